"""Ward trees whose coarse folders are settled by moving items between them.

Linkage cannot undo an early merge, so the borders of its coarse folders are ragged. Here items
move wherever that lowers the sum of squares of the coarse cuts together, which stay nested.
"""

from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel
from ..kernels.panels import LANES, as_panels, fill_squares, padded
from ..kernels.threads import in_threads
from ..trees.conversions import linkage_level_sizes
from ..trees.partition import PartitionTree
from .metrics import evenly_spread
from .ward import folder_means, group_roots, ward_cut, ward_merges

# What the cuts into 1, 2, … folders count for. Those that people look at most count most.
_CUT_WEIGHTS = (0, 0.5, 1, 1, 0.8, 0.6, 0.4, 0.3)
_FIRST_FOLDERS = 20
_STARTING_CUTS = (2, 3, 4, 5, 6, 8)
_TRIAL_ITEMS = 1000
_MODULE_ITEMS = 20
_MOST_MODULES = 100
_LINKED = _MOST_MODULES * _MODULE_ITEMS
_MOST_LINKED = 5000
_PART_ITEMS = 500
_ROUNDS = 3
_SWEEPS = 10


@dataclass(frozen=True, eq=False)
class _Crown:
    """The top of a tree: each item's coarse folder, and how those folders merge."""

    labels: Indices
    merges: Indices
    explained: float


