"""One tree of the main figure: its lines, its bar of numbered folders, and what can be clicked."""

import numpy as np

from treeorg_core.organization.settings import NOUNS, Axis
from treeorg_core.views import colours
from treeorg_core.views.folders import Folder
from treeorg_core.wording import counted

from ..address import folder_key
from .base import DIMMED, Trace, plain
from .frame import Frame

_MOST_BRANCHES = 1000
_PIXELS_PER_BRANCH = 4
_PIXELS_PER_TARGET = 10
_PIXELS_PER_LETTER = 6.5


class Dendrogram:
    def __init__(self, frame: Frame, axis: Axis) -> None:
        view, selected = frame.view, frame.view.selected
        self._axis, self._outline, self._folders = axis, view.outline(axis), view.folders(axis)
        self._selected = selected if selected and selected.axis == axis else None
        self._low, self._high = view.in_view(axis)
        self._scale = frame.pixels(axis) / (self._high - self._low)
        count = min(_MOST_BRANCHES, frame.pixels(axis) // _PIXELS_PER_BRANCH)
        self._opened = {int(node) for node in self._outline.largest(self._low, self._high, count)}
        self._opened |= self._outline.above(view.choices.bounds[axis])
        self.top = self._outline.top(self._low, self._high)

    def traces(self) -> list[Trace]:
        tops = {folder.node for folder in self._folders}
        traces = [self._line(self._outline.root, colours.TRUNK, 1.2, ends=tops)]
        for folder in self._folders:
            traces.append(self._line(folder.node, folder.colour, 1.2) | self._emphasis(folder))
        if self._selected:
            traces.append(self._line(self._selected.node, self._selected.colour, 2))
        return [*traces, self._dots(), self._bar(), self._targets()]

    def _line(self, top: int, colour: str, width: float, ends: set[int] | None = None) -> Trace:
        # One unbroken line, since each gap would be an SVG element of its own.
        positions, heights = self._outline.walk(top, self._opened, ends or set())
        style = {"color": colour, "width": width, "simplify": False}
        return self._placed(positions, heights) | {"line": style, "hoverinfo": "skip"}

    def _dots(self) -> Trace:
        nodes = [folder.node for folder in self._folders]
        marker = {
            "color": [folder.colour for folder in self._folders],
            "size": 9,
            "line": {"color": "#FFFFFF", "width": 1},
        }
        centres = [self._outline.centre(node) for node in nodes]
        dots = self._placed(centres, self._outline.height[nodes].tolist())
        return dots | {"mode": "markers", "marker": marker, "hoverinfo": "skip"}

    def _bar(self) -> Trace:
        # Clipped to the view, so that each number stays in sight.
        spans = {
            folder: (max(folder.start, self._low), min(folder.stop, self._high))
            for folder in self._folders
            if folder.start < self._high and folder.stop > self._low
        }
        centres = [(low + high) / 2 for low, high in spans.values()]
        ones = [1] * len(spans)
        placement = (
            {"x": centres, "y": ones, "yaxis": "y3"}
            if self._axis == "samples"
            else {"y": centres, "x": ones, "xaxis": "x3", "orientation": "h"}
        )
        return placement | {
            "type": "bar",
            "name": f"{self._axis}-folders",
            "width": [high - low for low, high in spans.values()],
            "marker": {
                "color": [folder.colour for folder in spans],
                "opacity": [self._emphasis(folder)["opacity"] for folder in spans],
                "line": {"color": "#FFFFFF", "width": 1},
            },
            "text": [self._label(folder, high - low) for folder, (low, high) in spans.items()],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "textfont": {"size": 11, "color": [self._number_colour(folder) for folder in spans]},
            "customdata": [self._key(folder.node) for folder in spans],
            "hovertext": [self._describe(plain(folder.title), folder.size) for folder in spans],
            "hoverinfo": "text",
        }

    def _targets(self) -> Trace:
        """Invisible points along each branch's crossbar. A click on one selects that branch."""
        outline = self._outline
        titles = {folder.node: plain(folder.title) for folder in self._folders}
        positions, heights, keys, texts = [], [], [], []
        for node in sorted((self._opened | set(titles)) - {outline.root}, reverse=True):
            ends = outline.children[node - outline.n] if node >= outline.n else (node, node)
            left, right = np.clip([outline.centre(end) for end in ends], self._low, self._high)
            count = int((right - left) * self._scale / _PIXELS_PER_TARGET)
            spots = [outline.centre(node), *(np.linspace(left, right, count) if count > 1 else ())]
            size = int(outline.stop[node] - outline.start[node])
            positions += [round(float(spot), 2) for spot in spots]
            heights += [float(outline.height[node])] * len(spots)
            keys += [self._key(node)] * len(spots)
            texts += [self._describe(titles.get(node, "Branch"), size)] * len(spots)
        return self._placed(positions, heights) | {
            "name": f"{self._axis}-targets",
            "line": {"width": 0, "simplify": False},
            "customdata": keys,
            "text": texts,
            "hoverinfo": "text",
        }

    def _placed(self, positions: list[float], heights: list[float]) -> Trace:
        heights = [float(f"{height:.4g}") for height in heights]
        line = {"type": "scatter", "mode": "lines"}
        if self._axis == "samples":
            return line | {"x": positions, "y": heights, "yaxis": "y2"}
        return line | {"y": positions, "x": heights, "xaxis": "x2"}

    def _label(self, folder: Folder, span: float) -> str:
        """The folder's number, and as much of its name as there is room for."""
        letters = int(span * self._scale / _PIXELS_PER_LETTER) - len(folder.number) - 2
        named = folder.name and self._axis == "samples" and letters >= 4
        return f"<b>{folder.number}</b>" + (f" {plain(folder.name, letters)}" if named else "")

    def _emphasis(self, folder: Folder) -> dict[str, float]:
        return {"opacity": DIMMED if self._selected and not folder.overlaps(self._selected) else 1}

    def _number_colour(self, folder: Folder) -> str:
        return colours.text_on(
            folder.colour if self._emphasis(folder)["opacity"] == 1 else "#FFFFFF"
        )

    def _key(self, node: int) -> str:
        return folder_key(self._axis, int(self._outline.start[node]), int(self._outline.stop[node]))

    def _describe(self, title: str, size: int) -> str:
        return f"{title} · {counted(size, NOUNS[self._axis])}"
