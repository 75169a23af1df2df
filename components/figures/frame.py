"""Where the parts of the main figure go, for one view of it at one size."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from treeorg_core.organization.settings import Axis
from treeorg_core.views.tiles import Blocks
from treeorg_core.views.view import View

from .base import bare_axis, plain, told_apart

# In pixels.
_BAR = 20
_GENE_BAR = 24
_GAP = 3
_TRACK = 15
_EDGE = 6
_NAME_NEEDS = 10
_LETTER = 6.6
_LONGEST_NAME = 20
# Keeps an update of the picture near 1 MB on any screen.
_MOST_BLOCKS: dict[Axis, int] = {"samples": 1000, "features": 640}


class Frame:
    """The cells are on axes x and y, which the trees, folder bars and tracks share."""

    def __init__(self, view: View, width: int = 900, height: int = 600) -> None:
        self.view, tracks = view, view.choices.tracks
        width, height = max(400, width), max(300, height)
        self._tree_width = int(np.clip(width * 0.11, 104, 160))
        self._tree_height = int(np.clip(height * 0.16, 70, 130))
        self._left = self._tree_width + _GENE_BAR + _GAP
        self._top = self._tree_height + _BAR + _GAP
        self._below = len(tracks) * _TRACK + 2 * _GAP * bool(tracks)
        self._names = {
            "samples": self._names_within("samples", width - self._left - 60),
            "features": self._names_within("features", height - self._top - self._below),
        }
        self._right, self._bottom = (self._room_for(axis) for axis in ("features", "samples"))
        self._width = width - _EDGE - self._right
        self._height = height - _EDGE - self._bottom

    def pixels(self, axis: Axis) -> int:
        """The length of the heatmap along an axis."""
        across, down = self._width - self._left, self._height - self._top - self._below
        return max(40, across if axis == "samples" else down)

    def blocks(self, axis: Axis) -> Blocks:
        most = min(self.pixels(axis), _MOST_BLOCKS[axis])
        return Blocks.covering(*self.view.in_view(axis), self.view.outline(axis).n, most)

    def layout(self, tree_tops: dict[Axis, float]) -> dict[str, Any]:
        def across(left: float, right: float) -> list[float]:
            return [left / self._width, right / self._width]

        def down(top: float, bottom: float) -> list[float]:
            return [1 - bottom / self._height, 1 - top / self._height]

        floor = max(self._top + 40, self._height - self._below)
        return {
            "margin": {"l": _EDGE, "t": _EDGE, "r": self._right, "b": self._bottom},
            "xaxis": self._cell_axis("samples")
            | {"domain": across(self._left, self._width), "anchor": "free", "tickangle": -90},
            "yaxis": self._cell_axis("features")
            | {"domain": down(self._top, floor), "side": "right", "scaleanchor": False},
            "yaxis2": bare_axis(domain=down(0, self._tree_height), range=[0, tree_tops["samples"]]),
            "xaxis2": bare_axis(
                domain=across(0, self._tree_width), range=[tree_tops["features"], 0]
            ),
            "yaxis3": bare_axis(domain=down(self._tree_height, self._top - _GAP), range=[0, 1]),
            "xaxis3": bare_axis(domain=across(self._tree_width, self._left - _GAP), range=[0, 1]),
            "yaxis4": bare_axis(
                domain=down(min(floor + 2 * _GAP, self._height - 1), self._height),
                range=[max(1, len(self.view.choices.tracks)), 0],
                scaleanchor=False,
                anchor="x",
                showticklabels=True,
                tickvals=[row + 0.5 for row in range(len(self.view.choices.tracks))],
                ticktext=[plain(name, 18) for name in self.view.choices.tracks],
                tickfont={"size": 11},
                ticklabelstandoff=4,
            ),
        }

    def _cell_axis(self, axis: Axis) -> dict[str, Any]:
        n, names = self.view.outline(axis).n, self._names[axis]
        return bare_axis(
            range=[0, n] if axis == "samples" else [n, 0],
            minallowed=0,
            maxallowed=n,
            # Zooming out must reach the whole matrix, not only the part that was last sent.
            autorangeoptions={"minallowed": 0, "maxallowed": n},
            fixedrange=False,
            showticklabels=bool(names),
            # Numbers with tick text: as categories, repeated or number-like names would lose rows.
            tickmode="array",
            tickvals=[position + 0.5 for position in names],
            ticktext=[self._tick(axis, position, name) for position, name in names.items()],
            tickfont={"size": 10},
            ticklabelstandoff=3,
        )

    def _names_within(self, axis: Axis, pixels: int) -> dict[int, str]:
        """All names in view if they fit, or else as many of the marked ones as do."""
        low, high = self.view.in_view(axis)
        positions: Sequence[int] = range(int(low), int(np.ceil(high)))
        apart = (high - low) * _NAME_NEEDS / pixels
        if apart > 1:
            spaced: list[int] = []
            for mark in self.view.marks(axis):
                if not spaced or mark - spaced[-1] >= apart:
                    spaced.append(mark)
            positions = spaced
        names = [str(self.view.labels(axis)[position]) for position in positions]
        return dict(zip(positions, told_apart(names, _LONGEST_NAME), strict=True))

    def _tick(self, axis: Axis, position: int, name: str) -> str:
        text = plain(name, _LONGEST_NAME)
        return f"<b>{text}</b>" if position in self.view.choices.marks.get(axis, ()) else text

    def _room_for(self, axis: Axis) -> int:
        longest = max(map(len, self._names[axis].values()), default=0)
        return _EDGE + int(min(longest, _LONGEST_NAME) * _LETTER) + 8 * bool(longest)
