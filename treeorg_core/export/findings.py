"""What was found about a run's folders, as tables. Numbers stay numbers, and text stays text."""

from collections.abc import Iterable
from dataclasses import asdict

import numpy as np
import pandas as pd

from ..analysis.associations import clinical_associations
from ..analysis.enrichment import enrichment
from ..analysis.hazards import folder_hazard, pairwise_log_rank
from ..analysis.markers import clearest, marker_genes
from ..errors import InputError
from ..organization.settings import Axis
from ..views.folders import Folder
from .subject import MOST_DESCRIBED, Subject

MOST_MARKER_ROWS = 200_000

_MARKER_COLUMNS = ["feature", "name", "effect", "mean_inside", "mean_outside"]


def members(subject: Subject, axis: Axis) -> pd.DataFrame:
    """Each sample or gene in leaf order, with its folder."""
    shown, folders = subject.shown, subject.folders(axis)
    sizes = [folder.size for folder in folders]
    columns = {
        axis.removesuffix("s"): shown.ids[axis],
        "position": np.arange(sum(sizes)),
        "folder": np.array([folder.number for folder in folders], object).repeat(sizes),
    }
    if any(folder.name for folder in folders):
        columns["folder_name"] = np.array([folder.name for folder in folders], object).repeat(sizes)
    if not shown.names(axis).equals(shown.ids[axis]):
        columns["symbol"] = shown.names(axis)
    return pd.DataFrame(columns)


def folder_summary(subject: Subject, axis: Axis = "samples") -> pd.DataFrame:
    """A row for each folder, with only the columns that apply."""
    rows = []
    for folder in subject.folders(axis):
        row: dict[str, object] = {"folder": folder.number, "size": folder.size}
        if subject.stability:
            row["stability"] = subject.stability.score(folder, subject.cuts[axis])
        row["name"] = folder.name or None
        rows.append(row | (_outcomes(subject, folder) if axis == "samples" else {}))
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def class_counts(subject: Subject) -> pd.DataFrame:
    """Folders by the classes of the label. A class may itself be called "folder"."""
    shown, folders = subject.shown, subject.folders()
    labels = shown.cohort.labels()
    if labels is None:
        return pd.DataFrame(columns=["folder"])
    codes, classes = pd.factorize(labels.reindex(shown.ids["samples"]), sort=True)
    counts = [np.bincount(codes[f.positions] + 1, minlength=len(classes) + 1)[1:] for f in folders]
    table = pd.DataFrame(counts, columns=classes)
    table.insert(0, "folder", [folder.number for folder in folders], allow_duplicates=True)
    return table


def markers(subject: Subject) -> pd.DataFrame:
    """Every gene in every folder or, if those are too many, both ends of each ranking."""
    ends = max(1, MOST_MARKER_ROWS // (2 * subject.cuts["samples"]))
    return _stacked(
        (
            (folder, table.drop(table.index[ends:-ends]))
            for folder, table in subject.markers.items()
        ),
        _MARKER_COLUMNS,
    )


def associations(subject: Subject) -> pd.DataFrame:
    tables = ((f, clinical_associations(subject.shown, f)) for f in subject.described)
    return _stacked(tables, ["variable", "inside", "outside", "test", "p", "q"])


def enriched_sets(subject: Subject) -> pd.DataFrame:
    """The sets that share a gene with a sample folder's markers, or with a gene folder."""
    shown, tables = subject.shown, []
    lists = [
        (folder, words, clearest(subject.markers[folder], higher))
        for folder in (subject.described if subject.markers else [])
        for words, higher in (("higher", True), ("lower", False))
    ]
    if subject.cuts["features"] <= MOST_DESCRIBED:
        lists += [(f, "members", marker_genes(shown, f)) for f in subject.folders("features")]
    for folder, words, genes in lists:
        table = enrichment(genes, shown.gene_names, subject.gene_sets or {}).table
        tables.append((folder, table[table["overlap"] > 0].assign(tested=words)))
    return _stacked(tables, ["tested", "set", "overlap", "size", "fold", "p", "q", "genes"])


def log_rank_pairs(subject: Subject) -> pd.DataFrame:
    return pairwise_log_rank(subject.shown, subject.cuts["samples"])


def hazard_ratios(subject: Subject) -> pd.DataFrame:
    """Each folder against the rest, unadjusted."""
    rows = []
    for folder in subject.described:
        try:
            found = folder_hazard(subject.shown, folder)
            row = asdict(found) | {"cautions": " ".join(found.cautions)}
        except InputError as error:
            row = {"cautions": str(error)}
        rows.append({"folder": folder.number} | row)
    columns = ["folder", "ratio", "lower", "upper", "p", "n", "events", "cautions"]
    return pd.DataFrame(rows, columns=columns).astype({"n": "Int64", "events": "Int64"})


def _outcomes(subject: Subject, folder: Folder) -> dict[str, object]:
    if not subject.has_survival:
        return {}
    curve = subject.shown.curve(folder)
    return {
        "followed": curve.n if curve else 0,
        "events": curve.events if curve else 0,
        "median_survival": curve and curve.median,
    }


def _stacked(tables: Iterable[tuple[Folder, pd.DataFrame]], columns: list[str]) -> pd.DataFrame:
    parts = [table.assign(folder=folder.number) for folder, table in tables if len(table)]
    whole = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return whole.reindex(columns=["folder", *columns])
