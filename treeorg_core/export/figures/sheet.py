"""A page to draw on, measured in points from its top left corner."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import IO, Any, Literal

from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, ScaledTranslation

Format = Literal["pdf", "svg", "png"]

INK = "#1A202C"
FAINT = "#5F6B7C"
TEXT = 7.0
SMALL = 6.0
PRINT_DPI = 300

# What journals ask for, if it is installed; then matplotlib's own, and some for other scripts.
_PREFERRED_FONTS = ("Arial", "Liberation Sans")
_FALLBACK_FONTS = (
    "DejaVu Sans", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic", "Noto Sans CJK JP",
    "Noto Sans CJK SC", "WenQuanYi Zen Hei",
)  # fmt: skip
_STYLE = {
    "font.size": TEXT,
    "text.parse_math": False,
    "text.color": INK,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "treeorg",
    "image.composite_image": False,
    "axes.linewidth": 0.6,
    "axes.edgecolor": INK,
    "axes.labelcolor": INK,
    "xtick.color": INK,
    "ytick.color": INK,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
}
_WITHOUT_DATES: dict[Format, dict[str, Any]] = {
    "pdf": {"Creator": "treeorg", "CreationDate": None},
    "svg": {"Creator": "treeorg", "Date": None},
    "png": {"Software": "treeorg"},
}
# matplotlib's settings and fonts are shared by all threads.
_DRAWING = Lock()


class Sheet:
    """Use it only within `render`."""

    def __init__(self, width: float, height: float, dpi: float = PRINT_DPI) -> None:
        self.width, self.height = width, height
        self.figure = Figure((width / 72, height / 72), dpi, facecolor="white")
        self._points = (
            Affine2D().scale(1 / 72, -1 / 72)
            + self.figure.dpi_scale_trans
            + ScaledTranslation(0, height / 72, self.figure.dpi_scale_trans)
        )

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        bottom = 1 - (top + height) / self.height
        return self.figure.add_axes(
            (left / self.width, bottom, width / self.width, height / self.height)
        )

    def panel(self, left: float, top: float, width: float, height: float) -> Axes:
        """Axes without lines, ticks or a background."""
        axes = self.axes(left, top, width, height)
        axes.set_axis_off()
        return axes

    def text(self, x: float, y: float, text: str, size: float = TEXT, **options: Any) -> None:
        options |= {"va": "center_baseline", "rotation_mode": "anchor", "fontsize": size}
        self.figure.text(x, y, printable(text), transform=self._points, **options)

    def line(self, points: list[tuple[float, float]]) -> None:
        x, y = zip(*points, strict=True)
        self.figure.add_artist(Line2D(x, y, linewidth=0.4, color=FAINT, transform=self._points))

    def box(self, x: float, y: float, width: float, height: float, **options: Any) -> None:
        options = {"linewidth": 0, "transform": self._points, **options}
        self.figure.add_artist(Rectangle((x, y), width, height, **options))


def render(draw: Callable[[], Sheet], stream: IO[bytes], kind: Format) -> None:
    """Draw a sheet and save it, with its text as text, whatever the user's matplotlib style."""
    with _own_style():
        figure = draw().figure
        figure.savefig(stream, format=kind, dpi="figure", metadata=_WITHOUT_DATES[kind])


def width_of(text: str, size: float = TEXT, *, bold: bool = False) -> float:
    font = font_manager.FontProperties(size=size, weight="bold" if bold else "normal")
    return float(text_to_path.get_text_width_height_descent(printable(text), font, False)[0])


def fitted(text: object, room: float, size: float = TEXT, *, bold: bool = False) -> str:
    """The text, cut short if it is wider than `room`."""
    whole = shown = str(text)
    length = len(whole)
    while length > 1 and (width := width_of(shown, size, bold=bold)) > room:
        length = min(length - 1, int(length * room / width) + 1)
        shown = whole[:length].rstrip() + "…"
    return shown


def printable(text: str) -> str:
    """Control characters would make an SVG file unreadable."""
    return "".join(character if character.isprintable() else " " for character in text)


@contextmanager
def _own_style() -> Iterator[None]:
    with _DRAWING, warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which says so well enough.
        warnings.filterwarnings("ignore", "Glyph .* missing from", UserWarning)
        with style.context(["default", _STYLE | {"font.family": _fonts()}]):
            yield


@cache
def _fonts() -> list[str]:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    installed = set(font_manager.get_font_names())
    first = [name for name in _PREFERRED_FONTS if name in installed][:1]
    # The generic name is for an SVG opened where none of these is installed.
    return [*first, *(name for name in _FALLBACK_FONTS if name in installed), "sans-serif"]
