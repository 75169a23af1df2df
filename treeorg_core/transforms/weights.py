"""How much each folder counts in the tree metric."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels.arrays import Floats
from ..trees.partition import PartitionTree
from .averaging import difference_norms


class Weights(Protocol):
    """Gives a weight of at least 0 to each row of `tree.folders`; `averages` is M z."""

    def __call__(self, tree: PartitionTree, averages: Floats) -> Floats: ...


@dataclass(frozen=True)
class StructuralWeights:
    """2^(-alpha·depth) · (size/n)^beta. Positive values favour coarse folders."""

    alpha: float = 0.0
    beta: float = 0.0

    def __call__(self, tree: PartitionTree, averages: Floats) -> Floats:
        depth = tree.folders.level[-1] - tree.folders.level
        share = tree.folders.size / tree.n_leaves
        with np.errstate(over="ignore", invalid="ignore"):
            weights: Floats = np.exp2(self.beta * np.log2(share) - self.alpha * depth)
        if not np.isfinite(weights).all():
            raise InputError(
                f"alpha = {self.alpha} and beta = {self.beta} give weights that are not finite "
                "on this tree. Choose values nearer to 0."
            )
        return weights


@dataclass(frozen=True)
class DataDrivenWeights:
    """How far each folder's mean lies from its parent's, over all columns."""

    def __call__(self, tree: PartitionTree, averages: Floats) -> Floats:
        return difference_norms(averages, tree)


@dataclass(frozen=True, eq=False)
class FolderWeights:
    """A given weight for each folder of one tree, in the order of its transform's rows."""

    values: ArrayLike

    def __call__(self, tree: PartitionTree, averages: Floats) -> Floats:
        return checked_weights(self.values, tree)


@dataclass(frozen=True)
class PrunedWeights:
    """Other weights, with 0 for the folders that add least to the distances.

    No distance grows, and their sum over all pairs falls by at most the share `tolerance`.
    """

    weights: Weights
    tolerance: float = 0.01

    def __post_init__(self) -> None:
        if not 0 <= self.tolerance < 1:
            raise InputError(f"tolerance must be at least 0 and below 1, not {self.tolerance!r}.")

    def __call__(self, tree: PartitionTree, averages: Floats) -> Floats:
        weights = checked_weights(self.weights(tree, averages), tree)
        n = averages.shape[1]
        # Of sorted values, the i-th is added i times and subtracted n - 1 - i times.
        shares = weights * (np.sort(averages, axis=1) @ (2.0 * np.arange(n) - (n - 1)))
        least_first = np.argsort(shares)
        weights[least_first[np.cumsum(shares[least_first]) <= self.tolerance * shares.sum()]] = 0
        return weights


def checked_weights(values: ArrayLike, tree: PartitionTree) -> Floats:
    """A copy of a caller's weights, refused unless they give a metric on this tree."""
    try:
        weights = np.array(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Weights must be numbers: {error}.") from error
    if weights.shape != tree.folders.size.shape:
        raise InputError(
            f"The tree has {len(tree.folders.size)} folders, but the weights have the shape "
            f"{weights.shape}. Give one weight for each folder of each level."
        )
    usable = np.isfinite(weights) & (weights >= 0)
    if not usable.all():
        folder = int(np.argmin(usable))
        raise InputError(
            f"Folder {folder} has the weight {weights[folder]}. Weights must be finite and at "
            "least 0."
        )
    return weights
