"""The averaging and difference transforms, each one pass over the tree.

Both take a matrix with a row per leaf and give a row per folder, as in `PartitionTree.folders`.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel
from ..kernels.threads import by_rows, in_threads, spans
from ..kernels.z_scores import z_scores
from ..trees.partition import PartitionTree

_STRIP = 64


def averaging_transform(z: Floats, tree: PartitionTree, *, standardise: bool = False) -> Floats:
    """M z: each folder's mean, if asked of the columns as z-scores."""
    averages, folders = np.empty((len(tree.folders.size), z.shape[1]), z.dtype), tree.folders

    def fill(span: tuple[int, int]) -> None:
        rows = np.ascontiguousarray(z.T[slice(*span)])
        averages[: len(z), slice(*span)] = (z_scores(rows) if standardise else rows).T

    if standardise or not z.flags.c_contiguous:
        in_threads(fill, spans(z.shape[1], _STRIP))
    else:
        by_rows(lambda some: np.copyto(averages[some], z[some]), z.shape)
    in_threads(
        lambda span: _average_upwards(averages, len(z), folders.parent, folders.size, *span),
        spans(z.shape[1], 16 * _STRIP),
    )
    return averages


def difference_transform(z: Floats, tree: PartitionTree) -> Floats:
    """Δ z: each folder's mean less its parent's, and the root's own mean."""
    averages = averaging_transform(z, tree)
    averages[:-1] -= averages[tree.folders.parent[:-1]]
    return averages


def difference_norms(averages: Floats, tree: PartitionTree) -> Floats:
    """The 2-norm of each row of Δ z, from M z."""
    norms, nothing = np.empty(len(averages)), np.zeros(averages.shape[1], averages.dtype)
    rows, parents = np.ascontiguousarray(averages), tree.folders.parent
    in_threads(
        lambda span: _difference_norms(rows, parents, nothing, norms, *span), spans(len(rows), 512)
    )
    return norms


def checked_matrix(z: ArrayLike, *trees: PartitionTree) -> Floats:
    """A caller's matrix as finite floats, with a row for each leaf of the trees."""
    try:
        matrix = np.asarray(z)
        matrix = matrix.astype(np.float32 if matrix.dtype == np.float32 else np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"The matrix must hold numbers only: {error}.") from error
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"The matrix must have rows and columns, not the shape {matrix.shape}.")
    for tree in trees:
        if tree.n_leaves != len(matrix):
            raise InputError(
                f"The tree has {tree.n_leaves} leaves but the matrix has {len(matrix)} rows. "
                "Give the tree of the rows, or transpose the matrix."
            )
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise InputError(
            f"The matrix has {matrix[row, column]} at row {row}, column {column}. "
            "Fill or drop missing values first."
        )
    return matrix


@kernel
def _average_upwards(
    averages: Floats, leaves: int, parent: Indices, size: Indices, first: int, last: int
) -> None:
    """In columns first:last."""
    for folder in range(leaves, len(parent)):
        target = averages[folder, first:last]
        for j in range(len(target)):
            target[j] = 0
    for folder in range(len(parent) - 1):
        share = averages.dtype.type(size[folder] / size[parent[folder]])
        source, target = averages[folder, first:last], averages[parent[folder], first:last]
        for j in range(len(source)):
            target[j] += share * source[j]


@kernel
def _difference_norms(
    averages: Floats, parent: Indices, nothing: Floats, norms: Floats, first: int, last: int
) -> None:
    for folder in range(first, last):
        own = averages[folder]
        above = averages[parent[folder]] if parent[folder] >= 0 else nothing
        total = 0.0
        for j in range(len(own)):
            gap = np.float64(own[j] - above[j])
            total += gap * gap
        norms[folder] = np.sqrt(total)
