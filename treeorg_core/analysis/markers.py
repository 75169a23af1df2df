"""The genes that set a folder of samples apart, by effect size."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ..views.folders import Folder
from ..views.view import Exploration

MOST_MARKERS = 100
LEAST_EFFECT = 0.5
"""A gene counts as a marker in enrichment from this many standard deviations."""

# A gene that varies only between the two sides would have an infinite effect.
_LEAST_SHARE_WITHIN = 1e-8


def folder_markers(shown: Exploration, folder: Folder) -> pd.DataFrame:
    """Every organized gene, from the most raised in the folder to the most lowered.

    `effect` is Cohen's d against all other samples, on the values as organized.
    """
    return markers_of(shown, [folder])[0]


def markers_of(shown: Exploration, folders: Sequence[Folder]) -> list[pd.DataFrame]:
    """`folder_markers` of several folders, in one pass over the matrix."""
    n = shown.outlines["samples"].n
    for folder in folders:
        if problem := marker_problem(shown, folder):
            raise InputError(problem)
    means, squares = shown.gene_moments
    groups = [shown.result.sample_tree.order[folder.positions] for folder in folders]
    sums = _sums(shown.result.values.to_numpy(), groups)[shown.result.feature_tree.order]
    tables = []
    for folder, inside in zip(folders, sums.T, strict=True):
        total = inside - folder.size * means
        above, below = total / folder.size, total / (n - folder.size)
        within = np.maximum(squares - total * (above + below), _LEAST_SHARE_WITHIN * squares)
        spread = np.sqrt(within / (n - 2))
        columns = {
            "feature": shown.ids["features"],
            "name": shown.gene_names,
            "effect": (above + below) / np.where(spread > 0, spread, np.inf),
            "mean_inside": means + above,
            "mean_outside": means - below,
        }
        table = pd.DataFrame(columns)
        tables.append(
            table.sort_values("effect", ascending=False, kind="stable", ignore_index=True)
        )
    return tables


def marker_problem(shown: Exploration, folder: Folder) -> str | None:
    """Why a folder has no markers, or None if it has."""
    n = shown.outlines["samples"].n
    if folder.axis != "samples":
        return "Only a folder of samples has marker genes."
    if folder.size == n:
        return "This folder holds every sample, so there is nothing to compare it with."
    return "An effect size needs at least 3 samples." if n < 3 else None


def marker_genes(shown: Exploration, folder: Folder, higher: bool = True) -> list[str]:
    """The names to test for enrichment: a gene folder's members, or the clearest markers."""
    if folder.axis == "features":
        return list(shown.gene_names[folder.positions])
    return clearest(folder_markers(shown, folder), higher)


def clearest(markers: pd.DataFrame, higher: bool) -> list[str]:
    """The names at one end of a table of markers, as far as their effect is clear."""
    effects = markers["effect"] if higher else -markers["effect"][::-1]
    return list(markers["name"][effects.index[effects >= LEAST_EFFECT][:MOST_MARKERS]])


def profile(shown: Exploration, start: int, stop: int) -> NDArray[np.float64]:
    """The mean of the genes at positions `start:stop`, for each sample in leaf order."""
    values = shown.result.values.to_numpy()
    rows = shown.result.feature_tree.order[start:stop]
    total = np.zeros(values.shape[1])
    for row in rows:
        total += values[row]
    return total[shown.result.sample_tree.order] / len(rows)


def _sums(values: NDArray[np.floating], groups: list[NDArray[np.intp]]) -> NDArray[np.float64]:
    """Each row's sum over each group of columns."""
    members = np.concatenate([np.sort(group) for group in groups])
    starts = np.cumsum([0, *map(len, groups[:-1])])
    return np.array([np.add.reduceat(row.take(members), starts, dtype=float) for row in values])
