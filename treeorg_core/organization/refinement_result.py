"""What Algorithm 2 starts from and gives. It compiles nothing, so the page can import it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..cohorts.cohort import Cohort
from ..cohorts.columns import category_text
from ..errors import InputError
from ..trees.partition import PartitionTree
from ..wording import listed, quoted
from .result import Organization
from .settings import Axis, check_choice, other_axis

SUPERVISED = "The labels shaped this sample tree, so its agreement with them is no evidence."
"""The note of a run that was refined within known classes."""


@dataclass(frozen=True, eq=False)
class LocalTree:
    """The tree of the whole other axis that one folder gave."""

    name: str
    """The folder's number or class; empty for a single folder that was merged back."""
    start: int
    stop: int
    """The folder's leaf positions in the merged tree."""
    tree: PartitionTree


@dataclass(frozen=True, kw_only=True, eq=False)
class RefinedAxis:
    """The refinement of one tree, scored with the other tree as it was before."""

    axis: Axis
    folders: int
    """How many folders there were, also those too small to refine."""
    tree: PartitionTree
    local_trees: tuple[LocalTree, ...]
    merged_coherence: float
    local_coherence: float
    """With the detail within each refined folder taken under its own local tree."""


@dataclass(frozen=True, eq=False)
class Refinement:
    """A run with merged trees, and what was learned on the way."""

    organization: Organization
    coherence_before: float
    axes: dict[Axis, RefinedAxis]

    def local_trees(self, axis: Axis = "samples") -> list[PartitionTree]:
        """The other axis's trees, one for each refined folder of `axis`: a multi-tree."""
        check_choice("axis", axis, tuple(self.axes))
        return [local.tree for local in self.axes[axis].local_trees]

    def summary(self) -> dict[str, Any]:
        """The coherences and counts, as JSON."""
        return {
            "coherence_before": self.coherence_before,
            "coherence_after": self.organization.coherence,
            **{
                axis: {
                    "folders": refined.folders,
                    "refined": len(refined.local_trees),
                    "merged_coherence": refined.merged_coherence,
                    "local_coherence": refined.local_coherence,
                }
                for axis, refined in self.axes.items()
            },
        }


_MOST_FOLDERS = 12
_PROFILE_LENGTH = 256


def suggest_level(result: Organization, axis: Axis = "samples") -> int:
    """The number of folders on the high level whose means differ most from their parents'.

    A level's score is the energy of its differences, less what as many random folders would have.
    High means at most 12 folders, and no more than the square root of the number of leaves.
    """
    from ..transforms.operators import difference_matrix

    tree, other = result.tree(axis), result.tree(other_axis(axis))
    sizes = np.array(tree.level_sizes)
    most = min(_MOST_FOLDERS, max(2, tree.n_leaves**0.5))
    levels = np.flatnonzero((sizes > 1) & (sizes <= most))
    if not len(levels):
        return 2
    some = other.order[:: -(-other.n_leaves // _PROFILE_LENGTH)]
    values = result.values.to_numpy()
    z = values[some].T if axis == "samples" else values[:, some]
    rows = slice(int(sizes[: levels[0]].sum()), -1)
    energies = tree.folders.size[rows] * ((difference_matrix(tree, rows) @ z) ** 2).sum(axis=1)
    by_level = np.bincount(tree.folders.level[rows], energies)[levels]
    by_chance = (sizes[levels] - sizes[levels + 1]) * z.var(axis=0, ddof=1, dtype=float).sum()
    return int(sizes[levels[np.argmax(by_level - by_chance)]])


def classes_of(cohort: Cohort, column: str) -> pd.Series:
    """Each sample's value in a clinical column, as text."""
    if column not in cohort.clinical:
        known = f"Its columns are {listed(cohort.clinical, 10)}."
        raise InputError(
            f"The clinical table has no column {quoted(column)} to refine within. "
            + (known if len(cohort.clinical.columns) else "Add a clinical table.")
        )
    return category_text(cohort.clinical[column])
