"""Partition trees from SciPy's linkages, and as Newick text for tree viewers and R."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .partition import PartitionTree


def from_linkage(linkage: ArrayLike) -> PartitionTree:
    """A tree with the linkage's leaf order, cuts and heights, and levels of n, n/3, … folders.

    A merge that lies below an earlier one, as centroid linkage allows, is raised to its height.
    """
    from scipy.cluster import hierarchy

    try:
        rows = np.asarray(linkage, np.float64)
        hierarchy.is_valid_linkage(rows, throw=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"This is not a SciPy linkage: {error}") from error
    merges = rows[:, :2].astype(np.int64)
    tree = PartitionTree.from_merges(merges, linkage_level_sizes(len(rows) + 1))
    return replace(tree, heights=np.maximum.accumulate(rows[:, 2])[::-1].copy())


def linkage_level_sizes(n: int) -> list[int]:
    """Where a linkage is cut into levels. One for every merge would make transforms quadratic."""
    sizes = [n]
    while sizes[-1] > 1:
        sizes.append(max(1, round(sizes[-1] / 3)))
    return sizes


# An unquoted underscore would be read as a space.
_PLAIN = re.compile(r"[A-Za-z0-9.+-]+")
_LINE_BREAKS = re.compile(r"[\r\n\t]")


def to_newick(tree: PartitionTree, names: Iterable[object]) -> str:
    """The binary tree on one line, in its leaf order. Leaf i is called names[i].

    Branch lengths are differences of the tree's heights, so cutting at a depth gives its cuts.
    """
    labels = [_quoted(str(name)) for name in names]
    n = tree.n_leaves
    if len(labels) != n:
        raise InputError(f"The tree has {n} leaves but {len(labels)} names. Give one name a leaf.")
    linkage = tree.to_linkage()
    children, heights = linkage[:, :2].astype(int).tolist(), [0.0] * n + linkage[:, 2].tolist()
    text: list[str] = []
    pending: list[int | str] = [";", 2 * n - 2]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            text.append(node)
        elif node < n:
            text.append(labels[node])
        else:
            left, right = children[node - n]
            text.append("(")
            pending += [f":{heights[node] - heights[right]:.10g})", right]
            pending += [f":{heights[node] - heights[left]:.10g},", left]
    return "".join(text)


def _quoted(name: str) -> str:
    if _PLAIN.fullmatch(name):
        return name
    return "'" + _LINE_BREAKS.sub(" ", name).replace("'", "''") + "'"
