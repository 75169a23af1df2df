"""Ways from a metric to a tree. Any of them can run in Algorithm 1."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..kernels.arrays import Floats
from ..trees.conversions import linkage_level_sizes
from ..trees.partition import PartitionTree
from .directions import DIMENSIONS, by_landmarks, components
from .embedding import dense_embedding
from .flexible import flexible_tree
from .graph import graph_points
from .metrics import CENTRE_SAMPLE, Metric
from .settling import module_tree, settled_tree

FEW_ITEMS = 20
"""With fewer, a diffusion says less than the distances themselves."""
_SKETCH_LINKED = 500


@dataclass(frozen=True, eq=False)
class Built:
    """A tree, and coordinates of its items (a row each) if the builder has any."""

    tree: PartitionTree
    embedding: Floats | None = None


TreeBuilder = Callable[[Metric], Built]


@dataclass(frozen=True, kw_only=True)
class FlexibleBuilder:
    """A flexible tree on the paper's diffusion embedding."""

    epsilon: float = 1.0
    seed: int = 0

    def __call__(self, metric: Metric) -> Built:
        if metric.n_items < FEW_ITEMS:
            return link_directly(metric)
        embedding = dense_embedding(metric, self.seed)
        return Built(flexible_tree(embedding, self.epsilon), embedding.at(1))


@dataclass(frozen=True, kw_only=True)
class SettledBuilder:
    """A settled Ward tree on the graph embedding. It takes any number of items."""

    seed: int = 0

    def __call__(self, metric: Metric) -> Built:
        if metric.n_items < FEW_ITEMS:
            return link_directly(metric)
        points = graph_points(metric, self.seed)
        return Built(settled_tree(points), points)


@dataclass(frozen=True, kw_only=True)
class ModuleBuilder:
    """A Ward tree on the items' directions, settled in small modules. It takes any number."""

    seed: int = 0
    dimensions: int = 2 * DIMENSIONS
    """With half as many, small gene sets blur into their neighbours."""

    def __call__(self, metric: Metric) -> Built:
        if metric.n_items < FEW_ITEMS:
            return link_directly(metric)
        found = components(metric, self.seed, self.dimensions)
        return Built(module_tree(found.fine(), found.coarse()))


@dataclass(frozen=True, kw_only=True)
class SketchBuilder:
    """A rough tree of modules, in time that is linear in the number of items."""

    seed: int = 0

    def __call__(self, metric: Metric) -> Built:
        if metric.n_items < FEW_ITEMS:
            return link_directly(metric)
        found = by_landmarks(metric, self.seed, DIMENSIONS // 2, CENTRE_SAMPLE)
        return Built(module_tree(found.fine(), found.coarse(), _SKETCH_LINKED))


def link_directly(metric: Metric) -> Built:
    """Ward linkage on the distances, with their classical scaling as the embedding."""
    distances = metric.distances().astype(np.float64)
    tree = _linked(distances, "ward")
    centring = np.eye(metric.n_items) - 1 / metric.n_items
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    points = vectors[:, :0:-1] * np.sqrt(np.maximum(values[:0:-1], 0))
    return Built(tree, points.astype(np.float32))


def _linked(distances: Floats, method: str) -> PartitionTree:
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import squareform

    merges = linkage(squareform(distances, checks=False), method)[:, :2].astype(np.int64)
    return PartitionTree.from_merges(merges, linkage_level_sizes(len(distances)))


LINKAGES = ("single", "complete", "average", "weighted", "centroid", "median", "ward")


@dataclass(frozen=True)
class LinkageBuilder:
    """One of `LINKAGES` on the distances themselves."""

    method: str

    def __call__(self, metric: Metric) -> Built:
        return Built(_linked(metric.distances().astype(np.float64), self.method))


@dataclass(frozen=True)
class OwnBuilder:
    """A caller's function from a square matrix of distances to a tree."""

    build: Callable[[Floats], PartitionTree]

    def __call__(self, metric: Metric) -> Built:
        tree: object = self.build(metric.distances())
        if not isinstance(tree, PartitionTree) or tree.n_leaves != metric.n_items:
            raise InputError(
                f"The builder was given the distances between {metric.n_items} items, and must "
                "return a PartitionTree with as many leaves."
            )
        return Built(tree)
