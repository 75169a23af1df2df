"""SciPy's linkages as partition trees."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster import hierarchy

from ..errors import InputError
from .partition import PartitionTree


def from_linkage(linkage: ArrayLike) -> PartitionTree:
    """A tree with the linkage's leaf order, cuts and heights, and levels of n, n/3, … folders.

    A merge that lies below an earlier one, as centroid linkage allows, is raised to its height.
    """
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
