"""The result of a run."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ..cohorts.preparation import Preparation
from ..kernels.arrays import Floats
from ..trees.partition import PartitionTree
from .cuts import NextCuts, cut_scores, first_cut, next_cuts
from .settings import AXES, Axis, Settings, check_choice

HeightMeaning = Literal["rank", "variance", "linkage"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Organization:
    """A prepared matrix and a tree on each of its axes."""

    values: pd.DataFrame
    """Features by samples as organized, in the input's order. The trees' leaves index it."""
    sample_tree: PartitionTree
    feature_tree: PartitionTree
    coherence: float
    settings: Settings
    notes: list[str]
    value_name: str
    """What a cell of `values` is, for a colour bar."""
    iterations: int
    """How many iterations gave these trees."""
    preparation: Preparation | None
    """How `values` came from the values as read; None if they were used as given."""
    sample_embedding: Floats | None
    """The coordinates on which the sample tree was built, a row for each sample."""
    origin: str = "organized"
    """How the trees were made: "organized" by Algorithm 1, "refined", and so on."""
    levels: Floats | None = None
    """The cells of `values` as normalised log values, NaN where missing. Statements about genes
    use these. None if the values were used as given, or the run was saved by release 0.1.0."""
    height_meaning: HeightMeaning = "rank"
    """What both trees' heights show: only the order of the splits, the square root of the share
    of variance that a split explains, or the mean of 1 - correlation between its two sides."""

    def __repr__(self) -> str:
        genes, samples = self.values.shape
        return (
            f"<Organization of {genes} genes by {samples} samples, coherence {self.coherence:.3f}>"
        )

    def tree(self, axis: Axis) -> PartitionTree:
        check_choice("axis", axis, AXES)
        return self.sample_tree if axis == "samples" else self.feature_tree

    def ids(self, axis: Axis) -> pd.Index:
        check_choice("axis", axis, AXES)
        return self.values.columns if axis == "samples" else self.values.index

    def in_real_units(self) -> Floats | None:
        """`levels`, or else `values` with their scaling undone. Standardised samples cannot be."""
        steps, values = self.preparation, self.values.to_numpy()
        if self.levels is not None:
            return self.levels
        if steps is None:
            # Refining genes drops the record, but not what was done to them.
            return None if self.origin == "refined" else values
        if steps.standardise_samples:
            return None
        unscaled = (values + steps.offsets[:, None]) * steps.spreads[:, None]
        return np.asarray(unscaled + steps.centres[:, None], np.float32)

    def sample_folders(self, k: int) -> pd.Series:
        """Each sample's folder among exactly k, numbered 1..k along the leaf order."""
        return pd.Series(self.sample_tree.cut(k) + 1, self.values.columns, name="folder")

    def feature_folders(self, k: int) -> pd.Series:
        """Each feature's folder among exactly k, numbered 1..k along the leaf order."""
        return pd.Series(self.feature_tree.cut(k) + 1, self.values.index, name="folder")

    def suggested_folders(self, axis: Axis) -> int:
        """A first cut to look at, of 2 to 20 folders, chosen without labels."""
        return first_cut(self._scores_of(axis))

    def next_cuts(self, axis: Axis, k: int) -> NextCuts:
        """The best number of folders below k, and the best above it."""
        return next_cuts(self._scores_of(axis), k)

    def _scores_of(self, axis: Axis) -> dict[int, float]:
        check_choice("axis", axis, AXES)
        if axis not in self._cut_scores:
            values = self.values.to_numpy()
            self._cut_scores[axis] = cut_scores(values, self.feature_tree, self.sample_tree, axis)
        return self._cut_scores[axis]

    @cached_property
    def _cut_scores(self) -> dict[Axis, dict[int, float]]:
        return {}
