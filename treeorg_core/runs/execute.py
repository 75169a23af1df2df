"""From a plan to its run, for the command line, the workers and the library alike."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..cohorts.cohort import Cohort
from ..cohorts.selection import selection_notes
from ..errors import InputError
from ..organization.baseline import average_linkage
from ..organization.batch_centring import centre_within_batches, on_record
from ..organization.external import organize_external
from ..organization.full_refinement import merge_back, refine_all, refine_classes
from ..organization.inputs import Data
from ..organization.organize import organize
from ..organization.refinement import refine
from ..organization.refinement_result import classes_of
from ..organization.result import Organization
from ..progress import Progress, share, silent
from ..trees.partition import PartitionTree
from .plan import Branch, GeneTree, MergeBack, Plan, RefineAll, RefineWithin
from .run import Run
from .storage import is_sound

_UNRECORDED = "This plan does not record every step of its run, and so cannot repeat it."


def execute(
    plan: Plan,
    data: Data | None,
    known: dict[Plan, Run] | None = None,
    progress: Progress = silent,
) -> Run:
    """`known` holds runs of this cohort that need not be made again, and gains those made here.

    `data` can be left out where they suffice.
    """
    known = {} if known is None else known
    if plan not in known:
        if plan.steps:
            known[plan] = _last_step(plan, data, known, progress)
        else:
            known[plan] = Run.of(_organized(plan, data, progress), plan)
    return known[plan]


def _organized(plan: Plan, data: Data | None, progress: Progress) -> Organization:
    if plan.method == "unrecorded" or data is None:
        raise InputError(_UNRECORDED)
    if not isinstance(data, Cohort):
        return _first_trees(plan, data, progress)
    used = cohort = data.select(plan.selection)
    if plan.batch:
        used = centre_within_batches(cohort, plan.batch, preset=plan.settings.preset)
    result = on_record(_first_trees(plan, used, progress), cohort, used)
    return replace(result, notes=[*selection_notes(data, plan.selection), *result.notes])


def _first_trees(plan: Plan, data: Data, progress: Progress) -> Organization:
    if plan.method == "average-linkage":
        return average_linkage(data, plan.settings, progress)
    if plan.gene_trees:
        return organize_external(data, [*map(_imported, plan.gene_trees)], plan.settings, progress)
    return organize(data, plan.settings, prepare=plan.prepare, progress=progress)


def _last_step(plan: Plan, data: Data | None, known: dict[Plan, Run], progress: Progress) -> Run:
    step, earlier = plan.steps[-1], plan.up_to(-1)
    if isinstance(step, RefineWithin):
        # First, so that a wrong column is refused before any work.
        assert isinstance(data, Cohort)
        classes = classes_of(data, step.column)
    part = 0.0 if earlier in known else len(plan.steps) / (len(plan.steps) + 1)
    before, rest = execute(earlier, data, known, share(progress, 0, part)), share(progress, part, 1)
    match step:
        case Branch():
            made = refine(before, step.axis, step.start, step.stop, rest)
            return Run.of(made, before.plan.then(step), before)
        case RefineAll():
            merged = refine_all(
                before,
                axis=step.axis,
                sample_folders=step.sample_folders,
                feature_folders=step.feature_folders,
                progress=rest,
            )
            cuts = {axis: refined.folders for axis, refined in merged.axes.items()}
            step = RefineAll(step.axis, cuts.get("samples"), cuts.get("features"))
        case RefineWithin():
            merged = refine_classes(before, classes, progress=rest)
        case MergeBack():
            folder = execute(earlier.refined_by(step), data, known, rest)
            merged = merge_back(before, folder, axis=step.axis)
    return Run.of(merged, before.plan.then(step), before)


def _imported(tree: GeneTree) -> tuple[PartitionTree, pd.Series]:
    order, splits, heights = map(np.array, (tree.order, tree.splits, tree.heights))
    partition = PartitionTree(order, splits, heights, tree.level_sizes)
    if not is_sound(partition, len(tree.genes)) or len(tree.symbols) != len(tree.genes):
        raise InputError("A gene tree of this plan is damaged. Save the plan again.")
    return partition, pd.Series(tree.symbols, list(tree.genes), dtype=object)
