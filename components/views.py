"""From an address to what it shows."""

import json
import math
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from threading import Lock, Thread

from treeorg_core.analysis.markers import folder_markers
from treeorg_core.analysis.stability import Stability
from treeorg_core.organization.settings import Axis
from treeorg_core.views import colours
from treeorg_core.views.folders import Folder
from treeorg_core.views.tiles import Smoothing
from treeorg_core.views.view import Exploration
from treeorg_core.workspace.findings import Findings
from treeorg_core.workspace.records import RunRecord
from treeorg_core.workspace.store import Workspace

from .address import Address, parse_folder_key
from .figures.heatmap import Colouring

MOST_FOLDERS = len(colours.FOLDERS)
MOST_TRACKS = 10
LEVEL_KEYS: dict[Axis, str] = {"samples": "level", "features": "glevel"}
CUT_KEYS: dict[Axis, str] = {"samples": "k", "features": "gk"}

_Names = tuple[tuple[tuple[Axis, int, int], str], ...]


@dataclass(frozen=True)
class View:
    """A finished run, as one address shows it."""

    address: Address
    run: RunRecord
    shown: Exploration
    cuts: dict[Axis, int]
    selected: Folder | None
    tracks: list[str]
    colouring: Colouring
    smoothing: Smoothing | None

    def folders(self, axis: Axis = "samples") -> list[Folder]:
        return self.shown.folders(axis, self.cuts[axis])

    @property
    def selected_samples(self) -> Folder | None:
        return self.selected if self.selected and self.selected.axis == "samples" else None

    @property
    def higher(self) -> bool:
        """Whether the markers on show are those that are higher in the folder."""
        return self.address.get("direction") != "lower"

    @property
    def groups(self) -> list[Folder]:
        """The sample folders, and after them a selected branch that is not one of them."""
        folders, extra = self.folders(), self.selected_samples
        return [*folders, extra] if extra and extra not in folders else folders


class Views:
    """Keeps the few runs that were last looked at ready. Odd values in an address are ignored."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.findings = Findings(workspace)
        self._explore = lru_cache(8)(self._load)
        # A page asks for one run from several callbacks at once. Load it only once.
        self._loading = Lock()
        # lifelines takes seconds to import. Spend them while the user is choosing a file.
        self._importing = Thread(target=import_module, args=["lifelines"], daemon=True)
        self._importing.start()
        self.markers = lru_cache(12)(folder_markers)

    def at(self, address: Address) -> View:
        run = self.workspace.run(address["run"])
        shown = self.exploration(run, _positive(address.get("horizon", "")))
        cuts = {axis: _cut(shown, axis, address.get(key, "")) for axis, key in CUT_KEYS.items()}
        selected = None
        if key := parse_folder_key(address.get("folder", "")):
            axis, start, stop = key
            node = shown.outlines[axis].node(start, stop)
            selected = None if node is None else shown.branch(axis, node, cuts[axis])
        smoothing = _smoothing(shown, address)
        colouring = _colouring(shown, smoothing, address)
        return View(
            address, run, shown, cuts, selected, _tracks(shown, address), colouring, smoothing
        )

    def exploration(self, run: RunRecord, horizon: float | None = None) -> Exploration:
        reading = self.workspace.cohort(run.cohort_id).reading
        roles = self.workspace.load_cohort(run.cohort_id).roles
        names = tuple(self.workspace.folder_names(run.id).items())
        # Its modules import each other, which fails if two threads begin at once.
        self._importing.join()
        with self._loading:
            return self._explore(run.id, names, horizon, (reading, roles))

    def forget(self) -> None:
        """Let go of mapped matrices, whose disk space a deletion would otherwise not free."""
        self._explore.cache_clear()
        self.markers.cache_clear()

    def stability(self, view: View) -> Stability | None:
        return self.findings.stability(view.run.id)

    def gene_sets_id(self, view: View) -> str | None:
        """The GMT file that the address names, or else the first."""
        ids = [file.id for file in self.findings.gene_set_files()]
        return view.address["sets"] if view.address.get("sets") in ids else next(iter(ids), None)

    def lineage(self, run: RunRecord) -> list[RunRecord]:
        """The run on the whole cohort, then each refinement down to this one."""
        return [*self.lineage(self.workspace.run(run.parent_id)), run] if run.parent_id else [run]

    def _load(
        self, run_id: str, names: _Names, horizon: float | None, _cohort_state: object
    ) -> Exploration:
        run = self.workspace.run(run_id)
        return Exploration(
            self.workspace.load_run(run_id),
            self.workspace.load_cohort(run.cohort_id),
            within={
                step.branch.axis: step.branch.name for step in self.lineage(run) if step.branch
            },
            names=dict(names),
            horizon=horizon,
            population=self.workspace.load_run(self.lineage(run)[0].id).ids("samples"),
            overview_folder=self.workspace.result_folder(run_id),
        )


def most_folders(shown: Exploration, axis: Axis) -> int:
    return min(MOST_FOLDERS, shown.outlines[axis].n)


def _cut(shown: Exploration, axis: Axis, text: str) -> int:
    wanted = _positive(text) or shown.result.suggested_folders(axis)
    return max(1, min(int(wanted), most_folders(shown, axis)))


def columns_in(shown: Exploration, text: str) -> list[str] | None:
    """The clinical columns of a list in the address, or None if there is no list."""
    try:
        return [name for name in json.loads(text) if name in shown.cohort.clinical]
    except (TypeError, ValueError):
        return None


def _tracks(shown: Exploration, address: Address) -> list[str]:
    names = columns_in(shown, address.get("tracks", ""))
    return shown.default_tracks if names is None else names[:MOST_TRACKS]


def _smoothing(shown: Exploration, address: Address) -> Smoothing | None:
    if address.get("show") not in ("averages", "differences"):
        return None
    levels = (
        chosen_level(shown, axis, address.get(LEVEL_KEYS[axis], ""))
        for axis in ("features", "samples")
    )
    return Smoothing(address["show"] == "differences", *levels)


def chosen_level(shown: Exploration, axis: Axis, text: str) -> int:
    """The level of a tree that `text` names, or else the finest with at most 40 folders."""
    sizes = shown.result.tree(axis).level_sizes
    if text in map(str, range(len(sizes))):
        return int(text)
    return next(level for level, size in enumerate(sizes) if size <= 40 and (level or size == 1))


def _colouring(shown: Exploration, smoothing: Smoothing | None, address: Address) -> Colouring:
    scale = address.get("colours", "")
    return Colouring(
        scale if scale in colours.EXPRESSION else next(iter(colours.EXPRESSION)),
        _positive(address.get("limit", ""))
        or (shown.multiscale(smoothing).colour_limit if smoothing else shown.colour_limit),
        smoothing.value_name if smoothing else shown.result.value_name,
    )


def _positive(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if 0 < number < math.inf else None
