"""Algorithm 1 of Mishne et al., on a prepared array of features by samples."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..builders.builders import Built, ModuleBuilder, SketchBuilder, TreeBuilder
from ..builders.directions import DIMENSIONS, column_components
from ..builders.graph import compares_all_pairs
from ..builders.metrics import Between, BlendedMetric, CorrelationMetric, L1Metric, Metric
from ..kernels.arrays import Floats
from ..kernels.threads import in_threads, meanwhile, one_blas_thread
from ..progress import Progress, silent
from ..transforms.haar import coherence
from ..transforms.metric import pattern_coordinates, tree_coordinates
from ..transforms.weights import Weights
from ..trees.heights import with_variance_heights
from ..trees.partition import PartitionTree
from ..trees.seriation import band_profiles, seriated
from .result import HeightMeaning
from .settings import Axis

MAX_AUTO_ITERATIONS = 10
SKETCHED_FROM = 1000
"""From this many samples, `robust` only sketches the trees before the last pair."""
_PROFILE_LENGTH = 128


@dataclass(frozen=True, kw_only=True)
class Method:
    """The replaceable parts of Algorithm 1."""

    build_features: TreeBuilder
    build_samples: TreeBuilder
    weights: Weights
    iterations: int | Literal["auto"]
    standardise_features: bool
    """Whether features are compared as z-scores: by their pattern, and not by their spread."""
    blend_samples: bool
    """Whether the samples' plain correlation counts beside the tree metric's."""

    def for_drafts(self, n_samples: int) -> "Method":
        """For trees that only lead to the next one, which gains nothing from their detail."""
        if not isinstance(self.build_features, ModuleBuilder):
            return self
        if n_samples < SKETCHED_FROM:
            return replace(self, build_features=replace(self.build_features, dimensions=DIMENSIONS))
        sketch = SketchBuilder(seed=self.build_features.seed)
        return replace(self, build_features=sketch, build_samples=sketch, blend_samples=False)

    def plain_correlations(self, z: Floats) -> Between | None:
        """Those between the columns of z, if they count. No tree changes them."""
        if not self.blend_samples:
            return None
        if compares_all_pairs(z.shape[1]):
            pairs = CorrelationMetric(z.T).correlations()
            return lambda these, those: pairs[these][:, those]
        points = column_components(z, 0, DIMENSIONS).principal()
        return lambda these, those: points[these] @ points[those].T

    def sample_tree(
        self, z: Floats, feature_trees: Sequence[PartitionTree], plain: Between | None = None
    ) -> Built:
        """The tree on the columns of z that trees on its rows give."""
        metric = tree_metric(z, feature_trees, self.weights)
        if plain is not None or (plain := self.plain_correlations(z)) is not None:
            metric = BlendedMetric(metric, plain)
        return self.build_samples(metric)

    def feature_tree(self, z: Floats, sample_tree: PartitionTree) -> PartitionTree:
        """The tree on the rows of z that a tree on its columns gives."""
        if self.standardise_features:
            metric: Metric = L1Metric(pattern_coordinates(z.T, sample_tree, self.weights))
        else:
            metric = tree_metric(z.T, [sample_tree], self.weights)
        return self.build_features(metric).tree


@dataclass(frozen=True, eq=False)
class TreePair:
    """What Algorithm 1 gives, and after how many iterations."""

    feature_tree: PartitionTree
    sample_tree: PartitionTree
    sample_embedding: Floats | None
    iterations: int
    height_meaning: HeightMeaning = "rank"


def bi_organize(
    z: Floats,
    method: Method,
    feature_trees: Sequence[PartitionTree] = (),
    progress: Progress = silent,
    *,
    for_display: bool = True,
) -> TreePair:
    """Build each axis's tree from the other's metric, in turn.

    It starts from the (multi-tree) metric of `feature_trees`, or else from the correlation of
    the features. With "auto" it keeps the last pair that lowered the coherence. Trees that
    are not `for_display` have the same folders, in any order.
    """
    rounds = MAX_AUTO_ITERATIONS if method.iterations == "auto" else method.iterations
    pairs = _iterate(z, method, feature_trees, rounds, progress)
    with one_blas_thread(), closing(pairs):
        if method.iterations != "auto":
            last = next(pairs)
            return _smoothed(z, last) if for_display else last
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
) -> Generator[TreePair]:
    steps, drafting = 2 * rounds + 1, method.for_drafts(z.shape[1])
    with meanwhile(lambda: method.plain_correlations(z)) as plain:
        if not feature_trees:
            progress("Building the first gene tree", 0)
            feature_trees = [drafting.build_features(CorrelationMetric(z)).tree]
        for done in range(1, rounds + 1):
            progress(f"Building the sample tree, iteration {done}", (2 * done - 1) / steps)
            is_result = done == rounds or method.iterations == "auto"
            own = method if is_result else drafting
            samples = own.sample_tree(z, feature_trees, plain() if own.blend_samples else None)
            progress(f"Building the gene tree, iteration {done}", 2 * done / steps)
            genes = own.feature_tree(z, samples.tree)
            if is_result:
                yield TreePair(genes, samples.tree, samples.embedding, done)
            if own is not drafting:
                # "auto" goes on from the same drafts as a fixed number of iterations does.
                if drafting.build_samples is not method.build_samples:
                    samples = drafting.sample_tree(z, feature_trees)
                genes = drafting.feature_tree(z, samples.tree)
            feature_trees = [genes]


def _smoothed(z: Floats, pair: TreePair) -> TreePair:
    axes = [(pair.feature_tree, z.T, pair.sample_tree), (pair.sample_tree, z, pair.feature_tree)]
    feature_tree, sample_tree = in_threads(lambda axis: in_smooth_order(*axis), axes)
    return replace(pair, feature_tree=feature_tree, sample_tree=sample_tree)


def tree_metric(z: Floats, trees: Sequence[PartitionTree], weights: Weights) -> Metric:
    """The metric between the columns of z that trees on its rows give."""
    return L1Metric(tree_coordinates(z, trees, weights)[0])


def with_heights(tree: PartitionTree, z: Floats, axis: Axis) -> PartitionTree:
    """The tree on one axis of z with variance heights. Features count alike, as z-scores."""
    if axis == "samples":
        return with_variance_heights(tree, z.T)
    return with_variance_heights(tree, z, standardise=True)


def in_smooth_order(tree: PartitionTree, z: Floats, row_tree: PartitionTree) -> PartitionTree:
    """A tree on the columns of z, turned so that neighbours look alike in a heatmap."""
    bands = row_tree.cut(min(_PROFILE_LENGTH, row_tree.n_leaves))
    return seriated(tree, band_profiles(z, bands))
