"""Turning branches so that neighbours in the leaf order look alike."""

from dataclasses import replace

import numpy as np

from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel, kernel_part
from .partition import PartitionTree

_SWEEPS = 4


def seriated(tree: PartitionTree, profiles: Floats) -> PartitionTree:
    """The same folders, ordered to shorten the path through the leaves' profiles (rows).

    The tree is unfolded from the root. Each time the number of folders has grown by half, branches
    are mirrored wherever that shortens the path through the folders' means, so the order is
    smooth at every scale and not only between adjacent leaves.
    """
    merges = tree.to_linkage()[:, :2].astype(np.int64)
    means = np.empty((2 * tree.n_leaves - 1, profiles.shape[1]), np.float32)
    means[: tree.n_leaves] = profiles
    _fill_means(means, merges, np.ones(len(means), np.float32))
    _turn_branches(means, merges)
    return replace(PartitionTree.from_merges(merges, tree.level_sizes), heights=tree.heights)


def band_profiles(z: Floats, bands: Indices) -> Floats:
    """A short row for each column of z: its sum in each band of rows, scaled to keep distances."""
    sizes, by_rows = np.bincount(bands), z.flags.c_contiguous
    shape = (len(sizes), z.shape[1]) if by_rows else (z.shape[1], len(sizes))
    sums = np.zeros(shape, z.dtype)
    _add_bands(np.ascontiguousarray(z if by_rows else z.T), bands, by_rows, sums)
    return np.asarray((sums.T if by_rows else sums) * sizes**-0.5)


@kernel
def _add_bands(matrix: Floats, bands: Indices, by_rows: bool, sums: Floats) -> None:
    for i in range(len(matrix)):
        row, totals = matrix[i], sums[bands[i] if by_rows else i]
        if by_rows:
            for j in range(len(row)):
                totals[j] += row[j]
        else:
            for j in range(len(row)):
                totals[np.uint64(bands[j])] += row[j]


@kernel
def _fill_means(means: Floats, merges: Indices, size: Floats) -> None:
    n = len(merges) + 1
    for row in range(n - 1):
        a, b = merges[row, 0], merges[row, 1]
        size[n + row] = size[a] + size[b]
        share = size[b] / size[n + row]
        for j in range(means.shape[1]):
            means[n + row, j] = means[a, j] + share * (means[b, j] - means[a, j])


@kernel_part
def _gap(means: Floats, a: int, b: int) -> float:
    if a < 0 or b < 0:
        return 0.0
    total = np.float32(0)
    for j in range(means.shape[1]):
        total += (means[a, j] - means[b, j]) * (means[a, j] - means[b, j])
    return float(np.sqrt(total))


def _turn_branches(means: Floats, merges: Indices) -> None:
    ends, stack = np.empty((2, len(means), 2), np.int64)
    shown = 2
    while shown < len(merges) + 1:
        shown = min(shown + (shown + 1) // 2, len(merges) + 1)
        for _ in range(_SWEEPS):
            if not _sweep(means, merges, shown, ends, stack, np.zeros(len(means), np.int64)):
                break


@kernel
def _sweep(
    means: Floats, merges: Indices, shown: int, ends: Indices, stack: Indices, mirrored: Indices
) -> bool:
    """Improve the order of the cut into `shown` folders, from the root down."""
    n = len(merges) + 1
    lowest = 2 * n - shown  # Nodes from here on are split in this cut.
    for node in range(2 * n - 1):
        for side in range(2):
            ends[node, side] = node if node < lowest else ends[merges[node - n, side], side]
    stack[0, 0], stack[0, 1] = 2 * n - 2, -1
    # Not the literal -1, for which numba would compile `_best_turn` a second time.
    waiting, before, improved = 1, stack[0, 1], False
    while waiting:
        waiting -= 1
        node, after = stack[waiting, 0], stack[waiting, 1]
        flip = mirrored[node]
        if node < lowest:
            before = node
            continue
        a, b = merges[node - n, flip], merges[node - n, 1 - flip]
        turn = _best_turn(means, ends, a, b, flip, before, after)
        improved |= turn > 0
        mirrored[a], mirrored[b] = flip ^ (turn & 1), flip ^ (turn >> 1 & 1)
        if turn & 4:
            a, b = b, a
        merges[node - n, 0], merges[node - n, 1] = a, b
        stack[waiting, 0], stack[waiting, 1] = b, after
        stack[waiting + 1, 0], stack[waiting + 1, 1] = a, ends[b, mirrored[b]]
        waiting += 2
    return improved


@kernel_part
def _best_turn(
    means: Floats, ends: Indices, a: int, b: int, flip: int, before: int, after: int
) -> int:
    """The best of eight layouts of two siblings. Bits 1 and 2 mirror them; bit 4 swaps them."""
    best, least = 0, np.inf
    for turn in range(8):
        a_side, b_side = flip ^ (turn & 1), flip ^ (turn >> 1 & 1)
        p, q, r, s = ends[a, a_side], ends[a, 1 - a_side], ends[b, b_side], ends[b, 1 - b_side]
        if turn & 4:
            p, q, r, s = r, s, p, q
        length = _gap(means, before, p) + _gap(means, q, r) + _gap(means, s, after)
        if length < least * (1 - 1e-6):
            best, least = turn, length
    return best
