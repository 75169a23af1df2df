"""Markers, tests of genes, gene programmes and enrichment, on nothing and on planted truth."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.stats import t as student

import treeorg_core as tc
from treeorg_core.analysis.gene_tests import compare_genes
from treeorg_core.analysis.markers import LEAST_EFFECT
from treeorg_core.cohorts.normalised import Normalised
from treeorg_core.runs.run import as_run
from treeorg_core.views import genes, tables
from treeorg_core.views.view import View

from .clinical import LEVELS, PAIRS, PATIENTS
from .rows import Row

GENES = 1000
NAMES = pd.Index([f"g{number}" for number in range(GENES)])

Maker = Callable[[Generator, np.ndarray], tc.Cohort]
"""A cohort around log2 changes, genes by samples. Its genes rise in spread or in level."""


def logs(rng: Generator, changes: np.ndarray) -> tc.Cohort:
    noise = rng.normal(size=changes.shape) * np.linspace(0.3, 1.2, GENES)[:, None]
    return _cohort(rng.normal(8, 1.5, (GENES, 1)) + changes + noise, "log")


def counts(rng: Generator, changes: np.ndarray, level: float = 5) -> tc.Cohort:
    """Negative binomial, with depths eightfold apart."""
    means = np.exp(np.sort(rng.normal(level, 1.5, (GENES, 1)), axis=0)) * 2**changes
    means *= 2 ** rng.uniform(-1.5, 1.5, changes.shape[1])
    return _cohort(rng.poisson(means * rng.gamma(10, 1 / 10, means.shape)), "counts")


KINDS: dict[str, Maker] = {
    "logs": logs,
    "counts of uneven depth": counts,
    "sparse cells": partial(counts, level=-1.5),
}


def rows(trials: int) -> Iterator[Row]:
    """Each cohort stands for 200 trials."""
    for part in (_marker_rows, _test_rows, _folder_rows):
        yield from part(max(trials // 200, 3))


def _cohort(values: np.ndarray, scale: str) -> tc.Cohort:
    samples = [f"s{number}" for number in range(values.shape[1])]
    return tc.Cohort(values=pd.DataFrame(values.astype(float), NAMES, samples), scale=scale)


def _share(statistic: str, data: str, nominal: float | str, found: list) -> Row:
    every = np.concatenate([np.ravel(each) for each in found])
    return Row(statistic, data, nominal, float(every.mean()), len(every))


def _marker_rows(cohorts: int) -> Iterator[Row]:
    raised = np.arange(GENES) % 4 == 0
    for kind in ("logs", "counts of uneven depth"):
        rng, false, true = np.random.default_rng(0), [], []
        for _ in range(cohorts):
            cohort = KINDS[kind](rng, np.outer(raised, np.arange(60) < 30) * 2.0)
            table = tc.find_markers(tc.organize(cohort), 2, cohort).query("folder == 1")
            effect = table.set_index("feature")["effect"].reindex(NAMES).abs().to_numpy()
            false.append(2 * student.sf(effect[~raised] * np.sqrt(15), 58) < 0.05)
            true.append(effect[raised] >= LEAST_EFFECT)
        yield _share("Marker effect", f"Beside a quarter that are raised, {kind}", 0.05, false)
        yield _share("Marker effect", f"That quarter, raised fourfold, {kind}", "planted", true)


def _p_values(
    rng: Generator, make: Maker, first: np.ndarray, patients: np.ndarray, change: float
) -> np.ndarray:
    """Of the tenth of the genes that are raised, if any are. A patient's samples are alike."""
    raised = np.arange(GENES) % 10 == 0
    own = rng.normal(0, 0.5, (GENES, patients.max() + 1))[:, patients]
    cohort = make(rng, own * (len(set(patients)) < len(first)) + change * np.outer(raised, first))
    sides = np.flatnonzero(first), np.flatnonzero(~first)
    p = compare_genes(Normalised.of(cohort), *sides, pd.Series(patients)).p
    return p[~np.isnan(p) & (raised | (change == 0))]


def _test_rows(cohorts: int) -> Iterator[Row]:
    designs = {
        "4 against 4, counts": (counts, np.arange(8) < 4, np.arange(8)),
        "3 against 40, counts": (counts, np.arange(43) < 3, np.arange(43)),
        "10 against 100, sparse cells": (
            KINDS["sparse cells"],
            np.arange(110) < 10,
            np.arange(110),
        ),
        "100 patients, 214 samples": (logs, PATIENTS % 2 == 0, PATIENTS),
        "30 pairs": (logs, np.arange(60) % 2 == 0, PAIRS),
    }
    rng = np.random.default_rng(0)
    for data, design in designs.items():
        p = [_p_values(rng, *design, 0) for _ in range(cohorts)]
        for level in LEVELS:
            yield _share("Gene test", data, level, [each < level for each in p])
    for data in ("4 against 4, counts", "30 pairs"):
        found = [_p_values(rng, *designs[data], 2) < 0.05 for _ in range(cohorts)]
        yield _share("Gene test", f"{data}, raised fourfold", "planted", found)


def _explored(rng: Generator, cohort: tc.Cohort, **sets: pd.Index) -> View:
    """With sets that are alike in spread or level, as real ones are. Half the genes organize."""
    for number, start in enumerate(np.linspace(0, GENES - 200, 30).astype(int)):
        sets[f"set {number}"] = NAMES[start + rng.permutation(200)[:60]]
    view = View.of(as_run(tc.organize(cohort, genes=GENES // 2)), cohort)
    return replace(view, gene_sets=sets).cut(samples=3, features=6)


def _programmes(view: View) -> list[bool]:
    return [not genes.why_no_enrichment(view, folder) for folder in view.folders("features")]


def _folder_rows(cohorts: int) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for kind, make in KINDS.items():
        views = (_explored(rng, make(rng, np.zeros((GENES, 90)))) for _ in range(cohorts))
        programmes, enriched = [], []
        for view in views:
            programmes.append(_programmes(view))
            # Past the page's refusal to test the folders of noise, which would make this 0.
            lists = product(view.folders(), (True, False))
            enriched += [(genes.enriched(view, *each).table["q"] < 0.05).any() for each in lists]
        yield _share("Gene folder is a programme", f"Noise, {kind}", 0.01, programmes)
        yield _share("Markers have an enriched set", f"Noise, {kind}", 0.05, enriched)
    programmes, enriched = [], []
    for _ in range(cohorts):
        module = rng.permutation(GENES) < 80
        cohort = counts(rng, np.outer(module, np.arange(90) < 30) * 1.0)
        # A third of the set lies in the module.
        members = [*rng.permutation(NAMES[module])[:20], *rng.permutation(NAMES[~module])[:40]]
        view = _explored(rng, cohort, planted=members)
        held = [view.members(f).isin(NAMES[module]).sum() for f in view.folders("features")]
        programmes.append(_programmes(view)[np.argmax(held)])
        found = tables.enriched_sets(view).query("set == 'planted' and tested != 'members'")
        enriched.append((found["q"] < 0.05).any())
    yield _share("Gene folder is a programme", "80 genes raised twofold", "planted", programmes)
    yield _share("Markers have an enriched set", "A third of it is raised", "planted", enriched)
