"""Score the default settings on public cohorts, and print Markdown tables.

python benchmarks/accuracy.py [samples] [genes] [gene-sets] [gene-cut] [refining] [survival]
                              [sketches] [ablation]

Without a name it prints all but the last three.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np
import pandas as pd
from gene_scores import best_f1, enriched_sets, membership, ward_on_z_scores, within_folders
from panel import (
    ari,
    baselines,
    by_part,
    centred,
    class_count,
    cohort_named,
    paired,
    print_table,
    subsample,
)
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.metrics import adjusted_rand_score

import treeorg_core as tc
from treeorg_core.builders import builders, graph, metrics
from treeorg_core.builders.directions import Components
from treeorg_core.builders.ward import ward_tree
from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.cohorts.options import Roles
from treeorg_core.organization import algorithm

AT_TRUE_K = {
    "consensus_kmeans": "consensus k-means",
    "kmeans_correlation": "k-means",
    "leiden": "Leiden",
    "spectral_knn": "spectral",
    "ward_correlation": "Ward on correlation",
    "average_correlation": "average linkage",
}
AT_OWN_K = {"own_k_ward_silhouette": "Ward with the silhouette", "own_k_leiden": "Leiden"}
FEWEST_TO_HALVE = 40
FEWEST_SETS = 20

Variant = Callable[[Cohort], pd.Series | np.ndarray]


@cache
def organized(name: str) -> tc.Organization:
    return tc.organize(cohort_named(name))


def scored(score: Callable[[str], dict[str, float]]) -> pd.DataFrame:
    """A row for each cohort to which the score applies."""
    return pd.DataFrame({name: row for name in baselines().index if (row := score(name))}).T


def print_against(scores: pd.DataFrame, own: str, others: dict[str, str], corner: str) -> None:
    """Each method's mean on each part, with treeorg's lead over it."""
    rows: dict[str, dict[str, object]] = {name: {} for name in ("treeorg", *others.values())}
    for part, some in by_part(scores):
        rows["treeorg"][part] = some[own].mean()
        for column, name in others.items():
            if some[column].notna().all():
                rows[name][part] = f"{some[column].mean():.3f} ({paired(some[own] - some[column])})"
    print_table(rows, corner)


def samples() -> None:
    def score(name: str) -> dict[str, float]:
        cohort, result = cohort_named(name), organized(name)
        k, first = int(baselines().k[name]), result.suggested_folders("samples")
        offered = [cut for cut in (first, *result.next_cuts("samples", first)) if cut]
        at = {cut: ari(cohort, result.sample_folders(cut)) for cut in {*range(2, 21), *offered, k}}
        return {
            "true": at[k],
            "first": at[first],
            "three": at[3],
            "offered": max(at[cut] for cut in offered),
            "best": max(at[cut] for cut in range(2, 21)),
            "the true number": first == k,
            "2": first == 2,
            "more than 10": first > 10,
        }

    scores = scored(score).astype(float).join(baselines())
    print_against(scores, "first", AT_OWN_K | {"three": "treeorg, always 3 folders"}, "First cut")
    print_against(scores, "true", AT_TRUE_K, "True number")
    parts = dict(by_part(scores))
    rows: dict[str, dict[str, object]] = {
        f"Cohorts that open on {column}": {p: int(some[column].sum()) for p, some in parts.items()}
        for column in ("the true number", "2", "more than 10")
    }
    for column, words in (("offered", "it and its two next cuts"), ("best", "the cuts up to 20")):
        rows[f"ARI of the best of {words}"] = {p: some[column].mean() for p, some in parts.items()}
    print_table(rows, "First cut")


def print_against_ward(scores: pd.DataFrame, figures: list[str], corner: str) -> None:
    def cell(some: pd.DataFrame, figure: str) -> str:
        own, ward = some[f"treeorg {figure}"], some[f"Ward {figure}"]
        return f"{own.mean():.3f}, {ward.mean():.3f} ({paired(own - ward)})"

    rows = {f: {part: cell(some, f) for part, some in by_part(scores)} for f in figures}
    print_table(rows, f"{corner}: treeorg, Ward")


def genes() -> None:
    """Trees from half of the samples, and the correlation within their folders in the rest."""

    def score(name: str) -> dict[str, float]:
        cohort = cohort_named(name)
        if (n := cohort.values.shape[1]) < FEWEST_TO_HALVE:
            return {}
        result = tc.organize(subsample(cohort, n // 2, 0))
        seen = result.values.columns
        prepared, plain = (
            replace(result.preparation, standardise_samples=standardise).apply(cohort.values)
            for standardise in (True, False)
        )
        row = {}
        for values, cuts in ((prepared, (10, 50, 200)), (plain, (10, 50))):
            unseen, kind = values.drop(columns=seen), ", log values" * (values is plain)
            trees = {"treeorg": result.feature_tree, "Ward": ward_on_z_scores(values[seen])}
            for method, tree in trees.items():
                for k in cuts:
                    row[f"{method} {k} folders{kind}"] = within_folders(unseen, tree.cut(k)).mean()
        return row

    scores = scored(score)
    figures = [name.removeprefix("Ward ") for name in scores if name.startswith("Ward")]
    print_against_ward(scores, figures, "Correlation")


def sets_of(name: str, collections: str = "*") -> np.ndarray:
    return membership(cohort_named(name).symbols()[organized(name).values.index], collections)


def gene_sets() -> None:
    def score(name: str) -> dict[str, float]:
        result, sets = organized(name), sets_of(name)
        if sets.shape[1] < FEWEST_SETS:
            return {}
        return {
            "treeorg best F1": best_f1(result.feature_tree, sets),
            "Ward best F1": best_f1(ward_on_z_scores(result.values), sets),
        }

    print_against_ward(scored(score), ["best F1"], "Gene sets")


def gene_cut() -> None:
    """The first gene cut of each cohort as it is, with some genes shuffled, and with all."""

    def first_cut(values: np.ndarray) -> np.ndarray:
        result = tc.organize(values, prepare=False)
        return result.feature_tree.cut(result.suggested_folders("features"))

    def score(name: str) -> dict[str, float]:
        result, sets, rng = organized(name), sets_of(name, "h.all*"), np.random.default_rng(0)
        if sets.shape[1] < FEWEST_SETS:
            return {}
        real = result.values.to_numpy()
        shuffled, lost = rng.permuted(real, axis=1), rng.random(len(real)) < 0.2
        cuts = {
            "as it is": (real, result.feature_tree.cut(result.suggested_folders("features"))),
            "all shuffled": (shuffled, first_cut(shuffled)),
        }
        row = {}
        for kind, (values, folders) in cuts.items():
            row[f"Folders, {kind}"] = folders.max() + 1
            row[f"Correlation within, {kind}"] = within_folders(values, folders).mean()
            row[f"Enriched Hallmark sets, {kind}"] = enriched_sets(folders, sets)
        mixed = first_cut(np.where(lost[:, None], shuffled, real))
        of_noise = np.bincount(mixed, lost) > np.bincount(mixed) / 2
        return row | {"Share set apart, a fifth shuffled": of_noise[mixed[lost]].mean()}

    scores = scored(score)
    rows = {f: {part: some[f].mean() for part, some in by_part(scores)} for f in scores}
    print_table(rows, "First gene cut")


def refining() -> None:
    """Each of three folders that holds several classes, cut into as many."""

    def score(name: str) -> dict[str, float]:
        result, labels, rows = organized(name), cohort_named(name).labels(), []
        for folder in range(3):
            items = np.flatnonzero(result.sample_tree.cut(3) == folder)
            classes = labels[result.values.columns[items]]
            if len(items) < 20 or (k := int((classes.value_counts() >= 5).sum())) < 2:
                continue
            cuts = {
                "refined": tc.refine(result, classes.index).sample_folders(k)[classes.index],
                "finer": result.sample_tree.restricted(items).cut(k),
            }
            known = classes.notna().to_numpy()
            rows.append({c: adjusted_rand_score(classes[known], cuts[c][known]) for c in cuts})
        return pd.DataFrame(rows).mean().to_dict()

    print_against(scored(score), "refined", {"finer": "cutting finer"}, "Refining")


def folders_of(cohort: Cohort, **options: object) -> pd.Series:
    return tc.organize(cohort, **options).sample_folders(class_count(cohort))


def log_rank(cohort: Cohort, folders: pd.Series | np.ndarray) -> float:
    survival = cohort.survival()
    groups = pd.Series(folders, cohort.values.columns)[survival.index]
    return tc.log_rank(survival["time"], survival["event"], groups).p


def survival() -> None:
    """Five folders of METABRIC: whole, and twenty times without a random 50 patients."""
    whole = cohort_named("metabric")
    cohorts = [whole, *(subsample(whole, whole.values.shape[1] - 50, seed) for seed in range(20))]
    methods: dict[str, Variant] = {
        "treeorg": folders_of,
        "Ward": lambda cohort: fcluster(linkage(centred(cohort.values).T, "ward"), 5, "maxclust"),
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


def with_options(**options: object) -> Variant:
    return lambda cohort: folders_of(cohort, **options)


def only_centred(cohort: Cohort) -> pd.Series:
    steps = replace(tc.organize(cohort, iterations=1).preparation, standardise_samples=False)
    return folders_of(replace(cohort, values=steps.apply(cohort.values)), prepare=False)


VARIANTS: dict[str, Variant] = {
    "default": folders_of,
    "another seed": with_options(seed=1),
    "1 iteration": with_options(iterations=1),
    "α = 0, β = 0": with_options(weighting="structural"),
    "α = 0, β = 1": with_options(weighting="structural", beta=1),
    "the tree metric alone": patched(algorithm, BlendedMetric=lambda main, other: main),
    "correlation alone": patched(metrics, _mean_of=lambda own, others: others.copy()),
    "no directions": patched(
        graph, components_of=lambda pairs, seed: Components(pairs[:, :0], np.ones(0))
    ),
    "samples not standardised": only_centred,
    "broad part only": patched(graph, LOCAL_WEIGHT=0),
    "Ward without settling": patched(builders, settled_tree=ward_tree),
    "`paper` preset": with_options(preset="paper"),
}


def many_types(seed: int) -> Cohort:
    """3,000 faint cells of 30 types, of which about a third have under 1% of the cells."""
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(0, 1.5, 2000) * np.where(rng.random((30, 2000)) < 0.02, 5, 1)
    types = rng.choice(30, 3000, p=rng.dirichlet(np.ones(30)))
    depths = 800 * rng.lognormal(0, 0.35, (3000, 1))
    counts = rng.poisson((rates / rates.sum(axis=1, keepdims=True))[types] * depths)
    clinical, roles = pd.DataFrame({"type": types}), Roles(label="type")
    return Cohort(values=pd.DataFrame(counts.T), clinical=clinical, scale="counts", roles=roles)


def sketches() -> None:
    """Sketched against full earlier trees, with three seeds, whatever the cohort's size."""

    def scores(cohort: Cohort) -> pd.Series:
        means = {}
        for name, limit in (("sketched", 0), ("full", np.inf)):
            with patch.object(algorithm, "SKETCHED_FROM", limit):
                means[name] = np.mean([ari(cohort, folders_of(cohort, seed=s)) for s in range(3)])
        return pd.Series(means)

    sizes = {name: cohort_named(name).values.shape[1] for name in baselines().index}
    public = pd.DataFrame({n: scores(cohort_named(n)) for n in sizes if sizes[n] >= 200}).T
    groups = dict(by_part(public))
    large = [name for name in sizes if sizes[name] >= algorithm.SKETCHED_FROM]
    groups |= {name: public.loc[[name]] for name in large}
    groups["30 simulated types (4)"] = pd.DataFrame([scores(many_types(s)) for s in range(4)])
    print_table(
        {
            name: {**some.mean(), "change": paired(some.sketched - some.full)}
            for name, some in groups.items()
        }
    )


def ablation() -> None:
    """On the cohorts that choices are made on."""
    cohorts = [cohort_named(name) for name in baselines().query("part != 'confirm'").index]
    scores = pd.DataFrame({name: [ari(c, v(c)) for c in cohorts] for name, v in VARIANTS.items()})
    print_table(
        {
            name: {"mean ARI": own.mean(), "change": paired(own - scores["default"])}
            for name, own in scores.items()
        }
    )


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (samples, genes, gene_sets, gene_cut, refining, survival, sketches, ablation)
}

if __name__ == "__main__":
    asked = sys.argv[1:] or list(PARTS)[:-3]
    if not set(asked) <= set(PARTS):
        raise SystemExit(__doc__)
    for part in asked:
        PARTS[part]()
