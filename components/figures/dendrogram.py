"""One tree of the main figure: its lines, its bar of numbered folders, and what can be clicked."""

import numpy as np

from treeorg_core.analysis.evidence import Verdict
from treeorg_core.organization.settings import NOUNS, Axis
from treeorg_core.views import colours
from treeorg_core.views.folders import Folder
from treeorg_core.views.heatmap import judged_splits
from treeorg_core.wording import counted

from ..address import folder_key
from .base import INK, Trace, part_of, plain
from .frame import Frame

_MOST_BRANCHES = 1000
_PIXELS_PER_BRANCH = 4
_PIXELS_PER_TARGET = 10
_PIXELS_PER_LETTER = 6.5
_MOST_ACROSS = 4


class Dendrogram:
    """A side that is not in its tree's order has only its bar."""

    def __init__(self, frame: Frame, axis: Axis) -> None:
        view, side = frame.view, frame.sides[axis]
        self._view, self._axis, self._outline = view, axis, view.outline(axis)
        self._folders, self._has_tree = side.bands, side.outline is not None
        self._low, self._high = side.low, side.high
        self._scale = frame.pixels(axis) / (self._high - self._low)
        count = min(_MOST_BRANCHES, frame.pixels(axis) // _PIXELS_PER_BRANCH)
        self._trunk = self._outline.above(view.choices.bounds[axis])
        self._opened = {*self._outline.largest(self._low, self._high, count).tolist(), *self._trunk}
        # Gene folders' numbers lie across their bar while they fit.
        self._longest = max((len(f.number) for f in self._folders if axis == "features"), default=0)
        self.top = 1.04 * self._outline.top(self._low, self._high)

    def traces(self) -> list[Trace]:
        if not self._has_tree:
            return [self._bar()]
        tops = {folder.node for folder in self._folders}
        traces = [self._line(self._outline.root, colours.TRUNK, ends=tops)]
        chosen = filter(None, (self._view.selected, self._view.versus))
        for folder in dict.fromkeys([*self._folders, *(f for f in chosen if f.axis == self._axis)]):
            line = self._line(folder.node, folder.colour)
            traces.append(line | part_of(self._key(folder.node), "branch"))
        verdicts = [self._verdicts()] if self._axis == "samples" else []
        return [*traces, *verdicts, self._bar(), self._targets()]

    def _line(self, top: int, colour: str, ends: set[int] | None = None) -> Trace:
        # One unbroken line, since each gap would be an SVG element of its own.
        positions, heights = self._outline.walk(top, self._opened, ends or set())
        style = {"color": colour, "width": 1.2, "simplify": False}
        return self._placed(positions, heights) | {"line": style, "hoverinfo": "skip"}

    def _verdict(self, node: int) -> Verdict:
        left = self._outline.children[node - self._outline.n][0]
        return self._view.run.evidence.of_split(int(self._outline.stop[left]))

    def _verdicts(self) -> Trace:
        """A mark on each split between the open folders: full, half or empty, as in their list."""
        nodes = list(judged_splits(self._view))
        marker = {
            "color": [colours.VERDICTS[self._verdict(n)] for n in nodes],
            "size": 10,
            "line": {"color": INK, "width": 1},
        }
        centres = [self._outline.centre(node) for node in nodes]
        dots = self._placed(centres, self._outline.height[nodes].tolist())
        look = {"mode": "markers", "marker": marker, "hoverinfo": "skip", "cliponaxis": False}
        return dots | look | {"name": "verdicts", "meta": [*map(self._verdict, nodes)]}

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
                "line": {"color": "#FFFFFF", "width": 1},
            },
            "text": [self._label(folder, high - low) for folder, (low, high) in spans.items()],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": -90 * (self._longest > _MOST_ACROSS),
            "constraintext": "none",
            "textfont": {
                "size": 9.5 if self._longest == _MOST_ACROSS else 11,
                "color": [colours.text_on(folder.colour) for folder in spans],
            },
            # assets/heatmap.js takes clicks on the bar, which Plotly loses when it is busy.
            "meta": [folder_key(*folder.place) for folder in spans if self._has_tree],
            "hovertext": [self._describe(plain(folder.title), folder.size) for folder in spans],
            "hoverinfo": "text",
        }

    def _targets(self) -> Trace:
        """Invisible points along each branch's crossbar. A click on one selects that branch."""
        outline = self._outline
        titles = {folder.node: plain(folder.title) for folder in self._folders}
        positions, heights, keys, texts = [], [], [], []
        for node in sorted(self._opened | set(titles), reverse=True):
            ends = outline.children[node - outline.n] if node >= outline.n else (node, node)
            left, right = np.clip([outline.centre(end) for end in ends], self._low, self._high)
            count = int((right - left) * self._scale / _PIXELS_PER_TARGET)
            spots = [outline.centre(node), *(np.linspace(left, right, count) if count > 1 else ())]
            size = int(outline.stop[node] - outline.start[node])
            positions += [round(float(spot), 2) for spot in spots]
            heights += [float(outline.height[node])] * len(spots)
            keys += [self._key(node)] * len(spots)
            text = self._describe(titles.get(node, "Branch"), size)
            if self._axis == "samples" and size > 1:
                text += f"<br>Its split: {self._verdict(node)}"
            texts += [text] * len(spots)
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
        letters = int(span * self._scale / _PIXELS_PER_LETTER)
        if self._axis == "features":
            needed = len(folder.number) + 1 if self._longest > _MOST_ACROSS else 1.4
            return f"<b>{folder.number}</b>" * (span * self._scale >= needed * _PIXELS_PER_LETTER)
        room = letters - len(folder.number) - 1
        name = (
            f" {plain(folder.name, room)}"
            if folder.name and room >= min(4, len(folder.name))
            else ""
        )
        return f"<b>{folder.number}</b>{name}" * (room >= -1)

    def _key(self, node: int) -> str:
        return folder_key(self._axis, int(self._outline.start[node]), int(self._outline.stop[node]))

    def _describe(self, title: str, size: int) -> str:
        return f"{title} · {counted(size, NOUNS[self._axis])}"
