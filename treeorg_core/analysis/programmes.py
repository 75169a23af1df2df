"""Whether the genes of a folder go together more than clustering makes any genes seem to."""

from dataclasses import dataclass
from math import lgamma, log

import numpy as np

from ..kernels.arrays import Floats, Indices
from .markers import with_gaps_filled

_MOST_SAMPLES = 2000
_ODDS = 100


@dataclass(frozen=True)
class Cohesion:
    """The mean correlation between a folder's genes, and the most that chance would give."""

    correlation: float
    chance: float

    @property
    def is_programme(self) -> bool:
        return self.correlation > self.chance


class Programmes:
    """`samples` are the columns of `levels` in leaf order, which makes their thinning even."""

    def __init__(self, levels: Floats, samples: Indices) -> None:
        some = samples[:: -(-len(samples) // _MOST_SAMPLES)]
        rows = np.array(with_gaps_filled(levels[:, some]), np.float32)
        rows -= rows.mean(axis=1, keepdims=True)
        lengths = np.linalg.norm(rows, axis=1, keepdims=True)
        self._units = rows / np.where(lengths > 0, lengths, 1)
        # Uneven depth or brightness makes all genes correlate a little.
        self._any_genes = max(0.0, self._correlation(np.arange(len(rows))))

    def of(self, genes: Indices) -> Cohesion | None:
        """None for a single gene."""
        total, samples = self._units.shape
        if len(genes) < 2:
            return None
        best = _best_by_chance(len(genes), total, samples - 1)
        usual = self._any_genes if len(genes) < total else 0.0
        return Cohesion(self._correlation(genes), usual + (1 - usual) * best)

    def _correlation(self, genes: Indices) -> float:
        rows = self._units[genes].astype(np.float64)
        total = rows.sum(axis=0)
        return float((total @ total - np.vdot(rows, rows)) / (len(rows) * (len(rows) - 1)))


def _best_by_chance(size: int, genes: int, freedom: int) -> float:
    """A mean correlation that no `size` of so many independent genes reach, but once in 100.

    The chance that the mean of unit vectors has a given length, times the number of such sets.
    """
    sets = lgamma(genes + 1) - lgamma(size + 1) - lgamma(genes - size + 1)
    correlation = np.geomspace(1e-5, 1 - 1e-6, 4000)
    squared = (1 + (size - 1) * correlation) / size
    rarity = (
        freedom / 2 * ((1 - size) * np.log((1 - squared) / (1 - 1 / size)) - np.log(size * squared))
    )
    return float(np.interp(sets + log(_ODDS), np.maximum.accumulate(rarity), correlation))
