"""The result of a run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..cohorts.preparation import Preparation
from ..kernels.arrays import Floats
from ..trees.partition import PartitionTree
from .settings import AXES, Axis, Settings, check_choice

_SUGGESTED_RANGE = {"samples": (3, 10), "features": (5, 10)}
_SUGGESTION_SAMPLE = 400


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

    def sample_folders(self, k: int) -> pd.Series:
        """Each sample's folder among exactly k, numbered 1..k along the leaf order."""
        return pd.Series(self.sample_tree.cut(k) + 1, self.values.columns, name="folder")

    def feature_folders(self, k: int) -> pd.Series:
        """Each feature's folder among exactly k, numbered 1..k along the leaf order."""
        return pd.Series(self.feature_tree.cut(k) + 1, self.values.index, name="folder")

    def suggested_folders(self, axis: Axis) -> int:
        """A first cut to look at, of up to 10: where one more folder would explain much less."""
        tree = self.tree(axis)
        fewest, most = _SUGGESTED_RANGE[axis]
        most = min(most, tree.n_leaves // 3)
        if most <= fewest:
            return min(max(most, 2), tree.n_leaves)
        own = _spread_over(tree)
        other = _spread_over(self.tree("features" if axis == "samples" else "samples"))
        values = self.values.to_numpy()
        block = values[np.ix_(other, own)].T if axis == "samples" else values[np.ix_(own, other)]
        explained = [_explained(block, tree.cut(k)[own]) for k in range(fewest - 1, most + 3)]
        gains = np.diff(explained)
        drops = gains[:-2] / (np.maximum(gains[1:-1], gains[2:]) + 1e-3 * explained[-1] + 1e-30)
        return fewest + int(np.argmax(drops))


def _spread_over(tree: PartitionTree) -> np.ndarray:
    return tree.order[:: -(-tree.n_leaves // _SUGGESTION_SAMPLE)]


def _explained(rows: Floats, labels: np.ndarray) -> float:
    """The sum of squares that the folders' means account for."""
    parts = (rows[labels == label] for label in np.unique(labels))
    return sum(float((part.sum(axis=0, dtype=float) ** 2).sum()) / len(part) for part in parts)
