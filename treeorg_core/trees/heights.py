"""Dendrogram heights from the variance that each split explains."""

from dataclasses import replace

import numpy as np

from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel
from ..kernels.threads import in_threads, spans
from ..kernels.z_scores import means_and_scales
from .monotone import nearest_rising
from .partition import PartitionTree

_BLOCK_COLUMNS = 64
# Tools that cut a dendrogram by height need every split at a height of its own.
_TIE_BREAK = 1e-6


def with_variance_heights(
    tree: PartitionTree, items: Floats, *, standardise: bool = False
) -> PartitionTree:
    """The tree on the rows, each split at the square root of the share of variance it explains.

    Splits of which a later one explains more than an earlier one get their mean share.
    """
    shares = nearest_rising(split_shares(tree, items, standardise)[::-1])[::-1]
    return replace(tree, heights=np.sqrt(shares) + np.linspace(_TIE_BREAK, 0, tree.n_leaves)[:-1])


def split_shares(tree: PartitionTree, items: Floats, standardise: bool = False) -> Floats:
    """Each split's share of the sum of squares between the rows, as z-scores if asked."""
    n, merges = tree.n_leaves, tree.to_linkage()[:, :2].astype(np.int64)
    means, scales = means_and_scales(items)[:, :, None] if standardise else (0, 1)

    def gains_in(span: tuple[int, int]) -> Floats:
        block, costs = np.array(items[:, slice(*span)], order="C"), np.empty(n - 1)
        if standardise:
            block[:] = (block - means) * scales
        _merge_costs(block, merges, np.arange(2 * n - 1), np.ones(n), costs)
        return costs

    gains = np.sum(in_threads(gains_in, spans(items.shape[1], _BLOCK_COLUMNS)), axis=0)[::-1]
    return np.asarray(gains / (gains.sum() or 1))


@kernel
def _merge_costs(
    means: Floats, merges: Indices, row_of: Indices, sizes: Floats, costs: Floats
) -> None:
    """What each merge adds to the sum of squares. A node's mean overwrites its left child's."""
    n = len(means)
    for merge in range(n - 1):
        a, b = row_of[merges[merge, 0]], row_of[merges[merge, 1]]
        left, right, share = means[a], means[b], sizes[b] / (sizes[a] + sizes[b])
        square = 0.0
        for j in range(len(left)):
            gap = right[j] - left[j]
            square += gap * gap
            left[j] += share * gap
        costs[merge] = square * sizes[a] * share
        row_of[n + merge] = a
        sizes[a] += sizes[b]
