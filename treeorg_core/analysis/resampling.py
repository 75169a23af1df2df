"""Repeat a run on random parts of its samples."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..cohorts.preparation import centre_genes
from ..errors import InputError
from ..kernels.arrays import Indices
from ..kernels.threads import in_threads, one_blas_thread, spans
from ..limits import thread_count
from ..organization.algorithm import Method, TreePair, bi_organize
from ..organization.baseline import linked_trees
from ..organization.inputs import prepared_input
from ..organization.presets import method_for
from ..organization.result import Organization
from ..organization.settings import checked_number
from ..progress import Progress, silent
from .stability import REPEATS, SHARE, Replicates, Stability, stability_problem

_PAIRS_AT_ONCE = 16_000_000
"""Over all repeats under way. Each pair takes about 30 bytes."""
SHORTENED_FROM = 1000
"""From this many samples, a repeat of `robust` takes one iteration. More would score the same."""


def measure_stability(
    result: Organization, *, repeats: int = REPEATS, progress: Progress | None = None
) -> Stability:
    """Build both trees again `repeats` times, each on 80% of the samples, from the run's seed.

    The genes and their scaling stay the run's. No repeat sees the run's own trees.
    """
    if problem := stability_problem(result):
        raise InputError(problem)
    checked_number("repeats", repeats, 2, 1000)
    draws = _draws(result.sample_tree.n_leaves, repeats, result.settings.seed)
    shortened = _is_shortened(result)
    method = method_for(replace(result.settings, iterations=1) if shortened else result.settings)
    report, pairs = progress or silent, list[TreePair]()
    with one_blas_thread():
        for first, last in spans(repeats, _at_once(*result.values.shape)):
            steps = _reporting(report, first, repeats)
            steps("", 0)
            # The caller's progress is told from the caller's thread only.
            told = steps if last - first == 1 else silent
            pairs += in_threads(partial(_repeated, result, method, told), draws[first:last])
    samples = Replicates(
        np.array(
            [kept[p.sample_tree.order] for kept, p in zip(draws, pairs, strict=True)], np.int32
        ),
        np.array([pair.sample_tree.splits for pair in pairs], np.int32),
    )
    features = Replicates(
        np.array([result.feature_tree.positions[p.feature_tree.order] for p in pairs], np.int32),
        np.array([pair.feature_tree.splits for pair in pairs], np.int32),
    )
    return Stability(result, {"samples": samples, "features": features}, shortened)


def _is_shortened(result: Organization) -> bool:
    iterates = result.origin != "average-linkage" and result.settings.iterations != 1
    is_large = result.sample_tree.n_leaves >= SHORTENED_FROM
    return iterates and is_large and result.settings.preset == "robust"


def _at_once(genes: int, samples: int) -> int:
    """Side by side, repeats use the processors better than one does, but each takes memory."""
    return max(1, min(thread_count(), _PAIRS_AT_ONCE // max(genes, samples) ** 2))


def _draws(n: int, repeats: int, seed: int) -> list[Indices]:
    """The positions kept in each repeat. Samples take turns, so none is left out of them all."""
    rng, out = np.random.default_rng(seed), n - round(SHARE * n)
    draws: list[Indices] = []
    while len(draws) < repeats:
        turns = rng.permutation(n)[: n - n % out].reshape(-1, out)
        draws += [np.delete(np.arange(n), left_out) for left_out in turns]
    return draws[:repeats]


def _repeated(result: Organization, method: Method, progress: Progress, kept: Indices) -> TreePair:
    columns = result.sample_tree.order[kept]
    z = result.values.to_numpy().take(columns, axis=1)
    centre_genes(z)
    if result.origin == "average-linkage":
        return linked_trees(z)
    # Under their own ids: numbers in leaf order would settle ties in the run's favour.
    table = pd.DataFrame(z, result.values.index, result.values.columns[columns], copy=False)
    prepared = prepared_input(table, table, result.settings, prepare=False)
    pair = bi_organize(prepared.z, method, (), progress, for_display=False)
    trees = pair.feature_tree.renamed(prepared.rows), pair.sample_tree.renamed(prepared.columns)
    return TreePair(*trees, None, pair.iterations)


def _reporting(progress: Progress, done: int, repeats: int) -> Progress:
    return lambda _, part: progress(f"Repeat {done + 1} of {repeats}", (done + part) / repeats)
