"""Folders' numbers and colours, which stay as they are when another folder is split or joined."""

import colorsys
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import colours
from .folders import Outline

Edges = tuple[tuple[int, int], ...]
"""Leaf positions at which folders part, each with its depth: 0 parts 1 from 2, and 1 parts 1.1
from 1.2. An edge between two folders that were joined stays, so that the later ones keep their
numbers."""
_MOST_LINES = 200


@dataclass(frozen=True)
class Level:
    """A branch meets the parts `first` to `last` of `count`, which hold positions `start:stop`."""

    first: int
    last: int
    count: int
    start: int
    stop: int


class Numbering:
    def __init__(self, edges: Edges, leaves: int) -> None:
        self._edges, self._leaves = sorted(edges), leaves
        self._parts: dict[tuple[int, int], list[int]] = {}

    def path(self, start: int, stop: int) -> list[Level]:
        """From the top folders down, as far as any is divided."""
        low, high, levels = 0, self._leaves, list[Level]()
        while len(cuts := self.parts(low, high)) > 2 or not levels:
            first, last = bisect_right(cuts, start) - 1, bisect_left(cuts, stop) - 1
            low, high = cuts[first], cuts[last + 1]
            levels.append(Level(first, last, len(cuts) - 1, low, high))
            if first != last or (low, high) == (start, stop):
                break
        return levels

    def parts(self, low: int, high: int) -> list[int]:
        """The bounds of the numbered parts of a folder."""
        if (low, high) not in self._parts:
            inner = self._edges[
                bisect_left(self._edges, (low + 1,)) : bisect_left(self._edges, (high,))
            ]
            top = min((depth for _, depth in inner), default=0)
            self._parts[low, high] = [low, *(at for at, depth in inner if depth == top), high]
        return self._parts[low, high]


def number_of(path: list[Level]) -> str:
    """Such as "2", "2.1" or, for several, "2–4"."""
    several = f"–{path[-1].last + 1}" * (path[-1].first != path[-1].last)
    return ".".join(str(level.first + 1) for level in path) + several


def lines_of_descent(outline: Outline) -> dict[int, int]:
    """For the first nodes, which colour is theirs. The larger side of a split keeps the colour."""
    lines = {outline.root: 0}
    for rank, node in enumerate(range(outline.root, outline.n - 1, -1)[:_MOST_LINES], 1):
        children = outline.children[node - outline.n]
        larger, smaller = children[
            np.argsort(outline.start[children] - outline.stop[children], kind="stable")
        ]
        lines[int(larger)], lines[int(smaller)] = lines[node], rank
    return lines


def shade(colour: str, within: list[Level]) -> str:
    """A sub-folder's colour: its parent's hue, from darker on the left to lighter on the right."""
    hue, light, saturation = colorsys.rgb_to_hls(*colours.rgb([colour])[0] / 255)
    for depth, level in enumerate(within):
        side = (level.first + level.last) / max(level.count - 1, 1) - 1
        reach = min(0.1 + 0.025 * level.count, 0.22) / (1 + depth)
        light = float(np.clip(np.clip(light, 0.18 + reach, 0.8 - reach) + side * reach, 0.1, 0.9))
        hue += 0.015 * side
        saturation *= 1 - 0.45 * max(side, 0)  # Or the lighter shades would glare.
    channels = colorsys.hls_to_rgb(hue % 1, light, saturation)
    return "#" + bytes(round(255 * channel) for channel in channels).hex() if within else colour


def matching_palette(ours: pd.Series, theirs: pd.Series) -> tuple[int, ...]:
    """An order of the colours that gives samples the colour they had. Both give each one's line."""
    from scipy.optimize import linear_sum_assignment

    count, both = len(colours.FOLDERS), pd.concat([ours, theirs], axis=1, join="inner").to_numpy()
    shared = np.eye(count) * 0.5
    np.add.at(shared, tuple(both.T.astype(int) % count), 1)
    return tuple(linear_sum_assignment(shared, maximize=True)[1].tolist())
