"""Score the default settings against published classes, and print Markdown tables.

python benchmarks/accuracy.py [panel] [outside] [subsamples] [survival] [ablation] [left-out]
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd
from panel import (
    ari,
    baselines,
    centred,
    class_count,
    cohort_named,
    linkage_cut,
    logged,
    other_methods,
    print_table,
    subsample,
)
from sklearn.metrics import adjusted_rand_score

import treeorg_core as tc
from treeorg_core.builders import builders, graph
from treeorg_core.builders.metrics import CorrelationMetric, L1Metric, Metric
from treeorg_core.builders.ward import ward_tree
from treeorg_core.cohorts.cohort import Cohort

OUTSIDE = ("nki_150", "tcga_brca_rnaseq_shared", "sc_zeisel")
NOT_OTHER_METHODS = ["k", "starting_recipe", "pyquest_coherence"]
REPEATS = 5

Variant = Callable[[Cohort], pd.Series | np.ndarray]


def folders_of(cohort: Cohort, **options: object) -> pd.Series:
    return tc.organize(cohort, **options).sample_folders(class_count(cohort))


def log_rank(cohort: Cohort, folders: pd.Series | np.ndarray) -> float | None:
    folders = pd.Series(folders, cohort.values.columns)
    if (survival := cohort.survival()) is None:
        return None
    try:
        return tc.log_rank(survival["time"], survival["event"], folders.reindex(survival.index)).p
    except tc.InputError:
        return None


def stability(cohort: Cohort, folders: pd.Series) -> float:
    """The mean ARI between the folders and those of a random 80% of the samples."""
    parts = (subsample(cohort, int(0.8 * len(folders)), seed) for seed in range(REPEATS))
    repeats = (tc.organize(part).sample_folders(folders.max()) for part in parts)
    return np.mean([adjusted_rand_score(folders[again.index], again) for again in repeats])


def panel() -> None:
    rows, others = {}, baselines().drop(columns=NOT_OTHER_METHODS)
    for name, k in baselines().k.items():
        cohort = cohort_named(name)
        result = tc.organize(cohort)
        folders, suggested = result.sample_folders(k), result.suggested_folders("samples")
        p = log_rank(cohort, folders)
        rows[name] = {
            "k": k,
            "treeorg": ari(cohort, folders),
            "Leiden": others.leiden[name],
            "best other": others.loc[name].max(),
            "which": others.loc[name].idxmax(),
            "log-rank p": "" if p is None else f"{p:.0e}",
            "stability": stability(cohort, folders),
            "suggested k": suggested,
            "ARI there": ari(cohort, result.sample_folders(suggested)),
        }
    print_table({**rows, "mean": pd.DataFrame(rows.values()).select_dtypes(float).mean().to_dict()})
    print_table({"mean ARI": baselines().drop(columns=["k", "pyquest_coherence"]).mean().to_dict()})


def compared(cohort: Cohort) -> dict[str, float]:
    others = other_methods(cohort, class_count(cohort))
    found = {"treeorg": folders_of(cohort), **dict(others)}
    return {method: ari(cohort, folders) for method, folders in found.items()}


def outside() -> None:
    rows = {name: compared(cohort_named(name)) for name in OUTSIDE}
    print_table({**rows, "mean": pd.DataFrame(rows.values()).mean().to_dict()})


def subsamples() -> None:
    rows = {}
    for size in (40, 80, 160):
        cohorts = [c for c in map(cohort_named, baselines().index) if c.values.shape[1] > size]
        scores = [compared(subsample(c, size, seed)) for c in cohorts for seed in range(REPEATS)]
        rows[f"{size} samples, {len(cohorts)} cohorts"] = pd.DataFrame(scores).mean().to_dict()
    print_table(rows)


def survival() -> None:
    """Five folders of METABRIC: whole, and twenty times without a random 50 patients."""
    whole = cohort_named("metabric")
    cohorts = [whole, *(subsample(whole, whole.values.shape[1] - 50, seed) for seed in range(20))]
    methods: dict[str, Variant] = {
        "treeorg": folders_of,
        "Ward": lambda cohort: linkage_cut(centred(cohort.values).T, "ward", "euclidean", 5),
    }
    rows = {}
    for name, method in methods.items():
        first, *rest = (log_rank(cohort, method(cohort)) for cohort in cohorts)
        figures = {"all": first, "best": min(rest), "median": np.median(rest), "worst": max(rest)}
        rows[name] = {column: f"{p:.0e}" for column, p in figures.items()}
    print_table(rows, "log-rank p")


def patched(module: object, **names: object) -> Variant:
    def variant(cohort: Cohort) -> pd.Series:
        with patch.multiple(module, **names):
            return folders_of(cohort)

    return variant


def under(metric: Callable[[np.ndarray], Metric]) -> Variant:
    """The default's sample tree under a metric that uses no gene tree."""

    def variant(cohort: Cohort) -> np.ndarray:
        z = tc.organize(cohort, iterations=1).values.to_numpy()
        return builders.SettledBuilder()(metric(z)).tree.cut(class_count(cohort))

    return variant


