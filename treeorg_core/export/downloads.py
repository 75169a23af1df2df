"""Every file that a view can be saved as."""

import io
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import IO

import pandas as pd

from ..analysis.associations import clinical_variables
from ..analysis.stability import Stability
from ..cohorts.cohort import Cohort
from ..cohorts.columns import find_column
from ..errors import InputError
from ..organization.result import Organization
from ..organization.settings import NOUNS, Axis, other_axis
from ..reading.gene_sets import GeneSets
from ..runs.run import as_run
from ..views import outcomes, tables
from ..views.outcomes import has_survival
from ..views.view import View
from ..wording import listed
from .figures.catalogue import COMPOSED, FIGURES, FORMATS, draft_legend
from .methods import about
from .other_tools import LOCAL_TREE_FILES, write_gct, write_local_trees, write_tree
from .plan_file import write_plan
from .tables import table_text

Writer = Callable[[View, IO[bytes]], None]
Test = Callable[[View], object]


@dataclass(frozen=True)
class Download:
    group: str
    label: str
    write: Writer
    applies: Test = lambda _: True


@dataclass(frozen=True)
class Table:
    label: str
    make: Callable[[View], pd.DataFrame]
    applies: Test = lambda _: True

    def write(self, view: View, stream: IO[bytes]) -> None:
        stream.write(table_text(self.make(view)).encode())


def available(view: View) -> list[str]:
    """The names of the files that this view has something for."""
    return [name for name, download in DOWNLOADS.items() if download.applies(view)]


def save_file(
    result: Organization,
    name: str,
    path: str | Path,
    *,
    cohort: Cohort | None = None,
    folders: int | None = None,
    feature_folders: int | None = None,
    folder_names: Mapping[int, str] | None = None,
    tracks: Sequence[str] | None = None,
    colour_limit: float | None = None,
    stability: Stability | None = None,
    gene_sets: GeneSets | None = None,
) -> None:
    """Write one of the dashboard's downloads, such as "heatmap.pdf" or "report.html", to `path`.

    `cohort` brings symbols, tracks and survival. `folder_names` go by sample folder number.
    What is left as None is as the dashboard first shows it.
    """
    if name not in DOWNLOADS:
        raise InputError(f"There is no file {name!r}. Choose one of: {', '.join(DOWNLOADS)}.")
    if stability and stability.result is not result:
        raise InputError("This stability was measured on another result. Measure it on this one.")
    if colour_limit is not None and not 0 < colour_limit < math.inf:
        raise InputError(f"colour_limit must be a number above 0, not {colour_limit!r}.")
    cohort = cohort or Cohort(values=result.values)
    cohort.check_holds(result.values.columns)
    view = View.of(as_run(result), cohort).cut(samples=folders, features=feature_folders)
    numbered, names = dict(enumerate(view.folders(), start=1)), folder_names or {}
    if unknown := names.keys() - numbered.keys():
        raise InputError(
            f"There is no folder {listed(unknown)}: they run from 1 to {len(numbered)}."
        )
    if tracks is not None:
        view = view.choose(tracks=tuple(find_column(t, cohort.clinical.columns) for t in tracks))
    view = replace(view, stability=stability, gene_sets=gene_sets).choose(
        names=tuple((numbered[n].place, str(names[n])) for n in names), limit=colour_limit
    )
    if not DOWNLOADS[name].applies(view):
        raise InputError(
            f"This run has nothing for {name}, which needs two or more folders, gene_sets, a "
            "cohort with labels or survival, or a gene or second run chosen in the dashboard."
        )
    content = io.BytesIO()
    DOWNLOADS[name].write(view, content)
    Path(path).write_bytes(content.getbuffer())


def _compares(view: View) -> bool:
    return len(view.described()) > 1


def _survival(view: View) -> bool:
    return _compares(view) and has_survival(view)


TABLES = {
    "folders": Table("Sample folders", tables.folder_summary),
    "gene-folders": Table("Gene folders", partial(tables.folder_summary, axis="features")),
    "samples": Table("Samples", partial(tables.members, axis="samples")),
    "features": Table("Genes", partial(tables.members, axis="features")),
    "classes": Table("Known classes", tables.class_counts, lambda view: view.label_track),
    "markers": Table("Markers", tables.markers, lambda view: len(view.folders()) > 1),
    "comparison": Table(
        "Comparison", tables.comparison, lambda view: view.choices.classes or view.versus
    ),
    "enrichment": Table("Enrichment", tables.enriched_sets, lambda view: view.gene_sets),
    "associations": Table(
        "Clinical associations",
        tables.all_associations,
        lambda view: _compares(view) and clinical_variables(view.cohort),
    ),
    "log-rank": Table("Pairwise log-rank", outcomes.pairwise_log_rank, _survival),
    "hazard-ratios": Table("Hazard ratios", outcomes.hazard_ratios, _survival),
}


def _late(module: str, function: str, **options: object) -> Writer:
    """matplotlib and the others are loaded only when someone asks for such a file."""
    return lambda *given: getattr(import_module(module, __package__), function)(*given, **options)


def _figure(name: str, kind: str) -> Download:
    write = _late(".figures.compose", "write_figure", name=name, kind=kind)
    return Download(FIGURES[name].label, kind.upper(), write, FIGURES[name].applies)


def _legend(view: View, stream: IO[bytes]) -> None:
    stream.write(f"{draft_legend(view, COMPOSED)}\n".encode())


def _workbook(view: View, stream: IO[bytes]) -> None:
    from .workbook import write_workbook

    sheets = {t.label: t.make(view) for t in TABLES.values() if t.applies(view)}
    write_workbook(sheets | {"About": about(view)}, stream)


def _local_trees(axis: Axis) -> Download:
    label, write = f"Local {NOUNS[other_axis(axis)]} trees", partial(write_local_trees, axis)
    return Download("Data", label, write, lambda view: axis in view.run.refined_axes)


DOWNLOADS = {
    "report.html": Download(
        "Report", "Figures, tables and methods", _late(".report", "write_report")
    ),
    "plan.json": Download(
        "Report", "The plan, to repeat it", write_plan, lambda view: view.run.plan.is_repeatable
    ),
    "legend.txt": Download("Report", "Draft legend", _legend),
    **{f"{name}.{kind}": _figure(name, kind) for name in FIGURES for kind in FORMATS},
    "tables.xlsx": Download("Tables", "All, as an Excel workbook", _workbook),
    **{
        f"{name}.tsv": Download("Tables", table.label, table.write, table.applies)
        for name, table in TABLES.items()
    },
    "matrix.gct": Download("Data", "Ordered matrix (GCT)", write_gct),
    "sample-tree.nwk": Download("Data", "Sample tree (Newick)", partial(write_tree, "samples")),
    "gene-tree.nwk": Download("Data", "Gene tree (Newick)", partial(write_tree, "features")),
    **{name: _local_trees(axis) for axis, name in LOCAL_TREE_FILES.items()},
}
