"""The transforms and the metric of a tree on the rows together with a tree on the columns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels.arrays import Floats
from ..kernels.l1 import l1_distances
from ..trees.partition import PartitionTree
from .averaging import averaging_transform, checked_matrix
from .metric import tree_coordinates
from .tree_transform import TreeTransform
from .weights import Weights


@dataclass(frozen=True, eq=False)
class JointTransform:
    """Gives a row per folder of one tree and a column per folder of the other."""

    row_tree: PartitionTree
    column_tree: PartitionTree

    def averages(self, z: ArrayLike) -> Floats:
        """M z Mᵀ: the mean of every block."""
        rows, columns = self._sides()
        return columns.averages(rows.averages(self._checked(z)).T).T

    def differences(self, z: ArrayLike) -> Floats:
        """Δ z Δᵀ."""
        rows, columns = self._sides()
        return columns.differences(rows.differences(self._checked(z)).T).T

    def inverse(self, differences: ArrayLike) -> Floats:
        """Sᵀ c S, which gives z back from c = Δ z Δᵀ."""
        rows, columns = self._sides()
        return columns.inverse(rows.inverse(checked_matrix(differences)).T).T

    def _sides(self) -> tuple[TreeTransform, TreeTransform]:
        return TreeTransform(self.row_tree), TreeTransform(self.column_tree)

    def _checked(self, z: ArrayLike) -> Floats:
        matrix = checked_matrix(z)
        _check_shape(matrix.shape, self.row_tree, self.column_tree)
        return matrix


def joint_tree_distances(
    z: ArrayLike,
    row_tree: PartitionTree,
    column_tree: PartitionTree,
    weights: Weights,
    *,
    column_weights: Weights | None = None,
) -> Floats:
    """Distances between the matrices z[:, :, i] of a rank-3 array.

    `weights` serve both trees unless `column_weights` are given.
    """
    array = checked_array(z)
    _check_shape(array.shape[:2], row_tree, column_tree)
    both = (weights, column_weights or weights)
    coordinates, unit = joint_coordinates(array, (row_tree, column_tree), both)
    return l1_distances(coordinates) * unit


def joint_coordinates(
    z: Floats, trees: tuple[PartitionTree, PartitionTree], weights: tuple[Weights, Weights]
) -> tuple[Floats, float]:
    """W M z Mᵀ W of each matrix as a column, and the unit of the L1 distances between them."""
    n_rows, n_columns, count = z.shape
    # Both trees take their weights from the data, not from the other's coefficients.
    by_column = averaging_transform(_unfolded(z), trees[1])
    column_weights = weights[1](trees[1], by_column)
    half, row_unit = tree_coordinates(z.reshape(n_rows, -1), trees[:1], weights[0])
    if not len(half):
        return np.zeros((0, count), z.dtype), 1.0
    whole, column_unit = tree_coordinates(
        _unfolded(half.reshape(-1, n_columns, count)),
        trees[1:],
        lambda tree, averages: column_weights,
    )
    return whole.reshape(-1, count), row_unit * column_unit


def checked_array(z: ArrayLike) -> Floats:
    """A caller's rank-3 array as finite floats."""
    shape = np.shape(z)
    if len(shape) != 3 or 0 in shape:
        raise InputError(f"The array must have three axes, not the shape {shape}.")
    return checked_matrix(np.reshape(z, (shape[0], -1))).reshape(shape)


def _unfolded(z: Floats) -> Floats:
    """A row for each index of the second axis."""
    return z.swapaxes(0, 1).reshape(z.shape[1], -1)


def _check_shape(shape: tuple[int, ...], rows: PartitionTree, columns: PartitionTree) -> None:
    if shape != (rows.n_leaves, columns.n_leaves):
        raise InputError(
            f"The trees have {rows.n_leaves} and {columns.n_leaves} leaves, but the matrix has "
            f"the shape {shape}. Give the tree of the rows first."
        )