def with_options(**options: object) -> Variant:
    return lambda cohort: folders_of(cohort, **options)


def only_centred(cohort: Cohort) -> pd.Series:
    steps = replace(tc.organize(cohort, iterations=1).preparation, standardise_samples=False)
    return folders_of(replace(cohort, values=steps.apply(cohort.values)), prepare=False)


VARIANTS: dict[str, Variant] = {
    "default": folders_of,
    "another seed": with_options(seed=1),
    "1 iteration": with_options(iterations=1),
    "4 iterations": with_options(iterations=4),
    "α = 0, β = 0": with_options(weighting="structural"),
    "α = 0, β = 1": with_options(weighting="structural", beta=1),
    "plain L1 for the tree metric": under(L1Metric),
    "correlation for the tree metric": under(lambda z: CorrelationMetric(z.T)),
    "log2(x + 1)": lambda cohort: folders_of(replace(cohort, values=logged(cohort), scale="log")),
    "samples not standardised": only_centred,
    "broad part only": patched(graph, LOCAL_WEIGHT=0),
    "local part only": patched(graph, LOCAL_WEIGHT=1000),
    "Ward without settling": patched(builders, settled_tree=ward_tree),
    "`paper` preset": with_options(preset="paper"),
}


def scores_of(variant: Variant) -> np.ndarray:
    return np.array([ari(c, variant(c)) for c in map(cohort_named, baselines().index)])


def ablation() -> None:
    scores = {name: scores_of(variant) for name, variant in VARIANTS.items()}
    changes = {name: own - scores["default"] for name, own in scores.items()}
    print_table(
        {
            name: {
                "mean ARI": scores[name].mean(),
                "better": int((change > 0.01).sum()),
                "worse": int((change < -0.01).sum()),
            }
            for name, change in changes.items()
        }
    )


def left_out() -> None:
    """Choose the graph's two constants on all cohorts but one, and score that one."""
    grid = product((0.35, 0.7, 1.4), (10, 20, 40))
    scores = np.array([scores_of(patched(graph, LOCAL_WEIGHT=w, NEIGHBOURS=k)) for w, k in grid])
    chosen = (scores.sum(axis=1, keepdims=True) - scores).argmax(axis=0)
    means = scores.mean(axis=1)
    row = {
        "worst of nine": means.min(),
        "best of nine": means.max(),
        "chosen without the cohort": scores[chosen, np.arange(len(chosen))].mean(),
    }
    print_table({"mean ARI": row})


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (panel, outside, subsamples, survival, ablation, left_out)
}

if __name__ == "__main__":
    asked = sys.argv[1:] or ["panel"]
    if not set(asked) <= set(PARTS):
        raise SystemExit(__doc__)
    for part in asked:
        PARTS[part]()
