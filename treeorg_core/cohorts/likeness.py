"""Which samples each sample is most like, by the correlation of its most variable genes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Floats, Indices
from .blocks import parts, some_of
from .normalised import Normalised

_FEWEST_GENES = 20
_MOST_GENES = 1000
_GENES_AT_ANY_SIZE = 200
_MOST_CELLS = 20_000_000
_SAMPLES_TO_RANK_GENES = 200
_LARGEST_NEIGHBOURHOOD = 2500
_POWER_STEPS = 3
WIDER_RANK = 4


def nearest_samples(view: Normalised, sound: NDArray[np.bool_]) -> tuple[Indices, Floats, Floats]:
    """Each sample's nearest `sound` one, their correlation, and that with its `WIDER_RANK`th.

    Where there are too few samples or genes for that, the entries are -1 and NaN.
    """
    count = len(view.samples)
    nearest, first, wider = np.full(count, -1), np.full(count, np.nan), np.full(count, np.nan)
    order = some_of(view.samples, count)
    points = _points(view, order, order[sound[order]][:_SAMPLES_TO_RANK_GENES])
    if points is None:
        return nearest, first, wider
    for members in _neighbourhoods(points, np.arange(count)):
        own, each = order[members], np.arange(len(members))
        near = points[members]
        likeness = near @ near.T
        likeness[:, ~sound[own]] = likeness[each, each] = -np.inf
        for rank in range(WIDER_RANK):
            best = likeness.argmax(axis=1)
            found = likeness[each, best] > -np.inf
            if rank == 0:
                nearest[own[found]] = own[best[found]]
                first[own[found]] = likeness[each, best][found]
            # In a small cohort the farthest stands in, but never the nearest itself.
            else:
                wider[own[found]] = likeness[each, best][found]
            likeness[each, best] = -np.inf
    # A sample whose values are all the same is no nearer to one than to another.
    nearest[order[~points.any(axis=1)]] = -1
    return nearest, np.clip(first, -1, 1), np.clip(wider, -1, 1)


def _points(view: Normalised, order: Indices, judges: Indices) -> Floats | None:
    """A row of length 1 for each sample, or of zeros if its values are all the same."""
    if len(judges) < 2:
        return None
    means, spreads = np.empty(len(view.genes)), np.empty(len(view.genes))
    for rows, block in view.blocks(judges):
        known = ~np.isnan(block)
        means[rows] = block.sum(axis=1, where=known) / np.maximum(known.sum(axis=1), 1)
        spreads[rows] = np.abs(block - means[rows, None]).sum(axis=1, where=known)
    genes = some_of(view.genes, len(view.genes))
    most = int(np.clip(_MOST_CELLS // len(order), _GENES_AT_ANY_SIZE, _MOST_GENES))
    genes = genes[np.argsort(-spreads[genes], kind="stable")[:most]]
    if len(genes) < _FEWEST_GENES:
        return None
    points, chosen = np.empty((len(order), len(genes)), np.float32), view.of_genes(genes)
    for part in parts(len(order), len(genes)):
        block = chosen.values(columns=order[part]).T
        block = np.where(np.isnan(block), means[genes], block)
        # Brought to size first, so that no square overflows.
        block /= np.maximum(np.abs(block).max(axis=1, keepdims=True), 1e-300)
        block -= block.mean(axis=1, keepdims=True)
        lengths = np.linalg.norm(block, axis=1, keepdims=True)
        points[part] = block / np.where(lengths > 1e-9, lengths, np.inf)
    return points


def _neighbourhoods(points: Floats, members: Indices) -> Iterator[Indices]:
    """Halve a large cohort along its main direction, so that the work grows with its size only."""
    if len(members) <= _LARGEST_NEIGHBOURHOOD:
        yield members
        return
    some = points[members[:_LARGEST_NEIGHBOURHOOD]]
    some -= some.mean(axis=0)
    direction = np.abs(some).sum(axis=0)
    for _ in range(_POWER_STEPS):
        direction = some.T @ (some @ direction)
        direction /= np.linalg.norm(direction) or 1
    along = np.argsort(points[members] @ direction, kind="stable")
    for half in np.array_split(members[along], 2):
        yield from _neighbourhoods(points, np.sort(half))
