"""Which figures there are, and of which panels each is made. This loads no matplotlib."""

from collections.abc import Callable
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Literal

from ...errors import InputError
from ...views import genes, outcomes
from ...views.figure_settings import Part, Width
from ...views.view import View
from . import captions

Format = Literal["pdf", "svg", "png"]
Kind = Literal["heatmap", "histograms", "curves", "boxes", "map", "flow"]

FORMATS: tuple[Format, ...] = ("pdf", "svg", "png")
COMPOSED = "figure"


@dataclass(frozen=True)
class Chart:
    caption: Callable[[View], str]
    parts: tuple[Part, ...]
    applies: Callable[[View], object]


@dataclass(frozen=True)
class Panel:
    kind: Kind
    view: View
    title: str = ""


@dataclass(frozen=True)
class Design:
    """`parts` are those that it has besides its panels' own."""

    label: str
    width: Width
    applies: Callable[[View], object]
    panels: Callable[[View], list[Panel]]
    parts: Callable[[View], list[Part]] = lambda _: []


def _has_map(view: View) -> bool:
    points = view.run.sample_embedding
    return points is not None and points.shape[1] >= max(2, *view.choices.map_axes)


CHARTS: dict[Kind, Chart] = {
    "heatmap": Chart(
        captions.heatmap,
        ("sample-tree", "gene-tree", "verdicts", "tracks", "names", "keys"),
        lambda _: True,
    ),
    "histograms": Chart(
        captions.histograms, ("statistics",), lambda view: view.label_track and view.described()
    ),
    "curves": Chart(captions.curves, ("bands", "at-risk", "statistics"), outcomes.has_survival),
    "boxes": Chart(captions.boxes, ("keys",), lambda view: view.groups and genes.plotted(view)),
    "map": Chart(captions.sample_map, ("keys",), _has_map),
    "flow": Chart(captions.flow, ("statistics",), lambda view: view.other_run),
}
_MAIN: tuple[Literal["heatmap", "histograms", "curves"], ...] = ("heatmap", "histograms", "curves")


def panels_of(view: View, name: str) -> list[Panel]:
    if panels := FIGURES[name].panels(view):
        return panels
    raise InputError(
        "This figure is empty: its panels are left out, or the cohort has no labels or follow-up."
    )


def parts_of(view: View, name: str) -> set[Part]:
    """Those that can be left out of a figure."""
    design = FIGURES[name]
    return {
        *design.parts(view),
        *(p for each in design.panels(view) for p in CHARTS[each.kind].parts),
    }


def draft_legend(view: View, name: str) -> str:
    """A line on the run, and one for each panel."""
    panels = panels_of(view, name)
    said = [captions.opening(view)]
    for letter, panel in zip(ascii_lowercase, panels, strict=False):
        head = f"({letter}) " * (len(panels) > 1) + f"{panel.title}. " * bool(panel.title)
        said.append(head + CHARTS[panel.kind].caption(panel.view))
    return "\n".join(said)


def _composed(view: View) -> list[Panel]:
    shows = view.choices.figure.shows
    return [Panel(kind, view) for kind in _MAIN if shows(kind) and CHARTS[kind].applies(view)]


def _placed(view: View) -> list[Panel]:
    """Without a cut-off, as on the page: the two cohorts may count time in different units."""
    assert view.second_cohort
    ours, theirs = view.choose(horizon=None), view.second_cohort()
    theirs = theirs.choose(figure=view.choices.figure)
    # Its classes take the rows and colours that they have in the first cohort.
    if labels := theirs.label_track:
        theirs = theirs.choose(class_styles=(labels.like(ours.label_track).style,))
    shows = view.choices.figure.shows
    sides = [(ours, view.title)] * shows("first-cohort") + [(theirs, f"Placed: {theirs.title}")]
    return [
        Panel(kind, side, title)
        for kind in _MAIN[1:]
        for side, title in sides
        if shows(kind) and CHARTS[kind].applies(side)
    ]


def _alone(kind: Kind, label: str, width: Width) -> Design:
    return Design(label, width, CHARTS[kind].applies, lambda view: [Panel(kind, view)])


FIGURES = {
    COMPOSED: Design(
        "Composed figure",
        183,
        lambda _: True,
        _composed,
        lambda view: [*(kind for kind in _MAIN if CHARTS[kind].applies(view)), "legend"],
    ),
    "heatmap": _alone("heatmap", "Heatmap", 183),
    "histograms": _alone("histograms", "Histograms", 120),
    "survival": _alone("curves", "Survival plot", 120),
    "gene": _alone("boxes", "Gene box plot", 89),
    "map": _alone("map", "Map", 89),
    "flow": _alone("flow", "Flow between runs", 120),
    "placed": Design(
        "Placed cohort",
        183,
        lambda view: view.second_cohort,
        _placed,
        lambda _: ["histograms", "curves", "first-cohort"],
    ),
}
