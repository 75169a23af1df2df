"""Compile the kernels before anyone waits for them."""

import numpy as np

from ..builders.metrics import L1Metric
from .organize import organize


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, by running each on a small matrix."""
    values = np.random.default_rng(0).normal(size=(40, 30))
    organize(values, iterations=1)
    single = values.astype(np.float32)
    organize(single, preset="paper", iterations=1)
    # Only large inputs are rounded to bytes.
    L1Metric(single).correlations_between(np.arange(2), np.arange(2))
