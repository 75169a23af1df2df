"""The jobs of release 0.1.0, which had a kind for each way to make a run, as plans."""

from collections.abc import Callable
from dataclasses import replace

from ..cohorts.options import Selection
from ..organization.settings import Settings
from ..runs.plan import (
    Branch,
    GeneTree,
    MergeBack,
    Plan,
    RefineAll,
    RefineWithin,
    Step,
    merged_back,
)
from ..runs.titles import step_words
from .jobs import Request


def earlier_runs(request: Request) -> list[str]:
    details = request.details
    if request.kind == "refine":
        return [str(request.parent)]
    return [details["source"]] if "source" in details else details.get("runs", [])


def as_plan(
    request: Request,
    plan_of: Callable[[str], Plan | None],
    gene_tree_of: Callable[[str, str], GeneTree | None],
) -> Plan:
    """These jobs only named the runs that they came from, and both look-ups miss deleted ones."""
    kind, details = request.kind, request.details
    plan = Plan(
        selection=Selection.from_json(details["selection"]),
        batch=details.get("batch"),
        method="average-linkage" if kind == "baseline" else "tree-metric",
        settings=Settings(**details["settings"]),
    )
    # Of a run that is gone, the words in the job's title are all that is left.
    words = details.get("method", "")
    lost = replace(
        plan, method="unrecorded", steps=(RefineWithin(""),) * ("refined within" in words)
    )
    if kind == "external":
        trees = [*filter(None, map(gene_tree_of, details["sources"], details["names"]))]
        return replace(plan, gene_trees=(*trees,)) if len(trees) == len(details["names"]) else lost
    earlier = [plan_of(run_id) for run_id in earlier_runs(request)]
    if kind == "merge-back":
        known = [*filter(None, earlier)]
        whole = earlier[-1] or lost
        unknown = whole.then(MergeBack(details["axis"], 0, ()))
        return merged_back(known, details["axis"]) if known == earlier else unknown
    if not earlier:
        return plan
    step: Step
    if kind == "refine":
        step = Branch(**details["branch"])
    elif kind == "refine-within":
        step = RefineWithin(details["column"])
    else:
        axis, cuts = details["options"]["axis"], details["options"]
        samples, genes = cuts["sample_folders"], cuts["feature_folders"]
        step = RefineAll(
            axis, None if axis == "features" else samples, None if axis == "samples" else genes
        )
    return (earlier[0] or (plan if words == step_words(step) else lost)).then(step)
