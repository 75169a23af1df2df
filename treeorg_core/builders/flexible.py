"""Ankenman's flexible trees: each level joins the folders that are near at its diffusion time."""

import numpy as np

from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import in_threads, kernel, spans
from ..kernels.l1 import mirror_upper
from ..kernels.median import median_between
from ..trees.partition import PartitionTree
from .embedding import Embedding
from .ward import add_squared_distances, folder_means, group_roots, ward_merges

_THREADED_ITEMS = 700


def flexible_tree(embedding: Embedding, epsilon: float) -> PartitionTree:
    """A larger epsilon joins less on each level. Siblings are merged by Ward's rule."""
    points = embedding.at(1)
    n = len(points)
    labels, nodes, sizes = np.arange(n), np.arange(n), np.ones(n)
    merges: list[Indices] = []
    level_sizes = [n]
    while len(nodes) > 1:
        time = 2.0 ** min(len(merges), 60)
        distances = _folder_distances(embedding.at(time), labels, sizes)
        groups = _join(distances, median_between(distances) / epsilon)
        pairs = ward_merges(folder_means(points, labels), sizes, groups)
        made = 2 * n - len(nodes) + np.arange(len(pairs))
        names = np.concatenate([nodes, made])
        merges.append(names[pairs])
        nodes = names[group_roots(pairs, groups)]
        labels, sizes = groups[labels], np.bincount(groups, sizes).astype(np.float64)
        level_sizes.append(len(nodes))
    return PartitionTree.from_merges(np.concatenate(merges), level_sizes)


def _folder_distances(points: Floats, labels: Indices, sizes: Floats) -> Floats:
    by_folder = np.argsort(labels, kind="stable")
    edges = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
    columns, count = np.ascontiguousarray(points[by_folder].T), len(sizes)
    means = np.empty((count, count), np.float32)
    tasks = spans(count, max(count // 8, 1) if len(points) > _THREADED_ITEMS else count)
    in_threads(lambda span: _mean_distances(columns, edges, means, *span), tasks)
    mirror_upper(means)
    return means


@kernel
def _mean_distances(points: Floats, edges: Indices, means: Floats, start: int, stop: int) -> None:
    """Some rows of the upper triangle, for folders that own consecutive columns of `points`."""
    n = points.shape[1]
    shares = (1 / (edges[1:] - edges[:-1])).astype(np.float32)
    for a in range(start, stop):
        first = edges[a + 1]
        totals, squares = np.zeros(n - first, np.float32), np.zeros(n - first, np.float32)
        for i in range(edges[a], first):
            add_squared_distances(points, i, first, squares)
            for j in range(len(totals)):
                totals[j] += np.sqrt(squares[j])
                squares[j] = 0
        row = means[a]
        row[a] = np.inf
        for b in range(a + 1, len(row)):
            total = totals[edges[b] - first]
            for j in range(edges[b] + 1, edges[b + 1]):
                total += totals[j - first]
            row[b] = total * shares[a] * shares[b]


def _join(distances: Floats, threshold: float) -> Indices:
    nearest_first = np.argsort(distances.min(axis=1), kind="stable")
    return np.unique(_join_in_turn(distances, nearest_first, threshold), return_inverse=True)[1]


@kernel
def _join_in_turn(distances: Floats, turns: Indices, threshold: float) -> Indices:
    """Each free folder joins the nearest that takes it. A group's reach halves as it grows."""
    count = len(distances)
    group, free = np.arange(count), np.ones(count, np.bool_)
    reach = np.full(count, threshold)
    for a in turns:
        if not free[a]:
            continue
        best, least = -1, np.inf
        for b in range(count):
            distance = distances[a, b]
            # The closest pair always joins, and so do folders that coincide.
            if distance < least and (distance <= reach[group[b]] or a == turns[0]):
                best, least = b, distance
        if best >= 0:
            group[a] = group[best]
            free[a] = free[best] = False
            reach[group[a]] /= 2
    return group
