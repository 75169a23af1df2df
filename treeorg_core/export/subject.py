"""What an export shows: one run, at one pair of cuts, as the user has set it up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import pandas as pd

from ..analysis.markers import marker_problem, markers_of
from ..analysis.stability import Stability
from ..cohorts.cohort import Cohort
from ..organization.refinement_result import SUPERVISED
from ..organization.result import Organization
from ..organization.settings import Axis
from ..reading.gene_sets import GeneSets
from ..views import colours
from ..views.folders import Folder
from ..views.view import Exploration
from .recipe import Recipe

MOST_DESCRIBED = 50
"""Beyond this many folders, they are listed but not drawn or tested one by one."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Subject:
    """`recipe` is how to repeat the run, or else a sentence on why that is not known."""

    shown: Exploration
    cuts: Mapping[Axis, int]
    tracks: Sequence[str]
    colour_scale: str = next(iter(colours.EXPRESSION))
    colour_limit: float
    title: str = "Bi-organized cohort"
    recipe: Recipe | str = "This run was made from Python, by a script that repeats it."
    stability: Stability | None = None
    gene_sets: GeneSets | None = None
    gene_sets_name: str = ""

    @classmethod
    def of(
        cls,
        result: Organization,
        cohort: Cohort,
        cuts: Mapping[Axis, int | None],
        *,
        horizon: float | None = None,
    ) -> Self:
        """A run as the dashboard would first show it. A cut of None is the suggested one."""
        shown = Exploration(result, cohort, horizon=horizon)
        chosen = {a: result.suggested_folders(a) if k is None else k for a, k in cuts.items()}
        for axis, k in chosen.items():
            result.tree(axis).bounds(k)
        return cls(
            shown=shown, cuts=chosen, tracks=shown.default_tracks, colour_limit=shown.colour_limit
        )

    def folders(self, axis: Axis = "samples") -> list[Folder]:
        return self.shown.folders(axis, self.cuts[axis])

    @property
    def described(self) -> list[Folder]:
        """The sample folders, unless there are too many to go through."""
        return self.folders() if self.cuts["samples"] <= MOST_DESCRIBED else []

    @property
    def has_survival(self) -> bool:
        survival = self.shown.survival
        return survival is not None and not survival.empty and bool(self.described)

    @property
    def is_unsupervised(self) -> bool:
        """False once the samples were refined within known classes, which leaves a note."""
        return SUPERVISED not in self.shown.result.notes

    @cached_property
    def markers(self) -> dict[Folder, pd.DataFrame]:
        folders = self.folders()
        if marker_problem(self.shown, folders[0]):
            return {}
        return dict(zip(folders, markers_of(self.shown, folders), strict=True))

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys([*self.shown.cohort.notes, *self.shown.result.notes]))
