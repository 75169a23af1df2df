"""What a user can set about a view."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ..organization.settings import Axis
from . import colours
from .figure_settings import FigureSettings
from .folders import Place
from .numbering import Edges
from .tiles import Smoothing
from .tracks import ClassStyle

Against = Literal["rest", "sibling"]


@dataclass(frozen=True)
class Classes:
    """Two classes of a clinical column to compare. None leaves it to the column's name to tell
    whether they were called from expression."""

    column: str
    first: str
    second: str
    from_expression: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Choices:
    """Positions count along the leaf order."""

    bounds: Mapping[Axis, tuple[int, ...]]
    """The edges of the open folders, which are any branches that cover the leaves."""
    edges: Mapping[Axis, Edges] = field(default_factory=dict)
    """How they are numbered. Without these, from left to right."""
    palette: tuple[int, ...] = ()
    """The order in which sample folders take their colours."""
    names: tuple[tuple[Place, str], ...] = ()
    selected: Place | None = None
    versus: Place | None = None
    """A second folder of samples, with which the selected one is compared."""
    classes: Classes | None = None
    gene: str | None = None
    """The id of the gene that is plotted."""
    marks: Mapping[Axis, tuple[str, ...]] = field(default_factory=dict)
    """The ids of the genes and samples that are labelled on the heatmap."""
    rows: Literal["all", "markers", "marked"] = "all"
    group_by: str | None = None
    """A clinical column by which the heatmap's samples are grouped, in place of their tree."""
    zoom: Mapping[Axis, tuple[float, float]] = field(default_factory=dict)
    as_organized: bool = False
    """Whether the heatmap shows the values that built the trees, and not centred log values."""
    smoothing: Smoothing | None = None
    tracks: tuple[str, ...] = ()
    gene_tracks: tuple[str, ...] = ()
    annotations: tuple[str, ...] = ()
    """Columns of the genes' annotations, drawn beside the rows."""
    map_colour: str | None = None
    """A clinical column, or else a gene's id."""
    map_axes: tuple[int, int] = (1, 2)
    scale: str = next(iter(colours.EXPRESSION))
    limit: float | None = None
    horizon: float | None = None
    """Follow-up is censored here. The endpoint is that of the cohort's roles."""
    against: Against = "rest"
    covariates: tuple[str, ...] = ()
    class_styles: tuple[ClassStyle, ...] = ()
    figure: FigureSettings = field(default_factory=FigureSettings)
