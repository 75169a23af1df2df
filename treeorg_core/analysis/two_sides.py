"""Tests of one variable between the samples inside a folder and those outside it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .exact import Counts, Floats, fisher_p, is_nearly_normal, mantel_haenszel, rank_sum_p, skewness
from .patient_draws import one_of_each

Sides = NDArray[np.bool_]

_LEAST_EXPECTED = 5
_MOST_SKEWED = 0.2
_MOST_FOR_EXACT_RANKS = 20
_DRAWS = 9


class Finding(NamedTuple):
    """`told` is the class that differs most, where the variable has classes."""

    p: float
    test: str
    told: int = 0


def compare_amounts(values: Floats, inside: Sides) -> Finding:
    ranks = pd.Series(values).rank().to_numpy()
    if min(inside.sum(), (~inside).sum()) <= _MOST_FOR_EXACT_RANKS:
        return Finding(rank_sum_p(ranks, inside), "Mann–Whitney")
    median = np.median(values)
    others = int((values != median).sum())
    # Where most values are the same, the ranks are little more than a count of the others.
    if 2 * others < len(values) and not is_nearly_normal(float(inside.mean()), others):
        beyond = max(values > median, values < median, key=np.count_nonzero)
        return Finding(compare_classes(beyond.astype(np.intp), inside).p, "Fisher, at the median")
    return Finding(_normal_rank_sum_p(ranks, inside), "Mann–Whitney")


def _normal_rank_sum_p(ranks: Floats, inside: Sides) -> float:
    """With the corrections for ties and for continuity."""
    from scipy.special import ndtr

    n, size = len(ranks), int(inside.sum())
    ties = np.unique(ranks, return_counts=True)[1].astype(float)
    variance = size * (n - size) / 12 * (n + 1 - (ties**3 - ties).sum() / (n * (n - 1)))
    excess = abs(ranks[inside].sum() - size * (n + 1) / 2) - 0.5
    return min(1.0, float(2 * ndtr(-excess / np.sqrt(variance))))


def compare_classes(values: Counts, inside: Sides) -> Finding:
    from scipy.special import chdtrc, rel_entr

    classes, codes = np.unique(values, return_inverse=True)
    counts = np.array([np.bincount(codes[s], minlength=len(classes)) for s in (inside, ~inside)])
    sizes, totals = counts.sum(axis=1), counts.sum(axis=0)
    expected = np.outer(sizes, totals) / len(codes)
    excess = (counts[0] - expected[0]) / np.sqrt(totals * (len(codes) - totals))
    told, fewest = int(classes[excess.argmax()]), expected.min()
    filled = fewest >= _LEAST_EXPECTED and skewness(float(inside.mean()), fewest) <= _MOST_SKEWED
    if len(classes) > 2 and filled:
        statistic = ((counts - expected) ** 2 / expected).sum()
        return Finding(float(chdtrc(len(classes) - 1, statistic)), "chi-square", told)
    # Too sparse for chi-square: the most striking class against all others.
    others, due = sizes[:, None] - counts, sizes[:, None] - expected
    tested = int((rel_entr(counts, expected) + rel_entr(others, due)).sum(axis=0).argmax())
    p = fisher_p(int(counts[0, tested]), int(sizes[0]), int(totals[tested]), len(codes))
    if len(classes) == 2:
        return Finding(p, "Fisher", told)
    return Finding(min(1.0, p * len(classes)), "Fisher, Bonferroni", int(classes[tested]))


def compare(values: np.ndarray, inside: Sides) -> Finding:
    """For independent records. Floats are amounts, and integers the numbers of classes."""
    if inside.all() or not inside.any() or values.min() == values.max():
        return Finding(1.0, "", int(values[0]) if values.dtype.kind == "i" else 0)
    test: Callable[..., Finding] = compare_classes if values.dtype.kind == "i" else compare_amounts
    return test(values, inside)


def compare_allowing_for_patients(values: np.ndarray, inside: Sides, patients: Counts) -> Finding:
    """The better of a test between patients and one within them, at the price of trying both.

    Each gets the share of the error rate that it has of the contrast between inside and outside.
    """
    rng = np.random.default_rng(0)
    patients = np.unique(patients, return_inverse=True)[1]
    draws = (one_of_each(patients, rng) for _ in range(_DRAWS))
    between = sorted(compare(values[drawn], inside[drawn]) for drawn in draws)[_DRAWS // 2]
    shares = np.bincount(patients, inside) / np.bincount(patients)
    split = float((shares * (1 - shares)).mean() / (shares.mean() * (1 - shares.mean())))
    found = []
    if split < 1 - 1e-9:
        name = ", ".join(filter(None, [between.test, "between patients"]))
        found.append(Finding(between.p / (1 - split), name, between.told))
    if split > 0:
        within = _within_patients(values, inside, patients)
        found.append(within._replace(p=within.p / split))
    best = min(found)
    return best._replace(p=min(1.0, best.p))


def _within_patients(values: np.ndarray, inside: Sides, patients: Counts) -> Finding:
    """A table for each patient: a class against the others, or high values against low."""
    if values.dtype.kind == "i":
        hits = {int(code): values == code for code in np.unique(values)}
    else:
        ranks = pd.Series(values).groupby(patients).rank().to_numpy()
        hits = {0: ranks > (np.bincount(patients)[patients] + 1) / 2}
    totals, here = np.bincount(patients), np.bincount(patients, inside).astype(np.intp)
    tails = {
        code: mantel_haenszel(
            int((hit & inside).sum()), here, np.bincount(patients, hit).astype(np.intp), totals
        )
        for code, hit in hits.items()
    }
    # Of two classes, each is the other's mirror: one test, told by the class that is in excess.
    tried = len(tails) if len(tails) > 2 else 1
    told = min(tails, key=lambda code: tails[code].p if tried > 1 else tails[code].above)
    return Finding(tails[told].p * tried, "Mantel–Haenszel, within patients", told)
