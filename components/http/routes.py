"""HTTP routes for what callbacks do badly: uploads, downloads, the look-up under the pointer."""

from collections.abc import Callable
from functools import partial
from tempfile import TemporaryFile
from typing import IO, Any

import pandas as pd
from flask import Blueprint, Response, request, send_file

from treeorg_core.cohorts.sparse_table import cut
from treeorg_core.errors import InputError
from treeorg_core.export.downloads import DOWNLOADS, available
from treeorg_core.export.tables import table_text
from treeorg_core.organization.settings import AXES
from treeorg_core.views import heatmap
from treeorg_core.views.folders import Folder
from treeorg_core.views.tables import ID_COLUMNS
from treeorg_core.views.tiles import Blocks
from treeorg_core.views.view import View

from ..views import WHOLE_RUN, Views

Json = dict[str, Any]


def blueprint(views: Views) -> Blueprint:
    api, workspace = Blueprint("api", __name__), views.workspace

    def address() -> dict[str, str]:
        return request.args.to_dict() | {"run": request.args["run"]}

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
        view = views.at(address())
        return {
            "rows": describe_cell(
                view, request.args.get("gene", type=int), request.args.get("sample", 0, type=int)
            )
        }

    @api.get("/members")
    def members() -> Json:
        view = views.at(address())
        folder = _selected(view)
        return {"names": list(view.labels(folder.axis)[folder.positions])}

    @api.route("/downloads/<name>", methods=["GET", "POST"])
    def download(name: str) -> Response:
        """The file is written whole first, so that a failure can still be told."""
        view = views.furnished(address(), request.get_json(silent=True))
        write: Callable[[IO[bytes]], object]
        if name == WHOLE_RUN:
            write = partial(workspace.export_run, address()["run"])
        elif name == "members.tsv":
            write = partial(_write_members, view)
        elif name in available(view):
            write = partial(DOWNLOADS[name].write, view)
        else:
            raise InputError("This run has no such file.")
        file = TemporaryFile()  # noqa: SIM115  The response closes it.
        write(file)
        file.seek(0)
        return send_file(file, "application/octet-stream", as_attachment=True, download_name=name)

    @api.errorhandler(InputError)
    def refuse(error: InputError) -> tuple[Json, int]:
        return {"error": str(error)}, 400

    return api


def describe_cell(view: View, row: int | None, column: int) -> list[tuple[str, str]]:
    """What the tooltip says at these positions of the heatmap. Over the tracks there is no row."""
    samples, genes = (heatmap.side(view, axis) for axis in AXES)
    if not (0 <= column < samples.n and 0 <= (row or 0) < genes.n):
        raise InputError("There is no such cell.")
    sample = samples.ids[column]
    rows = [("Sample", sample)]
    if row is not None:
        gene, name = genes.ids[row], genes.labels[row]
        rows = [("Gene", name if name == gene else f"{name} ({gene})"), *rows]
        value = heatmap.cells(view).means(Blocks(row, row + 1, 1), Blocks(column, column + 1, 1))
        rows.append(("Value", f"{value[0, 0]:z.2f} ({heatmap.value_name(view)})"))
        rows += _entry("In your file", view.cohort.values, gene, sample)
        for name in view.choices.annotations:
            rows += _entry(name, view.cohort.gene_annotations, gene, name)
    position = view.ids("samples").get_loc(sample)
    rows.append(("Folder", next(f.number for f in view.folders() if position < f.stop)))
    for name in view.choices.tracks:
        rows += _entry(name, view.cohort.clinical, sample, name)
    return rows


def _entry(name: str, table: pd.DataFrame, row: str, column: str) -> list[tuple[str, str]]:
    # A cohort that was read again in another way may have lost the run's ids.
    if row not in table.index or column not in table.columns:
        return []
    value = cut(table, *map(pd.Index.get_indexer_for, table.axes, ([row], [column]))).iat[0, 0]
    return [
        (name, "missing" if pd.isna(value) else value if isinstance(value, str) else f"{value:.7g}")
    ]


def _selected(view: View) -> Folder:
    if view.selected is None:
        raise InputError("Select a folder first.")
    return view.selected


def _write_members(view: View, stream: IO[bytes]) -> None:
    folder, cohort = _selected(view), view.cohort
    ids = view.members(folder)
    known = cohort.clinical if folder.axis == "samples" else cohort.gene_annotations
    table = pd.concat([ids.to_series(name=ID_COLUMNS[folder.axis]), known.reindex(ids)], axis=1)
    stream.write(table_text(table).encode())
