"""A test of each gene between two groups that did not come from those genes."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..cohorts.columns import name_key
from ..cohorts.normalised import Normalised
from ..kernels.arrays import Floats, Indices
from .markers import Sums

Summary = tuple[Floats, Floats, Floats]
"""For each gene: the number of values, their mean, and their variance."""

FEWEST_PATIENTS = 3
_FROM_EXPRESSION = re.compile(
    r"subtype|subgroup|pam50|claudin|cluster|leiden|louvain|celltype|folder|cms|signature|nmf|^ic10"
)


@dataclass(frozen=True, eq=False)
class GeneTests:
    """`p` is NaN for a gene with too few values. `patients` counts those on each side."""

    p: Floats
    paired: bool
    patients: tuple[int, int]


def seems_from_expression(column: str) -> bool:
    """Whether a column's name says that its classes were called from gene expression."""
    return bool(_FROM_EXPRESSION.search(name_key(column)))


def compare_genes(
    genes: Normalised, first: Indices, second: Indices, patients: pd.Series
) -> GeneTests | None:
    """t-tests on each patient's mean, or None with too few. `patients` go by column of `genes`.

    Where most patients are on both sides the test is paired. Otherwise those are left out.
    """
    own = patients.isna().to_numpy()
    codes = np.where(own, len(own) + np.arange(len(own)), pd.factorize(patients)[0])
    sides = [np.unique(codes[columns]) for columns in (first, second)]
    both = np.intersect1d(sides[0], sides[1])
    paired = len(both) >= max(FEWEST_PATIENTS, min(map(len, sides)) / 2)
    sides = [both if paired else np.setdiff1d(side, both) for side in sides]
    if min(map(len, sides)) < FEWEST_PATIENTS:
        return None
    counts = len(sides[0]), len(sides[1])
    used = [
        own[np.isin(codes[own], side)] for own, side in zip((first, second), sides, strict=True)
    ]
    if not paired and tuple(map(len, used)) == counts:
        # A sample is a patient. Among single cells, a table of all their means would be huge.
        with np.errstate(all="ignore"):
            p = _unpaired(*(_summary_of_samples(Sums.of(genes, own)) for own in used))
        return GeneTests(p, paired, counts)
    places = [np.searchsorted(side, codes[own]) for own, side in zip(used, sides, strict=True)]
    groups = np.concatenate([places[0], places[1] + counts[0]])
    p = np.empty(len(genes.genes))
    for rows, means in genes.group_means(np.concatenate(used), groups):
        one, other = np.split(means, [counts[0]], axis=1)
        with np.errstate(all="ignore"):
            p[rows] = _paired(one - other) if paired else _unpaired(_summary(one), _summary(other))
    return GeneTests(p, paired, counts)


def _summary_of_samples(sums: Sums) -> Summary:
    n = np.where(sums.count >= FEWEST_PATIENTS, sums.count, np.nan)
    return n, sums.mean, sums.scatter / (n - 1)


def _summary(values: Floats) -> Summary:
    counts = (~np.isnan(values)).sum(axis=1)
    n = np.where(counts >= FEWEST_PATIENTS, counts, np.nan)
    mean = np.nansum(values, axis=1) / n
    return n, mean, np.nansum((values - mean[:, None]) ** 2, axis=1) / (n - 1)


def _two_sided(change: Floats, variance: Floats, freedom: Floats) -> Floats:
    from scipy.special import stdtr

    t = np.abs(change) / np.sqrt(np.where(variance > 1e-20, variance, np.nan))
    return np.asarray(2 * stdtr(freedom, -t))


def _paired(changes: Floats) -> Floats:
    n, mean, variance = _summary(changes)
    return _two_sided(mean, variance / n, n - 1)


def _unpaired(one: Summary, other: Summary) -> Floats:
    """The larger p of Welch's test and Student's.

    Welch's is too small where a few patients happen to agree, as zeros do. Student's is too
    small where the smaller group varies more.
    """
    (n, mean, variance), (m, other_mean, other_variance) = one, other
    change, a, b = mean - other_mean, variance / n, other_variance / m
    pooled = ((n - 1) * variance + (m - 1) * other_variance) / (n + m - 2)
    welch = _two_sided(change, a + b, (a + b) ** 2 / (a**2 / (n - 1) + b**2 / (m - 1)))
    return np.maximum(welch, _two_sided(change, pooled * (1 / n + 1 / m), n + m - 2))
