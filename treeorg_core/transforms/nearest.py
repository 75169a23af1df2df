"""The tree metric between two sets of columns, under weights learned from one of them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..kernels.arrays import Floats
from ..kernels.compiled import kernel
from ..kernels.threads import in_threads, spans
from ..trees.partition import PartitionTree
from .averaging import averaging_transform
from .metric import tree_coordinates
from .weights import FolderWeights, Weights

_BLOCK_ITEMS = 32


@dataclass(frozen=True, eq=False)
class LearnedMetric:
    """A tree metric whose weights no longer depend on the columns that it measures."""

    tree: PartitionTree
    weights: FolderWeights

    @classmethod
    def on(cls, z: Floats, tree: PartitionTree, weights: Weights) -> Self:
        return cls(tree, FolderWeights(weights(tree, averaging_transform(z, tree))))

    def points(self, z: Floats) -> Floats:
        """A row for each column of z. L1 between rows is the metric, up to a fixed factor."""
        coordinates, _ = tree_coordinates(z.astype(np.float32), [self.tree], self.weights)
        return np.ascontiguousarray(coordinates.T)


def l1_between(points: Floats, others: Floats) -> Floats:
    """The L1 distance from each row of `points` to each row of `others`."""
    distances = np.empty((len(points), len(others)), np.float32)
    in_threads(
        lambda span: _fill(points[span[0] : span[1]], others, distances[span[0] : span[1]]),
        spans(len(points), _BLOCK_ITEMS),
    )
    return distances


@kernel
def _fill(points: Floats, others: Floats, distances: Floats) -> None:
    for j in range(len(others)):
        other = others[j]
        for i in range(len(points)):
            point, total = points[i], np.float32(0)
            for k in range(len(point)):
                total += abs(point[k] - other[k])
            distances[i, j] = total
