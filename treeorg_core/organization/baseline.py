"""The classic clustered heatmap, to compare with: average linkage on 1 - correlation."""

from dataclasses import replace

import numpy as np

from ..builders.metrics import CorrelationMetric
from ..errors import InputError
from ..kernels.arrays import Floats
from ..progress import Progress, silent
from ..trees.conversions import from_linkage
from ..trees.partition import PartitionTree
from .algorithm import TreePair, in_smooth_order
from .inputs import Data, as_organization, as_table, prepared_input
from .result import Organization
from .settings import MAX_DENSE_ITEMS, Settings


def average_linkage(data: Data, settings: Settings, progress: Progress = silent) -> Organization:
    """Cluster each axis by itself. Of `settings`, only those that prepare the matrix matter."""
    progress("Preparing the matrix", 0)
    table = as_table(data)
    most = max(min(len(table), settings.genes), table.shape[1])
    if most > MAX_DENSE_ITEMS:
        raise InputError(
            f"Average linkage compares all pairs and takes at most {MAX_DENSE_ITEMS:,} genes or "
            f"samples, but this run has {most:,}."
        )
    prepared = prepared_input(data, table, settings, prepare=True)
    progress("Linking samples and genes", 0.2)
    pair = linked_trees(prepared.z)
    progress("Measuring coherence", 0.95)
    result = as_organization(table, prepared, pair, settings)
    note = "Clustered samples and genes, each by themselves, by average linkage on 1 − correlation."
    return replace(result, origin="average-linkage", notes=[*result.notes, note])


def linked_trees(z: Floats) -> TreePair:
    """Both trees of a prepared matrix of features by samples."""
    transposed = np.ascontiguousarray(z.T)
    features, samples = _linked(z), _linked(transposed)
    return TreePair(
        in_smooth_order(features, transposed, samples),
        in_smooth_order(samples, z, features),
        sample_embedding=None,
        iterations=0,
        height_meaning="linkage",
    )


def _linked(rows: Floats) -> PartitionTree:
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import squareform

    distances = squareform(CorrelationMetric(rows).distances(), checks=False)
    return from_linkage(linkage(distances, "average"))
