"""The genes that differ between groups of samples, in normalised log values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..cohorts.blocks import parts
from ..cohorts.cohort import Cohort
from ..cohorts.normalised import Normalised, is_detected
from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..organization.result import Organization
from .corrections import by_folder

MOST_MARKERS = 100
LEAST_EFFECT = 0.5
"""A gene counts as a marker in enrichment from this many standard deviations."""
FEWEST_TO_DESCRIBE = 3
"""The markers of a smaller folder are the quirks of its samples."""
# A gene that varies only between the two sides would have an infinite effect.
_LEAST_SHARE_WITHIN = 1e-8


def find_markers(result: Organization, folders: int, cohort: Cohort | None = None) -> pd.DataFrame:
    """Each gene's `effect` (Cohen's d) and `log2_fold_change`, each folder against the rest.

    Highest effects come first. With `cohort` these are all its genes, and not only the organized.
    """
    tree = result.sample_tree
    groups = np.split(tree.order, tree.bounds(folders)[1:-1])
    if problem := marker_problem(max(map(len, groups)), tree.n_leaves):
        raise InputError(problem)
    if cohort is None:
        genes = organized_genes(result)
    else:
        cohort.check_holds(result.values.columns)
        cohort = cohort.as_seen_among(cohort.values.columns.isin(result.values.columns))
        genes = Normalised.of(cohort, result.values.columns)
    whole = Sums.of(genes, tree.order)
    sides = (Sums.of(genes, group, whole.origin) for group in groups)
    return by_folder([differences(genes, inside, whole.without(inside)) for inside in sides])


def organized_genes(result: Organization) -> Normalised:
    if (levels := result.in_real_units()) is None:
        raise InputError(
            "This run was saved by release 0.1.0, without the values that markers need. Give its "
            "cohort too."
        )
    return Normalised.of(Cohort(values=pd.DataFrame(levels, *result.values.axes, copy=False)))


def with_gaps_filled(levels: Floats) -> Floats:
    """With each gene's mean where a value is missing. It is copied only if any is."""
    if not any(np.isnan(levels[part]).any() for part in parts(*levels.shape)):
        return levels
    known = ~np.isnan(levels)
    means = np.sum(levels, axis=1, where=known, dtype=float) / np.maximum(known.sum(axis=1), 1)
    return np.where(known, levels, means.astype(levels.dtype)[:, None])


@dataclass(frozen=True, eq=False)
class Sums:
    """For each gene, over some samples. Values are less `origin`, which keeps the digits."""

    origin: Floats
    count: Floats
    total: Floats
    squares: Floats
    detected: Floats

    @staticmethod
    def of(genes: Normalised, columns: Indices, origin: Floats | None = None) -> "Sums":
        columns = np.sort(columns)
        found, count, total, squares, detected = np.zeros((5, len(genes.genes)))
        for rows, cells, block in genes.walk(columns):
            missing = np.isnan(block)
            found[rows] = np.nan_to_num(cells.row_least(block)) if origin is None else origin[rows]
            block -= cells.of_rows(found[rows])
            block[missing] = 0
            count[rows] = len(columns) - (cells.row_sums(missing) if missing.any() else 0)
            total[rows], squares[rows] = cells.row_sums(block), cells.row_squares(block)
            if genes.zeros_are_common:
                detected[rows] = cells.row_sums(is_detected(cells.values))
        return Sums(found, count, total, squares, detected)

    def without(self, part: "Sums") -> "Sums":
        names = ("count", "total", "squares", "detected")
        return Sums(self.origin, *(getattr(self, name) - getattr(part, name) for name in names))

    @property
    def mean(self) -> Floats:
        return self.origin + self.total / self._divisor

    @property
    def scatter(self) -> Floats:
        """The sum of squares about the mean."""
        return np.maximum(self.squares - self.total**2 / np.maximum(self.count, 1), 0)

    @property
    def share_detected(self) -> Floats:
        return self.detected / self._divisor

    @property
    def _divisor(self) -> Floats:
        return np.where(self.count > 0, self.count, np.nan)


def differences(genes: Normalised, inside: Sums, outside: Sums) -> pd.DataFrame:
    """Every gene that both sides have values for, from the most raised to the most lowered."""
    n, change = inside.count + outside.count, inside.mean - outside.mean
    between = change**2 * inside.count * outside.count / np.maximum(n, 1)
    within = np.maximum(inside.scatter + outside.scatter, _LEAST_SHARE_WITHIN * between)
    spread = np.sqrt(within / np.where(n > 2, n - 2, np.nan))
    columns = {
        "feature": genes.genes,
        "effect": change / np.where(spread == 0, np.inf, spread),
        "mean_inside": inside.mean,
        "mean_outside": outside.mean,
        "log2_fold_change": change,
    }
    if genes.zeros_are_common:
        columns |= {
            "detected_inside": inside.share_detected,
            "detected_outside": outside.share_detected,
        }
    table = pd.DataFrame(columns).dropna(subset="effect")
    ties = np.argsort(table["feature"].map(str).to_numpy(), kind="stable")
    return table.iloc[ties].sort_values("effect", ascending=False, kind="stable", ignore_index=True)


def marker_problem(size: int, samples: int) -> str | None:
    """Why a folder of this size has no markers, or None if it has."""
    if size == samples:
        return "This folder holds every sample, so there is nothing to compare it with."
    return "An effect size needs at least 3 samples." if samples < 3 else None


def clearest(markers: pd.DataFrame, higher: bool) -> pd.DataFrame:
    """The rows at one end of a table of markers, as far as their effect is clear."""
    ranked = markers if higher else markers[::-1]
    return ranked[ranked["effect"] * (1 if higher else -1) >= LEAST_EFFECT].head(MOST_MARKERS)
