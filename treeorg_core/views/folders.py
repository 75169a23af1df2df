"""A tree as it is drawn and clicked: every branch is a range of leaf positions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..organization.settings import Axis
from ..trees.partition import PartitionTree

Integers = NDArray[np.int64]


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

    def cut(self, k: int) -> list[int]:
        """The nodes of the cut into `k` folders, from left to right."""
        if k == 1:
            return [self.root]
        below = self.children[self.n - k :].ravel()
        nodes = below[below < 2 * self.n - k]
        return [int(node) for node in nodes[np.argsort(self.start[nodes])]]

    def node(self, start: int, stop: int) -> int | None:
        """The node that holds exactly these positions, if there is one."""
        found = np.flatnonzero((self.start == start) & (self.stop == stop))
        return int(found[0]) if len(found) else None

    def sibling(self, node: int) -> int:
        return int(self.children[self.parent[node] - self.n].sum() - node)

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

    def centre(self, node: int) -> float:
        return float(self.start[node] + self.stop[node]) / 2


@dataclass(frozen=True)
class Folder:
    """A branch of a tree, which holds the leaf positions `start:stop`.

    `number` is short, such as "3.2" or "G1"; `title` is for headings, and ends in the `name`
    that the user gave, if any.
    """

    axis: Axis
    node: int
    start: int
    stop: int
    number: str
    title: str
    colour: str
    name: str = ""

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def positions(self) -> slice:
        return slice(self.start, self.stop)

    def overlaps(self, other: "Folder") -> bool:
        return self.axis == other.axis and self.start < other.stop and other.start < self.stop
