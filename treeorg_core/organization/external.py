"""External organization: a cohort's samples under gene trees that other cohorts gave."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ..cohorts.cohort import Cohort
from ..cohorts.options import Preset
from ..errors import InputError
from ..kernels.arrays import Indices
from ..kernels.compiled import one_blas_thread
from ..progress import Progress, silent
from ..trees.partition import PartitionTree
from .algorithm import TreePair, in_smooth_order, tree_metric
from .inputs import Data, as_organization
from .new_samples import as_cohort, prepared_alone, symbols_of, with_genes
from .presets import method_for
from .result import Organization
from .settings import Settings, Weighting
from .shared_genes import SharedGenes, fewest_shared, shared_genes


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
    report = progress or silent
    report("Matching the genes", 0)
    cohort = as_cohort(data)
    matches = _matches(cohort, sources, symbols)
    rows = _shared_by_all(matches, sources)
    table, prepared = prepared_alone(with_genes(cohort, rows), settings)
    trees = [
        _restricted(run.feature_tree, match, rows[prepared.rows])
        for run, match in zip(sources, matches, strict=True)
    ]
    report("Building the sample tree", 0.2)
    method = method_for(settings)
    with one_blas_thread():
        samples = method.build_samples(tree_metric(prepared.z, trees, method.weights))
        sample_tree = in_smooth_order(samples.tree, prepared.z, trees[0])
    report("Measuring coherence", 0.9)
    pair = TreePair(trees[0], sample_tree, samples.embedding, 1)
    result = as_organization(table, prepared, pair, settings)
    notes = [note for match in matches for note in match.notes]
    report("Done", 1)
    return replace(
        result, origin="external", notes=[*notes, *result.notes, _note(len(trees), len(rows))]
    )


def _matches(
    cohort: Cohort, runs: Sequence[Organization], symbols: Mapping[str, str] | None
) -> list[SharedGenes]:
    names = ["the other run"] if len(runs) == 1 else [f"run {i + 1}" for i in range(len(runs))]
    return [
        shared_genes(symbols_of(run, symbols), cohort.symbols(), name)
        for run, name in zip(runs, names, strict=True)
    ]


def _shared_by_all(matches: Sequence[SharedGenes], runs: Sequence[Organization]) -> Indices:
    rows: Indices = np.sort(reduce(np.intersect1d, [match.in_cohort for match in matches]))
    needed = min(fewest_shared(len(run.values)) for run in runs)
    if len(rows) < needed:
        raise InputError(
            f"Only {len(rows):,} genes are in the cohort and in all {len(runs)} runs, and at "
            f"least {needed:,} are needed. Use fewer runs, or organize them on a common gene list."
        )
    return rows


def _restricted(tree: PartitionTree, match: SharedGenes, rows: Indices) -> PartitionTree:
    """The run's tree with the cohort's row rows[i] as leaf i."""
    in_run = dict(zip(match.in_cohort.tolist(), match.in_run.tolist(), strict=True))
    return tree.restricted(np.array([in_run[row] for row in rows.tolist()]))


def _note(trees: int, genes: int) -> str:
    if trees == 1:
        return "Built the sample tree in one pass from the gene tree of another run."
    return (
        f"Built the sample tree in one pass from the mean metric of {trees} runs' gene trees, on "
        f"the {genes:,} genes common to all. The gene tree shown is the first run's."
    )
