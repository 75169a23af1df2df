"""Where new samples fell in a run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..trees.partition import PartitionTree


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

    def sample_folders(self, k: int) -> pd.Series:
        """Each new sample's folder among the run's k, with the run's own numbers."""
        folders = np.searchsorted(self.sample_tree.bounds(k), self.samples["position"], "right")
        return pd.Series(folders, self.samples.index, name="folder")

    def table(self, k: int) -> pd.DataFrame:
        """`samples` with the ids and the folders among k as columns, as in `samples.tsv`."""
        table = self.samples.round({"distance": 3}).rename_axis("sample").reset_index()
        table.insert(2, "folder", self.sample_folders(k).to_numpy())
        return table


def fits_poorly(samples: pd.DataFrame) -> bool:
    """Whether so many are far that the cause is the cohort, and not chance or a few samples."""
    return bool(samples["far"].sum() > max(2, len(samples) / 10))
