"""HTTP routes for what callbacks do badly: uploads, downloads, the look-up under the pointer."""

from typing import Any

import pandas as pd
from flask import Blueprint, Response, request

from treeorg_core.errors import InputError

from ..explorer import export_menu
from ..views import View, Views

Json = dict[str, Any]


def blueprint(views: Views) -> Blueprint:
    api, workspace = Blueprint("api", __name__), views.workspace

    def viewed() -> View:
        return views.at(request.args.to_dict() | {"run": request.args["run"]})

    @api.post("/uploads/check")
    def check_upload() -> Json:
        workspace.check_upload(str(request.json["name"]), int(request.json["size"]))
        return {}

    @api.post("/uploads")
    def upload() -> Json:
        return {"id": workspace.receive_upload(request.stream, request.args["name"])}

    @api.post("/cohorts")
    def add_cohort() -> Json:
        return {
            "id": workspace.add_cohort(request.json["matrix"], request.json.get("clinical", ()))
        }

    @api.post("/cohorts/<cohort_id>/files")
    def add_files(cohort_id: str) -> Json:
        sent = request.json
        workspace.revise_cohort(
            cohort_id, add_clinical=sent.get("clinical", ()), gene_map=sent.get("symbols")
        )
        return {}

    @api.get("/cell")
    def cell() -> Json:
        view = viewed()
        return {
            "rows": describe_cell(
                view, request.args.get("gene", type=int), request.args.get("sample", 0, type=int)
            )
        }

    @api.get("/members")
    def members() -> Json:
        view = viewed()
        folder = export_menu.selected_folder(view)
        return {"names": list(view.shown.names(folder.axis)[folder.positions])}

    @api.get("/downloads/<name>")
    def download(name: str) -> Response:
        return export_menu.download(views, viewed(), name)

    @api.errorhandler(InputError)
    def refuse(error: InputError) -> tuple[Json, int]:
        return {"error": str(error)}, 400

    return api


def describe_cell(view: View, row: int | None, column: int) -> list[tuple[str, str]]:
    """What the tooltip says at these leaf positions. Over the tracks there is no row."""
    shown, result = view.shown, view.shown.result
    if not (
        0 <= column < len(shown.ids["samples"]) and 0 <= (row or 0) < len(shown.ids["features"])
    ):
        raise InputError("There is no such cell.")
    sample = shown.ids["samples"][column]
    rows = [("Sample", sample)]
    if row is not None:
        gene, name = shown.ids["features"][row], shown.gene_names[row]
        value = result.values.iat[result.feature_tree.order[row], result.sample_tree.order[column]]
        rows = [("Gene", name if name == gene else f"{name} ({gene})"), *rows]
        rows.append(("Value", f"{value:.2f} ({result.value_name})"))
        if view.smoothing:
            smoothed = shown.multiscale(view.smoothing).at(row, column)
            rows.append((view.smoothing.value_name.capitalize(), f"{smoothed:.2f}"))
        rows += _entry("In your file", shown.cohort.values, gene, sample)
    rows.append(("Folder", next(f.number for f in view.folders() if column < f.stop)))
    for name in view.tracks:
        rows += _entry(name, shown.cohort.clinical, sample, name)
    return rows


def _entry(name: str, table: pd.DataFrame, row: str, column: str) -> list[tuple[str, str]]:
    # A cohort that was read again in another way may have lost the run's ids.
    if row not in table.index or column not in table.columns:
        return []
    value = table.at[row, column]
    return [
        (name, "missing" if pd.isna(value) else value if isinstance(value, str) else f"{value:.7g}")
    ]
