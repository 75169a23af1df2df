"""One HTML file that needs no network: figures, tables, notes and methods."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from typing import IO, Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from ..analysis import cautions
from ..analysis.associations import clinical_associations
from ..analysis.batches import batch_effect
from ..analysis.enrichment import Enrichment, enrichment
from ..analysis.markers import clearest
from ..analysis.stability import UNSTABLE_BELOW
from ..errors import InputError
from ..organization.refinement_result import SUPERVISED
from ..views import colours
from ..views.folders import Folder
from ..wording import p_value
from . import findings, methods
from .figures.heatmap import write_heatmap
from .figures.survival import write_survival
from .subject import MOST_DESCRIBED, Subject

_MOST_BLOCKS = 700
_MARKERS = 10
_ROWS = 5
_MOST_CLASSES = 12
_MOST_PAIRS = 15
_SIGNIFICANT = 0.05


@dataclass(frozen=True)
class _Portrait:
    """What sets one sample folder apart."""

    folder: Folder
    higher: pd.DataFrame
    lower: pd.DataFrame
    associations: pd.DataFrame
    gene_sets: pd.DataFrame | None


def write_report(subject: Subject, stream: IO[bytes]) -> None:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "p": p_value,
        "count": "{:,}".format,
        "number": _number,
        "time": _median_time,
        "rows": lambda table: table.to_dict("records"),
        "ink": colours.text_on,
    }
    template = files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    stream.write(environment.from_string(template).render(_contents(subject)).encode())


def _contents(subject: Subject) -> dict[str, Any]:
    shown, k = subject.shown, subject.cuts["samples"]
    heatmap = partial(write_heatmap, subject, kind="svg", most_blocks=_MOST_BLOCKS)
    return {
        "subject": subject,
        "result": shown.result,
        "roles": shown.cohort.roles,
        "cautions": cautions,
        "supervised": SUPERVISED,
        "unstable_below": UNSTABLE_BELOW,
        "significant": _SIGNIFICANT,
        "batch": batch_effect(shown, k) if subject.described else None,
        "agreement": shown.agreement(k),
        "heatmap": _embedded(heatmap),
        "summary": findings.folder_summary(subject).head(MOST_DESCRIBED),
        "classes": _commonest_classes(subject),
        "survival": _survival(subject) if subject.has_survival else None,
        "portraits": [_portrait(subject, f) for f in subject.described if subject.markers],
        "gene_folders": [
            (folder, shown.gene_names[folder.positions], _gene_folder_sets(subject, folder))
            for folder in subject.folders("features")[:MOST_DESCRIBED]
        ],
        "match": _enriched(subject, []),
        "methods": methods.methods_paragraph(subject),
        "citation": methods.CITATION,
        "command": methods.repeat_command(subject),
        "versions": methods.versions(),
    }


def _embedded(write: Callable[[IO[bytes]], None]) -> str:
    """As an image, an SVG cannot clash with the page's styles or the other figure's ids."""
    svg = io.BytesIO()
    write(svg)
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _commonest_classes(subject: Subject) -> pd.DataFrame:
    counts = findings.class_counts(subject).iloc[:, 1:]
    rare = counts.sum().sort_values(ascending=False, kind="stable").index[_MOST_CLASSES:]
    table = counts.drop(columns=rare)
    if len(rare):
        table[f"{len(rare)} rarer"] = counts[rare].sum(axis=1)
    return table


def _survival(subject: Subject) -> dict[str, Any]:
    try:
        test = subject.shown.log_rank(subject.cuts["samples"])
    except InputError:
        test = None
    pairs = findings.log_rank_pairs(subject)
    return {
        "name": methods.endpoint_name(subject.shown.cohort),
        "figure": _embedded(partial(write_survival, subject, kind="svg")),
        "test": test,
        "tested": len(pairs),
        "pairs": pairs.nsmallest(_MOST_PAIRS, "p").sort_index(),
    }


def _portrait(subject: Subject, folder: Folder) -> _Portrait:
    markers = subject.markers[folder]
    sets = _enriched(subject, clearest(markers, higher=True))
    return _Portrait(
        folder,
        markers[markers["effect"] > 0].head(_MARKERS),
        markers[markers["effect"] < 0][::-1].head(_MARKERS),
        _best(clinical_associations(subject.shown, folder)),
        sets and _best(sets.table),
    )


def _gene_folder_sets(subject: Subject, folder: Folder) -> pd.DataFrame | None:
    sets = _enriched(subject, list(subject.shown.gene_names[folder.positions]))
    return sets and _best(sets.table)


def _enriched(subject: Subject, genes: list[str]) -> Enrichment | None:
    sets = subject.gene_sets
    return enrichment(genes, subject.shown.gene_names, sets) if sets else None


def _best(tests: pd.DataFrame) -> pd.DataFrame:
    return tests[tests["q"] < _SIGNIFICANT].head(_ROWS)


def _number(value: float, digits: int = 2) -> str:
    return f"{value:z,.{digits}f}".replace("-", "−")


def _median_time(value: float | None) -> str:
    return "not reached" if value is None or pd.isna(value) else f"{float(f'{value:.4g}'):,.10g}"
