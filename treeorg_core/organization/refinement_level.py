"""What to refine: the level that the difference transform suggests, or a column's classes."""

import numpy as np
import pandas as pd

from ..cohorts.cohort import Cohort
from ..cohorts.columns import category_text
from ..errors import InputError
from ..transforms.operators import difference_matrix
from ..wording import listed, quoted
from .refinement_result import other_axis
from .result import Organization
from .settings import Axis

_MOST_FOLDERS = 12
_PROFILE_LENGTH = 256


def suggest_level(result: Organization, axis: Axis = "samples") -> int:
    """The number of folders on the high level whose means differ most from their parents'.

    A level's score is the energy of its differences, less what as many random folders would have.
    High means at most 12 folders, and no more than the square root of the number of leaves.
    """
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
