"""Each item's most correlated others."""

import numpy as np

from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel
from ..kernels.threads import in_threads, spans
from .metrics import Metric

_CELL_ITEMS = 128
_CANDIDATES = 4000


def exact_neighbours(correlations: Floats, k: int) -> Indices:
    """The k nearest others of each item, nearest first, from all pairs."""
    items = np.arange(len(correlations))
    parts = in_threads(
        lambda span: _best(correlations[slice(*span)], items[slice(*span)], items, k),
        spans(len(items), 512),
    )
    return np.concatenate(parts)


def searched_neighbours(metric: Metric, sketch: Floats, k: int) -> Indices:
    """The same, approximately: the metric is measured only to items near in a rough embedding."""
    norms = np.linalg.norm(sketch, axis=1, keepdims=True)
    directions = sketch / np.where(norms > 0, norms, 1)
    count = min(_CANDIDATES, len(sketch))
    near = np.empty((len(sketch), k), np.int64)

    def search(cell: Indices) -> None:
        closeness = directions @ directions[cell].mean(axis=0)
        closeness[cell] = np.inf
        candidates = np.sort(np.argpartition(closeness, -count)[-count:])
        near[cell] = _best(metric.correlations_between(cell, candidates), cell, candidates, k)

    in_threads(search, _cells(directions, np.arange(len(sketch))))
    return near


def _cells(points: Floats, items: Indices) -> list[Indices]:
    """Halve the items along their longest direction until the parts are small."""
    if len(items) <= _CELL_ITEMS:
        return [items]
    centred = points[items] - points[items].mean(axis=0)
    longest = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    halves = np.array_split(items[np.argsort(centred @ longest, kind="stable")], 2)
    return [cell for half in halves for cell in _cells(points, half)]


def _best(correlations: Floats, these: Indices, those: Indices, k: int) -> Indices:
    near = np.zeros((len(these), k), np.int64)
    _keep_best(correlations, these, those, near, np.full(near.shape, -np.inf, correlations.dtype))
    return near


@kernel
def _keep_best(
    correlations: Floats, these: Indices, those: Indices, near: Indices, values: Floats
) -> None:
    k = near.shape[1]
    for i in range(len(these)):
        kept = values[i]
        row, names, lowest = correlations[i], near[i], kept[-1]
        for j in range(len(row)):
            if row[j] > lowest and those[j] != these[i]:
                place = k - 1
                while place > 0 and kept[place - 1] < row[j]:
                    kept[place], names[place] = kept[place - 1], names[place - 1]
                    place -= 1
                kept[place], names[place] = row[j], those[j]
                lowest = kept[-1]
