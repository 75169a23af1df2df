"""From an address to the View that it stands for. Odd values in an address are ignored."""

import json
import math
import re
from collections.abc import Container, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from threading import Lock
from typing import Any

from treeorg_core.cohorts.columns import category_text
from treeorg_core.errors import InputError
from treeorg_core.organization.settings import AXES, Axis
from treeorg_core.runs.plan import checked
from treeorg_core.views import colours
from treeorg_core.views.choices import Classes
from treeorg_core.views.figure_settings import FONT_SIZES, PARTS, WIDTHS, FigureSettings
from treeorg_core.views.heatmap import arrangement
from treeorg_core.views.numbering import Edges
from treeorg_core.views.tiles import Smoothing
from treeorg_core.views.tracks import ClassStyle
from treeorg_core.views.view import MOST_DESCRIBED, Inputs, View
from treeorg_core.workspace.continuity import in_continuity
from treeorg_core.workspace.follow_ups import open_insertion, stability_of
from treeorg_core.workspace.records import CohortRecord, JobRecord, RunRecord
from treeorg_core.workspace.store import Workspace

from .address import Address, parse_folder_key

MOST_FOLDERS = len(colours.FOLDERS)
MOST_TRACKS = 10
MOST_ANNOTATIONS = 4
WHOLE_RUN = "run.treeorg"
LEVEL_KEYS: dict[Axis, str] = {"samples": "level", "features": "glevel"}
CUT_KEYS: dict[Axis, str] = {"samples": "k", "features": "gk"}
OPEN_KEYS: dict[Axis, str] = {"samples": "open", "features": "gopen"}


