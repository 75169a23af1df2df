"""The robust preset's embedding: a diffusion with a broad and a local part.

The broad part joins all positively correlated items, and averages out the noise of small
cohorts. The local part joins near neighbours, and keeps small, tight groups apart.
"""

import numpy as np
from scipy import sparse

from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import in_threads, spans
from .directions import components_of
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


def compares_all_pairs(n_items: int) -> bool:
    return n_items <= ALL_PAIRS_ITEMS


def graph_points(metric: Metric, seed: int) -> Floats:
    """The diffusion's coordinates. If all pairs are compared, the items' directions follow."""
    if not compares_all_pairs(metric.n_items):
        return _diffusion(*from_landmarks(metric, seed), seed)
    correlations = metric.correlations()
    detail = components_of(correlations, seed).fine()
    points = _diffusion(*_from_all_pairs(correlations), seed)
    usual_length = np.linalg.norm(points) / len(points) ** 0.5
    return np.hstack([points, usual_length * detail], dtype=np.float32)


def _diffusion(broad: Operator, near: Indices, seed: int) -> Floats:
    n, local = len(near), _two_steps(near)

    def diffuse(x: Floats) -> Floats:
        x = x - x.mean(axis=0)
        spread = broad(x) + LOCAL_WEIGHT * local(x)
        return np.asarray(spread - spread.mean(axis=0))

    return leading_eigenvectors(diffuse, n, _dimensions(n), seed).at(0.5)


def _dimensions(n: int) -> int:
    """Few items show few directions above their noise."""
    return min(max(int(0.75 * n**0.5), 6), 20)


def _from_all_pairs(affinity: Floats) -> tuple[Operator, Indices]:
    """The correlations become the affinity, in place."""
    near = exact_neighbours(affinity, min(NEIGHBOURS, len(affinity) - 1))
    # Centring makes unrelated items correlate by this much below 0. Among few items, that would
    # leave a faint group with no positive ties.
    affinity += 1 / (len(affinity) - 1)
    _keep_positive(affinity, np.arange(len(affinity)))
    scale = affinity.sum(axis=1, keepdims=True) ** -0.5
    return scaled_operator(affinity, scale), near


def from_landmarks(metric: Metric, seed: int) -> tuple[Operator, Indices]:
    """The broad part by Nyström's approximation, which also guides the search for neighbours."""
    n, landmarks = metric.n_items, evenly_spread(metric.n_items, _LANDMARKS)
    affinity = np.empty((n, len(landmarks)), np.float32)

    def fill(span: tuple[int, int]) -> None:
        affinity[slice(*span)] = metric.correlations_between(np.arange(*span), landmarks)

    first, *rest = spans(n, 256)
    fill(first)  # Alone, so that the metric sets itself up once, with all threads.
    in_threads(fill, rest)
    _keep_positive(affinity, landmarks)
    scale = (affinity.sum(axis=1) * (n / len(landmarks))) ** -0.5
    affinity *= scale[:, None]
    affinity *= scale[landmarks]
    among = affinity[landmarks] * (n / len(landmarks))
    basis = leading_eigenvectors(lambda x: among @ x, len(among), _SKETCH_DIMENSIONS, seed)
    kept = basis.values > 1e-3
    extension = basis.vectors[:, kept] * np.sqrt(n / len(landmarks) / basis.values[kept])
    factor = affinity @ extension.astype(np.float32)
    near = searched_neighbours(metric, factor - factor.mean(axis=0), NEIGHBOURS)
    return lambda x: factor @ (factor.T @ x), near


def _keep_positive(correlations: Floats, columns: Indices) -> None:
    """Floor at nearly 0, and drop each item's tie to itself. `columns` are the columns' items."""
    np.maximum(correlations, _CONNECTING_AFFINITY, out=correlations)
    correlations[columns, np.arange(len(columns))] = _CONNECTING_AFFINITY


def _two_steps(near: Indices) -> Operator:
    """Two steps on the neighbour graph, normalised symmetrically. Edges fade with their rank."""
    n, k = near.shape
    fading = np.exp(-4 * np.arange(k) / NEIGHBOURS).astype(np.float32)
    edges = sparse.csr_array((np.tile(fading, n), near.ravel(), np.arange(n + 1) * k), (n, n))
    step = edges + edges.T + sparse.eye_array(n, dtype=np.float32)
    scale = (step @ (step @ np.ones((n, 1), np.float32))) ** -0.5
    return lambda x: scale * (step @ (step @ (scale * x)))
