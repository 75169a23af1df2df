"""How many folders to show, chosen without labels. The page calls this, so it needs no numba."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Floats, Indices
from ..trees.partition import PartitionTree
from .settings import Axis

MOST_SUGGESTED = 20
_MOST_SCORED = 100
_MOST_ITEMS = 2500
"""Of each axis. More are thinned out evenly along their tree's leaf order."""

# Any strong trend gives a cut in two a fair silhouette, which hides the groups within each half.
_WEIGHT_OF_TWO = 0.9
_FINER_POWER = 0.05
_WORTH_OF_A_FOLDER = 0.01
"""A gene folder must gain this share of what 20 gain, and more than two lone genes would."""
_CHANCE_GAIN = 1.3
"""Folders of noise explain less than this many leading components per unit of log k."""


class NextCuts(NamedTuple):
    """The best numbers of folders on either side of a cut; None where there is none to offer."""

    coarser: int | None
    finer: int | None


def cut_scores(
    values: Floats, feature_tree: PartitionTree, sample_tree: PartitionTree, axis: Axis
) -> dict[int, float]:
    """A score for each number of folders from 2 to half of the leaves, or 100. Higher is better."""
    rows, columns = (t.order[_thinned(t.n_leaves)] for t in (feature_tree, sample_tree))
    # In leaf order, so that the file's order leaves no trace in the rounding.
    block = values[np.ix_(rows, columns)].astype(np.float64)
    block -= block.mean(axis=1, keepdims=True)
    tree, items = (sample_tree, block.T) if axis == "samples" else (feature_tree, block)
    lengths = np.sqrt(np.einsum("ij,ij->i", items, items))
    items /= np.where(lengths > 0, lengths, 1)[:, None]
    counts = np.arange(2, max(2, min(_MOST_SCORED, tree.n_leaves // 2)) + 1)
    kept = _thinned(tree.n_leaves)
    cuts = [np.unique(np.searchsorted(kept, tree.bounds(int(k)))) for k in counts]
    scores: Floats
    if axis == "samples":
        scores = _silhouettes(items, cuts) * _preference(counts, tree.n_leaves)
    else:
        scores = _programme_scores(items, cuts, counts)
    return dict(zip(counts.tolist(), scores.tolist(), strict=True))


def first_cut(scores: dict[int, float]) -> int:
    """The best number of folders up to 20."""
    return _best(scores, 2, MOST_SUGGESTED) or 2


def next_cuts(scores: dict[int, float], k: int) -> NextCuts:
    """The best cut with fewer than k folders, and the best with more, up to 20 or twice k."""
    return NextCuts(_best(scores, 2, k - 1), _best(scores, k + 1, max(MOST_SUGGESTED, 2 * k)))


def _best(scores: dict[int, float], fewest: int, most: int) -> int | None:
    return max((k for k in scores if fewest <= k <= most), key=scores.__getitem__, default=None)


def _thinned(n: int) -> Indices:
    count = min(n, _MOST_ITEMS)
    return np.arange(count) * n // count


def _preference(counts: Indices, n: int) -> Floats:
    """The last factor offsets what any folders gain by being of two or three samples."""
    of_two = np.where(counts == 2, _WEIGHT_OF_TWO, 1)
    return np.asarray(of_two * counts**_FINER_POWER * (1 - counts / n))


def _silhouettes(units: Floats, cuts: list[Indices]) -> Floats:
    """The mean silhouette of 1 - cosine in each cut, from folders' sums and not from all pairs.

    A cut is the bounds of its folders among the rows.
    """
    folders, members = _distinct_folders(cuts)
    sizes, rows = np.diff(folders)[:, 0], np.arange(len(units))
    totals = _sums(units, folders) @ units.T
    with_itself = np.einsum("ij,ij->i", units, units)
    holds = (folders[:, :1] <= rows) & (rows < folders[:, 1:])
    with_others = np.where(holds, -np.inf, totals / sizes[:, None])
    means = np.zeros(len(cuts))
    for place, cut in enumerate(members):
        if len(cut) < 2:
            continue
        own = np.repeat(cut, sizes[cut])
        within = 1 - (totals[own, rows] - with_itself) / np.maximum(sizes[own] - 1, 1)
        nearest = 1 - with_others[cut].max(axis=0)
        widths = (nearest - within) / np.maximum(np.maximum(nearest, within), 1e-9)
        means[place] = widths[sizes[own] > 1].sum() / len(units)
    return means


def _distinct_folders(cuts: list[Indices]) -> tuple[Indices, list[Indices]]:
    """The start and stop of each folder that any cut has, and which of these each cut has."""
    places: dict[tuple[int, int], int] = {}
    members = [
        np.array([places.setdefault(ends, len(places)) for ends in pairwise(bounds.tolist())])
        for bounds in cuts
    ]
    return np.array(list(places)), members


def _sums(units: Floats, folders: Indices) -> Floats:
    return np.array([units[start:stop].sum(axis=0) for start, stop in folders.tolist()])


def _programme_scores(units: Floats, cuts: list[Indices], counts: Indices) -> Floats:
    """How well the folders' means stand for their genes, beyond what folders of noise would.

    A silhouette would not do: it sees two folders, of genes that rise and of genes that fall.
    """
    genes, samples = units.shape
    folders, members = _distinct_folders(cuts)
    by_folder = (_sums(units, folders) ** 2).sum(axis=1) / np.diff(folders)[:, 0]
    explained = [by_folder[cut].sum() for cut in members]
    gains = -np.log(np.maximum(1 - np.array(explained) / genes, 1e-6))
    # The share of noise's leading component. Centring and scaling cost a gene some dimensions.
    by_chance = (genes**-0.5 + max(samples - 2.5, 0.5) ** -0.5) ** 2
    least_worth = 2 / genes + _WORTH_OF_A_FOLDER * gains[counts <= MOST_SUGGESTED][-1]
    return np.asarray(gains - _CHANCE_GAIN * by_chance * np.log(counts) - least_worth * counts)
