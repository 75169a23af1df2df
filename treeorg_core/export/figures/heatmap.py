"""The main figure, as wide as two columns of a journal."""

import math
from typing import IO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from ...organization.settings import AXES, Axis
from ...views import colours
from ...views.folders import Folder
from ...views.tiles import Blocks
from ...views.view import NOUNS
from ...wording import counted
from ..subject import MOST_DESCRIBED, Subject
from .legend import Legend
from .sheet import FAINT, PRINT_DPI, SMALL, TEXT, Format, Sheet, fitted, render, width_of

MOST_CELLS = 25_000_000
"""A PDF or SVG holds every cell up to this many. Beyond, neighbouring samples are averaged."""

# In points.
_WIDTH = 518.0
_CELLS_HEIGHT = 340.0
_EDGE = 4.0
_TREE: dict[Axis, float] = {"samples": 50.0, "features": 58.0}
_BAR = 12.0
_GAP = 2.0
_TRACK = 9.0
_LEAST_NAME = 4.5
_LONGEST_NAME = 80.0

_MOST_DPI = 720
_SHADES = 101
_MOST_BRANCHES = 400
# Some viewers blur a small picture when they enlarge it.
_LEAST_PIXELS = 600


def write_heatmap(
    subject: Subject, stream: IO[bytes], kind: Format, *, most_blocks: int | None = None
) -> None:
    """`most_blocks` averages the cells down to about that many on each axis."""
    render(lambda: _Heatmap(subject, kind, most_blocks).drawn(), stream, kind)


