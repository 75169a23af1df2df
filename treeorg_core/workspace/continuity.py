"""What a new run takes over from the cohort's earlier ones, so that its folders look familiar."""

from contextlib import suppress

import numpy as np

from ..errors import InputError
from ..views.numbering import matching_palette
from ..views.view import View
from .records import FolderNames, RunRecord
from .store import Workspace
from .stored_run import NAMES, StoredRun

_LEAST_OVERLAP = 0.8


def in_continuity(workspace: Workspace, run_id: str, view: View) -> View:
    """The view in the colours of the cohort's first run. Names pass on once, from the latest."""
    run = workspace.run(run_id)
    whole = (r for r in workspace.runs(run.cohort_id) if not r.parent_id and r.job.state == "done")
    earlier = [other for other in whole if other.created < run.created]
    if run.parent_id or not earlier:
        return view
    # An earlier run that cannot be opened must not stand in the way of this one.
    with suppress(InputError):
        _inherit_names(workspace, run, earlier, view)
        first = View.of(workspace.load_run(earlier[-1].id), view.cohort)
        k = max(len(each.folders()) for each in (view, first))
        ours, theirs = (
            each.cut(samples=min(k, len(each.ids("samples")))) for each in (view, first)
        )
        return view.choose(palette=matching_palette(ours.lines(), theirs.lines()))
    return view


def _inherit_names(
    workspace: Workspace, run: RunRecord, earlier: list[RunRecord], view: View
) -> None:
    stored = StoredRun(workspace.data, run.id)
    source = next((other.id for other in earlier if workspace.folder_names(other.id)), None)
    with workspace.lock:
        if stored.request.kind != "run" or (stored.folder / NAMES).exists():
            return
        stored.set_folder_names(_matching(workspace, source, view) if source else {})


def _matching(workspace: Workspace, source: str, view: View) -> FolderNames:
    """Each name goes to the branch that has nearly the same members, if one has."""
    run, names = workspace.load_run(source), {}
    for (axis, start, stop), name in workspace.folder_names(source).items():
        members, outline = run.ids(axis)[run.tree(axis).order[start:stop]], view.outline(axis)
        before = np.append(0, np.cumsum(view.ids(axis).isin(members)))
        shared = before[outline.stop] - before[outline.start]
        overlap = shared / (outline.stop - outline.start + len(members) - shared)
        if overlap[best := overlap.argmax()] >= _LEAST_OVERLAP:
            names[axis, int(outline.start[best]), int(outline.stop[best])] = name
    return names