def settled_tree(points: Floats) -> PartitionTree:
    """A tree on the rows. The best crown from several starts, with Ward linkage below it."""
    n = len(points)
    count = min(len(_CUT_WEIGHTS), n // 3)
    trial = points[evenly_spread(n, _TRIAL_ITEMS)]
    starts = [labels for k, labels in _flat_cuts(trial).items() if k <= count]
    crowns = in_threads(lambda labels: _settle(trial, ward_cut(trial, labels, count)), starts)
    crown = max(crowns, key=lambda crown: crown.explained)
    if n > len(trial):
        crown = _settle(points, _extended(crown.labels, trial, points))
    return _with_branches(points, _in_linkable_parts(points, crown))


def module_tree(points: Floats, coarse: Floats, linked: int = _LINKED) -> PartitionTree:
    """A tree on the rows. Small modules are settled, with Ward linkage within them and above.

    Above the modules, the same items are taken at their `coarse` coordinates.
    """
    count = min(max(2, len(points) // _MODULE_ITEMS), _MOST_MODULES)
    labels = _ward_parts(points, count, linked)
    explained = _move_in_cut(points, labels)
    crown = _Crown(labels, _merges_of(coarse, labels), explained)
    return _with_branches(points, _in_linkable_parts(points, crown))


def _ward_parts(points: Floats, count: int, linked: int = _LINKED) -> Indices:
    """A cut of Ward's tree on at most `linked` of the items, which the others join."""
    trial = points[evenly_spread(len(points), linked)]
    labels = ward_cut(trial, np.zeros(len(trial), np.int64), count)
    return _extended(labels, trial, points) if len(points) > len(trial) else labels


def _in_linkable_parts(points: Floats, crown: _Crown) -> _Crown:
    """Cut large folders further, since linkage takes time by the square of a folder's size."""
    sizes = np.bincount(crown.labels)
    if sizes.max() <= _MOST_LINKED:
        return crown
    counts = np.where(sizes > _MOST_LINKED, np.minimum(sizes // _PART_ITEMS, _MOST_MODULES), 1)
    labels = (np.cumsum(counts) - counts)[crown.labels]
    for folder in np.flatnonzero(counts > 1):
        own = crown.labels == folder
        labels[own] += _ward_parts(points[own], counts[folder])
    parts = _Crown(np.repeat(np.arange(len(counts)), counts), crown.merges, crown.explained)
    merges = _all_merges(folder_means(points, labels), np.bincount(labels), parts)
    return _Crown(labels, merges, crown.explained)


def _move_in_cut(points: Floats, labels: Indices) -> float:
    k = int(labels.max()) + 1
    return _move(points, labels, np.append(np.full(k, k), -1), np.append(np.ones(k), 0))


def _flat_cuts(points: Floats) -> dict[int, Indices]:
    """Good partitions that need not nest: merge two folders, move items, and so on."""
    n, cuts = len(points), {}
    first = min(_FIRST_FOLDERS, n // 2)
    labels = ward_cut(points, np.zeros(n, np.int64), first)
    for k in range(first, 1, -1):
        _move_in_cut(points, labels)
        if k in _STARTING_CUTS:
            cuts[k] = labels
        kept, gone = np.sort(_merges_of(points, labels)[0])
        labels = np.where(labels == gone, kept, labels - (labels > gone))
    return cuts


def _settle(points: Floats, labels: Indices) -> _Crown:
    for _ in range(_ROUNDS):
        merges = _merges_of(points, labels)
        explained = _move(points, labels, *_parents_and_weights(merges))
    return _Crown(labels, merges, explained)


def _merges_of(points: Floats, labels: Indices) -> Indices:
    sizes = np.bincount(labels).astype(np.float64)
    return ward_merges(folder_means(points, labels), sizes, np.zeros(len(sizes), np.int64))


def _parents_and_weights(merges: Indices) -> tuple[Indices, Floats]:
    """A node weighs as much as the cuts that show it."""
    count = len(merges) + 1
    parents = np.full(2 * count - 1, -1)
    parents[merges] = count + np.arange(count - 1)[:, None]
    finest_cut = np.append(np.full(count, count), np.arange(count - 1, 0, -1))
    up_to = np.append(0, np.cumsum(_CUT_WEIGHTS))
    return parents, up_to[finest_cut] - up_to[np.append(finest_cut[parents[:-1]], 0)]


def _extended(labels: Indices, trial: Floats, points: Floats) -> Indices:
    """Keep the trial items' folders, and put the others in the nearest."""
    means = folder_means(trial, labels)
    extended: Indices = np.argmax(points @ means.T - (means**2).sum(axis=1) / 2, axis=1)
    extended[evenly_spread(len(points), len(trial))] = labels
    return extended


def _with_branches(points: Floats, crown: _Crown) -> PartitionTree:
    merges = _all_merges(points, np.ones(len(points), np.int64), crown)
    return PartitionTree.from_merges(merges, linkage_level_sizes(len(points)))


def _all_merges(points: Floats, sizes: Indices, crown: _Crown) -> Indices:
    """Ward's within the crown's folders, and then the crown's own."""
    branches = ward_merges(points, sizes.astype(np.float64), crown.labels)
    above = len(points) + len(branches) + np.arange(len(crown.merges))
    nodes = np.concatenate([group_roots(branches, crown.labels), above])
    return np.concatenate([branches, nodes[crown.merges]])


def _move(points: Floats, labels: Indices, parents: Indices, weights: Floats) -> float:
    """Hartigan's rule on a tree, in place. Returns the weighted sum of squares explained."""
    rows, count = padded(points), int(labels.max()) + 1
    sizes, sums = np.zeros(len(parents)), np.zeros((len(parents), rows.shape[1]))
    sizes[:count] = np.bincount(labels)
    sums[:count] = folder_means(rows, labels) * sizes[:count, None]
    for node, parent in enumerate(parents[:-1].tolist()):
        sums[parent] += sums[node]
        sizes[parent] += sizes[node]
    means, factors = padded(sums / sizes[:, None]), weights * sizes / (sizes + 1)
    room = np.empty(len(parents) + LANES, np.float32), np.zeros(len(parents))
    _sweep(rows, labels, count, parents, weights, means, as_panels(means), sizes, factors, *room)
    return float((weights * sizes) @ np.square(means, dtype=np.float64).sum(axis=1))


@kernel
def _sweep(
    points: Floats,
    labels: Indices,
    count: int,
    parents: Indices,
    weights: Floats,
    means: Floats,
    panels: Floats,
    sizes: Floats,
    factors: Floats,
    squares: Floats,
    costs: Floats,
) -> None:
    """An item adds its squared distance times the node's factor to a node that it joins."""
    unmoved = 0
    for _ in range(_SWEEPS):
        for i in range(len(points)):
            if unmoved == len(points):
                return
            own = node = best = labels[i]
            unmoved += 1
            if sizes[own] == 1:
                continue
            fill_squares(panels, 0, len(panels), points[i], squares)
            while node >= 0:  # These hold it already, which has drawn their means towards it.
                squares[node] *= (sizes[node] + 1) / (sizes[node] - 1)
                node = parents[node]
            for node in range(len(parents) - 2, count - 1, -1):
                costs[node] = costs[parents[node]] + factors[node] * squares[node]
            to_beat = (costs[parents[own]] + factors[own] * squares[own]) * (1 - 1e-6)
            for node in range(count):
                cost = costs[np.uint64(parents[node])] + factors[node] * squares[node]
                if cost < to_beat:
                    best, to_beat = node, cost * (1 - 1e-6)
            if best == own:
                continue
            labels[i], unmoved = best, 0
            for node, sign in ((own, -1.0), (best, 1.0)):
                while parents[node] >= 0:
                    sizes[node] += sign
                    factors[node] = weights[node] * sizes[node] / (sizes[node] + 1)
                    share, mean = np.float32(sign / sizes[node]), means[node]
                    for j in range(len(mean)):
                        mean[j] += share * (points[i, j] - mean[j])
                        panels[node // LANES, j, node % LANES] = mean[j]
                    node = parents[node]
