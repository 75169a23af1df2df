"""The main figure, as wide as two columns of a journal."""

import math
from typing import IO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from ...organization.settings import AXES, NOUNS, Axis
from ...views import colours, heatmap
from ...views.folders import Folder
from ...views.tiles import Blocks
from ...views.tracks import Track
from ...views.view import View
from ...wording import counted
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
_LEADER = 9.0
_LEAST_NAME = 4.5
_LONGEST_NAME = 80.0

_MOST_DPI = 720
_SHADES = 101
_MOST_BRANCHES = 400
# Some viewers blur a small picture when they enlarge it.
_LEAST_PIXELS = 600


def write_heatmap(
    view: View, stream: IO[bytes], kind: Format, *, most_blocks: int | None = None
) -> None:
    """`most_blocks` averages the cells down to about that many on each axis."""
    render(lambda: _Heatmap(view, kind, most_blocks).drawn(), stream, kind)


class _Heatmap:
    def __init__(self, view: View, kind: Format, most_blocks: int | None) -> None:
        self.view = view
        self.sides = {axis: heatmap.side(view, axis) for axis in AXES}
        self.low = {axis: int(side.low) for axis, side in self.sides.items()}
        self.high = {axis: math.ceil(side.high) for axis, side in self.sides.items()}
        self.n = {axis: self.high[axis] - self.low[axis] for axis in AXES}
        self.left = _EDGE + _TREE["features"] + _BAR + _GAP
        self.top = _EDGE + _TREE["samples"] + _BAR + _GAP
        self.length: dict[Axis, float] = {"features": min(_CELLS_HEIGHT, 14 * self.n["features"])}
        self.length["samples"] = _WIDTH - _EDGE - self.left - self._room_for_names("features")
        self.bottom = self.top + self.length["features"]
        self.below_tracks = self.bottom + len(self.sides["samples"].tracks) * _TRACK + _GAP

        densest = max(72 * self.n[axis] / self.length[axis] for axis in AXES)
        dpi = min(max(PRINT_DPI, math.ceil(densest) + 1), _MOST_DPI) if kind == "png" else 72
        most = {"features": self.n["features"], "samples": MOST_CELLS // self.n["features"]}
        if kind == "png":
            most = {axis: int(self.length[axis] * dpi / 72) for axis in AXES}
        self.blocks = {
            axis: Blocks.covering(
                self.low[axis], self.high[axis], self.sides[axis].n, most_blocks or most[axis]
            )
            for axis in AXES
        }

        self.legend = Legend(view, self.left, _WIDTH - _EDGE)
        self.footer = self.below_tracks + self._room_for_names("samples") + 6
        self.sheet = Sheet(_WIDTH, self.footer + 8 + self.legend.height + _EDGE, dpi)

    def drawn(self) -> Sheet:
        self._cells()
        for row, track in enumerate(self.sides["samples"].tracks):
            self._track(track, self.bottom + _GAP + row * _TRACK)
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
        shades = heatmap.shades(self.view, self.blocks["features"], self.blocks["samples"], _SHADES)
        panel = self.sheet.panel(
            self.left, self.top, self.length["samples"], self.length["features"]
        )
        self._picture(panel, self._palette()[shades], self.blocks["features"])
        starts = [folder.start for folder in self._told_apart("features")[1:]]
        panel.hlines(starts, 0, self.high["samples"], "white", linewidth=0.6)
        panel.set(ylim=(self.high["features"], self.low["features"]))

    def _track(self, track: Track, top: float) -> None:
        palette = colours.rgb([colours.MISSING, *track.colours])
        panel = self.sheet.panel(self.left, top, self.length["samples"], _TRACK - 1)
        self._picture(panel, palette[track.in_blocks(self.blocks["samples"]) + 1], Blocks(0, 1, 1))
        label = fitted(track.name, self.left - 9)
        self.sheet.text(self.left - 5, top + (_TRACK - 1) / 2, label, ha="right")

    def _picture(self, panel: Axes, pixels: NDArray[np.uint8], rows: Blocks) -> None:
        height, width = pixels.shape[:2]
        columns = self.blocks["samples"]
        right, bottom = (
            columns.start + width * columns.size,
            rows.start + height * rows.size if rows.stop > 1 else 1,
        )
        extent = (columns.start, right, bottom, rows.start)
        for dimension, count in enumerate((height, width)):
            if 1 < count <= _LEAST_PIXELS // 2:
                pixels = pixels.repeat(_LEAST_PIXELS // count, dimension)
        panel.imshow(pixels, extent=extent, aspect="auto", interpolation="none")
        starts = [folder.start for folder in self._told_apart("samples")[1:]]
        panel.vlines(starts, 0, rows.stop, "white", linewidth=0.6)
        panel.set(xlim=(self.low["samples"], self.high["samples"]), ylim=(rows.stop, 0))

    def _tree(self, axis: Axis) -> None:
        outline, folders = self.sides[axis].outline, self.sides[axis].bands
        if outline is None:
            return
        low, high = self.low[axis], self.high[axis]
        opened = {int(node) for node in outline.largest(low, high, _MOST_BRANCHES)}
        opened |= outline.above(self.view.choices.bounds[axis]) if folders else set()
        walks = [outline.walk(outline.root, opened, {folder.node for folder in folders})]
        walks += [outline.walk(folder.node, opened, set()) for folder in folders]
        inks = [colours.TRUNK, *(folder.colour for folder in folders)]
        highest = outline.top(low, high)
        if axis == "samples":
            panel = self.sheet.panel(self.left, _EDGE, self.length[axis], _TREE[axis])
            panel.set(xlim=(low, high), ylim=(0, highest))
        else:
            panel = self.sheet.panel(_EDGE, self.top, _TREE[axis], self.length[axis])
            panel.set(xlim=(highest, 0), ylim=(high, low))
        lines = [np.column_stack(walk if axis == "samples" else walk[::-1]) for walk in walks]
        widths = [0.7] + [0.4] * len(folders)
        panel.add_collection(LineCollection(lines, colors=inks, linewidths=widths), autolim=False)

    def _bar(self, folder: Folder) -> None:
        scale = self.length[folder.axis] / self.n[folder.axis]
        first, last = np.clip(
            [folder.start, folder.stop], self.low[folder.axis], self.high[folder.axis]
        )
        start, length = (first - self.low[folder.axis]) * scale, (last - first) * scale
        if folder.axis == "samples":
            box = (self.left + start, self.top - _GAP - _BAR, length, _BAR)
        else:
            box = (self.left - _GAP - _BAR, self.top + start, _BAR, length)
        self.sheet.box(*box, facecolor=folder.colour, edgecolor="white", linewidth=0.6)
        x, y = box[0] + box[2] / 2, box[1] + box[3] / 2
        style = {"ha": "center", "weight": "bold", "color": colours.text_on(folder.colour)}
        along = 0 if folder.axis == "samples" else 90
        wordings = [f"{folder.number}: {folder.name}".lstrip(": ")] * bool(folder.name) + [
            folder.number
        ]
        if fitting := [text for text in wordings if width_of(text, bold=True) + 2 < length]:
            self.sheet.text(x, y, fitting[0], TEXT, rotation=along, **style)
        elif length > SMALL and width_of(folder.number, SMALL, bold=True) < _BAR:
            self.sheet.text(x, y, folder.number, SMALL, rotation=90 - along, **style)

    def _names(self, axis: Axis) -> None:
        """Every name if they fit, or else the marked ones, each with a line to its place."""
        step, names = self.length[axis] / self.n[axis], self._legible_names(axis)
        size, marks = self._name_size(axis), set(self.sides[axis].marks)
        lead = 0 if len(names) == self.n[axis] else _LEADER
        exact = (np.array(list(names)) - self.low[axis] + 0.5) * step
        spaced = heatmap.spread(exact, size + 0.5, 0, self.length[axis]) if lead else exact
        right, below = self.left + self.length["samples"], self.below_tracks
        for (position, name), at, along in zip(names.items(), exact, spaced, strict=True):
            weight = "bold" if position in marks else "normal"
            if axis == "features":
                line = [(right, self.top + at), (right + lead, self.top + along)]
                self.sheet.text(right + lead + 2, self.top + along, name, size, weight=weight)
            else:
                line = [(self.left + at, below), (self.left + along, below + lead)]
                style = {"rotation": 90, "ha": "right", "weight": weight}
                self.sheet.text(self.left + along, below + lead + 1, name, size, **style)
            if lead:
                self.sheet.line(line)

    def _colour_bar(self) -> None:
        limit, left, width = heatmap.colour_limit(self.view), _EDGE + 6, self.left - _EDGE - 18
        name = fitted(heatmap.value_name(self.view), width + 16, SMALL + 0.5)
        self.sheet.text(left + width / 2, _EDGE + 16, name, SMALL + 0.5, ha="center")
        panel = self.sheet.panel(left, _EDGE + 22, width, 6)
        panel.imshow(self._palette()[None], aspect="auto", interpolation="none")
        for share, label in ((0, f"−{limit:g}"), (0.5, "0"), (1, f"{limit:g}")):
            self.sheet.text(left + share * width, _EDGE + 34, label, SMALL, ha="center")

    def _extent(self) -> str:
        wholes = {axis: self.sides[axis].n for axis in reversed(AXES)}
        sizes = " × ".join(
            f"{self.n[axis]:,} of " * (self.n[axis] < n) + counted(n, NOUNS[axis])
            for axis, n in wholes.items()
        )
        means = [
            counted(self.blocks[axis].size, NOUNS[axis])
            for axis in reversed(AXES)
            if self.blocks[axis].size > 1
        ]
        return sizes + (f"; each cell is the mean of {' × '.join(means)}" if means else "")

    def _palette(self) -> NDArray[np.uint8]:
        return colours.rgb(colours.ramp(heatmap.colour_stops(self.view), _SHADES))

    def _told_apart(self, axis: Axis) -> list[Folder]:
        folders = self.sides[axis].bands
        return [f for f in folders if f.start < self.high[axis] and f.stop > self.low[axis]]

    def _all_names_fit(self, axis: Axis) -> bool:
        return 0.95 * self.length[axis] / self.n[axis] >= _LEAST_NAME

    def _name_size(self, axis: Axis) -> float:
        each = 0.95 * self.length[axis] / self.n[axis]
        return min(SMALL, each) if self._all_names_fit(axis) else SMALL

    def _legible_names(self, axis: Axis) -> dict[int, str]:
        size, names = self._name_size(axis), self.sides[axis].labels
        positions = list(range(self.low[axis], self.high[axis]))
        if not self._all_names_fit(axis):
            marks = self.sides[axis].marks
            positions = marks[:: 1 + int(len(marks) * (size + 0.5) / self.length[axis])]
        return {at: fitted(names[at], _LONGEST_NAME, size) for at in positions}

    def _room_for_names(self, axis: Axis) -> float:
        size, lead = self._name_size(axis), 0 if self._all_names_fit(axis) else _LEADER
        names = self._legible_names(axis).values()
        return max((lead + width_of(name, size, bold=True) + 3 for name in names), default=0.0)
