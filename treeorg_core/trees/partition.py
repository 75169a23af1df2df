"""The partition tree: nested folders of items, each contiguous in one leaf order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..kernels.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Folders:
    """Every folder of every level: leaf i at row i, then level by level in leaf order, root last.

    A folder that passes unchanged to the next level has a row on each.
    """

    level: Indices
    start: Indices
    """The position of its first leaf."""
    size: Indices
    parent: Indices
    """The row of its parent, and -1 for the root."""


@dataclass(frozen=True, eq=False)
class PartitionTree:
    """A hierarchy over items 0..n-1. Make one with `from_levels`.

    It is stored as a leaf order and the sequence in which that order is split, so every cut is
    contiguous, cuts are nested, and each level is one of the cuts.
    """

    order: Indices
    """The item at each position."""
    splits: Indices
    """The position before which each of the n-1 splits falls, coarsest first."""
    heights: Floats
    """Where each split is drawn; never increasing."""
    level_sizes: tuple[int, ...]
    """The number of folders on each level, from n leaves to 1 root."""

    @classmethod
    def from_levels(cls, levels: Iterable[ArrayLike]) -> Self:
        """Build a tree from one label array per level, leaves first. Siblings go by label."""
        labels = _checked_levels(levels)
        order = np.lexsort(labels)
        ordered = labels[:, order]
        levels_apart = (ordered[:, 1:] != ordered[:, :-1]).sum(axis=0)
        splits = np.argsort(-levels_apart, kind="stable") + 1
        sizes = tuple(int(level.max()) + 1 for level in labels)
        return cls(order, splits, _heights_by_rank(len(order)), sizes)

    @classmethod
    def from_merges(cls, merges: Indices, level_sizes: Sequence[int]) -> Self:
        """Build a tree from n-1 (left, right) pairs, in which node n+i is the result of row i."""
        n = len(merges) + 1
        pairs = merges.tolist()
        size = [1] * n
        for left, right in pairs:
            size.append(size[left] + size[right])
        start = [0] * (2 * n - 1)
        for row in range(n - 2, -1, -1):
            left, right = pairs[row]
            start[left] = start[n + row]
            start[right] = start[n + row] + size[left]
        starts = np.array(start, dtype=np.int64)
        splits = starts[merges[::-1, 1]]
        return cls(np.argsort(starts[:n]), splits, _heights_by_rank(n), tuple(level_sizes))

    @property
    def n_leaves(self) -> int:
        return len(self.order)

    @cached_property
    def positions(self) -> Indices:
        """The position of each item: the inverse of `order`."""
        return np.argsort(self.order)

    @cached_property
    def levels(self) -> tuple[Indices, ...]:
        """Each item's folder on each level, leaves first, numbered along the leaf order."""
        return tuple(self.cut(k) for k in self.level_sizes)

    @cached_property
    def folders(self) -> Folders:
        """The table of folders, whose rows are those of the tree's transforms."""
        bounds = [self.bounds(k) for k in self.level_sizes[1:]]
        starts = [self.positions, *(edges[:-1] for edges in bounds)]
        sizes = [np.ones(self.n_leaves, np.int64), *(np.diff(edges) for edges in bounds)]
        first_rows = np.cumsum(self.level_sizes)
        parents = [
            first_rows[level] + np.searchsorted(edges, starts[level], side="right") - 1
            for level, edges in enumerate(bounds)
        ]
        return Folders(
            level=np.repeat(np.arange(len(starts)), self.level_sizes),
            start=np.concatenate(starts),
            size=np.concatenate(sizes),
            parent=np.concatenate([*parents, [-1]]),
        )

    def bounds(self, k: int) -> Indices:
        """The k+1 positions between which the k folders of a cut lie."""
        if isinstance(k, bool) or not isinstance(k, Integral) or not 1 <= k <= self.n_leaves:
            raise InputError(
                f"The number of folders must be a whole number from 1 to {self.n_leaves}, "
                f"not {k!r}."
            )
        return np.concatenate([[0], np.sort(self.splits[: k - 1]), [self.n_leaves]])

    def cut(self, k: int) -> Indices:
        """Each item's folder among exactly k, numbered 0..k-1 along the leaf order."""
        sizes = np.diff(self.bounds(k))
        return np.repeat(np.arange(k), sizes)[self.positions]

    def to_linkage(self) -> NDArray[np.float64]:
        """The tree as a SciPy linkage with the same leaf order and the same cuts."""
        n = self.n_leaves
        # A folder is known at both its ends, so a merge finds its two sides at once.
        node, other_end = self.order.tolist(), list(range(n))
        rows = []
        for row, split in enumerate(self.splits[::-1].tolist()):
            first, last = other_end[split - 1], other_end[split]
            rows.append((node[split - 1], node[split], 0, last - first + 1))
            node[first] = node[last] = n + row
            other_end[first], other_end[last] = last, first
        linkage = np.array(rows, dtype=np.float64).reshape(n - 1, 4)
        linkage[:, 2] = self.heights[::-1]
        return linkage

    def is_folder(self, start: int, stop: int) -> bool:
        """Whether the positions start:stop are one folder of some cut."""
        if not 0 <= start < stop <= self.n_leaves:
            return False
        rank = np.full(self.n_leaves + 1, -1)
        rank[self.splits] = np.arange(self.n_leaves - 1)
        return bool((rank[start + 1 : stop] > max(rank[start], rank[stop])).all())

    def restricted(self, items: Indices) -> Self:
        """The tree over some items only, of which items[i] becomes leaf i."""
        order = np.argsort(self.positions[items])
        kept = self.positions[items][order]
        rank = np.zeros(self.n_leaves, np.int64)
        rank[self.splits - 1] = np.arange(self.n_leaves - 1)
        # Two neighbours part at the coarsest split between them.
        ranks = np.minimum.reduceat(rank[: kept[-1]], kept[:-1])
        by_rank = np.argsort(ranks)
        sizes = (np.searchsorted(ranks[by_rank], np.array(self.level_sizes) - 1) + 1).tolist()
        level_sizes = tuple(sizes[: sizes.index(1) + 1])
        return type(self)(order, by_rank + 1, self.heights[ranks[by_rank]], level_sizes)

    def renamed(self, names: Indices) -> Self:
        """The same tree, with item i called names[i]."""
        return type(self)(names[self.order], self.splits, self.heights, self.level_sizes)


def _heights_by_rank(n: int) -> NDArray[np.float64]:
    """Heights that give the first splits, which people look at, most of the room."""
    heights = np.arange(1, n + 1) ** -0.5
    return np.asarray((heights[:-1] - heights[-1]) / (1 - heights[-1]))


def _checked_levels(levels: Iterable[ArrayLike]) -> Indices:
    arrays = [np.asarray(level) for level in levels]
    if not arrays or any(a.ndim != 1 or a.size == 0 or a.shape != arrays[0].shape for a in arrays):
        raise InputError("A tree needs one label array per level, each with a label per item.")
    labels = np.array([np.unique(a, return_inverse=True)[1] for a in arrays])
    n = labels.shape[1]
    if labels[0].max() != n - 1:
        raise InputError("The first level must give each item its own label: list leaves first.")
    if labels[-1].max() != 0:
        raise InputError("The last level must give all items one label: add the root.")
    for level in range(1, len(labels)):
        below = labels[level - 1]
        if len(np.unique(below * n + labels[level])) != below.max() + 1:
            raise InputError(
                f"Level {level} splits a folder of level {level - 1}. "
                "Each folder must lie within one folder of the next level."
            )
    return labels
