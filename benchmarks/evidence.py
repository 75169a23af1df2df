"""Calibrate the verdicts on splits, on trees from `organize`, and print Markdown tables.

python benchmarks/evidence.py [null] [planted] [real] [speed]
"""

import sys
import time
import tracemalloc
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from panel import print_table, shared

import treeorg_core as tc
from treeorg_core.analysis.evidence import Evidence
from treeorg_core.analysis.weighing import weigh_splits
from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.trees.partition import PartitionTree

SEED = 3  # The thresholds were set on other seeds.
NOISES = ("Gaussian", "log-normal", "exponential", "heavy tails", "uneven", "counts", "sparse")
LATENTS = {
    "Gaussian": lambda rng, shape: rng.normal(size=shape),
    "uniform": lambda rng, shape: rng.uniform(-(3**0.5), 3**0.5, shape),
    "exponential": lambda rng, shape: rng.exponential(size=shape) - 1,
    "log-normal": lambda rng, shape: (rng.lognormal(0, 0.7, shape) - 1.28) / 1.02,
}
# The sizes of a kind's cohorts. Large ones are few because their trees take longest.
SIZES = (12, 18, 30, 50, 80, 140) * 7 + (250, 250, 250, 250, 500, 500, 1000, 2000)


def measured(rng: np.random.Generator, signal: np.ndarray, noise: str) -> Cohort:
    """A cohort with this signal, which is in units of the noise's spread or in log2 for counts."""
    genes, n = shape = signal.shape
    if noise in ("counts", "sparse"):
        level, shape_parameter = (4, 5) if noise == "counts" else (-1, 2)
        means = rng.lognormal(level, 1.5, (genes, 1)) * 2 ** np.clip(signal, -10, 10)
        means *= rng.lognormal(0, 0.5, n)
        counts = rng.poisson(means * rng.gamma(shape_parameter, 1 / shape_parameter, shape))
        return Cohort(values=pd.DataFrame(counts.astype(float)), scale="counts")
    draws = {
        "log-normal": lambda: rng.lognormal(size=shape) / 2.16,
        "exponential": lambda: rng.exponential(size=shape),
        "heavy tails": lambda: rng.standard_t(3, shape) / 3**0.5,
    }.get(noise, lambda: rng.normal(size=shape))()
    draws *= rng.lognormal(0, 0.3, (genes, 1))
    baseline = rng.normal(8, 2, (genes, 1))
    if noise != "uneven":
        return Cohort(values=pd.DataFrame(baseline + signal + draws), scale="log")
    values = baseline + signal + draws * rng.lognormal(0, 0.3, n)
    values = values * rng.lognormal(0, 0.1, n) + rng.normal(size=n)
    return Cohort(values=pd.DataFrame(values), scale="log")


def gradients(rng: np.random.Generator, genes: int, n: int, latent: str, count: int) -> np.ndarray:
    """Each moves three genes in ten, faintly or strongly. Along a curve, genes peak in turn."""
    if latent == "curved":
        lags = rng.random(n) - rng.uniform(-0.2, 1.2, (genes, 1))
        return rng.choice((1.5, 3)) * np.exp(-((lags / rng.uniform(0.25, 0.5)) ** 2))
    loadings = rng.normal(size=(genes, count)) * (rng.random((genes, count)) < 0.3)
    return rng.choice((0.4, 0.8, 1.5)) * loadings @ LATENTS[latent](rng, (count, n))


def groups(rng: np.random.Generator, genes: int, labels: np.ndarray, shift: float) -> np.ndarray:
    """Each group shifts its own twelfth of the genes up or down."""
    owners = np.arange(genes) % 12
    return shift * rng.choice((-1, 1), (genes, 1)) * (owners[:, None] == labels)


def generator(*key: object) -> np.random.Generator:
    return np.random.default_rng([SEED, zlib.crc32(repr(key).encode())])


def log_values(cohort: Cohort, result: tc.Organization) -> np.ndarray:
    """The run's genes, normalised and logged as the run did, but neither centred nor scaled."""
    steps = result.preparation
    ones = np.ones(len(steps.genes))
    plain = replace(steps, standardise_samples=False, spreads=ones, offsets=0 * ones)
    values = plain.apply(cohort.values[result.values.columns], cohort.library_sizes)
    return values.to_numpy() + steps.centres[:, None]


def weighed(cohort: Cohort) -> tuple[Evidence, PartitionTree]:
    result = tc.organize(cohort)
    return result.evidence, result.sample_tree


def null_cohorts(noise: str, latent: str | None) -> Iterator[Cohort]:
    for repeat, n in enumerate(SIZES):
        rng = generator(noise, latent, repeat)
        genes = rng.choice((150, 400, 1000)) if n < 100 else 250
        count = rng.choice((1, 1, 2, 3, 6))
        signal = gradients(rng, genes, n, latent, count) if latent else np.zeros((genes, n))
        yield measured(rng, signal, noise)


def has_distinct(evidence: Evidence) -> bool:
    return any(split.verdict == "distinct" for split in evidence.splits)


