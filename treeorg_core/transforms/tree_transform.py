"""The transforms of one tree, and of several trees on the same items."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..trees.partition import PartitionTree
from .averaging import averaging_transform, checked_matrix, difference_transform
from .operators import averaging_matrix, difference_matrix, structure_matrix
from .weights import Weights


@dataclass(frozen=True, eq=False)
class TreeTransform:
    """Acts on a vector, or on a matrix with a row per leaf, and gives a row per folder.

    Leaf i is row i. The other folders follow level by level in leaf order, and the root is last.
    """

    tree: PartitionTree

    @cached_property
    def structure_matrix(self) -> sparse.csr_array:
        """S: row i is the indicator of folder i."""
        return structure_matrix(self.tree)

    @cached_property
    def averaging_matrix(self) -> sparse.csr_array:
        """M: each row of S divided by its folder's size."""
        return averaging_matrix(self.tree)

    @cached_property
    def difference_matrix(self) -> sparse.csr_array:
        """Δ: each row of M less its parent's, and the root's as it is."""
        return difference_matrix(self.tree)

    @property
    def levels(self) -> Indices:
        """Each folder's level, from 0 for a leaf."""
        return self.tree.folders.level

    @property
    def sizes(self) -> Indices:
        """The number of leaves in each folder."""
        return self.tree.folders.size

    def averages(self, z: ArrayLike) -> Floats:
        """M z, in one pass over the tree."""
        return _shaped_like(z, averaging_transform(_as_columns(z, self.tree), self.tree))

    def differences(self, z: ArrayLike) -> Floats:
        """Δ z, in one pass over the tree."""
        return _shaped_like(z, difference_transform(_as_columns(z, self.tree), self.tree))

    def inverse(self, differences: ArrayLike) -> Floats:
        """Sᵀ c, which gives z back from c = Δ z."""
        columns = _as_columns(differences)
        if len(columns) != len(self.sizes):
            raise InputError(
                f"The tree has {len(self.sizes)} folders but there are {len(columns)} rows of "
                "coefficients. Give a row for each folder, as `differences` does."
            )
        return _shaped_like(differences, self.structure_matrix.T.astype(columns.dtype) @ columns)

    def filter(self, z: ArrayLike, function: Callable[[Floats], ArrayLike]) -> Floats:
        """Sᵀ f(Δ z): change the differences, and transform back."""
        return self.inverse(function(self.differences(z)))

    def denoise(self, z: ArrayLike, *, min_energy: float = 0, min_size: int = 1) -> Floats:
        """Drop the differences of too little energy, or of folders that are too small.

        The energy of a coefficient is its square times its folder's size. A column's energies
        add up to its sum of squares. The root, which is the column's mean, always stays.
        """
        differences = self.differences(_as_columns(z))
        sizes = self.sizes[:-1, None]
        differences[:-1][(sizes * differences[:-1] ** 2 < min_energy) | (sizes < min_size)] = 0
        return _shaped_like(z, self.inverse(differences))


@dataclass(frozen=True, eq=False)
class MultiTreeTransform:
    """The averaging transform of several trees: the leaves, each tree's own folders, the root."""

    trees: Sequence[PartitionTree]

    def __post_init__(self) -> None:
        object.__setattr__(self, "trees", tuple(self.trees))
        sizes = {tree.n_leaves for tree in self.trees}
        if len(sizes) != 1 or min(sizes) < 2:
            raise InputError(
                "Give at least one tree, and all on the same two or more leaves. "
                f"These have {[tree.n_leaves for tree in self.trees]} leaves."
            )

    @cached_property
    def averaging_matrix(self) -> sparse.csr_array:
        """The trees' matrices M on top of each other, with the leaves and the root only once."""
        n, each = self.trees[0].n_leaves, [averaging_matrix(tree) for tree in self.trees]
        return sparse.vstack([each[0][:n], *(m[n:-1] for m in each), each[0][-1:]], format="csr")

    def averages(self, z: ArrayLike) -> Floats:
        """The mean of z in each of those folders."""
        return _shaped_like(z, self.averaging_matrix @ _as_columns(z, *self.trees))

    def folder_weights(self, z: ArrayLike, weights: Weights) -> Floats:
        """The weights under which L1 between averages is the mean of the trees' metrics."""
        columns, n = _as_columns(z, *self.trees), self.trees[0].n_leaves
        each = [weights(tree, averaging_transform(columns, tree)) for tree in self.trees]
        shared = sum(np.concatenate([own[:n], own[-1:]]) for own in each)
        parts = [np.asarray(shared)[:-1], *(own[n:-1] for own in each), np.asarray(shared)[-1:]]
        return np.asarray(np.concatenate(parts) / len(each))


def _as_columns(z: ArrayLike, *trees: PartitionTree) -> Floats:
    return checked_matrix(np.reshape(z, (-1, 1)) if np.ndim(z) == 1 else z, *trees)


def _shaped_like(given: ArrayLike, columns: Floats) -> Floats:
    return columns[:, 0] if np.ndim(given) == 1 else columns
