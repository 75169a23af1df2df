"""How well folders come back when a run is repeated on part of the samples."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self
from zipfile import BadZipFile

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cohorts.cohort import Cohort
from ..errors import InputError
from ..organization.result import Organization
from ..organization.settings import AXES, Axis
from .patient_draws import patient_numbers

UNSTABLE_BELOW = 0.65
REPEATS = 20
SHARE = 0.8
FEWEST_JUDGED = 5
"""One outlier comes back by itself in every repeat, and so do a few."""
FILE = "stability.npz"
_FORMAT_VERSION = 1

_REPEATABLE = ("organized", "refined", "average-linkage")
_FEWEST_SAMPLES = 8


@dataclass(frozen=True, eq=False)
class Replicates:
    """The trees of one axis, a row for each repeat.

    `leaves` gives a repeat's leaf order as positions in the run's, and `splits` where that
    order is split, coarsest first.
    """

    leaves: NDArray[np.int32]
    splits: NDArray[np.int32]

    def __post_init__(self) -> None:
        repeats, n = self.leaves.shape
        whole = self.splits.dtype.kind == "i" and self.splits.shape == (repeats, n - 1)
        if not whole or not 0 < self.splits.min() <= self.splits.max() < n:
            raise ValueError("these are not trees")

    def overlap(self, start: int, stop: int, k: int) -> float:
        """The mean best Jaccard overlap of positions `start:stop` with a repeat's `k` folders.

        NaN if they are too few to judge.
        """
        if stop - start < FEWEST_JUDGED:
            return np.nan
        best = []
        for leaves, splits in zip(self.leaves, self.splits, strict=True):
            inside = (leaves >= start) & (leaves < stop)
            if inside.any():
                firsts = np.append(0, np.sort(splits[: k - 1]))
                shared = np.add.reduceat(inside, firsts, dtype=np.int64)
                sizes = np.diff(firsts, append=len(leaves))
                best.append((shared / (sizes + inside.sum() - shared)).max())
        return float(np.mean(best))


@dataclass(frozen=True, eq=False)
class Stability:
    """The trees of a run's repeats, from which any of its folders can be scored."""

    result: Organization
    replicates: Mapping[Axis, Replicates]
    shortened: bool = False
    """Whether each repeat took one iteration, though the run took more."""

    def __repr__(self) -> str:
        return f"<Stability over {self.repeats} repeats>"

    @property
    def repeats(self) -> int:
        return len(self.replicates["samples"].leaves)

    def sample_folders(self, k: int, cohort: Cohort | None = None) -> pd.Series:
        """The stability of each of the `k` sample folders, by folder number.

        NaN for a folder of fewer than 5 samples or, given the cohort, of one patient.
        """
        scores = self._of_cut("samples", k)
        if cohort is None:
            return scores
        folders = self.result.sample_folders(k)
        cohort.check_holds(folders.index)
        patients = patient_numbers(cohort.clinical).groupby(folders).nunique()
        return scores.where(patients.to_numpy() > 1)

    def feature_folders(self, k: int) -> pd.Series:
        """The stability of each of the `k` feature folders, by folder number; NaN below 5."""
        return self._of_cut("features", k)

    def score(self, folder: Any, k: int) -> float:
        """Of any branch (`axis`, `start`, `stop`), in the cut nearest to `k` that has it."""
        axis, start, stop = folder.axis, folder.start, folder.stop
        splits = self.result.tree(axis).splits
        edges = np.flatnonzero((splits == start) | (splits == stop))
        within = np.flatnonzero((splits > start) & (splits < stop))
        fewest, most = edges.max(initial=-1) + 2, within.min(initial=len(splits)) + 1
        nearest = int(np.clip(k, fewest, most))
        return self.replicates[axis].overlap(start, stop, nearest)

    def _of_cut(self, axis: Axis, k: int) -> pd.Series:
        bounds = self.result.tree(axis).bounds(k)
        scores = [self.replicates[axis].overlap(bounds[i], bounds[i + 1], k) for i in range(k)]
        return pd.Series(scores, pd.RangeIndex(1, k + 1, name="folder"), name="stability")

    def save(self, folder: Path) -> None:
        arrays = {
            f"{axis}_{part}": array
            for axis, replicates in self.replicates.items()
            for part, array in vars(replicates).items()
        }
        np.savez(folder / FILE, format_version=_FORMAT_VERSION, shortened=self.shortened, **arrays)

    @classmethod
    def load(cls, result: Organization, folder: Path) -> Self:
        try:
            with (folder / FILE).open("rb") as stream, np.load(stream) as file:
                if file["format_version"] <= _FORMAT_VERSION:
                    trees = {a: Replicates(file[f"{a}_leaves"], file[f"{a}_splits"]) for a in AXES}
                    return cls(result, trees, bool(file.get("shortened")))
        except (OSError, EOFError, ValueError, KeyError, BadZipFile) as error:
            raise InputError("This run’s stability is damaged. Measure it again.") from error
        raise InputError("This run’s stability was saved by a newer treeorg. Upgrade to open it.")


def stability_problem(result: Organization) -> str | None:
    """Why a run's stability cannot be measured, or None if it can."""
    if result.origin not in _REPEATABLE:
        return (
            "Stability cannot be measured for this kind of run, whose trees do not come from one "
            "organization of its own samples. Measure it on an ordinary run or a refinement."
        )
    if result.sample_tree.n_leaves < _FEWEST_SAMPLES:
        return f"Stability needs at least {_FEWEST_SAMPLES} samples."
    return None
