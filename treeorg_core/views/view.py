"""What is looked at. Panels and exports take the same View, so they cannot disagree."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..analysis.markers import organized_genes
from ..analysis.stability import Stability
from ..cohorts.cohort import Cohort
from ..cohorts.normalised import Normalised
from ..errors import InputError
from ..organization.settings import AXES, Axis
from ..reading.gene_sets import GeneSets
from ..runs.run import Run
from . import colours
from .choices import Choices
from .folders import Folder, Outline, Place
from .memo import kept
from .numbering import Edges, Numbering, lines_of_descent, number_of, shade
from .tracks import Track, amount_track, default_tracks, make_track

MOST_DESCRIBED = 50
"""Beyond this many folders, they are listed but not drawn or tested one by one."""


@dataclass(frozen=True)
class Inputs:
    """The names of the files from which a cohort can be read again."""

    matrix: Sequence[str]
    clinical: Sequence[str] = ()
    gene_map: str | None = None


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
    other_run: Callable[[], "View"] | None = None
    """Loads the run with which this one is compared."""
    second_cohort: Callable[[], "View"] | None = None
    """Loads the cohort that was placed in these folders."""
    memo: dict[object, dict[Any, Any]] = field(default_factory=dict, repr=False)

    @staticmethod
    def of(run: Run, cohort: Cohort) -> "View":
        """A run as the dashboard first shows it."""
        roles = cohort.roles
        tracks = default_tracks(cohort.clinical, roles.label, {roles.time or "", roles.event or ""})
        choices = Choices(bounds={}, tracks=tuple(tracks))
        view = View(run=run.with_levels_from(cohort), cohort=cohort, choices=choices)
        return view.cut(**{axis: run.suggested_folders(axis) for axis in AXES})

    def choose(self, **changes: Any) -> "View":
        return replace(self, choices=replace(self.choices, **changes))

    def cut(self, **counts: int | None) -> "View":
        """With the first so many folders open, by axis. None leaves an axis as it is."""
        given = {axis: k for axis in AXES if (k := counts.get(axis)) is not None}
        cuts = {axis: tuple(self.run.tree(axis).bounds(k).tolist()) for axis, k in given.items()}
        edges = {axis: own for axis, own in self.choices.edges.items() if axis not in cuts}
        return self.choose(bounds={**self.choices.bounds, **cuts}, edges=edges)

    def opened(self, axis: Axis, bounds: Sequence[int], edges: Edges = ()) -> "View":
        """With the folders between these leaf positions open."""
        outline, bounds = self.outline(axis), tuple(sorted(set(bounds)))
        whole = bounds[:1] == (0,) and bounds[-1] == outline.n
        if not whole or len(outline.cover(bounds)) != len(bounds) - 1:
            raise InputError("These folders are not branches that cover the tree.")
        depths = dict.fromkeys(bounds, 0) | dict(edges)
        edges = tuple(sorted((at, depth) for at, depth in depths.items() if 0 < at < outline.n))
        numbered = {**self.choices.edges, axis: edges}
        if edges == tuple((at, 0) for at in bounds[1:-1]):
            del numbered[axis]
        return self.choose(bounds={**self.choices.bounds, axis: bounds}, edges=numbered)

    def edges(self, axis: Axis) -> Edges:
        return self.choices.edges.get(axis) or tuple(
            (at, 0) for at in self.choices.bounds[axis][1:-1]
        )

    def split(self, folder: Folder) -> "View":
        """With the two branches of an open folder in its place."""
        outline, edges = self.outline(folder.axis), dict(self.edges(folder.axis))
        if folder.size == 1:
            return self
        at = int(outline.stop[outline.children[folder.node - outline.n][0]])
        above = (edges.get(end, -1) for end in (folder.start, folder.stop))
        edges.setdefault(at, max(above) + 1)
        return self.opened(folder.axis, [*self.choices.bounds[folder.axis], at], (*edges.items(),))

    def closed(self, folder: Folder) -> "View":
        """With this branch as one folder, and none of those within it."""
        axis, (start, stop) = folder.axis, (folder.start, folder.stop)
        level = self._numbering(axis).path(start, stop)[-1]
        lasting = self._numbering(axis).parts(start, stop) if level.first != level.last else []
        edges = tuple(e for e in self.edges(axis) if not start < e[0] < stop or e[0] in lasting)
        return self.opened(
            axis, [at for at in self.choices.bounds[axis] if not start < at < stop], edges
        )

    def isolated(self, folder: Folder) -> "View":
        """With any branch as an open folder. The parts that this takes are numbered alike."""
        axis, outline, found = folder.axis, self.outline(folder.axis), set[int]()
        node, bounds, edges = folder.node, self.choices.bounds[axis], dict(self.edges(axis))
        while not {int(outline.start[node]), int(outline.stop[node])} <= set(bounds):
            found |= {int(outline.start[node]), int(outline.stop[node])} - set(bounds)
            node = int(outline.parent[node])
        if not found:
            return self.closed(folder)
        depth = 1 + max(edges.get(int(end[node]), -1) for end in (outline.start, outline.stop))
        return self.opened(
            axis, [*bounds, *found], (*(dict.fromkeys(found, depth) | edges).items(),)
        )

    def parent(self, folder: Folder) -> Folder:
        return self.branch(folder.axis, int(self.outline(folder.axis).parent[folder.node]))

    def sibling(self, folder: Folder) -> Folder | None:
        outline = self.outline(folder.axis)
        if folder.node == outline.root:
            return None
        pair = outline.children[outline.parent[folder.node] - outline.n]
        return self.branch(folder.axis, int(pair.sum()) - folder.node)

    def lines(self) -> pd.Series:
        """Each sample's place in the palette."""
        lines = np.array([self._line(folder.node) for folder in self.folders()])
        return pd.Series(lines[self.folder_indices()], self.ids("samples"))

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

    @kept(1)
    def normalised(self) -> Normalised:
        """Every gene of the cohort, or else the run's own, if the cohort no longer fits it."""
        fits = self.run.plan.prepare and self.run.values.index.isin(self.cohort.values.index).all()
        return (self.run.normalised(self.cohort) if fits else None) or organized_genes(self.run)

    @kept(1)
    def columns(self) -> NDArray[np.int64]:
        """Each position's column of `normalised`."""
        return np.asarray(self.normalised().samples.get_indexer(self.ids("samples")))

    @kept(1)
    def symbols(self) -> pd.Series:
        """What to call each gene of `normalised`."""
        genes = self.normalised().genes
        return self.cohort.symbols().reindex(genes).fillna(genes.to_series())

    @kept(8, "bounds", "edges", "names", "palette")
    def folders(self, axis: Axis = "samples") -> list[Folder]:
        """The open folders, from left to right."""
        return [
            self.branch(axis, node) for node in self.outline(axis).cover(self.choices.bounds[axis])
        ]

    def listing(self, axis: Axis) -> list[Folder]:
        """The open folders, each after the numbered folders that hold it."""
        rows: dict[Folder, None] = {}
        for folder in self.folders(axis):
            above = self._numbering(axis).path(folder.start, folder.stop)[:-1]
            rows |= dict.fromkeys(
                filter(None, (self.at((axis, at.start, at.stop)) for at in above))
            )
            rows[folder] = None
        return list(rows)

    def described(self, axis: Axis = "samples") -> list[Folder]:
        """The open folders, unless there are too many to go through."""
        return self.folders(axis) if len(self.choices.bounds[axis]) <= MOST_DESCRIBED + 1 else []

    def branch(self, axis: Axis, node: int) -> Folder:
        """Any node of a tree, numbered after the folders that it meets."""
        outline, bounds = self.outline(axis), self.choices.bounds[axis]
        start, stop = int(outline.start[node]), int(outline.stop[node])
        path = self._numbering(axis).path(start, stop)
        within = {branch.axis: branch.name for branch in self.run.plan.branches}.get(axis)
        number = (f"{within}." if within else "G" * (axis == "features")) + number_of(path)
        several, is_part = (
            path[-1].first != path[-1].last,
            (path[-1].start, path[-1].stop) != (start, stop),
        )
        noun = ("folder" if axis == "samples" else "gene folder") + "s" * several
        title = (f"Part of {noun}" if is_part else noun.capitalize()) + f" {number}"
        index = bisect_left(bounds, start)
        if is_part or (several and bounds[index : index + 2] != (start, stop)):
            colour = colours.SELECTION
        elif axis == "features":
            colour = colours.GENE_FOLDERS[index % 2]
        else:
            top = node if len(path) == 1 else outline.node(path[0].start, path[0].stop)
            colour = shade(colours.FOLDERS[self._line(top or 0)], path[1:])
        name = self._name(axis, start, stop)
        if axis == "samples" and self.placed is not None:
            start, stop = map(int, self.placed.searchsorted([start, stop]))
        title += f": {name}" * bool(name)
        return Folder(
            axis, node, start, stop, number + "′" * is_part, title, colour, name, len(path) - 1
        )

    def at(self, place: Place | None) -> Folder | None:
        node = self.outline(place[0]).node(*place[1:]) if place else None
        return self.branch(place[0], node) if place and node is not None else None

    @property
    def selected(self) -> Folder | None:
        return self.at(self.choices.selected)

    @property
    def versus(self) -> Folder | None:
        """None unless it and the selected folder are of samples, and share none."""
        first, second = self.selected_samples, self.at(self.choices.versus)
        apart = first and second and second.axis == "samples" and not first.overlaps(second)
        return second if apart else None

    @property
    def selected_samples(self) -> Folder | None:
        folder = self.selected
        return folder if folder and folder.axis == "samples" else None

    @property
    def chosen(self) -> list[Folder]:
        """The selected branches of samples: none, one or two."""
        return [*filter(None, (self.selected_samples, self.versus))]

    @property
    def groups(self) -> list[Folder]:
        """The sample folders, and after them any selected branches that are not among them."""
        return [*dict.fromkeys([*self.described(), *self.chosen])]

    def members(self, folder: Folder) -> pd.Index:
        return self.ids(folder.axis)[folder.positions]

    def folder_indices(self, axis: Axis = "samples") -> NDArray[np.int64]:
        """Which of the open folders each position is in, from 0."""
        sizes = [folder.size for folder in self.folders(axis)]
        return np.repeat(np.arange(len(sizes)), sizes)

    @kept(32, "class_styles")
    def track(self, name: str) -> Track:
        is_label = name == self.cohort.roles.label
        return make_track(
            name, self.cohort.clinical[name], self.ids("samples"), as_classes=is_label
        ).styled(self.choices.class_styles)

    def gene_values(self, gene: str) -> NDArray[np.floating[Any]]:
        """A gene's normalised value in each sample."""
        genes = self.normalised()
        return np.asarray(genes.values(np.array([genes.genes.get_loc(gene)]), self.columns())[0])

    @kept(16)
    def gene_track(self, gene: str) -> Track:
        ids = self.ids("samples")
        return amount_track(str(self.symbols()[gene]), pd.Series(self.gene_values(gene), ids), ids)

    def map_track(self) -> Track | None:
        name = self.choices.map_colour
        if name and name in self.cohort.clinical:
            return self.track(name)
        return self.gene_track(name) if name and name in self.normalised().genes else None

    @property
    def label_track(self) -> Track | None:
        label = self.cohort.roles.label
        return self.track(label) if label and self.track(label).classes else None

    @kept(4, "bounds", "edges")
    def _numbering(self, axis: Axis) -> Numbering:
        return Numbering(self.edges(axis), self.outline(axis).n)

    @kept(1)
    def _lines(self) -> dict[int, int]:
        return lines_of_descent(self.outline("samples"))

    def _line(self, node: int) -> int:
        line = self._lines().get(node, node) % len(colours.FOLDERS)
        return self.choices.palette[line] if self.choices.palette else line

    def _name(self, axis: Axis, start: int, stop: int) -> str:
        holding = [
            (last - first, name)
            for (of, first, last), name in self.choices.names
            if of == axis and first <= start and stop <= last
        ]
        size, name = min(holding, default=(stop - start, ""))
        return name if size == stop - start else f"part of {name}"
