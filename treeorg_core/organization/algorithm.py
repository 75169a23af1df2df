"""Algorithm 1 of Mishne et al., on a prepared array of features by samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..builders.builders import TreeBuilder
from ..builders.metrics import CorrelationMetric, L1Metric, Metric
from ..kernels.arrays import Floats
from ..kernels.compiled import in_threads, one_blas_thread
from ..progress import Progress, silent
from ..transforms.haar import coherence
from ..transforms.metric import tree_coordinates
from ..transforms.weights import Weights
from ..trees.partition import PartitionTree
from ..trees.seriation import seriated

MAX_AUTO_ITERATIONS = 10
_PROFILE_LENGTH = 128


@dataclass(frozen=True, kw_only=True)
class Method:
    """The replaceable parts of Algorithm 1."""

    build_features: TreeBuilder
    build_samples: TreeBuilder
    weights: Weights
    iterations: int | Literal["auto"]


@dataclass(frozen=True, eq=False)
class TreePair:
    """What Algorithm 1 gives, and after how many iterations."""

    feature_tree: PartitionTree
    sample_tree: PartitionTree
    sample_embedding: Floats | None
    iterations: int


def bi_organize(
    z: Floats,
    method: Method,
    feature_trees: Sequence[PartitionTree] = (),
    progress: Progress = silent,
) -> TreePair:
    """Build each axis's tree from the other's metric, in turn.

    It starts from the (multi-tree) metric of `feature_trees`, or else from the correlation of
    the features. With "auto" it keeps the last pair that lowered the coherence.
    """
    rounds = MAX_AUTO_ITERATIONS if method.iterations == "auto" else method.iterations
    pairs = _iterate(z, method, feature_trees, rounds, progress)
    with one_blas_thread():
        if method.iterations != "auto":
            return _smoothed(z, list(pairs)[-1])
        lowest = np.inf
        for pair in (_smoothed(z, pair) for pair in pairs):
            current = coherence(z, pair.feature_tree, pair.sample_tree)
            if current >= lowest:
                break
            best, lowest = pair, current
        return best


def _iterate(
    z: Floats,
    method: Method,
    feature_trees: Sequence[PartitionTree],
    rounds: int,
    progress: Progress,
) -> Iterator[TreePair]:
    steps = 2 * rounds + 1
    if not feature_trees:
        progress("Building the first gene tree", 0)
        feature_trees = [method.build_features(CorrelationMetric(z)).tree]
    for done in range(1, rounds + 1):
        progress(f"Building the sample tree, iteration {done}", (2 * done - 1) / steps)
        samples = method.build_samples(tree_metric(z, feature_trees, method.weights))
        progress(f"Building the gene tree, iteration {done}", 2 * done / steps)
        features = method.build_features(tree_metric(z.T, [samples.tree], method.weights))
        feature_trees = [features.tree]
        yield TreePair(features.tree, samples.tree, samples.embedding, done)


def _smoothed(z: Floats, pair: TreePair) -> TreePair:
    axes = [(pair.feature_tree, z.T, pair.sample_tree), (pair.sample_tree, z, pair.feature_tree)]
    feature_tree, sample_tree = in_threads(lambda axis: in_smooth_order(*axis), axes)
    return replace(pair, feature_tree=feature_tree, sample_tree=sample_tree)


def tree_metric(z: Floats, trees: Sequence[PartitionTree], weights: Weights) -> Metric:
    """The metric between the columns of z that trees on its rows give."""
    return L1Metric(tree_coordinates(z, trees, weights)[0])


def in_smooth_order(tree: PartitionTree, z: Floats, row_tree: PartitionTree) -> PartitionTree:
    """A tree on the columns of z, turned so that neighbours look alike in a heatmap."""
    bands = row_tree.cut(min(_PROFILE_LENGTH, row_tree.n_leaves))
    basis = np.zeros((len(z), bands.max() + 1), z.dtype)
    basis[np.arange(len(z)), bands] = np.bincount(bands)[bands] ** -0.5
    return seriated(tree, z.T @ basis)