class Views:
    """Keeps the few runs that were last looked at ready."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._first = lru_cache(8)(self._load)
        # A page asks for one run from several callbacks at once. Load it only once.
        self._loading = Lock()

    def at(self, address: Address, screen: dict[str, Any] | None = None) -> View:
        """`screen` has what stays out of the history: the `zoom`, and the `marks` on samples."""
        view = self.first(address["run"])
        for axis in AXES:
            view = _with_folders(view, axis, address)
        clinical = view.cohort.clinical.columns
        tracks, scale = _listed(address.get("tracks"), clinical), address.get("colours", "")
        genes, about = view.normalised().genes, view.cohort.gene_annotations.columns
        marked = (
            _listed(address.get("genes"), genes) or (),
            tuple((screen or {}).get("marks") or ()),
        )
        view = view.choose(
            names=tuple(self.workspace.folder_names(address["run"]).items()),
            selected=parse_folder_key(address.get("folder", "")),
            smoothing=_smoothing(view, address),
            tracks=view.choices.tracks if tracks is None else tracks[:MOST_TRACKS],
            scale=scale if scale in colours.EXPRESSION else view.choices.scale,
            limit=_positive(address.get("limit", "")),
            horizon=_positive(address.get("horizon", "")),
            against="sibling" if address.get("against") == "sibling" else "rest",
            covariates=_listed(address.get("covariates"), clinical) or (),
            versus=parse_folder_key(address.get("with", "")),
            classes=_classes(view, address),
            gene=address["gene"] if address.get("gene") in genes else None,
            marks={"features": marked[0], "samples": tuple(map(str, marked[1]))},
            rows=address["rows"] if address.get("rows") in ("markers", "marked") else "all",
            group_by=address["group"] if address.get("group") in clinical else None,
            as_organized=address.get("values") == "organized",
            gene_tracks=_listed(address.get("gtracks"), genes) or (),
            annotations=(_listed(address.get("annotations"), about) or ())[:MOST_ANNOTATIONS],
            map_colour=address.get("map"),
            map_axes=tuple(_coordinate(view, address.get(k), n) for k, n in (("x", 1), ("y", 2))),
            class_styles=_class_styles(address.get("classes", "")),
            figure=_figure_settings(address),
        )
        # A zoom from before the heatmap was rearranged would show something else.
        zoom = (screen or {}).get("zoom") or {}
        if zoom.get("arrangement") == arrangement(view):
            ranges = {axis: tuple(map(float, zoom[axis])) for axis in AXES if zoom.get(axis)}
            return view.choose(zoom=ranges)
        return view

    def furnished(self, address: Address, screen: dict[str, Any] | None = None) -> View:
        """`at`, with what is slower to look up: stability, gene sets, files and other runs."""
        workspace, view = self.workspace, self.at(address, screen)
        lineage = workspace.lineage(address["run"])
        cohort = workspace.cohort(lineage[0].cohort_id)
        steps = [r.name or (f"Folder {r.branch.name}" if r.branch else r.method) for r in lineage]
        if sets_id := self.gene_sets_id(address):
            name = workspace.gene_sets.describe(sets_id).name
            view = replace(view, gene_sets=workspace.gene_sets.load(sets_id), gene_sets_name=name)
        # The matrix is read as it was for this run, and the clinical tables as they are now.
        plan, now = view.run.plan, cohort.options
        clinical = {name: value for name, value in vars(now).items() if name.startswith("clinical")}
        other, job = self.other_run(address), self.insertion(address)
        placed = job if job and job.job.state == "done" else None
        return replace(
            view,
            other_run=partial(self.beside, view, other) if other else None,
            second_cohort=partial(self._placed, view, address["run"], placed) if placed else None,
            run=replace(view.run, plan=replace(plan, reading=replace(plan.reading, **clinical))),
            stability=stability_of(workspace, address["run"])[1],
            title=" › ".join(filter(None, [cohort.name, *steps])),
            inputs=_inputs(cohort),
        )

    def other_run(self, address: Address) -> RunRecord | None:
        """The run to compare with: the one that the address names, or else the newest."""
        runs = {
            run.id: run
            for run in self.workspace.runs(self.workspace.run(address["run"]).cohort_id)
            if run.parent_id is None and run.job.state == "done" and run.id != address["run"]
        }
        return runs.get(address.get("versus", "")) or next(iter(runs.values()), None)

    def beside(self, view: View, other: RunRecord) -> View:
        """Another run, in as many folders as `view` has."""
        return replace(self.at({"run": other.id, "k": str(len(view.folders()))}), title=other.title)

    def insertion(self, address: Address) -> JobRecord | None:
        """The one that the address names, or else the newest."""
        jobs = {job.id: job for job in self.workspace.jobs_of(address["run"], "insert")}
        return jobs.get(address.get("placed", "")) or next(iter(jobs.values()), None)

    def first(self, run_id: str) -> View:
        """A run as it opens."""
        cohort_id = self.workspace.run(run_id).cohort_id
        reading = self.workspace.cohort(cohort_id).reading
        roles = self.workspace.load_cohort(cohort_id).roles
        with self._loading:
            return self._first(run_id, cohort_id, (reading, roles))

    def forget(self) -> None:
        """Let go of mapped matrices, whose disk space a deletion would otherwise not free."""
        self._first.cache_clear()

    def gene_sets_id(self, address: Address) -> str | None:
        """The GMT file that the address names, or else the first."""
        ids = [file.id for file in self.workspace.gene_sets.listed()]
        return address["sets"] if address.get("sets") in ids else next(iter(ids), None)

    def _placed(self, view: View, run_id: str, job: JobRecord) -> View:
        insertion, cohort = open_insertion(self.workspace, run_id, job)
        placed = view.of_placed(cohort, insertion.samples["position"])
        return replace(placed, title=str(job.details["name"]))

    def _load(self, run_id: str, cohort_id: str, _cohort_state: object) -> View:
        view = View.of(self.workspace.load_run(run_id), self.workspace.load_cohort(cohort_id))
        return in_continuity(self.workspace, run_id, view)


def most_folders(view: View, axis: Axis) -> int:
    return min(MOST_FOLDERS, view.outline(axis).n)


def chosen_level(view: View, axis: Axis, address: Address) -> int:
    """The level of a tree that the address names, or else the finest with at most 40 folders."""
    sizes, text = view.run.tree(axis).level_sizes, address.get(LEVEL_KEYS[axis], "")
    if text in map(str, range(len(sizes))):
        return int(text)
    return next(level for level, size in enumerate(sizes) if size <= 40 and (level or size == 1))


def classes_in(view: View, column: str) -> dict[str, int]:
    """Each class among the run's samples with its size, the largest first."""
    return dict(
        category_text(view.cohort.clinical[column]).reindex(view.ids("samples")).value_counts()
    )


