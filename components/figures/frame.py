"""Where the parts of the main figure go, for one view of it at one size."""

from typing import Any

import numpy as np

from treeorg_core.organization.settings import AXES, Axis
from treeorg_core.views import heatmap
from treeorg_core.views.tiles import Blocks
from treeorg_core.views.view import View

from .base import FAINT, bare_axis, plain, told_apart

# In pixels.
_BAR = 20
_GENE_BAR = 28
_GAP = 3
_TRACK = 14
_EDGE = 4
_LEADER = 16
_NAME_NEEDS = 6.0
_MARK_NEEDS = 12
_LONGEST_NAME = 18
# Keeps an update of the picture near 1 MB on any screen.
_MOST_BLOCKS: dict[Axis, int] = {"samples": 1000, "features": 640}


class Frame:
    """The cells are on axes x and y, which the trees, folder bars and tracks share."""

    def __init__(self, view: View, width: int = 900, height: int = 600) -> None:
        self.view, self.sides = view, {axis: heatmap.side(view, axis) for axis in AXES}
        width, height = max(360, width), max(300, height)
        self._tree_width = int(np.clip(width * 0.09, 72, 160))
        self._tree_height = int(np.clip(height * 0.15, 70, 130))
        # The names of the genes' tracks stand beside the sample tree, and need its room.
        if self.sides["samples"].outline is None and not self.sides["features"].tracks:
            self._tree_height = _GAP
        self._strips = self._tree_width + _GENE_BAR + _GAP
        self._left = self._strips + self._depth("features")
        self._top = self._tree_height + _BAR + _GAP
        self._below = self._depth("samples")
        room = {
            "samples": width - self._left - 60,
            "features": height - self._top - self._below - 10,
        }
        self._step = {a: room[a] / (side.high - side.low) for a, side in self.sides.items()}
        self._names = {axis: self._names_within(axis, room[axis]) for axis in AXES}
        self._right, self._bottom = (self._room_for(axis) for axis in ("features", "samples"))
        self._width = width - _EDGE - self._right
        self._height = height - _EDGE - self._bottom

    def pixels(self, axis: Axis) -> int:
        """The length of the heatmap along an axis."""
        across, down = self._width - self._left, self._height - self._top - self._below
        return max(40, across if axis == "samples" else down)

    def blocks(self, axis: Axis) -> Blocks:
        return self.sides[axis].blocks(min(self.pixels(axis), _MOST_BLOCKS[axis]))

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
            "xaxis3": bare_axis(domain=across(self._tree_width, self._strips - _GAP), range=[0, 1]),
            "yaxis4": self._track_axis("samples")
            | {
                "domain": down(min(floor + 2 * _GAP, self._height - 1), self._height),
                "anchor": "x",
            },
            "xaxis4": self._track_axis("features")
            | {"domain": across(self._strips, max(self._left - 2 * _GAP, self._strips + 1))}
            | {"anchor": "y", "side": "top", "tickangle": -90},
            "annotations": [label for axis in AXES for label in self._leaders(axis)],
        }

    def _depth(self, axis: Axis) -> int:
        count = len(self.sides[axis].tracks)
        return count * _TRACK + 2 * _GAP * bool(count)

    def _track_axis(self, axis: Axis) -> dict[str, Any]:
        names = [track.name for track in self.sides[axis].tracks]
        ends = [0, max(1, len(names))]
        return bare_axis(
            range=ends[::-1] if axis == "samples" else ends,
            scaleanchor=False,
            showticklabels=True,
            tickvals=[row + 0.5 for row in range(len(names))],
            ticktext=[plain(name) for name in told_apart(names, 15 if axis == "samples" else 12)],
            tickfont={"size": 11},
            ticklabelstandoff=4,
        )

    def _cell_axis(self, axis: Axis) -> dict[str, Any]:
        side = self.sides[axis]
        names = self._names[axis] if self._all_fit(axis) else {}
        return bare_axis(
            range=[0, side.n] if axis == "samples" else [side.n, 0],
            minallowed=0,
            maxallowed=side.n,
            # Zooming out must reach the whole matrix, not only the part that was last sent.
            autorangeoptions={"minallowed": 0, "maxallowed": side.n},
            fixedrange=False,
            showticklabels=bool(names),
            # Numbers with tick text: as categories, repeated or number-like names would lose rows.
            tickmode="array",
            tickvals=[position + 0.5 for position in names],
            ticktext=[
                f"<b>{plain(t)}</b>" if at in side.marks else plain(t) for at, t in names.items()
            ],
            tickfont={"size": self._font(axis)},
            ticklabelstandoff=3,
        )

    def _all_fit(self, axis: Axis) -> bool:
        """Along a tree, small names give way to marked ones."""
        side = self.sides[axis]
        return self._step[axis] >= (9 if side.marks and side.outline else _NAME_NEEDS)

    def _font(self, axis: Axis) -> float:
        return min(10.5, round(1.15 * self._step[axis], 1)) if self._all_fit(axis) else 10.5

    def _names_within(self, axis: Axis, pixels: int) -> dict[int, str]:
        """All names in view if they fit, or else as many of the marked ones as do."""
        side = self.sides[axis]
        positions = side.marks[:: 1 + len(side.marks) * _MARK_NEEDS // max(pixels, 1)]
        if self._all_fit(axis):
            positions = list(range(int(side.low), int(np.ceil(side.high))))
        names = [str(name) for name in side.labels[positions]]
        return dict(zip(positions, told_apart(names, _LONGEST_NAME), strict=True))

    def _leaders(self, axis: Axis) -> list[dict[str, Any]]:
        """The marked names, moved apart, each with a line to its row or column."""
        side, names, length = self.sides[axis], self._names[axis], self.pixels(axis)
        if self._all_fit(axis):
            return []
        exact = (np.array([*names]) + 0.5 - side.low) * length / (side.high - side.low)
        shifts = (heatmap.spread(exact, _MARK_NEEDS, 0, length) - exact).round(1).tolist()
        look = {"arrowhead": 0, "arrowwidth": 1, "arrowcolor": FAINT, "font": {"size": 10.5}}
        return [
            look
            | {"text": plain(name), "name": "mark", "borderpad": 0}
            | (
                {
                    "xref": "paper",
                    "x": 1,
                    "y": at + 0.5,
                    "ax": _LEADER,
                    "ay": shift,
                    "xanchor": "left",
                }
                if axis == "features"
                else {"yref": "paper", "y": 0, "x": at + 0.5, "ay": _LEADER, "ax": shift}
                | {"yanchor": "top", "textangle": -90}
            )
            for (at, name), shift in zip(names.items(), shifts, strict=True)
        ]

    def _room_for(self, axis: Axis) -> int:
        longest = max(map(len, self._names[axis].values()), default=0)
        lead = 8 if self._all_fit(axis) else _LEADER + 4
        return _EDGE + int(longest * 0.68 * self._font(axis)) + lead * bool(longest)