def null() -> None:
    """Cohorts with any distinct split, and those said to have no groups."""
    rows, by_size, totals = {}, Counter(), Counter()
    for noise in NOISES:
        row = rows[noise] = {}
        for latent in (None, *LATENTS, "curved"):
            found = [weighed(cohort)[0] for cohort in null_cohorts(noise, latent)]
            if latent is None:
                row["“no groups” on noise"] = sum(e.no_groups for e in found)
            row[latent or "no gradient"] = sum(map(has_distinct, found))
            by_size.update(e.n_samples for e in found if has_distinct(e))
            totals.update(e.n_samples for e in found)
    rows["all"] = pd.DataFrame(rows.values()).sum().to_dict()
    print_table(rows, f"Noise (of {len(SIZES)} cohorts)")
    print_table(
        {"distinct": {f"{n:,}": f"{by_size[n]}/{totals[n]}" for n in sorted(totals)}}, "Samples"
    )


DESIGNS = {
    "6 + 6": (6, 6),
    "5 + 15": (5, 15),
    "20 + 180": (20, 180),
    "3 × 8": (8,) * 3,
    "6 × 15": (15,) * 6,
    "12 × 12": (12,) * 12,
    "10 + 20 + 40 + 80": (10, 20, 40, 80),
    "2 × 60, gradient": (60, 60),
    "3 × 50, gradient": (50,) * 3,
    "10 in 500, gradient": (490, 10),
    "10 in 1,000, gradient": (990, 10),
}


def recovered(evidence: Evidence, tree: PartitionTree, labels: np.ndarray) -> bool:
    """Whether the distinct splits, and no others, part the groups, give or take 10% of each."""
    borders = sorted(s.position for s in evidence.splits if s.verdict == "distinct")
    table = pd.crosstab(np.searchsorted(borders, tree.positions, side="right"), labels)
    pure = table.max(axis=1) >= 0.9 * table.sum(axis=1)
    return bool(pure.all() and table.idxmax(axis=1).nunique() == labels.max() + 1)


def planted() -> None:
    """Cohorts with any distinct split, and those in which such splits part all the groups."""
    rows = {}
    for name, sizes in DESIGNS.items():
        labels = np.repeat(np.arange(len(sizes)), sizes)
        rows[name] = {}
        for shift in (1.0, 2.0, 3.0):
            some = every = 0
            for noise in NOISES:
                rng = generator(name, shift, noise)
                signal = groups(rng, 600, labels, shift)
                if "gradient" in name:
                    signal += 0.5 * gradients(rng, 600, len(labels), "uniform", 2)
                evidence, tree = weighed(measured(rng, signal, noise))
                some += has_distinct(evidence)
                every += recovered(evidence, tree, labels)
            rows[name][f"shift {shift:g}"] = f"{some}, {every}"
    print_table(rows, f"Groups (of {len(NOISES)} cohorts: any, all)")


REAL = (
    "cohorts/kidney_tcga",
    "cohorts/sc_zeisel",
    "cohorts/all_yeoh",
    "cohorts/metabric",
    "cohorts/ovarian_tcga",
    "wide/gtex_tissues_tf",
    "wide/immune_linsley",
    "wide/medullo_kool",
    "wide/sc_pollen",
    "wide/tcga_acc",
)


def real() -> None:
    """The verdicts of the first 20 splits, and of copies with each gene shuffled."""
    rows = {}
    for name in REAL:
        cohort = tc.read_cohort(shared(name) / "expression.tsv.gz")
        result = tc.organize(cohort)
        values, tree = log_values(cohort, result), result.sample_tree
        evidence = weigh_splits(values, tree)
        first = Counter(evidence.of_split(position) for position in tree.splits[:20])
        shuffled = pd.DataFrame(generator(name).permuted(values, axis=1))
        copy, _ = weighed(Cohort(values=shuffled, scale="log"))
        rows[name.split("/")[1]] = {
            "samples": tree.n_leaves,
            **{
                verdict: first[verdict] for verdict in ("distinct", "gradient", "noise", "untested")
            },
            "shuffled: no groups": "yes" if copy.no_groups else "no",
        }
    print_table(rows, "Cohort")


def speed() -> None:
    """On gradients along a balanced tree, so that the most splits are tested in full."""
    rows = {}
    for genes, n in ((2000, 2000), (2000, 100_000)):
        rng = generator(genes, n)
        values = rng.standard_normal((genes, n), np.float32)
        values[: genes // 4] += rng.standard_normal(n, np.float32)
        depth = int(np.ceil(np.log2(n)))
        tree = PartitionTree.from_levels(np.arange(n) >> level for level in range(depth + 1))
        began = time.process_time()
        weigh_splits(values, tree)
        seconds = time.process_time() - began
        tracemalloc.start()
        weigh_splits(values, tree)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows[f"{genes:,} × {n:,}"] = {"CPU seconds": seconds, "extra MB": peak // 10**6}
    print_table(rows, "Genes × samples")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (null, planted, real, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
