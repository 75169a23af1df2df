"""The genes that set a folder of samples apart, by effect size."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..organization.result import Organization
from .corrections import by_folder

MOST_MARKERS = 100
LEAST_EFFECT = 0.5
"""A gene counts as a marker in enrichment from this many standard deviations."""
# A gene that varies only between the two sides would have an infinite effect.
_LEAST_SHARE_WITHIN = 1e-8


def find_markers(result: Organization, folders: int) -> pd.DataFrame:
    """Each feature's effect (Cohen's d against the rest) in each sample folder, highest first."""
    tree = result.sample_tree
    groups = np.split(tree.order, tree.bounds(folders)[1:-1])
    return by_folder(Markers(result).of(groups))


class Markers:
    """Keeps each gene's mean and sum of squares, so that a folder's markers read only it."""

    def __init__(self, result: Organization) -> None:
        self._values, self._rows = result.values.to_numpy(), result.feature_tree.order
        self._genes = result.values.index[self._rows]
        self._means, self._squares = np.empty((2, len(self._rows)))
        for position, row in enumerate(self._rows):
            gene = self._values[row].astype(np.float64)
            self._means[position] = gene.mean()
            gene -= self._means[position]
            self._squares[position] = np.einsum("i,i", gene, gene)

    def of(self, groups: Sequence[Indices]) -> list[pd.DataFrame]:
        """For each group of columns, every gene from the most raised to the most lowered."""
        n, means, squares = self._values.shape[1], self._means, self._squares
        if problem := marker_problem(max(map(len, groups)), n):
            raise InputError(problem)
        tables = []
        for group, inside in zip(groups, _sums(self._values, groups)[self._rows].T, strict=True):
            total = inside - len(group) * means
            above, below = total / len(group), total / (n - len(group))
            within = np.maximum(squares - total * (above + below), _LEAST_SHARE_WITHIN * squares)
            spread = np.sqrt(within / (n - 2))
            columns = {
                "feature": self._genes,
                "effect": (above + below) / np.where(spread > 0, spread, np.inf),
                "mean_inside": means + above,
                "mean_outside": means - below,
            }
            table = pd.DataFrame(columns)
            tables.append(
                table.sort_values("effect", ascending=False, kind="stable", ignore_index=True)
            )
        return tables


def marker_problem(size: int, samples: int) -> str | None:
    """Why a folder of this size has no markers, or None if it has."""
    if size == samples:
        return "This folder holds every sample, so there is nothing to compare it with."
    return "An effect size needs at least 3 samples." if samples < 3 else None


def clearest(markers: pd.DataFrame, higher: bool) -> list[str]:
    """The names at one end of a table of markers, as far as their effect is clear."""
    effects = markers["effect"] if higher else -markers["effect"][::-1]
    return list(markers["name"][effects.index[effects >= LEAST_EFFECT][:MOST_MARKERS]])


def _sums(values: Floats, groups: Sequence[Indices]) -> NDArray[np.float64]:
    """Each row's sum over each group of columns."""
    members = np.concatenate([np.sort(group) for group in groups])
    starts = np.cumsum([0, *map(len, groups[:-1])])
    return np.array([np.add.reduceat(row.take(members), starts, dtype=float) for row in values])
