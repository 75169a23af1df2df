"""Diffusion embeddings, and the paper's dense one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import get_blas_funcs
from scipy.sparse.linalg import LinearOperator, eigsh

from ..kernels.arrays import Floats
from ..kernels.median import median_between
from .metrics import CorrelationMetric, Metric

Operator = Callable[[Floats], Floats]
"""Multiplies a matrix of column vectors by a symmetric matrix."""

_EIGENVECTORS = 12
_FULL_SOLVE_ITEMS = 300
_CONNECTING_AFFINITY = 1e-6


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
    scale = density / root
    walk = leading_eigenvectors(
        scaled_operator(affinity, scale), len(affinity), _EIGENVECTORS, seed
    )
    return Embedding(walk.vectors[:, 1:] * (np.linalg.norm(root) / root), walk.values[1:])


def scaled_operator(symmetric: Floats, scale: Floats) -> Operator:
    """The matrix with its rows and its columns multiplied by `scale`, a column vector."""
    half_product = get_blas_funcs("symv", (symmetric,))

    def multiply(x: Floats) -> Floats:
        if x.shape[1] > 1:
            return np.asarray(scale * (symmetric @ (scale * x)))
        # Memory is what limits this product, and symv reads half of the matrix.
        return np.asarray(scale * half_product(1, symmetric.T, scale * x, lower=1).reshape(x.shape))

    return multiply


def leading_eigenvectors(operator: Operator, n: int, count: int, seed: int) -> Embedding:
    """The eigenvectors with the largest eigenvalues, which are taken to be about 1 or less."""
    if n <= _FULL_SOLVE_ITEMS:
        values, vectors = np.linalg.eigh(operator(np.eye(n, dtype=np.float32)).astype(np.float64))
    else:
        # The shift changes no eigenvector. It keeps ARPACK going where identical items leave
        # fewer than `count` eigenvalues above 0.
        def shifted(x: Floats) -> Floats:
            return operator(x.astype(np.float32).reshape(n, 1)).ravel() + x.ravel()

        matrix = LinearOperator((n, n), shifted, dtype=np.float64)
        values, vectors = eigsh(matrix, count, which="LA", tol=1e-4, rng=seed)
        values -= 1
    return Embedding(vectors[:, ::-1][:, :count], values[::-1][:count])
