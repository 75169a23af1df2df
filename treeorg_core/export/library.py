"""Findings and figures of an Organization, for scripts."""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..analysis import associations
from ..analysis.markers import marker_problem
from ..analysis.stability import Stability
from ..cohorts.cohort import Cohort
from ..cohorts.columns import find_column
from ..errors import InputError
from ..organization.result import Organization
from ..reading.gene_sets import GeneSets
from ..views.view import Exploration
from ..wording import listed
from .downloads import DOWNLOADS
from .subject import Subject


def find_markers(result: Organization, folders: int) -> pd.DataFrame:
    """Each feature's effect (Cohen's d against the rest) in each sample folder, highest first."""
    subject = _subject(result, None, folders, 1)
    if problem := marker_problem(subject.shown, subject.folders()[0]):
        raise InputError(problem)
    return _numbered([table.drop(columns="name") for table in subject.markers.values()])


def clinical_associations(result: Organization, cohort: Cohort, folders: int) -> pd.DataFrame:
    """A test of each clinical variable in each sample folder against the rest, with q-values."""
    subject = _subject(result, cohort, folders, 1)
    return _numbered(
        [associations.clinical_associations(subject.shown, f) for f in subject.folders()]
    )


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
    subject = _named(_subject(result, cohort, folders, feature_folders), folder_names or {})
    columns = subject.shown.cohort.clinical.columns
    subject = replace(
        subject,
        tracks=subject.tracks if tracks is None else [find_column(t, columns) for t in tracks],
        colour_limit=colour_limit or subject.colour_limit,
        stability=stability,
        gene_sets=gene_sets,
    )
    if not DOWNLOADS[name].applies(subject):
        raise InputError(
            f"This run has nothing for {name}, which needs two or more folders, gene_sets, or a "
            "cohort with labels or survival."
        )
    content = io.BytesIO()
    DOWNLOADS[name].write(subject, content)
    Path(path).write_bytes(content.getbuffer())


def _subject(
    result: Organization, cohort: Cohort | None, folders: int | None, feature_folders: int | None
) -> Subject:
    cohort = cohort or Cohort(values=result.values)
    if len(absent := result.values.columns.difference(cohort.values.columns)):
        raise InputError(
            f"The cohort lacks the run's samples {listed(absent)}. Give the run's own."
        )
    return Subject.of(result, cohort, {"samples": folders, "features": feature_folders})


def _named(subject: Subject, names: Mapping[int, str]) -> Subject:
    folders = dict(enumerate(subject.folders(), start=1))
    if unknown := names.keys() - folders.keys():
        raise InputError(
            f"There is no folder {listed(unknown)}: they run from 1 to {len(folders)}."
        )
    places = {(folders[n].axis, folders[n].start, folders[n].stop): str(names[n]) for n in names}
    return replace(
        subject, shown=Exploration(subject.shown.result, subject.shown.cohort, names=places)
    )


def _numbered(tables: list[pd.DataFrame]) -> pd.DataFrame:
    whole = pd.concat(tables, keys=range(1, len(tables) + 1), names=["folder"])
    return whole.reset_index("folder").reset_index(drop=True)
