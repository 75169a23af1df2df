"""A page to draw on, measured in points from its top left corner."""

import logging
import warnings
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from threading import Lock
from typing import IO, Any

from matplotlib import font_manager, style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Transform

from .catalogue import Format

Box = tuple[float, float, float, float]

INK = "#1A202C"
FAINT = "#5F6B7C"
LEAST_SIZE = 5.0
LEADING = 1.25
TICK = 4.5
"""From an axis to its labels."""

MOST_SHAPES = 10_000
"""Beyond this many, dots become one picture, or a PDF would be slow to open."""

_LINE_ART_DPI = 600
_PREVIEW_PIXELS = 1300

# What journals ask for, if it is installed; then matplotlib's own, and some for other scripts.
_PREFERRED_FONTS = ("Arial", "Liberation Sans")
_FALLBACK_FONTS = (
    "DejaVu Sans", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic", "Noto Sans CJK JP",
    "Noto Sans CJK SC", "WenQuanYi Zen Hei",
)  # fmt: skip
_STYLE = {
    "text.hinting": "no_hinting",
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


class Page:
    """A figure whose height is known only once all is drawn. Use it only within `own_style`."""

    def __init__(self, kind: Format, most_blocks: int | None, *, is_preview: bool) -> None:
        self.kind, self.most_blocks, self.is_preview = kind, most_blocks, is_preview
        self.dpi = _LINE_ART_DPI
        self.figure = Figure(facecolor="white")
        self.boxes: dict[Axes, Box] = {}
        self._flip = Affine2D()
        self.points = self._flip + self.figure.dpi_scale_trans

    def finish(self, width: float, height: float) -> Figure:
        self.figure.set_size_inches(width / 72, height / 72)
        self.figure.set_dpi(_PREVIEW_PIXELS * 72 / width if self.is_preview else self.dpi)
        self._flip.scale(1 / 72, -1 / 72).translate(0, height / 72)
        for axes, (x, y, across, down) in self.boxes.items():
            axes.set_position((x / width, 1 - (y + down) / height, across / width, down / height))
        return self.figure


@dataclass(frozen=True)
class Sheet:
    """A column of a page, with an origin of its own. `size` is that of its text."""

    page: Page
    width: float
    size: float
    left: float = 0
    top: float = 0

    @property
    def small(self) -> float:
        return max(LEAST_SIZE, self.size - 1)

    @property
    def leading(self) -> float:
        return LEADING * self.size

    def part(self, left: float, top: float, width: float) -> "Sheet":
        return replace(self, width=width, left=self.left + left, top=self.top + top)

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        axes = self.page.figure.add_axes((0, 0, 1, 1))
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=self.size)
        self.page.boxes[axes] = self.left + left, self.top + top, width, height
        return axes

    def panel(self, left: float, top: float, width: float, height: float) -> Axes:
        """Axes without lines, ticks or a background."""
        axes = self.axes(left, top, width, height)
        axes.set_axis_off()
        return axes

    def text(
        self, x: float, y: float, text: str, size: float = 0, *, bold: bool = False, **style: Any
    ) -> None:
        """One line, whose middle is at `y`."""
        style |= {"va": "center_baseline", "rotation_mode": "anchor", "transform": self._points}
        style |= {"fontsize": size or self.size, "weight": "bold" if bold else "normal"}
        if text:
            self.page.figure.text(x, y, printable(text), **style)

    def lines(self, x: float, top: float, lines: list[str], size: float = 0, **style: Any) -> float:
        """Returns where they end."""
        leading = LEADING * (size or self.size)
        for row, line in enumerate(lines):
            self.text(x, top + (row + 0.5) * leading, line, size, **style)
        return top + len(lines) * leading

    def paragraph(self, top: float, text: str, *, bold: bool = False) -> float:
        return self.lines(0, top, wrapped(text, self.width, self.size, bold=bold), bold=bold)

    def note(self, top: float, text: str) -> float:
        return self.lines(0, top, wrapped(text, self.width, self.small), self.small, color=FAINT)

    def upright(self, middle: float, lines: list[str]) -> None:
        """An axis title, read upwards along the left edge."""
        for row, line in enumerate(lines):
            self.text((row + 0.5) * self.leading, middle, line, rotation=90, ha="center")

    def line(self, points: list[tuple[float, float]]) -> None:
        x, y = zip(*points, strict=True)
        self.add(Line2D(x, y, linewidth=0.4, color=FAINT))

    def box(self, x: float, y: float, width: float, height: float, fill: str, **style: Any) -> None:
        style.setdefault("linewidth", 0)
        self.add(Rectangle((x, y), width, height, facecolor=fill, **style))

    def dot(self, x: float, y: float, fill: str) -> None:
        radius = 0.34 * self.size
        self.add(Circle((x, y), radius, facecolor=fill, edgecolor=INK, linewidth=0.5, zorder=3))

    def add(self, artist: Artist) -> None:
        artist.set_transform(self._points)
        self.page.figure.add_artist(artist)

    @property
    def _points(self) -> Transform:
        return Affine2D().translate(self.left, self.top) + self.page.points


def save(figure: Figure, stream: IO[bytes], kind: Format) -> None:
    figure.savefig(stream, format=kind, dpi=figure.dpi, metadata=_WITHOUT_DATES[kind])


def width_of(text: str, size: float, *, bold: bool = False) -> float:
    return size * _width_in_ems(printable(text), bold)


def widest(texts: Iterable[str], size: float, *, bold: bool = False) -> float:
    return max((width_of(text, size, bold=bold) for text in texts), default=0.0)


def wrapped(text: str, room: float, size: float, *, bold: bool = False) -> list[str]:
    """Lines no wider than `room`. A word is broken only if it is wider than that itself."""
    lines, rest = [], printable(text).strip()

    def overflows(length: int) -> bool:
        return width_of(rest[:length], size, bold=bold) > room + 1e-6

    while rest:
        # No letter is narrower than a sixth of the size.
        most = min(len(rest), int(6 * room / size) + 1)
        end = max(1, bisect_left(range(1, most + 1), True, key=overflows))
        if end < len(rest):
            joint = max(rest.rfind(mark, 1, end) for mark in "_-/")
            end = next(at for at in (rest.rfind(" ", 0, end + 1), joint + 1, end) if at > 0)
        lines.append(rest[:end].rstrip())
        rest = rest[end:].lstrip()
    return lines


def fitted(text: object, room: float, size: float, *, bold: bool = False) -> str:
    """For a name that has only one line. If it is too wide, it loses its middle."""
    whole = shown = str(text)
    length = len(whole)
    while length > 2 and (width := width_of(shown, size, bold=bold)) > room + 1e-6:
        length = max(2, min(length - 1, int(length * room / width) + 1))
        shown = f"{whole[: length // 2]}…{whole[length // 2 - length :]}"
    return shown


def number_text(value: float) -> str:
    size = abs(value)
    return "−" * bool(value < 0) + (f"{size:,.0f}" if size >= 1000 else f"{size:.4g}")


@lru_cache(8192)
def _width_in_ems(text: str, bold: bool) -> float:
    font = font_manager.FontProperties(size=1, weight="bold" if bold else "normal")
    return float(text_to_path.get_text_width_height_descent(text, font, False)[0])


def printable(text: str) -> str:
    """Control characters would make an SVG file unreadable."""
    return "".join(character if character.isprintable() else " " for character in text)


@contextmanager
def own_style() -> Iterator[None]:
    """Text stays text, whatever the user's matplotlib style."""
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
