"""Exact distributions, for groups that are too small for the normal approximation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.intp]

_MOST_SCORES = 400
_ROUNDING_ERROR = 1e-12


@dataclass(frozen=True)
class Tails:
    """The chances of a count below, at and above the one that was seen."""

    below: float
    at: float
    above: float

    @staticmethod
    def of(chances: Floats, seen: int) -> "Tails":
        parts = np.split(chances / chances.sum(), [seen, seen + 1])
        return Tails(*(float(part.sum()) for part in parts))

    @property
    def p(self) -> float:
        """Twice the smaller tail, which agrees with an interval that has equal tails."""
        return min(1.0, 2 * (min(self.below, self.above) + self.at))

    @property
    def mid_p(self) -> float:
        """For pooling many tests, where the caution of each `p` would add up."""
        return min(1.0, 2 * min(self.below, self.above) + self.at)


def sum_of_counts(chances: list[Floats]) -> Floats:
    """The distribution of a sum of independent counts, from each one's chances of 0, 1, 2…"""
    total = np.ones(1)
    for each in chances:
        total = np.convolve(total, each)
        if total[-1] < 1e-305:
            total = total[:-1]
    return total


def mantel_haenszel(seen: int, inside: Counts, hits: Counts, totals: Counts) -> Tails:
    """The exact test of 2 × 2 tables. Of each table's `totals`, some are `inside` and some `hits`.

    `seen` counts those that are both, over all tables.
    """
    from scipy.special import gammaln

    least, most = np.maximum(inside + hits - totals, 0), np.minimum(inside, hits)
    widths = np.where(most > least, most - least + 1, 0)
    ends, table = widths.cumsum(), np.repeat(np.arange(len(widths)), widths)
    both = np.arange(len(table)) - (ends - widths - least)[table]
    cells = (both, inside[table] - both, hits[table] - both, (totals - inside - hits)[table] + both)
    margins = sum(gammaln(n + 1) for n in (inside, totals - inside, hits, totals - hits))
    logs = (margins - gammaln(totals + 1))[table] - sum(gammaln(cell + 1) for cell in cells)
    chances = np.split(np.exp(logs), ends[widths > 0])[:-1]
    return Tails.of(sum_of_counts(chances), seen - int(least.sum()))


def fisher_p(seen: int, inside: int, hits: int, total: int) -> float:
    """Fisher's test of one such table: the chance of all that are no likelier than it."""
    least = max(inside + hits - total, 0)
    both = np.arange(least, min(inside, hits), dtype=float)
    steps = (inside - both) * (hits - both) / ((both + 1) * (total - inside - hits + both + 1))
    # Outwards from the likeliest table, so that nothing overflows.
    rising, falling = steps[steps > 1], steps[steps <= 1]
    chances = np.concatenate([np.cumprod(1 / rising[::-1])[::-1], [1], np.cumprod(falling)])
    no_likelier = chances <= chances[seen - least] * (1 + 1e-10)
    return float(chances[no_likelier].sum() / chances.sum())


def rank_sum_p(ranks: Floats, inside: NDArray[np.bool_]) -> float:
    """The Mann–Whitney test over every choice of as many ranks, tied or not, for a small side."""
    few = inside if 2 * inside.sum() <= len(inside) else ~inside
    size = int(few.sum())
    # Coarser ranks keep a large cohort quick, and the test is exact for them.
    scores = np.rint((ranks - ranks.min()) * min(2, _MOST_SCORES / len(ranks))).astype(np.intp)
    length = 2 ** (size * int(scores.max())).bit_length()
    spectrum, steps = np.fft.fft(np.bincount(scores), length), np.arange(length // 2 + 1)
    # Newton's identities lead from sums of powers to sums over subsets, in Fourier space.
    powers = [spectrum[k * steps % length] * (-1) ** (k - 1) for k in range(1, size + 1)]
    subsets = [np.ones(len(steps), complex)]
    for k in range(1, size + 1):
        products = (a * b for a, b in zip(powers, subsets[::-1], strict=False))
        subsets.append(np.asarray(sum(products)) / k)
    chances = np.fft.irfft(subsets[-1], length)
    return max(Tails.of(chances, int(scores[few].sum())).p, _ROUNDING_ERROR)


def skewness(share: float, variance: float) -> float:
    """How lopsided a count is, if each of its trials succeeds with the chance `share`."""
    return float(abs(1 - 2 * share) / np.sqrt(variance))


def is_nearly_normal(share: float, trials: float) -> bool:
    """Whether such a count's two-sided p may come from the normal curve, even near 0.001."""
    variance = trials * share * (1 - share)
    return variance >= 10 and skewness(share, variance) <= 0.12
