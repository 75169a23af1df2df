"""Where new samples fell in a run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..trees.partition import PartitionTree
from .shared_genes import MIN_SAMPLES_TO_SCALE


@dataclass(frozen=True, kw_only=True, eq=False)
class Insertion:
    """New samples in the sample tree of a run, which itself is unchanged."""

    samples: pd.DataFrame
    """A row per new sample. `nearest` is the closest of the run's samples in the level-1 folder
    of the nearest centroid, and `position` is that sample's place in the leaf order. `distance`
    to the centroid is 1 for a typical sample of the run. `far` marks doubtful placements."""
    sample_tree: PartitionTree
    shared_genes: int
    notes: list[str]
    other_platform: bool | None = None
    """Whether the new cohort was scaled by itself. None if release 0.1.0 placed it."""
    seems_other_platform: bool = False
    """Whether its values were found to be on another scale, without the caller saying so."""

    @property
    def warning(self) -> str | None:
        """What a reader must know if the values seemed to be on another scale. Also a note."""
        rescaled = bool(self.other_platform)
        return platform_warning(self.seems_other_platform, rescaled, len(self.samples))

    def sample_folders(self, k: int) -> pd.Series:
        """Each new sample's folder among the run's k, with the run's own numbers."""
        folders = np.searchsorted(self.sample_tree.bounds(k), self.samples["position"], "right")
        return pd.Series(folders, self.samples.index, name="folder")

    def table(self, k: int) -> pd.DataFrame:
        """`samples` with the ids and the folders among k as columns, as in `samples.tsv`."""
        table = self.samples.round({"distance": 3}).rename_axis("sample").reset_index()
        table.insert(2, "folder", self.sample_folders(k).to_numpy())
        return table


def platform_warning(seems_other: bool, rescaled: bool, samples: int) -> str | None:
    if not seems_other:
        return None
    seen = "The new values seem to come from another platform or normalisation"
    if rescaled:
        return (
            f"{seen}, so the cohort was scaled by itself. If it is instead a kind of sample that "
            "the run lacks, place it as from the same platform."
        )
    if samples < MIN_SAMPLES_TO_SCALE:
        return (
            f"{seen}, but scaling a cohort by itself needs at least {MIN_SAMPLES_TO_SCALE} samples "
            f"and this one has {samples}. The run's scaling was used, so the folders may be wrong."
        )
    return f"{seen}, but the run's scaling was used, as you asked. The folders may be wrong."


def fits_poorly(samples: pd.DataFrame) -> bool:
    """Whether so many are far that the cause is the cohort, and not chance or a few samples."""
    return bool(samples["far"].sum() > max(2, len(samples) / 10))
