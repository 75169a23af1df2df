"""The robust preset's embedding: a diffusion with a broad and a local part.

The broad part joins all positively correlated items, and averages out the noise of small
cohorts. The local part joins near neighbours, and keeps small, tight groups apart.
"""

import numpy as np

from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel
from ..kernels.threads import by_rows, in_threads, spans, together
from .directions import Components, components_of
from .embedding import Operator, leading_eigenvectors, scaled_operator
from .metrics import Metric, evenly_spread
from .neighbours import exact_neighbours, searched_neighbours

ALL_PAIRS_ITEMS = 5000
"""With more items than this, no n × n array is made."""
NEIGHBOURS = 20
LOCAL_WEIGHT = 0.7
"""Of the local part, against 1 for the broad part."""

_LANDMARKS = 1000
_SKETCH_DIMENSIONS = 32
_CONNECTING_AFFINITY = 1e-5
_AFFINITY_STEPS = 60_000


def compares_all_pairs(n_items: int) -> bool:
    return n_items <= ALL_PAIRS_ITEMS


def graph_points(metric: Metric, seed: int) -> Floats:
    """The diffusion's coordinates, and then the items' directions."""
    if compares_all_pairs(metric.n_items):
        correlations = metric.correlations()
        points, found = together(
            lambda: _diffusion(*_from_all_pairs(correlations), seed),
            lambda: components_of(correlations, seed),
        )
    else:
        broad, near, found = from_landmarks(metric, seed)
        points = _diffusion(broad, near, seed)
    usual_length = np.linalg.norm(points) / len(points) ** 0.5
    return np.hstack([points, usual_length * found.fine()], dtype=np.float32)


def _diffusion(broad: Operator, near: Indices, seed: int) -> Floats:
    n, local = len(near), _two_steps(near)

    def diffuse(x: Floats) -> Floats:
        x = x - x.mean(axis=1, keepdims=True)
        spread = broad(x) + LOCAL_WEIGHT * local(x)
        return np.asarray(spread - spread.mean(axis=1, keepdims=True))

    return leading_eigenvectors(diffuse, n, _dimensions(n), seed).at(0.5)


def _dimensions(n: int) -> int:
    """Few items show few directions above their noise."""
    return min(max(int(0.75 * n**0.5), 6), 20)


def _from_all_pairs(correlations: Floats) -> tuple[Operator, Indices]:
    """The affinity is held in 16 bits, since the eigensolver reads it again and again."""
    n = len(correlations)
    affinity = np.empty((n, n), np.uint16)

    def fill(some: slice) -> Floats:
        # Centring makes unrelated items correlate by this much below 0. Among few items, that
        # would leave a faint group with no positive ties.
        steps = correlations[some] * _AFFINITY_STEPS
        steps += _AFFINITY_STEPS / (n - 1) + 0.5
        np.fill_diagonal(steps[:, some], 0)
        affinity[some] = np.clip(steps, 1, 2**16 - 1, out=steps)
        return np.asarray(affinity[some].sum(axis=1, dtype=np.uint32) ** -0.5)

    scale = np.concatenate(by_rows(fill, affinity.shape))
    return scaled_operator(affinity, scale), exact_neighbours(correlations, min(NEIGHBOURS, n - 1))


def from_landmarks(metric: Metric, seed: int) -> tuple[Operator, Indices, Components]:
    """The broad part by Nyström's approximation, which also guides the search for neighbours."""
    n, landmarks = metric.n_items, evenly_spread(metric.n_items, _LANDMARKS)
    affinity = np.empty((n, len(landmarks)), np.float32)

    def fill(span: tuple[int, int]) -> None:
        affinity[slice(*span)] = metric.correlations_between(np.arange(*span), landmarks)

    first, *rest = spans(n, 256)
    fill(first)  # Alone, so that the metric sets itself up once, with all threads.
    in_threads(fill, rest)
    found = components_of(affinity[landmarks], seed)
    found = Components(affinity @ (found.vectors / found.values), found.values)
    np.maximum(affinity, _CONNECTING_AFFINITY, out=affinity)
    affinity[landmarks, np.arange(len(landmarks))] = _CONNECTING_AFFINITY
    scale = (affinity.sum(axis=1) * (n / len(landmarks))) ** -0.5
    affinity *= scale[:, None]
    affinity *= scale[landmarks]
    among = affinity[landmarks] * (n / len(landmarks))
    basis = leading_eigenvectors(lambda x: x @ among.T, len(among), _SKETCH_DIMENSIONS, seed)
    kept = basis.values > 1e-3
    extension = basis.vectors[:, kept] * np.sqrt(n / len(landmarks) / basis.values[kept])
    factor = affinity @ extension.astype(np.float32)
    near = searched_neighbours(metric, factor - factor.mean(axis=0), NEIGHBOURS)
    return lambda x: (x @ factor) @ factor.T, near, found


def _two_steps(near: Indices) -> Operator:
    """Two steps on the neighbour graph, normalised symmetrically. Edges fade with their rank."""
    fading = np.exp(-4 * np.arange(near.shape[1]) / NEIGHBOURS).astype(np.float32)

    def step(x: Floats) -> Floats:
        reached = x.copy()
        by_rows(lambda some: _add_along_edges(near, fading, x[some], reached[some]), x.shape)
        return reached

    scale = step(step(np.ones((1, len(near)), np.float32))) ** -0.5
    return lambda x: scale * step(step(scale * x))


@kernel
def _add_along_edges(near: Indices, weights: Floats, vectors: Floats, reached: Floats) -> None:
    """In both directions."""
    for k in range(len(vectors)):
        x, y = vectors[k], reached[k]
        for i in range(len(x)):
            own, total = x[i], np.float32(0)
            for rank in range(len(weights)):
                other = np.uint64(near[i, rank])
                total += weights[rank] * x[other]
                y[other] += weights[rank] * own
            y[i] += total
