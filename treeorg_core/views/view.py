"""What is looked at. Panels and exports take the same View, so they cannot disagree."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, Concatenate, Literal, ParamSpec, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..analysis.stability import Stability
from ..cohorts.cohort import Cohort
from ..errors import InputError
from ..organization.settings import AXES, Axis
from ..reading.gene_sets import GeneSets
from ..runs.run import Run
from . import colours
from .folders import Folder, Outline, Place
from .tiles import Multiscale, Overview, Smoothing
from .tracks import Track, default_tracks, make_track

MOST_DESCRIBED = 50
"""Beyond this many folders, they are listed but not drawn or tested one by one."""
Against = Literal["rest", "sibling"]
P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What a user can set about a view. Positions count along the leaf order."""

    bounds: Mapping[Axis, tuple[int, ...]]
    """The edges of the open folders, which are any branches that cover the leaves."""
    names: tuple[tuple[Place, str], ...] = ()
    selected: Place | None = None
    marks: Mapping[Axis, tuple[int, ...]] = field(default_factory=dict)
    zoom: Mapping[Axis, tuple[float, float]] = field(default_factory=dict)
    smoothing: Smoothing | None = None
    tracks: tuple[str, ...] = ()
    scale: str = next(iter(colours.EXPRESSION))
    limit: float | None = None
    horizon: float | None = None
    """Follow-up is censored here. The endpoint is that of the cohort's roles."""
    against: Against = "rest"
    covariates: tuple[str, ...] = ()


@dataclass(frozen=True)
class Inputs:
    """The names of the files from which a cohort can be read again."""

    matrix: Sequence[str]
    clinical: Sequence[str] = ()
    gene_map: str | None = None


def kept(
    most: int, *choices: str
) -> Callable[[Callable[Concatenate["View", P], T]], Callable[Concatenate["View", P], T]]:
    """Remember a function's last results, for all views that share a run, cohort and `choices`."""

    def decorate(compute: Callable[Concatenate["View", P], T]) -> Any:
        @wraps(compute)
        def recall(view: "View", *args: P.args, **kwargs: P.kwargs) -> Any:
            memo = view.memo.setdefault(compute, {})
            key = (args, *kwargs.items(), *(repr(getattr(view.choices, c)) for c in choices))
            if (found := memo.get(key, memo)) is memo:
                found = memo[key] = compute(view, *args, **kwargs)
                for old in list(memo)[:-most]:
                    memo.pop(old, None)
            return found

        return recall

    return decorate


