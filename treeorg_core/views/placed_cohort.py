"""Any cohort's samples at leaf positions of a run, so that two cohorts can be drawn alike."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..analysis.scores import score_folders
from ..analysis.survival import SurvivalCurve, kaplan_meier
from ..cohorts.cohort import Cohort
from . import colours
from .folders import Folder
from .tracks import Track, make_track
from .view import survival_of


class PlacedCohort:
    """`positions` gives each sample's place in the run's leaf order; several may share one.

    Classes that are in the track `like` keep the row and the colour that they have there.
    """

    def __init__(self, cohort: Cohort, positions: pd.Series, like: Track | None = None) -> None:
        self.cohort = cohort
        self.positions = positions.sort_values(kind="stable")
        self.survival = survival_of(cohort, self.positions.index, None)
        self.track = self._label_track(like)

    def folder(self, of_run: Folder) -> Folder:
        """A folder of the run, with the same name and colour, holding this cohort's samples."""
        start, stop = self.positions.searchsorted([of_run.start, of_run.stop])
        return replace(of_run, start=int(start), stop=int(stop))

    def class_counts(self, folder: Folder) -> NDArray[np.intp]:
        if self.track is None:
            return np.zeros(0, np.intp)
        codes = self.track.codes[folder.positions]
        return np.bincount(codes[codes >= 0], minlength=len(self.track.classes))

    def curves(self, folders: list[Folder]) -> dict[Folder, SurvivalCurve]:
        """For those of its folders that have any follow-up."""
        if self.survival is None:
            return {}
        ids = self.positions.index
        tables = {f: self.survival[self.survival.index.isin(ids[f.positions])] for f in folders}
        return {f: kaplan_meier(t["time"], t["event"]) for f, t in tables.items() if len(t)}

    def scores(self, folders: list[Folder]) -> dict[str, float]:
        """As `score_folders`, for its folders of one cut."""
        numbers = np.repeat(np.arange(len(folders)), [folder.size for folder in folders])
        by_sample = pd.Series(numbers, self.positions.index)
        return score_folders(by_sample, self.cohort.labels(), self.survival)

    def _label_track(self, like: Track | None) -> Track | None:
        label = self.cohort.roles.label
        if not label:
            return None
        own = make_track(label, self.cohort.clinical[label], self.positions.index, as_classes=True)
        if like is None or set(like.classes).isdisjoint(own.classes):
            return own if own.classes else None
        added = [name for name in own.classes if name not in like.classes]
        unused = [colour for colour in colours.CLASSES if colour not in like.colours]
        unused += [colours.OTHER_CLASSES] * len(added)
        classes = [*like.classes, *added]
        # The last entry keeps the code of a missing label at -1.
        recoded = np.array([*map(classes.index, own.classes), -1])
        return Track(label, recoded[own.codes], [*like.colours, *unused[: len(added)]], classes)
