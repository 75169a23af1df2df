"""The library's ways to make a run. Each writes a plan, and executes it."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Literal

import pandas as pd

from ..cohorts.cohort import Cohort
from ..cohorts.options import Preset
from ..errors import InputError
from ..organization.inputs import Data
from ..organization.refinement import folder_of
from ..organization.refinement_result import Refinement
from ..organization.result import Organization
from ..organization.settings import Axis, Settings, Weighting
from ..progress import Progress, silent
from .execute import execute
from .plan import Branch, Plan, RefineAll, RefineWithin, Step
from .run import Run, as_run, gene_tree_of


def organize(
    data: Data,
    *,
    preset: Preset = Settings.preset,
    weighting: Weighting = Settings.weighting,
    alpha: float = Settings.alpha,
    beta: float = Settings.beta,
    iterations: int | Literal["auto"] = Settings.iterations,
    genes: int = Settings.genes,
    epsilon: float = Settings.epsilon,
    seed: int = Settings.seed,
    prepare: bool = True,
    progress: Progress | None = None,
) -> Organization:
    """Build a tree on the genes and a tree on the samples, each from the other's metric.

    `data` is a Cohort, DataFrame or array of genes by samples. `alpha` and `beta` apply when
    `weighting` is "structural". `iterations="auto"` goes on while the coherence falls. With
    `prepare=False` all values are organized as given, and none may be missing.
    """
    settings = Settings(
        preset=preset,
        weighting=weighting,
        alpha=alpha,
        beta=beta,
        iterations=iterations,
        genes=genes,
        epsilon=epsilon,
        seed=seed,
    )
    return execute(Plan(settings=settings, prepare=prepare), data, progress=progress or silent)


def organize_external(
    data: Data,
    runs: Organization | Sequence[Organization],
    *,
    preset: Preset = Settings.preset,
    weighting: Weighting = Settings.weighting,
    alpha: float = Settings.alpha,
    beta: float = Settings.beta,
    genes: int | None = None,
    epsilon: float = Settings.epsilon,
    seed: int = Settings.seed,
    symbols: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Organization:
    """Build a sample tree in one pass from the gene tree of a run, or from those of several.

    The cohort is scaled and weighted by itself, on the genes that it shares with every run, or
    on the `genes` most variable of those. The result's gene tree is the first run's. `symbols`
    gives symbols for the runs' gene ids, to match genes whose ids differ.
    """
    sources = [runs] if isinstance(runs, Organization) else list(runs)
    if not sources or not all(isinstance(run, Organization) for run in sources):
        raise InputError("Give the result of at least one run, whose gene tree is to be used.")
    settings = Settings(
        preset=preset,
        weighting=weighting,
        alpha=alpha,
        beta=beta,
        iterations=1,
        genes=len(sources[0].values) if genes is None else genes,
        epsilon=epsilon,
        seed=seed,
    )
    known = {} if symbols is None else dict(symbols)
    trees = tuple(gene_tree_of(run, "another run", known) for run in sources)
    return execute(Plan(settings=settings, gene_trees=trees), data, progress=progress or silent)


def refine(
    result: Organization,
    members: Sequence[Hashable],
    *,
    axis: Axis = "samples",
    progress: Progress | None = None,
) -> Organization:
    """Organize one folder of samples, or of features, by itself with the run's settings.

    `members` are the ids of a folder of any cut. The whole other axis is kept.
    """
    return _after(result, Branch(axis, *folder_of(result, members, axis)), progress)


def refine_all(
    result: Organization,
    *,
    axis: Axis | Literal["both"] = "samples",
    sample_folders: int | None = None,
    feature_folders: int | None = None,
    progress: Progress | None = None,
) -> Refinement:
    """Organize each folder of a cut by itself, and put the new branches in place of the old.

    The cuts default to `suggest_level`. With "both", each axis is refined from the run's trees.
    """
    return _merged(_after(result, RefineAll(axis, sample_folders, feature_folders), progress))


def refine_classes(
    result: Organization, labels: pd.Series, *, progress: Progress | None = None
) -> Refinement:
    """Organize the samples of each class by themselves. The classes become the top folders.

    `labels` are indexed by sample id. Samples without one are a class of their own.
    """
    if not isinstance(labels, pd.Series) or labels.index.has_duplicates:
        raise InputError("labels must be a pandas Series with one entry for each sample id.")
    column = "class" if labels.name is None else str(labels.name)
    classes = labels.astype(object).map(str, na_action="ignore").to_frame(column)
    cohort = Cohort(values=result.values, clinical=classes)
    return _merged(_after(result, RefineWithin(column), progress, cohort))


def merge_back(
    result: Organization, refined: Organization, *, axis: Axis = "samples"
) -> Refinement:
    """The run with one folder's branch replaced by the tree that `refine` gave for it."""
    run, folder = as_run(result), as_run(refined)
    merge = run.plan.merge_of(folder.plan, axis)
    known = {run.plan: run, run.plan.refined_by(merge): folder}
    return _merged(execute(run.plan.then(merge), None, known))


def _after(
    result: Organization, step: Step, progress: Progress | None, cohort: Cohort | None = None
) -> Run:
    run = as_run(result)
    return execute(run.plan.then(step), cohort, {run.plan: run}, progress or silent)


def _merged(run: Run) -> Refinement:
    return Refinement(run, run.coherence_before, run.refined_axes)
