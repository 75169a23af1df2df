"""A tree as it is drawn and clicked: every branch is a range of leaf positions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..organization.settings import Axis
from ..trees.partition import PartitionTree

Integers = NDArray[np.int64]
Place = tuple[Axis, int, int]
"""A branch, by its axis and its leaf positions `start:stop`."""


@dataclass(frozen=True, eq=False)
class Outline:
    """Nodes are numbered as SciPy does: the `n` leaves, then the merges, the root last."""

    n: int
    children: Integers
    parent: Integers
    start: Integers
    stop: Integers
    height: NDArray[np.float64]

    @classmethod
    def of(cls, tree: PartitionTree) -> "Outline":
        linkage, n = tree.to_linkage(), tree.n_leaves
        children = linkage[:, :2].astype(np.int64)
        size = np.concatenate([np.ones(n), linkage[:, 3]]).astype(np.int64)
        parent = np.full(2 * n - 1, 2 * n - 2)
        parent[children] = np.arange(n, 2 * n - 1)[:, None]
        # A node starts after its ancestors' left siblings. Pointer doubling sums them quickly.
        start = np.zeros(2 * n - 1, np.int64)
        start[children[:, 1]] = size[children[:, 0]]
        ancestor = parent
        while (ancestor != 2 * n - 2).any():
            start, ancestor = start + start[ancestor], ancestor[ancestor]
        height = np.concatenate([np.zeros(n), linkage[:, 2]])
        return cls(n, children, parent, start, start + size, height)

    @property
    def root(self) -> int:
        return 2 * self.n - 2

    def cover(self, bounds: Sequence[int]) -> list[int]:
        """The nodes that lie exactly between neighbouring `bounds`, from left to right."""
        edges = np.asarray(bounds)
        after = np.searchsorted(edges, self.start, "right")
        nodes = np.flatnonzero((edges[after - 1] == self.start) & (edges[after] == self.stop))
        return [int(node) for node in nodes[np.argsort(self.start[nodes])]]

    def above(self, bounds: Sequence[int]) -> set[int]:
        """The merges that hold several of the folders between `bounds`."""
        after = np.searchsorted(bounds, self.start, "right")
        return set(np.flatnonzero(after < np.searchsorted(bounds, self.stop)).tolist())

    def node(self, start: int, stop: int) -> int | None:
        """The node that holds exactly these positions, if there is one."""
        found = np.flatnonzero((self.start == start) & (self.stop == stop))
        return int(found[0]) if len(found) else None

    def largest(self, low: float, high: float, count: int) -> Integers:
        """The `count` largest merges that reach into `low:high`. Their ancestors are among them."""
        merges = self.n + np.flatnonzero(
            (self.stop > low)[self.n :] & (self.start < high)[self.n :]
        )
        if len(merges) <= count:
            return merges
        return merges[np.argpartition(self.start[merges] - self.stop[merges], count)[:count]]

    def walk(self, top: int, opened: set[int], ends: set[int]) -> tuple[list[float], list[float]]:
        """Positions and heights of one unbroken line through the `opened` merges under `top`.

        It stops at the nodes in `ends`, and draws any other branch as a stem to the leaves.
        """
        points: list[tuple[float, float]] = []
        pending: list[int | tuple[float, float]] = [top]
        while pending:
            step = pending.pop()
            if isinstance(step, tuple):
                points.append(step)
            elif step in opened and step not in ends:
                left, right = (int(child) for child in self.children[step - self.n])
                here, over_left, over_right = (
                    (self.centre(node), float(self.height[step])) for node in (step, left, right)
                )
                route = (here, over_left, left, over_left, over_right, right, over_right, here)
                pending.extend(reversed(route))
            else:
                points.append((self.centre(step), float(self.height[step]) if step in ends else 0))
        return [point[0] for point in points], [point[1] for point in points]

    def top(self, low: float, high: float) -> float:
        """The greatest height worth showing. Zooming in leaves the trunk behind."""
        inside = (self.start >= low - 0.5) & (self.stop <= high + 0.5)
        whole = float(self.height[self.root]) or 1.0
        return min(1.04 * whole, 1.3 * float(self.height[inside].max(initial=0)) or whole)

    def centre(self, node: int) -> float:
        return float(self.start[node] + self.stop[node]) / 2


@dataclass(frozen=True)
class Folder:
    """A branch of a tree, which holds the leaf positions `start:stop`.

    `number` is short, such as "3.2" or "G1"; `title` is for headings, and ends in the `name`
    that the user gave to it or to a branch that holds it, if any.
    """

    axis: Axis
    node: int
    start: int
    stop: int
    number: str
    title: str
    colour: str
    name: str = ""
    depth: int = 0

    @property
    def place(self) -> Place:
        return self.axis, self.start, self.stop

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def positions(self) -> slice:
        return slice(self.start, self.stop)

    def overlaps(self, other: "Folder") -> bool:
        return self.axis == other.axis and self.start < other.stop and other.start < self.stop
