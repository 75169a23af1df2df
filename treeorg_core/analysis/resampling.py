"""Repeat a run on random parts of its samples."""

import numpy as np
import pandas as pd

from ..cohorts.preparation import centre_genes
from ..errors import InputError
from ..kernels.arrays import Indices
from ..organization.algorithm import TreePair
from ..organization.baseline import linked_trees
from ..organization.organize import organize
from ..organization.result import Organization
from ..organization.settings import checked_number
from ..progress import Progress, silent
from .stability import REPEATS, SHARE, Replicates, Stability, stability_problem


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
    pairs = [
        _repeated(result, kept, _reporting(progress or silent, done, repeats))
        for done, kept in enumerate(draws)
    ]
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
    return Stability(result, {"samples": samples, "features": features})


def _draws(n: int, repeats: int, seed: int) -> list[Indices]:
    """The positions kept in each repeat. Samples take turns, so none is left out of them all."""
    rng, out = np.random.default_rng(seed), n - round(SHARE * n)
    draws: list[Indices] = []
    while len(draws) < repeats:
        turns = rng.permutation(n)[: n - n % out].reshape(-1, out)
        draws += [np.delete(np.arange(n), left_out) for left_out in turns]
    return draws[:repeats]


def _repeated(result: Organization, kept: Indices, progress: Progress) -> TreePair:
    progress("", 0)
    columns = result.sample_tree.order[kept]
    z = result.values.to_numpy().take(columns, axis=1)
    centre_genes(z)
    if result.origin == "average-linkage":
        return linked_trees(z)
    # Under their own ids: numbers in leaf order would settle ties in the run's favour.
    table = pd.DataFrame(z, result.values.index, result.values.columns[columns], copy=False)
    again = organize(table, result.settings, prepare=False, progress=progress)
    return TreePair(again.feature_tree, again.sample_tree, None, again.iterations)


def _reporting(progress: Progress, done: int, repeats: int) -> Progress:
    return lambda _, part: progress(f"Repeat {done + 1} of {repeats}", (done + part) / repeats)
