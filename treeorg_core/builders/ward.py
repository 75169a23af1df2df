"""Ward's rule on points, with no array of all pairs."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel, kernel_part
from ..trees.conversions import linkage_level_sizes
from ..trees.partition import PartitionTree


def ward_tree(points: Floats) -> PartitionTree:
    """Ward linkage of the rows, with levels of n, n/3, n/9, … folders."""
    n = len(points)
    merges = ward_merges(points, np.ones(n), np.zeros(n, np.int64))
    return PartitionTree.from_merges(merges, linkage_level_sizes(n))


def ward_merges(points: Floats, sizes: Floats, groups: Indices) -> Indices:
    """Merge weighted points within each group, cheapest first. Row i makes node n+i."""
    n = len(points)
    by_group = np.argsort(groups, kind="stable")
    edges = np.concatenate([[0], np.cumsum(np.bincount(groups))])
    centres = np.ascontiguousarray(points[by_group].T, np.float32)
    total = n - (len(edges) - 1)
    pairs, costs = np.empty((total, 2), np.int64), np.empty(total, np.float32)
    weights, row = sizes[by_group].astype(np.float32), np.empty(n, np.float32)
    chain = np.empty(n + 1, np.int64)
    _merge_groups(centres, weights, by_group, edges, pairs, costs, chain, row, row.view(np.int32))
    by_cost = np.argsort(costs, kind="stable")
    names = np.concatenate([np.arange(n), n + np.argsort(by_cost)])
    return np.asarray(names[pairs[by_cost]])


def ward_cut(points: Floats, groups: Indices, k: int) -> Indices:
    """Split groups of points further, into k folders in all."""
    n = len(points)
    merges = ward_merges(points, np.ones(n), groups)[: n - k]
    return np.unique(_highest_nodes(merges, n), return_inverse=True)[1]


def group_roots(merges: Indices, groups: Indices) -> Indices:
    """The node that holds each whole group after `ward_merges`."""
    roots = np.empty(len(groups) - len(merges), np.int64)
    roots[groups] = _highest_nodes(merges, len(groups))
    return roots


def folder_means(points: Floats, labels: Indices) -> Floats:
    sizes, width = np.bincount(labels), points.shape[1]
    cells = (labels[:, None] * width + np.arange(width)).ravel()
    return np.bincount(cells, points.ravel()).reshape(-1, width) / sizes[:, None]


@kernel_part
def add_squared_distances(points: Floats, own: int, first: int, out: Floats) -> None:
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


def _highest_nodes(merges: Indices, n: int) -> Indices:
    highest = np.arange(n + len(merges))
    highest[merges] = n + np.arange(len(merges))[:, None]
    # Each round doubles the steps taken towards the root.
    for _ in range(len(merges).bit_length()):
        highest = highest[highest]
    return highest[:n]


@kernel
def _merge_groups(
    centres: Floats,
    sizes: Floats,
    nodes: Indices,
    edges: Indices,
    pairs: Indices,
    costs: Floats,
    chain: Indices,
    cost: Floats,
    cost_bits: NDArray[np.int32],
) -> None:
    """Follow chains of nearest neighbours. A group's live clusters are in columns first:last."""
    n = len(sizes)
    done = 0
    for group in range(len(edges) - 1):
        first, last, length = edges[group], edges[group + 1], 0
        while last - first > 1:
            if length == 0:
                chain[0], length = first, 1
            a = chain[length - 1]
            _fill_costs(centres, sizes, a, first, cost[: last - first])
            b = first + _cheapest(cost_bits[: last - first])
            earlier = length - 2
            while earlier >= 0 and not cost[chain[earlier] - first] <= cost[b - first]:
                earlier -= 1
            if earlier < 0:
                chain[length], length = b, length + 1
                continue
            length = earlier
            b = chain[length]
            pairs[done, 0], pairs[done, 1], costs[done] = nodes[b], nodes[a], cost[b - first]
            for node in (nodes[a], nodes[b]):
                if node >= n:  # Rounding must not sort a merge before its own parts.
                    costs[done] = max(costs[done], costs[node - n])
            a, b, last = min(a, b), max(a, b), last - 1
            _absorb(centres, sizes, a, b, last)
            nodes[a], nodes[b] = n + done, nodes[last]
            for i in range(length):
                if chain[i] == last:
                    chain[i] = b
            done += 1


@kernel_part
def _fill_costs(centres: Floats, sizes: Floats, a: int, first: int, cost: Floats) -> None:
    others = sizes[first:]
    for j in range(len(cost)):
        cost[j] = 0
    add_squared_distances(centres, a, first, cost)
    size = sizes[a]
    for j in range(len(cost)):
        cost[j] *= size * others[j] / (size + others[j])
    cost[a - first] = np.inf


@kernel_part
def _cheapest(bits: NDArray[np.int32]) -> int:
    """argmin, in loops that vectorise: floats of at least 0 sort as their bits do."""
    least, count = bits[0], np.int32(len(bits))
    for j in range(len(bits)):
        least = min(least, bits[j])
    first = count
    for j in range(len(bits)):
        first = min(first, np.int32(j) if bits[j] == least else count)
    return int(first)


@kernel_part
def _absorb(centres: Floats, sizes: Floats, a: int, b: int, last: int) -> None:
    """Merge column b into a, and fill its place with the last one."""
    share = sizes[b] / (sizes[a] + sizes[b])
    for axis in range(len(centres)):
        centres[axis, a] += share * (centres[axis, b] - centres[axis, a])
        centres[axis, b] = centres[axis, last]
    sizes[a] += sizes[b]
    sizes[b] = sizes[last]
