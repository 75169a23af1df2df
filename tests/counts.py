"""Simulated read counts whose depths and fold changes are known."""

import numpy as np
import pandas as pd


def bulk_counts(genes=400, samples=8, seed=0):
    """Negative binomial counts, and each sample's true depth relative to the others."""
    rng = np.random.RandomState(seed)  # Its stream is frozen, and R has seen these very counts.
    depths = 2 ** rng.uniform(-1.5, 1.5, samples)
    means = np.outer(np.exp(rng.normal(5, 1.5, genes)), depths)
    counts = rng.poisson(means * rng.gamma(20, 1 / 20, means.shape)).astype(float)
    names = [f"g{i}" for i in range(genes)], [f"s{i}" for i in range(samples)]
    return pd.DataFrame(counts, *names), depths


def dominated_counts():
    """In the first four samples, three genes take most reads and forty are four times as high."""
    counts, depths = bulk_counts()
    counts.iloc[:3, :4] += np.round(100_000 * depths[:4])
    counts.iloc[3:43, :4] *= 4
    return counts, depths


def cell_counts(genes=1500, cells=120, seed=0):
    rng = np.random.default_rng(seed)
    means = np.outer(np.exp(rng.normal(-2, 1.6, genes)), rng.lognormal(0, 0.5, cells))
    return pd.DataFrame(rng.poisson(means).astype(float)).rename(index=str, columns=str)
