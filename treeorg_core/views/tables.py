"""A view's folders as tables. Numbers stay numbers, and text stays text."""

from collections.abc import Iterable
from dataclasses import asdict

import numpy as np
import pandas as pd

from ..analysis.associations import ASSOCIATION_COLUMNS, associations
from ..analysis.evidence import Verdict
from ..analysis.stability import UNSTABLE_BELOW
from ..organization.settings import Axis
from . import cautions, genes, outcomes
from .folders import Folder
from .view import View

MOST_MARKER_ROWS = 200_000
DETECTED = ["detected_inside", "detected_outside"]
ID_COLUMNS: dict[Axis, str] = {"samples": "sample", "features": "feature"}


def members(view: View, axis: Axis) -> pd.DataFrame:
    """Each sample or gene in leaf order, with its folder."""
    folders, indices = view.folders(axis), view.folder_indices(axis)
    columns = {
        ID_COLUMNS[axis]: view.ids(axis),
        "position": np.arange(len(indices)),
        "folder": np.array([folder.number for folder in folders], object)[indices],
    }
    if any(folder.name for folder in folders):
        columns["folder_name"] = np.array([folder.name for folder in folders], object)[indices]
    if not view.labels(axis).equals(view.ids(axis)):
        columns["symbol"] = view.labels(axis)
    return pd.DataFrame(columns)


def folder_summary(view: View, axis: Axis = "samples") -> pd.DataFrame:
    """A row for each folder, with only the columns that apply."""
    rows, followed = [], axis == "samples" and outcomes.has_survival(view)
    for folder in view.folders(axis):
        row: dict[str, object] = {"folder": folder.number, "size": folder.size}
        row |= {"stability": stability(view, folder), "name": folder.name or None}
        if axis == "samples":
            row["evidence"] = evidence(view, folder)
        elif cohesion := genes.cohesion(view, folder):
            row |= asdict(cohesion) | {"programme": cohesion.is_programme}
        if followed:
            curve = outcomes.curve(view, folder.start, folder.stop)
            row |= {"followed": curve.n if curve else 0, "events": curve.events if curve else 0}
            row["median_survival"] = curve and curve.median
        rows.append(row)
    table = pd.DataFrame(rows).astype({"stability": float})
    unused = table.columns[table.isna().all()].difference(["stability"] * bool(view.stability))
    table = table.drop(columns=unused)
    if followed:
        table = table.assign(**outcomes.endpoint_columns(view))
    if axis == "samples" and outcomes.repeats_patients(view):
        table["patients"] = [outcomes.patients(view, folder) for folder in view.folders()]
    return table


def evidence(view: View, folder: Folder) -> Verdict:
    """The verdict of the split that made a folder of samples."""
    return view.run.evidence.of_folder(folder.start, folder.stop)


def stability(view: View, folder: Folder) -> float | None:
    """None if it was not measured, or if the folder is too small to judge or one patient's."""
    if not view.stability or outcomes.patients(view, folder) == 1:
        return None
    score = view.stability.score(folder, len(view.folders(folder.axis)))
    return None if np.isnan(score) else score


def stability_word(view: View, folder: Folder) -> str:
    """What to call a measured folder. Halves of noise can come back, if the samples are few."""
    if (score := stability(view, folder)) is None:
        return cautions.TOO_SMALL
    if score < UNSTABLE_BELOW:
        return "unstable"
    return "by chance" if folder.axis == "samples" and view.run.evidence.no_groups else "stable"


def class_counts(view: View) -> pd.DataFrame:
    """Folders by the classes of the label. A class may itself be called "folder"."""
    labels, folders = view.cohort.labels(), view.folders()
    if labels is None:
        return pd.DataFrame(columns=["folder"])
    codes, classes = pd.factorize(labels.reindex(view.ids("samples")), sort=True)
    counts = [np.bincount(codes[f.positions] + 1, minlength=len(classes) + 1)[1:] for f in folders]
    table = pd.DataFrame(counts, columns=classes)
    table.insert(0, "folder", [folder.number for folder in folders], allow_duplicates=True)
    return table


def markers(view: View) -> pd.DataFrame:
    """Every gene in every folder or, if those are too many, both ends of each ranking."""
    ends = max(1, MOST_MARKER_ROWS // (2 * len(view.folders())))
    tables = (
        (f, genes.markers(view, f)) for f in view.folders() if not genes.why_no_markers(view, f)
    )
    columns = ["feature", "name", "effect", "mean_inside", "mean_outside", "log2_fold_change"]
    columns += DETECTED * view.normalised().zeros_are_common
    return _stacked(((f, t.drop(t.index[ends:-ends])) for f, t in tables), columns)


def comparison(view: View) -> pd.DataFrame:
    found = genes.comparison(view)
    return found.table.assign(inside=found.first, outside=found.second) if found else pd.DataFrame()


def folder_associations(view: View, folder: Folder, versus: Folder | None = None) -> pd.DataFrame:
    """Against a second folder, or else against all other samples."""
    ids = view.members(folder).append(view.members(versus)) if versus else view.ids("samples")
    return associations(view.cohort, pd.Series(ids.isin(view.members(folder)), ids))


def all_associations(view: View) -> pd.DataFrame:
    tables = ((folder, folder_associations(view, folder)) for folder in view.described())
    return _stacked(tables, ASSOCIATION_COLUMNS)


def enriched_sets(view: View) -> pd.DataFrame:
    """The sets that share a gene with a sample folder's markers, or with a gene folder."""
    lists = [(folder, side) for folder in view.described() for side in ("higher", "lower")]
    lists += [(folder, "members") for folder in view.described("features")]
    tables = []
    for folder, tested in lists:
        if genes.why_no_enrichment(view, folder):
            continue
        table = genes.enriched(view, folder, higher=tested != "lower").table
        tables.append((folder, table[table["overlap"] > 0].assign(tested=tested)))
    return _stacked(tables, ["tested", "set", "overlap", "size", "fold", "p", "q", "genes"])


def _stacked(tables: Iterable[tuple[Folder, pd.DataFrame]], columns: list[str]) -> pd.DataFrame:
    parts = [table.assign(folder=folder.number) for folder, table in tables if len(table)]
    whole = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return whole.reindex(columns=["folder", *columns])
