"""The Haar-like basis of a tree, and the coherence of a matrix under two trees."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel
from ..kernels.threads import in_threads, spans
from ..trees.partition import PartitionTree
from .averaging import averaging_transform, checked_matrix

_STRIP = 64


def haar_transform(z: Floats, tree: PartitionTree) -> Floats:
    """Ψ z, for a matrix with a row per leaf. Ψ is orthonormal; its first vector is constant.

    Each other vector sets one child against all that follow it, by falling size, and equal
    ones from last to first in the leaf order.
    """
    return _transform_of(tree)(z)


def _transform_of(tree: PartitionTree) -> Callable[[Floats], Floats]:
    folders = tree.folders
    smallest_first = np.lexsort((folders.start[:-1], folders.size[:-1], folders.parent[:-1]))

    def transform(z: Floats) -> Floats:
        averages = averaging_transform(z, tree)
        out, rest = np.empty(z.shape, z.dtype), np.empty(z.shape[1], z.dtype)
        out[0] = averages[-1] * np.sqrt(len(z))
        _contrasts(averages, smallest_first, folders.parent, folders.size, rest, out)
        return out

    return transform


def coherence(z: ArrayLike, feature_tree: PartitionTree, sample_tree: PartitionTree) -> float:
    """The mean absolute coefficient of z in both trees' Haar-like bases. Lower is smoother."""
    matrix = checked_matrix(z, feature_tree)
    if sample_tree.n_leaves != matrix.shape[1]:
        raise InputError(
            f"The sample tree has {sample_tree.n_leaves} leaves but the matrix has "
            f"{matrix.shape[1]} columns. Give the tree of the columns."
        )
    down, across = _transform_of(feature_tree), _transform_of(sample_tree)
    halfway = np.empty(matrix.shape[::-1], matrix.dtype)

    def fill(span: tuple[int, int]) -> None:
        halfway[slice(*span)] = down(np.ascontiguousarray(matrix[:, slice(*span)])).T

    def total(span: tuple[int, int]) -> float:
        coefficients = across(np.ascontiguousarray(halfway[:, slice(*span)]))
        return float(np.abs(coefficients, out=coefficients).sum(dtype=np.float64))

    in_threads(fill, spans(len(halfway), _STRIP))
    return sum(in_threads(total, spans(len(matrix), _STRIP))) / matrix.size


@kernel
def _contrasts(
    averages: Floats, children: Indices, parent: Indices, size: Indices, rest: Floats, out: Floats
) -> None:
    real = averages.dtype.type
    row, rest_size, current = 1, 0, -1
    for child in children:
        own = averages[child]
        if parent[child] != current:
            current, rest_size = parent[child], size[child]
            for j in range(len(rest)):
                rest[j] = own[j]
            continue
        share = real(size[child] / (size[child] + rest_size))
        norm = real(np.sqrt(share * rest_size))
        for j in range(len(rest)):
            gap = own[j] - rest[j]
            out[row, j] = norm * gap
            rest[j] += share * gap
        rest_size += size[child]
        row += 1
