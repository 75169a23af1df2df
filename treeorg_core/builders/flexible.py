"""Ankenman's flexible trees: each level joins the folders that are near at its diffusion time."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel, kernel_part
from ..kernels.l1 import mirror_upper
from ..kernels.median import median_between
from ..kernels.threads import in_threads, spans
from ..trees.partition import PartitionTree
from .embedding import Embedding
from .ward import folder_means, group_roots, ward_merges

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
    shares = (1 / sizes).astype(np.float32)

    def fill(span: tuple[int, int]) -> None:
        _mean_distances(
            columns, edges, shares, means, np.zeros((2, len(points)), np.float32), *span
        )

    in_threads(fill, tasks)
    mirror_upper(means)
    return means


@kernel
def _mean_distances(
    points: Floats,
    edges: Indices,
    shares: Floats,
    means: Floats,
    room: Floats,
    start: int,
    stop: int,
) -> None:
    """Some rows of the upper triangle, for folders that own consecutive columns of `points`."""
    n = points.shape[1]
    for a in range(start, stop):
        first = edges[a + 1]
        totals, squares = room[0, : n - first], room[1, : n - first]
        for j in range(len(totals)):
            totals[j] = 0
        for i in range(edges[a], first):
            _add_squared_distances(points, i, first, squares)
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


@kernel_part
def _add_squared_distances(points: Floats, own: int, first: int, out: Floats) -> None:
    """From one column to each of the columns from `first` on, four axes at a time."""
    whole = len(points) // 4 * 4
    for axis in range(0, whole, 4):
        p, q = points[axis, first:], points[axis + 1, first:]
        r, s = points[axis + 2, first:], points[axis + 3, first:]
        a, b = points[axis, own], points[axis + 1, own]
        c, d = points[axis + 2, own], points[axis + 3, own]
        for j in range(len(out)):
            e, f, g, h = p[j] - a, q[j] - b, r[j] - c, s[j] - d
            out[j] += e * e + f * f + g * g + h * h
    for axis in range(whole, len(points)):
        p, a = points[axis, first:], points[axis, own]
        for j in range(len(out)):
            out[j] += (p[j] - a) * (p[j] - a)


def _join(distances: Floats, threshold: float) -> Indices:
    nearest_first = np.argsort(distances.min(axis=1), kind="stable")
    count = len(distances)
    group, free = np.arange(count), np.ones(count, np.bool_)
    _join_in_turn(distances, nearest_first, group, free, np.full(count, threshold))
    return np.unique(group, return_inverse=True)[1]


@kernel
def _join_in_turn(
    distances: Floats, turns: Indices, group: Indices, free: NDArray[np.bool_], reach: Floats
) -> None:
    """Each free folder joins the nearest that takes it. A group's reach halves as it grows."""
    count = len(distances)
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
