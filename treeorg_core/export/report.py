"""One HTML file that needs no network: figures, tables, notes and methods."""

import base64
from importlib.resources import files
from typing import IO, Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from ..analysis.evidence import SENTENCES
from ..analysis.markers import FEWEST_TO_DESCRIBE
from ..analysis.stability import UNSTABLE_BELOW
from ..errors import InputError
from ..views import cautions, colours, genes, outcomes, tables, warnings
from ..views.folders import Folder
from ..views.view import MOST_DESCRIBED, View
from ..wording import p_value
from . import methods
from .figures import captions
from .plan_file import repeat_command
from .report_figures import Pending, as_reported, draw

_MARKERS = 10
_ROWS = 5
_MOST_CLASSES = 12
_MOST_PAIRS = 15
_SIGNIFICANT = 0.05


def write_report(view: View, stream: IO[bytes], figures: Pending | None = None) -> None:
    """`figures` gives those that are being drawn elsewhere."""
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
    page, contents = environment.from_string(template), _contents(as_reported(view))
    drawn = figures() if figures else draw(view)
    images = {name: _embedded(svg) for name, svg in drawn.items()}
    stream.write(page.render(contents, images=images).encode())


def _contents(view: View) -> dict[str, Any]:
    gene_names = view.labels("features")
    return {
        "view": view,
        "roles": view.cohort.roles,
        "cautions": cautions,
        "warnings": warnings.warnings(view),
        "notes": warnings.notes(view),
        "fold": genes.fold_words(view),
        "verdicts": SENTENCES,
        "words": [tables.stability_word(view, folder) for folder in view.folders()],
        "unstable_below": UNSTABLE_BELOW,
        "significant": _SIGNIFICANT,
        "agreement": outcomes.label_agreement(view),
        "caption": captions.heatmap(view),
        "agreement_caution": outcomes.agreement_caution(view),
        "summary": tables.folder_summary(view).head(MOST_DESCRIBED),
        "classes": _commonest_classes(view),
        "survival": _survival(view) if outcomes.has_survival(view) else None,
        "portraits": [
            _portrait(view, f) for f in view.described() if not genes.why_no_markers(view, f)
        ],
        "gene_folders": [
            (
                f,
                gene_names[f.positions],
                tables.stability(view, f),
                genes.cohesion(view, f),
                _best_sets(view, f),
            )
            for f in view.folders("features")[:MOST_DESCRIBED]
        ],
        "comparison": genes.comparison(view),
        "methods": methods.methods_paragraph(view),
        "citation": methods.CITATION,
        "command": repeat_command(view),
        "versions": methods.versions(),
    }


def _embedded(svg: bytes) -> str:
    """As an image, an SVG cannot clash with the page's styles or the other figure's ids."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def _commonest_classes(view: View) -> pd.DataFrame:
    counts = tables.class_counts(view).iloc[:, 1:]
    rare = counts.sum().sort_values(ascending=False, kind="stable").index[_MOST_CLASSES:]
    table = counts.drop(columns=rare)
    if len(rare):
        table[f"{len(rare)} rarer"] = counts[rare].sum(axis=1)
    return table


def _survival(view: View) -> dict[str, Any]:
    try:
        test = outcomes.log_rank(view)
    except InputError:
        test = None
    pairs = outcomes.pairwise_log_rank(view)
    return {
        "name": outcomes.endpoint_name(view.cohort),
        "test": test,
        "method": test and outcomes.log_rank_method(test),
        "caption": captions.curves(view),
        "tested": len(pairs),
        "pairs": pairs.nsmallest(_MOST_PAIRS, "p").sort_index(),
        "hazards": outcomes.hazard_ratios(view).dropna(subset="ratio"),
        "model": outcomes.hazard_model(view),
    }


def _portrait(view: View, folder: Folder) -> dict[str, Any]:
    """What sets one sample folder apart."""
    return {
        "folder": folder,
        "small": folder.size < FEWEST_TO_DESCRIBE,
        "higher": genes.top_markers(view, folder).head(_MARKERS),
        "lower": genes.top_markers(view, folder, higher=False).head(_MARKERS),
        "associations": _best(tables.folder_associations(view, folder)),
        "gene_sets": _best_sets(view, folder),
    }


def _best_sets(view: View, folder: Folder) -> pd.DataFrame | None:
    tested = view.gene_sets and not genes.why_no_enrichment(view, folder)
    return _best(genes.enriched(view, folder).table) if tested else None


def _best(tests: pd.DataFrame) -> pd.DataFrame:
    return tests[tests["q"] < _SIGNIFICANT].head(_ROWS)


def _number(value: float, digits: int = 2) -> str:
    return f"{value:z,.{digits}f}".replace("-", "−")


def _median_time(value: float | None) -> str:
    return "not reached" if value is None or pd.isna(value) else f"{float(f'{value:.4g}'):,.10g}"
