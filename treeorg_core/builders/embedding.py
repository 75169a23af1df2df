"""Diffusion embeddings, and the paper's dense one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Floats
from ..kernels.compiled import kernel
from ..kernels.median import median_between
from .metrics import CorrelationMetric, Metric

Operator = Callable[[Floats], Floats]
"""Multiplies float32 vectors, a row each, by a symmetric matrix."""

_EIGENVECTORS = 12
_FULL_SOLVE_ITEMS = 300
_CONNECTING_AFFINITY = 1e-6
_TOLERANCE = 1e-4
_EXHAUSTED = 1e-6


@dataclass(frozen=True, eq=False)
class Embedding:
    """Non-trivial eigenvectors of a diffusion, a row per item, with falling eigenvalues."""

    vectors: Floats
    values: Floats

    def at(self, time: float) -> Floats:
        """Diffusion coordinates, scaled so that long times do not underflow."""
        values = np.maximum(self.values.astype(np.float64), 1e-12)
        decay = (values / values[0]) ** time
        alive = decay > 1e-6
        return np.ascontiguousarray(self.vectors[:, alive] * decay[alive], np.float32)


def dense_embedding(metric: Metric, seed: int) -> Embedding:
    """The embedding of the paper's flexible trees, from an affinity between all pairs."""
    if isinstance(metric, CorrelationMetric):
        affinity = metric.correlations()
        np.maximum(affinity, 0, out=affinity)
        np.fill_diagonal(affinity, 1)
    else:
        affinity = metric.distances()
        affinity /= -(median_between(affinity) or affinity.max() or 1)
        np.exp(affinity, out=affinity)
    affinity += _CONNECTING_AFFINITY
    # Divide by the outer product of the row sums, then normalise that symmetrically.
    density = 1 / affinity.sum(axis=1, keepdims=True)
    root = np.sqrt(density * (affinity @ density))
    scale = (density / root)[:, 0]
    walk = leading_eigenvectors(
        scaled_operator(affinity, scale), len(affinity), _EIGENVECTORS, seed
    )
    return Embedding(walk.vectors[:, 1:] * (np.linalg.norm(root) / root), walk.values[1:])


def scaled_operator(symmetric: NDArray[Any], scale: Floats) -> Operator:
    """The matrix with its rows and its columns multiplied by `scale`."""
    scale = scale.astype(np.float32)

    def multiply(x: Floats) -> Floats:
        products = np.zeros_like(x)
        _add_products(symmetric, scale * x, products)
        products *= scale
        return products

    return multiply


@kernel
def _add_products(symmetric: NDArray[Any], vectors: Floats, products: Floats) -> None:
    """Memory is what limits a product, so this reads only the lower half of the matrix."""
    for k in range(len(vectors)):
        x, y = vectors[k], products[k]
        for i in range(len(x)):
            row, own = symmetric[i], x[i]
            total = np.float32(row[i]) * own
            for j in range(i):
                total += np.float32(row[j]) * x[j]
                y[j] += np.float32(row[j]) * own
            y[i] = total


def leading_eigenvectors(operator: Operator, n: int, count: int, seed: int) -> Embedding:
    """The eigenvectors with the largest eigenvalues, which are taken to be about 1 or less."""
    if n <= _FULL_SOLVE_ITEMS:
        values, vectors = np.linalg.eigh(operator(np.eye(n, dtype=np.float32)).astype(np.float64))
    else:
        values, vectors = _lanczos(operator, n, count, seed)
    return Embedding(vectors[:, ::-1][:, :count], values[::-1][:count])


def _lanczos(operator: Operator, n: int, count: int, seed: int) -> tuple[Floats, Floats]:
    """The largest eigenvalues, rising, with their vectors. The whole basis is kept orthogonal."""
    rng, basis = np.random.default_rng(seed), np.empty((4 * count, n), np.float32)
    diagonal, beside = list[float](), list[float]()
    following, check_at = rng.standard_normal(n, np.float32), 2 * count + 1
    for size in range(1, n + 1):
        if size > len(basis):
            basis = np.concatenate([basis, np.empty((len(basis) // 2, n), np.float32)])
        found = basis[:size]
        found[-1] = following / np.linalg.norm(following)
        following = operator(found[-1:])[0]
        diagonal.append(float(following @ found[-1]))
        beside.append(_remove_parts(following, found))
        if beside[-1] < _EXHAUSTED:
            # Identical items leave few directions, so go on in a new one.
            following, beside[-1] = rng.standard_normal(n, np.float32), 0
            _remove_parts(following, found)
        if size >= min(check_at, n):
            values, turns = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[:-1], -1))
            values, turns, check_at = values[-count:], turns[:, -count:], size + size // 8
            if (beside[-1] * np.abs(turns[-1]) <= _TOLERANCE).all():
                break
    return values, (found.T @ turns.astype(np.float32)).astype(np.float64)


def _remove_parts(vector: Floats, basis: Floats) -> float:
    """Take out what lies along the rows, twice for rounding's sake. Returns the length left."""
    for _ in range(2):
        vector -= (basis @ vector) @ basis
    return float(np.linalg.norm(vector))