def opening(view: View, axis: Axis) -> dict[str, str]:
    """The part of an address that has these folders open."""
    return {OPEN_KEYS[axis]: opening_text(view.choices.bounds[axis], view.edges(axis))}


def opening_text(bounds: Sequence[int], edges: Edges) -> str:
    """Such as "0-40-55.1-70c-90": each edge with any depth, and "c" if it is closed."""
    inner = (f"{at}{f'.{depth}' * bool(depth)}{'c' * (at not in bounds)}" for at, depth in edges)
    return "-".join(["0", *inner, str(bounds[-1])])


def parse_opening(text: str) -> tuple[list[int], Edges]:
    found = re.findall(r"([0-9]{1,9})(?:\.([0-9]{1,2}))?(c?)", text)[: 2 * MOST_DESCRIBED]
    edges = tuple((int(at), int(depth or 0)) for at, depth, _ in found)
    return [int(at) for at, _, closed in found if not closed], edges


def _with_folders(view: View, axis: Axis, address: Address) -> View:
    bounds, edges = parse_opening(address.get(OPEN_KEYS[axis], ""))
    with suppress(InputError):
        if len(bounds) <= MOST_DESCRIBED + 1:
            return view.opened(axis, bounds, edges)
    k = _positive(address.get(CUT_KEYS[axis], ""))
    return view.cut(**{axis: max(1, min(int(k), most_folders(view, axis)))}) if k else view


def _inputs(cohort: CohortRecord) -> Inputs:
    matrix, clinical, gene_map = (
        [file.name for file in cohort.files if file.kind == kind]
        for kind in ("matrix", "clinical", "gene_map")
    )
    return Inputs(matrix, clinical, next(iter(gene_map), None)) if matrix else Inputs([WHOLE_RUN])


def _listed(text: str | None, known: Container[str]) -> tuple[str, ...] | None:
    """The known names of a list in the address, or None if there is no list."""
    try:
        return tuple(name for name in dict.fromkeys(json.loads(text or "")) if name in known)
    except (TypeError, ValueError):
        return None


def _classes(view: View, address: Address) -> Classes | None:
    """The two that the address names, or else the column's largest."""
    if (column := address.get("by", "")) not in view.cohort.clinical:
        return None
    known = list(classes_in(view, column))
    named = (name for key in ("class", "other") if (name := address.get(key, "")) in known)
    pair = [*dict.fromkeys([*named, *known])][:2]
    called = {"true": True, "false": False}.get(address.get("called", ""))
    return Classes(column, pair[0], pair[1], called) if len(pair) == 2 else None


def _class_styles(text: str) -> tuple[ClassStyle, ...]:
    with suppress(InputError, ValueError):
        return tuple(checked(tuple[ClassStyle, ...], json.loads(text)))
    return ()


def _figure_settings(address: Address) -> FigureSettings:
    omit = _listed(address.get("omit"), PARTS) or ()
    return FigureSettings(
        next((width for width in WIDTHS if str(width) == address.get("width")), None),
        next((n for n in FONT_SIZES if str(n) == address.get("font")), FigureSettings.font_size),
        tuple(part for part in PARTS if part in omit),
    )


def _coordinate(view: View, text: str | None, usual: int) -> int:
    points = view.run.sample_embedding
    count = 0 if points is None else points.shape[1]
    return int(text) if text and text in map(str, range(1, count + 1)) else usual


def _smoothing(view: View, address: Address) -> Smoothing | None:
    if address.get("show") not in ("averages", "differences"):
        return None
    levels = (chosen_level(view, axis, address) for axis in reversed(AXES))
    return Smoothing(address["show"] == "differences", *levels)


def _positive(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if 0 < number < math.inf else None
