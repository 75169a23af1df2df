"""Starting a run from others: merges, variants, and runs under their gene trees."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ..cohorts.columns import batches_of, find_column
from ..cohorts.selection import kept_samples
from ..errors import InputError
from ..organization.refinement_result import classes_of
from ..organization.settings import MAX_DENSE_ITEMS, Axis
from ..runs.plan import Plan, RefineAll, RefineWithin, merged_back
from ..views.folders import Place
from .records import FolderNames, RunRecord
from .store import Workspace
from .stored_run import StoredRun

_STRUCTURAL = ((0.0, 0.0), (0.0, -1.0), (0.0, 1.0), (-1.0, 0.0), (0.5, 0.0))
"""The paper's α and β. Its sixth weighting is the data-driven one."""


def start_refine_all(workspace: Workspace, run_id: str, cuts: dict[Axis, int]) -> str:
    """`cuts` gives the number of folders on each axis that is to be refined."""
    run, replaced = workspace.run(run_id), list[Place]()
    for axis, k in cuts.items():
        bounds = workspace.load_run(run_id).tree(axis).bounds(k).tolist()
        replaced += [(axis, start, stop) for start, stop in pairwise(bounds)]
    axes = "both" if len(cuts) > 1 else next(iter(cuts))
    step = RefineAll(axes, cuts.get("samples"), cuts.get("features"))
    return _start_merge(workspace, [run], run.plan.then(step), replaced)


def start_refine_within(workspace: Workspace, run_id: str, column: str) -> str:
    run, everyone = workspace.run(run_id), workspace.load_run(run_id).sample_tree.n_leaves
    classes_of(workspace.load_cohort(run.cohort_id), column)
    plan = run.plan.then(RefineWithin(column))
    return _start_merge(workspace, [run], plan, [("samples", 0, everyone)])


def start_merge_back(workspace: Workspace, run_id: str) -> str:
    """Queue a copy of the whole run in which this refined folder has its new branch."""
    line = workspace.lineage(run_id)[::-1]
    if not can_merge_back(line[0].plan):
        raise InputError("Only a folder refined along one axis can be merged back.")
    top = line[0].plan.branches[0]
    plan = merged_back([run.plan for run in line], top.axis)
    replaced: list[Place] = [(top.axis, top.start, top.stop)]
    return _start_merge(workspace, line, plan, replaced, _names_within(workspace, line[:-1]))


def _names_within(workspace: Workspace, line: list[RunRecord]) -> FolderNames:
    """The names given within refinements, the innermost first, at their places in the whole."""
    names: FolderNames = {}
    inner: list[Place] = []
    for run in line:
        branch = run.plan.branches[-1]
        names |= _outside(workspace.folder_names(run.id), inner)
        names = {
            (axis, branch.start + start, branch.start + stop): name
            for (axis, start, stop), name in names.items()
            if axis == branch.axis
        }
        inner = [(branch.axis, branch.start, branch.stop)]
    return names


def _outside(names: FolderNames, replaced: list[Place]) -> FolderNames:
    """Without those of branches within a folder that is replaced."""
    return {
        (axis, start, stop): name
        for (axis, start, stop), name in names.items()
        if not any(
            axis == other and first <= start and stop <= last and stop - start < last - first
            for other, first, last in replaced
        )
    }


def can_merge_back(plan: Plan) -> bool:
    """Genes refined within a sample folder belong to that folder's own tree, and the reverse."""
    return len({branch.axis for branch in plan.branches}) == 1


def start_batch_centred(workspace: Workspace, run_id: str, column: str) -> str:
    """Queue the whole run again, with each gene centred within the batches of a column."""
    run = workspace.lineage(run_id)[0]
    clinical = workspace.load_cohort(run.cohort_id).clinical
    column = find_column(column, clinical.columns)
    batches_of(clinical[column][kept_samples(clinical, run.plan.selection)[0]])
    return _start_afresh(workspace, run, batch=column)


def start_without(workspace: Workspace, run_id: str, samples: Iterable[str]) -> str:
    """Queue the whole run again, with these samples left out too."""
    run = workspace.lineage(run_id)[0]
    left_out = tuple(dict.fromkeys([*run.plan.selection.exclude_samples, *samples]))
    selection = replace(run.plan.selection, exclude_samples=left_out)
    kept_samples(workspace.load_cohort(run.cohort_id).clinical, selection)
    return _start_afresh(workspace, run, selection=selection)


def _start_afresh(workspace: Workspace, run: RunRecord, **changes: Any) -> str:
    method = "tree-metric" if run.plan.method == "unrecorded" else run.plan.method
    return start_once(
        workspace, run.cohort_id, replace(run.plan, method=method, steps=(), **changes)
    )


def start_comparison(workspace: Workspace, run_id: str) -> list[str]:
    """Queue the paper's six weightings, and average linkage where the cohort allows it."""
    run = workspace.lineage(run_id)[0]
    usual = replace(run.plan.settings, weighting="data", alpha=0.0, beta=0.0)
    plain = Plan(selection=run.plan.selection, batch=run.plan.batch, settings=usual)
    plans = [plain] + [
        replace(plain, settings=replace(usual, weighting="structural", alpha=alpha, beta=beta))
        for alpha, beta in _STRUCTURAL
    ]
    if max(workspace.load_run(run.id).values.shape) <= MAX_DENSE_ITEMS:
        plans.append(replace(plain, method="average-linkage"))
    return [start_once(workspace, run.cohort_id, plan) for plan in plans]


def start_external(workspace: Workspace, cohort_id: str, run_ids: Sequence[str]) -> str:
    """Queue a run of the cohort under the gene trees of other runs, with the first's settings."""
    runs = [workspace.run(run_id) for run_id in dict.fromkeys(run_ids)]
    trees = tuple(
        StoredRun(workspace.data, run.id).gene_tree(workspace.cohort(run.cohort_id).name)
        for run in runs
    )
    settings = replace(runs[0].plan.settings, iterations=1)
    return workspace.start(cohort_id, Plan(settings=settings, gene_trees=trees))


def start_once(workspace: Workspace, cohort_id: str, plan: Plan) -> str:
    """Asking twice gives the run that is there."""
    with workspace.lock:
        cohort = workspace.cohort(cohort_id)
        plan = replace(plan, reading=cohort.options)
        for run in workspace.runs(cohort.id):
            is_current = cohort.job.finished and run.reading == cohort.reading
            if run.plan == plan and run.job.is_usable and is_current:
                return run.id
        return workspace.start(cohort.id, plan)


def _start_merge(
    workspace: Workspace,
    line: list[RunRecord],
    plan: Plan,
    replaced: list[Place],
    inner: FolderNames | None = None,
) -> str:
    """The user's names pass on, with the `inner` ones that were given in refinements."""
    whole = line[-1]
    if whole.branch:
        raise InputError("This is one refined folder. Go back to all samples first.")
    run_id = workspace.start(whole.cohort_id, plan, [run.id for run in line])
    names = (inner or {}) | _outside(workspace.folder_names(whole.id), replaced)
    StoredRun(workspace.data, run_id).set_folder_names(names)
    return run_id