@dataclass(frozen=True, kw_only=True, eq=False)
class View:
    """A run beside its cohort, as the user has set it up. Everything here is in leaf order."""

    run: Run
    cohort: Cohort
    choices: Choices
    stability: Stability | None = None
    gene_sets: GeneSets | None = None
    gene_sets_name: str = ""
    title: str = "Bi-organized cohort"
    inputs: Inputs | None = None
    placed: pd.Series | None = None
    """The rising positions of another cohort's samples, if those are shown in the run's place."""
    memo: dict[object, dict[Any, Any]] = field(default_factory=dict, repr=False)

    @staticmethod
    def of(run: Run, cohort: Cohort) -> "View":
        """A run as the dashboard first shows it."""
        roles = cohort.roles
        tracks = default_tracks(cohort.clinical, roles.label, {roles.time or "", roles.event or ""})
        view = View(run=run, cohort=cohort, choices=Choices(bounds={}, tracks=tuple(tracks)))
        return view.cut(**{axis: run.suggested_folders(axis) for axis in AXES})

    def choose(self, **changes: Any) -> "View":
        return replace(self, choices=replace(self.choices, **changes))

    def cut(self, **counts: int | None) -> "View":
        """With the first so many folders open, by axis. None leaves an axis as it is."""
        given = {axis: k for axis in AXES if (k := counts.get(axis)) is not None}
        cuts = {axis: tuple(self.run.tree(axis).bounds(k).tolist()) for axis, k in given.items()}
        return self.choose(bounds={**self.choices.bounds, **cuts})

    def opened(self, axis: Axis, bounds: Sequence[int]) -> "View":
        """With the folders between these leaf positions open."""
        outline, edges = self.outline(axis), tuple(sorted(set(bounds)))
        whole = edges[:1] == (0,) and edges[-1] == outline.n
        if not whole or len(outline.cover(edges)) != len(edges) - 1:
            raise InputError("These folders are not branches that cover the tree.")
        return self.choose(bounds={**self.choices.bounds, axis: edges})

    def of_placed(self, cohort: Cohort, positions: pd.Series) -> "View":
        """The same folders, holding the samples of another cohort that were placed in them."""
        view = self.choose(horizon=None, tracks=(), covariates=())
        return replace(view, cohort=cohort, placed=positions.sort_values(kind="stable"), memo={})

    @kept(2)
    def outline(self, axis: Axis) -> Outline:
        return Outline.of(self.run.tree(axis))

    @kept(2)
    def ids(self, axis: Axis) -> pd.Index:
        if axis == "samples" and self.placed is not None:
            return self.placed.index
        return pd.Index(self.run.ids(axis))[self.run.tree(axis).order]

    @kept(2)
    def labels(self, axis: Axis) -> pd.Index:
        """What to call each leaf: a gene's symbol where the cohort has one, or else its id."""
        ids = self.ids(axis)
        if axis == "samples":
            return ids
        return pd.Index(self.cohort.symbols().reindex(ids).fillna(ids.to_series()))

    @kept(8, "bounds", "names")
    def folders(self, axis: Axis = "samples") -> list[Folder]:
        """The open folders, from left to right."""
        palette = colours.FOLDERS if axis == "samples" else colours.GENE_FOLDERS
        within = {branch.axis: branch.name for branch in self.run.plan.branches}.get(axis)
        prefix = f"{within}." if within else "G" * (axis == "features")
        return [
            self._folder(axis, node, f"{prefix}{index + 1}", palette[index % len(palette)])
            for index, node in enumerate(self.outline(axis).cover(self.choices.bounds[axis]))
        ]

    def described(self, axis: Axis = "samples") -> list[Folder]:
        """The open folders, unless there are too many to go through."""
        return self.folders(axis) if len(self.choices.bounds[axis]) <= MOST_DESCRIBED + 1 else []

    def branch(self, axis: Axis, node: int) -> Folder:
        """Any node of a tree, named after the open folders that it meets."""
        outline, bounds = self.outline(axis), self.choices.bounds[axis]
        first, last = np.searchsorted(bounds, [outline.start[node] + 1, outline.stop[node]])
        met = self.folders(axis)[first - 1 : last]
        if met[0].node == node:
            return met[0]
        if len(met) == 1:
            return self._folder(axis, node, met[0].number, colours.SELECTION, "part")
        number = f"{met[0].number}–{met[-1].number.rpartition('.')[2]}"
        return self._folder(axis, node, number, colours.SELECTION, "s")

    @property
    def selected(self) -> Folder | None:
        if not self.choices.selected:
            return None
        axis, start, stop = self.choices.selected
        node = self.outline(axis).node(start, stop)
        return None if node is None else self.branch(axis, node)

    @property
    def selected_samples(self) -> Folder | None:
        folder = self.selected
        return folder if folder and folder.axis == "samples" else None

    @property
    def groups(self) -> list[Folder]:
        """The sample folders, and after them a selected branch that is not one of them."""
        folders, extra = self.described(), self.selected_samples
        return [*folders, extra] if extra and extra not in folders else folders

    def members(self, folder: Folder) -> pd.Index:
        return self.ids(folder.axis)[folder.positions]

    def folder_indices(self, axis: Axis = "samples") -> NDArray[np.int64]:
        """Which of the open folders each position is in, from 0."""
        sizes = [folder.size for folder in self.folders(axis)]
        return np.repeat(np.arange(len(sizes)), sizes)

    def in_view(self, axis: Axis) -> tuple[float, float]:
        """The leaf positions between which the heatmap is drawn."""
        n = self.outline(axis).n
        low, high = np.clip(sorted(self.choices.zoom.get(axis) or (0, n)), 0, n)
        return (float(low), float(high)) if low < high else (0, n)

    def marks(self, axis: Axis) -> list[int]:
        """The marked positions that are in view."""
        low, high = self.in_view(axis)
        return sorted({at for at in self.choices.marks.get(axis, ()) if int(low) <= at < high})

    @kept(32)
    def track(self, name: str) -> Track:
        is_label = name == self.cohort.roles.label
        return make_track(
            name, self.cohort.clinical[name], self.ids("samples"), as_classes=is_label
        )

    @property
    def tracks(self) -> list[Track]:
        return [self.track(name) for name in self.choices.tracks]

    @property
    def label_track(self) -> Track | None:
        label = self.cohort.roles.label
        return self.track(label) if label and self.track(label).classes else None

    @kept(3, "smoothing")
    def cells(self) -> Overview | Multiscale:
        """What the heatmap's colours stand for."""
        smoothing = self.choices.smoothing
        return Multiscale(self.run, smoothing) if smoothing else Overview(self.run, self.run.folder)

    @property
    def value_name(self) -> str:
        return (self.choices.smoothing or self.run).value_name

    @property
    def colour_limit(self) -> float:
        """Where the colour scale ends, either side of zero."""
        limit = self.choices.limit
        return limit if limit and 0 < limit < math.inf else self.cells().colour_limit

    @property
    def colour_stops(self) -> tuple[str, ...]:
        return colours.EXPRESSION[self.choices.scale]

    @property
    def notes(self) -> list[str]:
        cohort = self.cohort.about(self.run.population, renoted=True)
        return list(dict.fromkeys([*cohort.notes, *self.run.notes]))

    def _folder(
        self, axis: Axis, node: int, number: str, colour: str, kind: Literal["", "s", "part"] = ""
    ) -> Folder:
        outline = self.outline(axis)
        start, stop = int(outline.start[node]), int(outline.stop[node])
        name = dict(self.choices.names).get((axis, start, stop), "")
        noun = ("folder" if axis == "samples" else "gene folder") + "s" * (kind == "s")
        title = (f"Part of {noun}" if kind == "part" else noun.capitalize()) + f" {number}"
        if axis == "samples" and self.placed is not None:
            start, stop = map(int, self.placed.searchsorted([start, stop]))
        number += "′" * (kind == "part")
        return Folder(
            axis, node, start, stop, number, title + f": {name}" * bool(name), colour, name
        )
