"""External organization: a cohort's samples under gene trees that other cohorts gave."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from ..cohorts.cohort import Cohort
from ..errors import InputError
from ..kernels.arrays import Indices
from ..kernels.threads import one_blas_thread
from ..progress import Progress, silent
from ..trees.partition import PartitionTree
from .algorithm import TreePair, in_smooth_order, tree_metric
from .inputs import Data, as_organization
from .new_samples import as_cohort, prepared_alone
from .presets import method_for
from .result import Organization
from .settings import Settings
from .shared_genes import SharedGenes, fewest_shared, shared_genes


def organize_external(
    data: Data,
    gene_trees: Sequence[tuple[PartitionTree, pd.Series]],
    settings: Settings,
    progress: Progress = silent,
) -> Organization:
    """Build a sample tree in one pass from gene trees, each with its leaves' symbols by id."""
    progress("Matching the genes", 0)
    cohort, sources = as_cohort(data), [symbols for _, symbols in gene_trees]
    matches = _matches(cohort, sources)
    rows = _shared_by_all(matches, sources)
    table, prepared = prepared_alone(cohort.narrowed(rows), settings)
    trees = [
        _restricted(tree, match, rows[prepared.rows])
        for (tree, _), match in zip(gene_trees, matches, strict=True)
    ]
    progress("Building the sample tree", 0.2)
    method = method_for(settings)
    with one_blas_thread():
        samples = method.build_samples(tree_metric(prepared.z, trees, method.weights))
        sample_tree = in_smooth_order(samples.tree, prepared.z, trees[0])
    progress("Measuring coherence", 0.9)
    pair = TreePair(trees[0], sample_tree, samples.embedding, 1)
    result = as_organization(table, prepared, pair, settings)
    notes = [note for match in matches for note in match.notes]
    progress("Done", 1)
    return replace(
        result, origin="external", notes=[*notes, *result.notes, _note(len(trees), len(rows))]
    )


def _matches(cohort: Cohort, runs: Sequence[pd.Series]) -> list[SharedGenes]:
    names = ["the other run"] if len(runs) == 1 else [f"run {i + 1}" for i in range(len(runs))]
    return [
        shared_genes(run, cohort.symbols(), name) for run, name in zip(runs, names, strict=True)
    ]


def _shared_by_all(matches: Sequence[SharedGenes], runs: Sequence[pd.Series]) -> Indices:
    rows: Indices = np.sort(reduce(np.intersect1d, [match.in_cohort for match in matches]))
    needed = min(fewest_shared(len(run)) for run in runs)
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