class _Heatmap:
    def __init__(self, subject: Subject, kind: Format, most_blocks: int | None) -> None:
        self.subject, self.shown = subject, subject.shown
        self.n = {axis: self.shown.outlines[axis].n for axis in AXES}
        self.left = _EDGE + _TREE["features"] + _BAR + _GAP
        self.top = _EDGE + _TREE["samples"] + _BAR + _GAP
        self.length: dict[Axis, float] = {"features": min(_CELLS_HEIGHT, 14 * self.n["features"])}
        self.length["samples"] = _WIDTH - _EDGE - self.left - self._room_for_names("features")
        self.bottom = self.top + self.length["features"]
        self.below_tracks = self.bottom + len(subject.tracks) * _TRACK + _GAP

        densest = max(72 * self.n[axis] / self.length[axis] for axis in AXES)
        dpi = min(max(PRINT_DPI, math.ceil(densest) + 1), _MOST_DPI) if kind == "png" else 72
        most = {"features": self.n["features"], "samples": MOST_CELLS // self.n["features"]}
        if kind == "png":
            most = {axis: int(self.length[axis] * dpi / 72) for axis in AXES}
        self.blocks = {
            axis: Blocks.covering(0, self.n[axis], self.n[axis], most_blocks or most[axis])
            for axis in AXES
        }

        self.legend = Legend(subject, self.left, _WIDTH - _EDGE)
        self.footer = self.below_tracks + self._room_for_names("samples") + 6
        self.sheet = Sheet(_WIDTH, self.footer + 8 + self.legend.height + _EDGE, dpi)

    def drawn(self) -> Sheet:
        self._cells()
        for row, name in enumerate(self.subject.tracks):
            self._track(name, self.bottom + _GAP + row * _TRACK)
        for axis in AXES:
            self._tree(axis)
            self._names(axis)
            for folder in self._told_apart(axis):
                self._bar(folder)
        self._colour_bar()
        middle = self.left + self.length["samples"] / 2
        self.sheet.text(middle, self.footer, self._extent(), SMALL, ha="center", color=FAINT)
        self.legend.draw(self.sheet, self.footer + 8)
        return self.sheet

    def _cells(self) -> None:
        share = self.shown.overview.means(self.blocks["features"], self.blocks["samples"])
        share = np.clip(share / self.subject.colour_limit, -1, 1)
        shades = ((share + 1) / 2 * (_SHADES - 1)).round().astype(np.uint8)
        panel = self.sheet.panel(
            self.left, self.top, self.length["samples"], self.length["features"]
        )
        self._picture(panel, self._palette()[shades], self.blocks["features"])
        starts = [folder.start for folder in self._told_apart("features")[1:]]
        panel.hlines(starts, 0, self.n["samples"], "white", linewidth=0.6)

    def _track(self, name: str, top: float) -> None:
        track = self.shown.track(name)
        palette = colours.rgb([colours.MISSING, *track.colours])
        panel = self.sheet.panel(self.left, top, self.length["samples"], _TRACK - 1)
        self._picture(
            panel, palette[track.in_blocks(self.blocks["samples"])[None] + 1], Blocks(0, 1, 1)
        )
        label = fitted(name, self.left - 9)
        self.sheet.text(self.left - 5, top + (_TRACK - 1) / 2, label, ha="right")

    def _picture(self, panel: Axes, pixels: NDArray[np.uint8], rows: Blocks) -> None:
        height, width = pixels.shape[:2]
        extent = (0, width * self.blocks["samples"].size, height * rows.size, 0)
        for dimension, count in enumerate((height, width)):
            if 1 < count <= _LEAST_PIXELS // 2:
                pixels = pixels.repeat(_LEAST_PIXELS // count, dimension)
        panel.imshow(pixels, extent=extent, aspect="auto", interpolation="none")
        starts = [folder.start for folder in self._told_apart("samples")[1:]]
        panel.vlines(starts, 0, rows.stop, "white", linewidth=0.6)
        panel.set(xlim=(0, self.n["samples"]), ylim=(rows.stop, 0))

    def _tree(self, axis: Axis) -> None:
        outline, folders = self.shown.outlines[axis], self._told_apart(axis)
        opened = {int(node) for node in outline.largest(0, outline.n, _MOST_BRANCHES)}
        opened |= set(range(outline.root - len(folders) + 2, outline.root))
        walks = [outline.walk(outline.root, opened, {folder.node for folder in folders})]
        walks += [outline.walk(folder.node, opened, set()) for folder in folders]
        inks = [colours.TRUNK, *(folder.colour for folder in folders)]
        highest = 1.02 * float(outline.height[outline.root]) or 1.0
        if axis == "samples":
            panel = self.sheet.panel(self.left, _EDGE, self.length[axis], _TREE[axis])
            panel.set(xlim=(0, outline.n), ylim=(0, highest))
        else:
            panel = self.sheet.panel(_EDGE, self.top, _TREE[axis], self.length[axis])
            panel.set(xlim=(highest, 0), ylim=(outline.n, 0))
        lines = [np.column_stack(walk if axis == "samples" else walk[::-1]) for walk in walks]
        widths = [0.7] + [0.4] * len(folders)
        panel.add_collection(LineCollection(lines, colors=inks, linewidths=widths), autolim=False)

    def _bar(self, folder: Folder) -> None:
        scale = self.length[folder.axis] / self.n[folder.axis]
        start, length = folder.start * scale, folder.size * scale
        if folder.axis == "samples":
            box = (self.left + start, self.top - _GAP - _BAR, length, _BAR)
        else:
            box = (self.left - _GAP - _BAR, self.top + start, _BAR, length)
        self.sheet.box(*box, facecolor=folder.colour, edgecolor="white", linewidth=0.6)
        x, y = box[0] + box[2] / 2, box[1] + box[3] / 2
        style = {"ha": "center", "weight": "bold", "color": colours.text_on(folder.colour)}
        along = 0 if folder.axis == "samples" else 90
        wordings = [f"{folder.number}: {folder.name}"] * bool(folder.name) + [folder.number]
        if fitting := [text for text in wordings if width_of(text, bold=True) + 2 < length]:
            self.sheet.text(x, y, fitting[0], TEXT, rotation=along, **style)
        elif length > SMALL and width_of(folder.number, SMALL, bold=True) < _BAR:
            self.sheet.text(x, y, folder.number, SMALL, rotation=90 - along, **style)

    def _names(self, axis: Axis) -> None:
        step = self.length[axis] / self.n[axis]
        for position, name in enumerate(self._legible_names(axis)):
            along, size = (position + 0.5) * step, self._name_size(axis)
            if axis == "features":
                self.sheet.text(
                    self.left + self.length["samples"] + 2, self.top + along, name, size
                )
            else:
                x, y = self.left + along, self.below_tracks + 1
                self.sheet.text(x, y, name, size, rotation=90, ha="right")

    def _colour_bar(self) -> None:
        limit, left, width = self.subject.colour_limit, _EDGE + 6, self.left - _EDGE - 18
        name = fitted(self.shown.result.value_name, width + 16, SMALL + 0.5)
        self.sheet.text(left + width / 2, _EDGE + 16, name, SMALL + 0.5, ha="center")
        panel = self.sheet.panel(left, _EDGE + 22, width, 6)
        panel.imshow(self._palette()[None], aspect="auto", interpolation="none")
        for share, label in ((0, f"−{limit:g}"), (0.5, "0"), (1, f"{limit:g}")):
            self.sheet.text(left + share * width, _EDGE + 34, label, SMALL, ha="center")

    def _extent(self) -> str:
        sizes = " × ".join(counted(self.n[axis], NOUNS[axis]) for axis in reversed(AXES))
        means = [
            counted(self.blocks[axis].size, NOUNS[axis])
            for axis in reversed(AXES)
            if self.blocks[axis].size > 1
        ]
        return sizes + (f"; each cell is the mean of {' × '.join(means)}" if means else "")

    def _palette(self) -> NDArray[np.uint8]:
        return colours.rgb(colours.ramp(colours.EXPRESSION[self.subject.colour_scale], _SHADES))

    def _told_apart(self, axis: Axis) -> list[Folder]:
        return self.subject.folders(axis) if self.subject.cuts[axis] <= MOST_DESCRIBED else []

    def _name_size(self, axis: Axis) -> float:
        return min(SMALL, 0.95 * self.length[axis] / self.n[axis])

    def _legible_names(self, axis: Axis) -> list[str]:
        size = self._name_size(axis)
        names = self.shown.names(axis) if size >= _LEAST_NAME else []
        return [fitted(name, _LONGEST_NAME, size) for name in names]

    def _room_for_names(self, axis: Axis) -> float:
        widths = (width_of(name, self._name_size(axis)) + 3 for name in self._legible_names(axis))
        return max(widths, default=0.0)
