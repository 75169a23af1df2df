"""Algorithm 1 for a rank-3 array: each axis's tree from the joint metric of the other two."""

import numpy as np
from numpy.typing import ArrayLike

from ..builders.metrics import CorrelationMetric, L1Metric
from ..errors import InputError
from ..kernels.arrays import Floats
from ..transforms.joint import checked_array, joint_coordinates
from ..transforms.weights import Weights
from ..trees.partition import PartitionTree
from .custom import Builder, guarded, tree_builder
from .settings import Settings


def organize_tensor(
    z: ArrayLike,
    *,
    builder: Builder = "flexible",
    weights: Weights | None = None,
    iterations: int = 2,
    epsilon: float = Settings.epsilon,
    seed: int = Settings.seed,
) -> tuple[PartitionTree, PartitionTree, PartitionTree]:
    """A tree on each axis of the array as given. The options are those of `organize_with`."""
    array = checked_array(z).astype(np.float32)
    if min(array.shape) < 2:
        raise InputError(f"Each axis needs at least 2 entries, but the shape is {array.shape}.")
    settings = Settings(iterations=iterations, epsilon=epsilon, seed=seed)
    if settings.iterations == "auto":
        raise InputError("Coherence is defined for matrices only. Give a number of iterations.")
    build, weigh = tree_builder(builder, settings), guarded(weights)
    trees = {axis: build(CorrelationMetric(_slices(array, axis))).tree for axis in (0, 1)}
    for _ in range(settings.iterations):
        for axis, rows, columns in ((2, 0, 1), (0, 1, 2), (1, 0, 2)):
            matrices = array.transpose(rows, columns, axis)
            both = (trees[rows], trees[columns])
            trees[axis] = build(L1Metric(joint_coordinates(matrices, both, (weigh, weigh))[0])).tree
    return trees[0], trees[1], trees[2]


def _slices(array: Floats, axis: int) -> Floats:
    return np.moveaxis(array, axis, 0).reshape(array.shape[axis], -1)
