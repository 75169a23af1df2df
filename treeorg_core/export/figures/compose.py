"""A figure's panels, set on one page of a journal's width."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from string import ascii_lowercase
from typing import IO

from matplotlib.figure import Figure

from ...views.view import View
from .boxes import draw_boxes
from .catalogue import COMPOSED, FIGURES, Format, Kind, Panel, draft_legend, panels_of
from .flow import draw_flow
from .heatmap import draw_heatmap
from .histograms import draw_histograms
from .sample_map import draw_map
from .sheet import Page, Sheet, own_style, save, wrapped
from .survival import draw_curves

_POINTS_PER_MM = 72 / 25.4
_EDGE = 4.0
_GUTTER = 12.0
_LEAST_EMS = 26
"""Two panels stand side by side if each is this many times as wide as the text is high."""
_MOST_FOLDERS_IN_HALF = 8

_DRAW: dict[Kind, Callable[[Sheet, View], float]] = {
    "heatmap": draw_heatmap,
    "histograms": draw_histograms,
    "curves": draw_curves,
    "boxes": draw_boxes,
    "map": draw_map,
    "flow": draw_flow,
}


@dataclass(frozen=True)
class Preview:
    png: bytes
    millimetres: tuple[int, int]


def write_figure(
    view: View, stream: IO[bytes], name: str, kind: Format, *, most_blocks: int | None = None
) -> None:
    """`most_blocks` averages a heatmap's cells down to about that many on each axis."""
    with own_style():
        save(drawn(view, name, Page(kind, most_blocks, is_preview=False)), stream, kind)


def warm_up() -> None:
    """Load the fonts, and the parts of matplotlib that load on first use."""
    with own_style():
        sheet = Sheet(Page("svg", None, is_preview=False), 72, 7)
        sheet.panel(0, 0, 9, 9).imshow([[0]], interpolation="none")
        sheet.paragraph(sheet.paragraph(0, "plain"), "bold", bold=True)
        save(sheet.page.finish(72, 72), io.BytesIO(), "svg")


def preview(view: View, name: str) -> Preview:
    """The PDF, at the resolution of a screen."""
    with own_style():
        figure = drawn(view, name, Page("pdf", None, is_preview=True))
        save(figure, png := io.BytesIO(), "png")
    width, height = figure.get_size_inches() * 25.4
    return Preview(png.getvalue(), (round(width), round(height)))


def drawn(view: View, name: str, page: Page) -> Figure:
    settings, panels = view.choices.figure, panels_of(view, name)
    width = (settings.width or FIGURES[name].width) * _POINTS_PER_MM
    sheet = Sheet(page, width - 2 * _EDGE, settings.font_size, _EDGE, _EDGE)
    letters, bottom = iter(ascii_lowercase), -_GUTTER
    for row in _rows(sheet, panels):
        each, top = (sheet.width + _GUTTER) / len(row), bottom + _GUTTER
        for column, panel in enumerate(row):
            part = sheet.part(column * each, top, each - _GUTTER)
            letter = next(letters) * (len(panels) > 1)
            bottom = max(bottom, top + _panel(part, panel, letter))
    if name == COMPOSED and settings.shows("legend"):
        bottom += _GUTTER
        for paragraph in draft_legend(view, name).split("\n"):
            bottom = sheet.paragraph(bottom, paragraph)
    return page.finish(width, bottom + 2 * _EDGE)


def _rows(sheet: Sheet, panels: list[Panel]) -> list[list[Panel]]:
    wide = (sheet.width - _GUTTER) / 2 >= _LEAST_EMS * sheet.size
    rows: list[list[Panel]] = []
    for panel in panels:
        last = rows[-1][0] if rows and len(rows[-1]) == 1 else None
        few = len(panel.view.groups) <= _MOST_FOLDERS_IN_HALF
        alike = last and (last.kind == panel.kind or (few and last.view is panel.view))
        if wide and last and alike and last.kind != "heatmap":
            rows[-1].append(panel)
        else:
            rows.append([panel])
    return rows


def _panel(sheet: Sheet, panel: Panel, letter: str) -> float:
    indent, top = 1.7 * sheet.size * bool(letter), 0.0
    if letter:
        sheet.text(0, sheet.leading / 2, letter, sheet.size + 2, bold=True)
    if panel.title:
        title = wrapped(panel.title, sheet.width - indent, sheet.size, bold=True)
        top = sheet.lines(indent, 0, title, bold=True) + 3
    elif letter and panel.kind != "heatmap":
        top = sheet.leading + 2
    if panel.kind == "heatmap" and letter:
        return draw_heatmap(sheet, panel.view, is_lettered=True)
    return top + _DRAW[panel.kind](sheet.part(0, top, sheet.width), panel.view)
