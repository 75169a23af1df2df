"""An organization beside its cohort: what every view and export of a run is drawn from."""

import weakref
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..analysis.agreement import Agreement, agreement
from ..analysis.survival import LogRank, SurvivalCurve, kaplan_meier, log_rank
from ..cohorts.cohort import Cohort
from ..errors import InputError
from ..organization.result import Organization
from ..organization.settings import AXES, Axis
from . import colours
from .folders import Folder, Outline
from .tiles import Multiscale, Overview, Smoothing, round_limit
from .tracks import Track, default_tracks, make_track

NOUNS: dict[Axis, str] = {"samples": "sample", "features": "gene"}


class Exploration:
    """Everything here is in leaf order.

    `within` gives, per axis, the number of the folder that this organization refines.
    `names` are the user's, by axis, start and stop. Follow-up is censored at `horizon`.
    Each patient counts once among the `population`: the samples of the outermost run.
    """

    def __init__(
        self,
        result: Organization,
        cohort: Cohort,
        *,
        within: Mapping[Axis, str] | None = None,
        names: Mapping[tuple[Axis, int, int], str] | None = None,
        horizon: float | None = None,
        population: pd.Index | None = None,
        overview_folder: Path | None = None,
    ) -> None:
        self.result = result
        self.cohort = cohort
        self.within = dict(within or {})
        self.folder_names = dict(names or {})
        self.horizon = horizon
        self._population = result.ids("samples") if population is None else population
        self.overview = Overview(result, overview_folder)
        self.outlines = {axis: Outline.of(result.tree(axis)) for axis in AXES}
        self.ids = {axis: pd.Index(result.ids(axis))[result.tree(axis).order] for axis in AXES}
        # Through a weak reference, so that the caches do not keep the matrix mapped for ever.
        me = weakref.proxy(self)
        self.track = lru_cache(32)(partial(Exploration._track, me))
        self.multiscale: Callable[[Smoothing], Multiscale] = lru_cache(2)(
            partial(Multiscale, result)
        )
        self.curve = lru_cache(128)(partial(Exploration._curve, me))
        self.log_rank = lru_cache(32)(partial(Exploration._log_rank, me))

    def folders(self, axis: Axis, k: int) -> list[Folder]:
        """The cut into `k` folders, from left to right."""
        palette = colours.FOLDERS if axis == "samples" else colours.GENE_FOLDERS
        prefix = f"{self.within[axis]}." if axis in self.within else "G" * (axis == "features")
        return [
            self._folder(axis, node, f"{prefix}{index + 1}", "{}", palette[index % len(palette)])
            for index, node in enumerate(self.outlines[axis].cut(k))
        ]

    def branch(self, axis: Axis, node: int, k: int) -> Folder:
        """Any node of a tree, named after the folders of the cut into `k` that it meets."""
        unnamed = self._folder(axis, node, "", "", colours.SELECTION)
        met = [folder for folder in self.folders(axis, k) if folder.overlaps(unnamed)]
        if met[0].node == node:
            return met[0]
        if len(met) == 1:
            return self._folder(axis, node, f"{met[0].number}′", "Part of {}", unnamed.colour)
        last = met[-1].number.rpartition(".")[2]
        return self._folder(axis, node, f"{met[0].number}–{last}", "{}", unnamed.colour, many=True)

    def members(self, folder: Folder) -> pd.Index:
        return self.ids[folder.axis][folder.positions]

    def folder_indices(self, axis: Axis, k: int) -> NDArray[np.int64]:
        """Which of the `k` folders each position is in, from 0."""
        return np.repeat(np.arange(k), [folder.size for folder in self.folders(axis, k)])

    @cached_property
    def gene_names(self) -> pd.Index:
        """What to call each gene: its symbol where the cohort has one, or else its id."""
        ids = self.ids["features"]
        return pd.Index(self.cohort.symbols().reindex(ids).fillna(ids.to_series()))

    def names(self, axis: Axis) -> pd.Index:
        return self.ids[axis] if axis == "samples" else self.gene_names

    @cached_property
    def gene_moments(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each gene's mean, and its sum of squares about that mean."""
        values = self.result.values.to_numpy()
        means, squares = np.empty((2, len(values)))
        for position, row in enumerate(self.result.feature_tree.order):
            gene = values[row].astype(np.float64)
            means[position] = gene.mean()
            gene -= means[position]
            squares[position] = np.einsum("i,i", gene, gene)
        return means, squares

    @cached_property
    def colour_limit(self) -> float:
        """Where the colour scale ends, either side of zero."""
        return round_limit(self.result.values.to_numpy())

    @cached_property
    def default_tracks(self) -> list[str]:
        roles = self.cohort.roles
        return default_tracks(
            self.cohort.clinical, roles.label, {roles.time or "", roles.event or ""}
        )

    @cached_property
    def label_track(self) -> Track | None:
        label = self.cohort.roles.label
        return self.track(label) if label else None

    def class_counts(self, folder: Folder) -> NDArray[np.intp]:
        """How many of the folder's samples are in each class of the label."""
        if (track := self.label_track) is None:
            return np.zeros(0, np.intp)
        codes = track.codes[folder.positions]
        return np.bincount(codes[codes >= 0], minlength=len(track.classes))

    def agreement(self, k: int) -> Agreement | None:
        """How the cut agrees with the label. None without two labelled samples."""
        if (self._label_codes >= 0).sum() < 2:
            return None
        known = self._label_codes >= 0
        return agreement(self.folder_indices("samples", k)[known], self._label_codes[known])

    @cached_property
    def survival(self) -> pd.DataFrame | None:
        """`time` and `event` of the samples that have them, indexed by position."""
        table = survival_of(self.cohort, self._population, self.horizon)
        if table is None:
            return None
        positions = self.ids["samples"].get_indexer(table.index)
        return table.set_axis(positions)[positions >= 0].sort_index()

    def follow_up(self, folder: Folder) -> pd.DataFrame:
        if self.survival is None:
            raise InputError("No time and event columns are chosen.")
        return self.survival.loc[folder.start : folder.stop - 1]

    @cached_property
    def _label_codes(self) -> NDArray[np.intp]:
        labels = self.cohort.labels()
        if labels is None:
            return np.zeros(0, np.intp)
        return np.asarray(pd.factorize(labels.reindex(self.ids["samples"]))[0])

    def _track(self, name: str) -> Track:
        is_label = name == self.cohort.roles.label
        return make_track(
            name, self.cohort.clinical[name], self.ids["samples"], as_classes=is_label
        )

    def _curve(self, folder: Folder) -> SurvivalCurve | None:
        table = self.follow_up(folder)
        return kaplan_meier(table["time"], table["event"]) if len(table) else None

    def _log_rank(self, k: int) -> LogRank:
        table = self.follow_up(self.folders("samples", 1)[0])
        groups = self.folder_indices("samples", k)[table.index]
        return log_rank(table["time"], table["event"], groups)

    def _folder(
        self, axis: Axis, node: int, number: str, wording: str, colour: str, *, many: bool = False
    ) -> Folder:
        outline = self.outlines[axis]
        kind = ("folder" if axis == "samples" else "gene folder") + "s" * many
        title = wording.format(f"{kind} {number.removesuffix('′')}")
        start, stop = int(outline.start[node]), int(outline.stop[node])
        name = self.folder_names.get((axis, start, stop), "")
        title = title[:1].upper() + title[1:] + (f": {name}" if name else "")
        return Folder(axis, node, start, stop, number, title, colour, name)


def survival_of(cohort: Cohort, samples: pd.Index, horizon: float | None) -> pd.DataFrame | None:
    """`time` and `event` of one of these samples per patient, censored at `horizon`."""
    no_genes = pd.DataFrame(np.empty((0, len(samples))), columns=samples)
    table = replace(cohort, values=no_genes).survival()
    if table is None or horizon is None:
        return table
    seen = table["event"] & (table["time"] <= horizon)
    return table.assign(time=table["time"].clip(upper=horizon), event=seen)
