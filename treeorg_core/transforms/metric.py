"""The tree metric: the L1 distance between weighted folder averages."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel
from ..kernels.l1 import l1_distances
from ..trees.partition import PartitionTree
from .averaging import averaging_transform, checked_matrix
from .weights import Weights


def tree_distances(
    z: ArrayLike, tree: PartitionTree | Sequence[PartitionTree], weights: Weights
) -> Floats:
    """Distances between the columns of z, under a tree on its rows or the mean over several.

    The result is float32 if z is, and otherwise float64.
    """
    trees = [tree] if isinstance(tree, PartitionTree) else list(tree)
    if not trees:
        raise InputError("The tree metric needs at least one tree.")
    coordinates, unit = tree_coordinates(checked_matrix(z, *trees), trees, weights)
    distances = l1_distances(coordinates)
    distances *= unit
    return distances


def tree_coordinates(
    z: Floats, trees: Sequence[PartitionTree], weights: Weights
) -> tuple[Floats, float]:
    """W M z and a unit: the tree metric is the unit times the L1 distance between its columns.

    Leaves appear once, and rows of no weight not at all. The unit keeps extreme weights in range.
    """
    n = len(z)
    blocks = [averaging_transform(z, tree) for tree in trees]
    each = [np.asarray(weights(*pair), np.float64) for pair in zip(trees, blocks, strict=True)]
    combined = np.concatenate([sum(own[:n] for own in each), *(own[n:] for own in each)])
    rows = blocks[0] if len(trees) == 1 else np.concatenate([z, *(own[n:] for own in blocks)])
    coordinates, unit = _weighted(rows, combined)
    return coordinates, unit / len(trees)


def pattern_coordinates(z: Floats, tree: PartitionTree, weights: Weights) -> Floats:
    """`tree_coordinates` of z with each column as z-scores, which needs no copy of z."""
    averages = averaging_transform(z, tree, standardise=True)
    return _weighted(averages, np.asarray(weights(tree, averages), np.float64))[0]


def _weighted(rows: Floats, weights: Floats) -> tuple[Floats, float]:
    largest = float(weights.max()) or 1.0
    relative = (weights / largest).astype(rows.dtype)
    kept = np.flatnonzero(relative > np.finfo(rows.dtype).eps ** 2)
    _move_to_front(rows, kept, relative)
    return rows[: len(kept)], largest


@kernel
def _move_to_front(rows: Floats, kept: Indices, factors: Floats) -> None:
    for i in range(len(kept)):
        source, target, factor = rows[kept[i]], rows[i], factors[kept[i]]
        if kept[i] == i:  # Apart, since a loop over rows that may overlap is not vectorised.
            for j in range(len(target)):
                target[j] *= factor
        else:
            for j in range(len(target)):
                target[j] = source[j] * factor
