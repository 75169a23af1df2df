"""Ward's rule on points, with no array of all pairs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel, kernel_part
from ..kernels.panels import LANES, as_panels, fill_squares, padded
from ..kernels.threads import in_threads, spans
from ..trees.conversions import linkage_level_sizes
from ..trees.partition import PartitionTree

_KEPT = 64
_THREADED_ITEMS = 1500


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
    centres = padded(points[by_group])
    total = n - (len(edges) - 1)
    pairs, costs = np.empty((total, 2), np.int64), np.empty(total, np.float32)
    panels, weights = as_panels(centres), sizes[by_group].astype(np.float32)

    def merge(some: tuple[int, int]) -> None:
        chain, kept = np.empty(n + 1, np.int64), np.empty((_KEPT, n + LANES), np.float32)
        room = pairs, costs, chain, kept, kept.view(np.int32), np.full(_KEPT, -1), np.full(n, -1)
        _merge_groups(centres, panels, weights, by_group, edges, some[0], some[1], *room)

    # Much work is shared out among the threads by groups.
    count = len(edges) - 1
    in_threads(merge, spans(count, count if n < _THREADED_ITEMS else -(-count // 8)))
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
    sizes = np.bincount(labels)
    sums = np.zeros((len(sizes), points.shape[1]))
    _add_rows(np.ascontiguousarray(points), labels, sums)
    return sums / sizes[:, None]


@kernel
def _add_rows(points: Floats, labels: Indices, sums: Floats) -> None:
    for i in range(len(points)):
        point, total = points[i], sums[labels[i]]
        for axis in range(len(point)):
            total[axis] += point[axis]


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
    panels: Floats,
    sizes: Floats,
    nodes: Indices,
    edges: Indices,
    first_group: int,
    last_group: int,
    pairs: Indices,
    costs: Floats,
    chain: Indices,
    kept: Floats,
    kept_bits: NDArray[np.int32],
    owners: Indices,
    slots: Indices,
) -> None:
    """Follow chains of nearest neighbours. A group's live clusters are rows first:last.

    The costs from the clusters last looked at to all others are `kept`, and follow the merges.
    `owners` has the cluster in each slot there, and `slots` the slot of each cluster.
    """
    n = len(sizes)
    done, looks = edges[first_group] - first_group, 0
    for group in range(first_group, last_group):
        first, last, length = edges[group], edges[group + 1], 0
        while last - first > 1:
            if length == 0:
                chain[0], length = first, 1
            a = chain[length - 1]
            if slots[a] < 0:
                slot, looks = looks % len(kept), looks + 1
                if owners[slot] >= 0:
                    slots[owners[slot]] = -1
                owners[slot], slots[a] = a, slot
                fill_squares(panels, first // LANES, -(-last // LANES), centres[a], kept[slot])
                _weigh(kept[slot, first:last], sizes[first:last], sizes[a])
            cost = kept[slots[a]]
            cost[a] = np.inf
            b = first + _cheapest(kept_bits[slots[a], first:last])
            earlier = length - 2
            while earlier >= 0 and not cost[chain[earlier]] <= cost[b]:
                earlier -= 1
            if earlier < 0:
                chain[length], length = b, length + 1
                continue
            length = earlier
            b = chain[length]
            pairs[done, 0], pairs[done, 1], costs[done] = nodes[b], nodes[a], cost[b]
            for node in (nodes[a], nodes[b]):
                if node >= n:  # Rounding must not sort a merge before its own parts.
                    costs[done] = max(costs[done], costs[node - n])
            a, b, last = min(a, b), max(a, b), last - 1
            _follow_merge(kept, owners, slots, sizes, costs[done], a, b, first, last)
            _absorb(centres, panels, sizes, a, b, last)
            nodes[a], nodes[b] = n + done, nodes[last]
            for i in range(length):
                if chain[i] == last:
                    chain[i] = b
            done += 1


@kernel_part
def _weigh(squares: Floats, sizes: Floats, size: float) -> None:
    for j in range(len(squares)):
        squares[j] *= size * sizes[j] / (size + sizes[j])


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
def _follow_merge(
    kept: Floats,
    owners: Indices,
    slots: Indices,
    sizes: Floats,
    cost: float,
    a: int,
    b: int,
    first: int,
    last: int,
) -> None:
    """What `_absorb` does to the kept costs."""
    left, right = slots[a], slots[b]
    if left >= 0 and right >= 0:
        own, other, each = kept[left, first:], kept[right, first:], sizes[first : last + 1]
        a_size, b_size = sizes[a], sizes[b]
        for j in range(len(each)):
            own[j] = _to_union(own[j], other[j], cost, a_size, b_size, each[j])
    elif left >= 0:
        owners[left] = slots[a] = -1
    if right >= 0:
        owners[right] = slots[b] = -1
    for slot in range(len(owners)):
        if owners[slot] >= first:
            own, size = kept[slot], sizes[owners[slot]]
            own[a], own[b] = _to_union(own[a], own[b], cost, sizes[a], sizes[b], size), own[last]
    if slots[last] >= 0:
        owners[slots[last]], slots[b] = b, slots[last]


@kernel_part
def _to_union(to_a: float, to_b: float, between: float, a: float, b: float, size: float) -> Any:
    """Lance and Williams's rule, for clusters of these sizes."""
    total = (a + size) * to_a + (b + size) * to_b - size * between
    return max(total / (a + b + size), np.float32(0))


@kernel_part
def _absorb(centres: Floats, panels: Floats, sizes: Floats, a: int, b: int, last: int) -> None:
    """Merge row b into a, and fill its place with the last one."""
    share = sizes[b] / (sizes[a] + sizes[b])
    for axis in range(centres.shape[1]):
        centres[a, axis] += share * (centres[b, axis] - centres[a, axis])
        centres[b, axis] = centres[last, axis]
        panels[a // LANES, axis, a % LANES] = centres[a, axis]
        panels[b // LANES, axis, b % LANES] = centres[b, axis]
    sizes[a] += sizes[b]
    sizes[b] = sizes[last]
