"""From an address to the View that it stands for. Odd values in an address are ignored."""

import json
import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from threading import Lock, Thread
from typing import Any

from treeorg_core.organization.settings import AXES, Axis
from treeorg_core.views import colours
from treeorg_core.views.tiles import Smoothing
from treeorg_core.views.view import Inputs, View
from treeorg_core.workspace.follow_ups import stability_of
from treeorg_core.workspace.records import CohortRecord
from treeorg_core.workspace.store import Workspace

from .address import Address, parse_folder_key

MOST_FOLDERS = len(colours.FOLDERS)
MOST_TRACKS = 10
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
        # lifelines takes seconds to import. Spend them while the user is choosing a file.
        self._importing = Thread(target=import_module, args=["lifelines"], daemon=True)
        self._importing.start()

    def at(self, address: Address, screen: dict[str, Any] | None = None) -> View:
        """`screen` has what stays out of the browser's history: the `zoom` and the `marks`."""
        view = self.first(address["run"])
        for axis in AXES:
            view = _with_folders(view, axis, address)
        tracks, scale = _columns(view, address.get("tracks")), address.get("colours", "")
        return view.choose(
            names=tuple(self.workspace.folder_names(address["run"]).items()),
            selected=parse_folder_key(address.get("folder", "")),
            smoothing=_smoothing(view, address),
            tracks=view.choices.tracks if tracks is None else tracks[:MOST_TRACKS],
            scale=scale if scale in colours.EXPRESSION else view.choices.scale,
            limit=_positive(address.get("limit", "")),
            horizon=_positive(address.get("horizon", "")),
            against="sibling" if address.get("against") == "sibling" else "rest",
            covariates=_columns(view, address.get("covariates")) or (),
            zoom=_by_axis(screen, "zoom", float),
            marks=_by_axis(screen, "marks", int),
        )

    def furnished(self, address: Address, screen: dict[str, Any] | None = None) -> View:
        """`at`, with what is slower to look up: stability, gene sets, title and files."""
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
        return replace(
            view,
            run=replace(view.run, plan=replace(plan, reading=replace(plan.reading, **clinical))),
            stability=stability_of(workspace, address["run"])[1],
            title=" › ".join(filter(None, [cohort.name, *steps])),
            inputs=_inputs(cohort),
        )

    def first(self, run_id: str) -> View:
        """A run as it opens."""
        cohort_id = self.workspace.run(run_id).cohort_id
        reading = self.workspace.cohort(cohort_id).reading
        roles = self.workspace.load_cohort(cohort_id).roles
        # Its modules import each other, which fails if two threads begin at once.
        self._importing.join()
        with self._loading:
            return self._first(run_id, cohort_id, (reading, roles))

    def forget(self) -> None:
        """Let go of mapped matrices, whose disk space a deletion would otherwise not free."""
        self._first.cache_clear()

    def gene_sets_id(self, address: Address) -> str | None:
        """The GMT file that the address names, or else the first."""
        ids = [file.id for file in self.workspace.gene_sets.listed()]
        return address["sets"] if address.get("sets") in ids else next(iter(ids), None)

    def _load(self, run_id: str, cohort_id: str, _cohort_state: object) -> View:
        return View.of(self.workspace.load_run(run_id), self.workspace.load_cohort(cohort_id))


def most_folders(view: View, axis: Axis) -> int:
    return min(MOST_FOLDERS, view.outline(axis).n)


def chosen_level(view: View, axis: Axis, address: Address) -> int:
    """The level of a tree that the address names, or else the finest with at most 40 folders."""
    sizes, text = view.run.tree(axis).level_sizes, address.get(LEVEL_KEYS[axis], "")
    if text in map(str, range(len(sizes))):
        return int(text)
    return next(level for level, size in enumerate(sizes) if size <= 40 and (level or size == 1))


def _with_folders(view: View, axis: Axis, address: Address) -> View:
    """The folders between the listed positions, unless another number of them is asked for."""
    k = _positive(address.get(CUT_KEYS[axis], ""))
    with suppress(ValueError):
        bounds = [int(edge) for edge in address.get(OPEN_KEYS[axis], "").split("-")]
        if k in (None, len(bounds) - 1) and len(bounds) <= MOST_FOLDERS + 1:
            return view.opened(axis, bounds)
    return view.cut(**{axis: max(1, min(int(k), most_folders(view, axis)))}) if k else view


def _inputs(cohort: CohortRecord) -> Inputs:
    matrix, clinical, gene_map = (
        [file.name for file in cohort.files if file.kind == kind]
        for kind in ("matrix", "clinical", "gene_map")
    )
    return Inputs(matrix, clinical, next(iter(gene_map), None)) if matrix else Inputs([WHOLE_RUN])


def _by_axis(screen: dict[str, Any] | None, key: str, kind: type) -> dict[Axis, tuple[Any, ...]]:
    given = (screen or {}).get(key) or {}
    return {axis: tuple(map(kind, given[axis])) for axis in AXES if given.get(axis)}


def _columns(view: View, text: str | None) -> tuple[str, ...] | None:
    """The clinical columns of a list in the address, or None if there is no list."""
    try:
        return tuple(name for name in json.loads(text or "") if name in view.cohort.clinical)
    except (TypeError, ValueError):
        return None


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
