"""Items as directions among the leading components of a metric's correlations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ..kernels.arrays import Floats
from ..kernels.threads import in_threads, spans
from ..kernels.z_scores import means_and_scales
from .metrics import CorrelationMetric, Metric, evenly_spread

_LANDMARKS = 2000
DIMENSIONS = 64
_SPARE_DIMENSIONS = 10
_PIECE_ROWS = 500


@dataclass(frozen=True, eq=False)
class Components:
    """Eigenvectors of the correlations, a row per item, with falling positive eigenvalues.

    Both kinds of direction have length 1. Principal components, whose power of the eigenvalues
    is 1/2, lie between them.
    """

    vectors: Floats
    values: Floats

    def principal(self) -> Floats:
        """Points whose products come nearest to the correlations."""
        return np.asarray(self.vectors * self.values**0.5, np.float32)

    def fine(self) -> Floats:
        """Directions in which small, tight groups count beside the main trends."""
        return self._directions(3 / 8)

    def coarse(self) -> Floats:
        """Directions in which the main trends count most."""
        return self._directions(5 / 8)

    def _directions(self, power: float) -> Floats:
        points = self.vectors * self.values**power
        lengths = np.linalg.norm(points, axis=1, keepdims=True)
        return np.ascontiguousarray(points / np.where(lengths > 0, lengths, 1), np.float32)


def components(metric: Metric, seed: int, dimensions: int) -> Components:
    """Many items need no array of all pairs: they are placed by their ties to landmarks."""
    n = metric.n_items
    if isinstance(metric, CorrelationMetric):
        units = metric.units
        return _leading(
            lambda basis: _product(units, _product(units.T, basis)), n, seed, dimensions
        )
    if n <= _LANDMARKS:
        return components_of(metric.correlations(), seed, dimensions)
    return by_landmarks(metric, seed, dimensions, _LANDMARKS)


def column_components(z: Floats, seed: int, dimensions: int) -> Components:
    """Those of the correlations between the columns, for a matrix that is too large to copy."""
    scales = (means_and_scales(z.T)[1, :, None] / len(z) ** 0.5).astype(z.dtype)

    def multiply(basis: Floats) -> Floats:
        # Centring the columns' sums is the same as summing centred columns.
        sums = _product(z, scales * basis)
        centred = sums - sums.mean(axis=0, dtype=np.float64)
        return np.asarray(scales * _product(z.T, centred.astype(z.dtype)))

    return _leading(multiply, z.shape[1], seed, dimensions)


def by_landmarks(metric: Metric, seed: int, dimensions: int, count: int) -> Components:
    """Nyström's approximation, from the correlations with that many of the items."""
    some = evenly_spread(metric.n_items, count)
    among = components_of(metric.correlations_between(some, some), seed, dimensions)
    extension = among.vectors / among.values
    parts = in_threads(
        lambda span: metric.correlations_between(np.arange(*span), some) @ extension,
        spans(metric.n_items, 256),
    )
    return Components(np.concatenate(parts), among.values)


def components_of(correlations: Floats, seed: int, dimensions: int = DIMENSIONS) -> Components:
    """From all pairs."""
    return _leading(partial(_product, correlations), len(correlations), seed, dimensions)


def _leading(
    multiply: Callable[[Floats], Floats], n: int, seed: int, dimensions: int
) -> Components:
    """Two rounds of subspace iteration."""
    basis = _random_basis(n, min(dimensions + _SPARE_DIMENSIONS, n), seed)
    for _ in range(2):
        basis = _orthonormal(multiply(basis))
    values, turns = np.linalg.eigh(basis.T @ multiply(basis))
    values, turns = values[::-1], turns[:, ::-1]
    kept = np.clip(np.count_nonzero(values > 1e-5 * values[0]), 1, dimensions)
    return Components(basis @ turns[:, :kept], np.maximum(values[:kept], 1e-12))


@lru_cache(4)
def _random_basis(n: int, width: int, seed: int) -> Floats:
    return np.random.default_rng(seed).standard_normal((n, width), np.float32)


def _orthonormal(columns: Floats) -> Floats:
    """By Cholesky's factor, which is quicker than QR. Directions that are only rounding shrink."""
    precise = columns.astype(np.float64)
    products = precise.T @ precise
    products += np.eye(len(products)) * (1e-14 * products.trace() or 1)
    return _product(precise, np.linalg.inv(np.linalg.cholesky(products)).T).astype(columns.dtype)


def _product(matrix: Floats, basis: Floats) -> Floats:
    pieces = spans(len(matrix), _PIECE_ROWS)
    return np.concatenate(in_threads(lambda span: matrix[slice(*span)] @ basis, pieces))
