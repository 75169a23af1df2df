import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score, silhouette_score

import treeorg_core as tc
from treeorg_core.organization import cuts

from ..planted import planted_cohort


@pytest.mark.parametrize("classes", [2, 3, 5, 8, 14])
def test_the_suggested_cut_is_the_planted_one(classes):
    result = tc.organize(planted_cohort(280, 168, classes)[0])
    assert result.suggested_folders("samples") == classes
    assert result.suggested_folders("features") == classes


@pytest.mark.parametrize(
    ("treated", "controls", "effect"), [(2, 2, 2), (3, 3, 2), (3, 9, 2), (15, 15, 1), (80, 20, 1)]
)
def test_two_conditions_open_as_two_folders(treated, controls, effect):
    condition = np.arange(treated + controls) < treated
    response = np.repeat([effect, -effect, 0], [50, 50, 400])[:, None]
    noise = np.random.default_rng(0).normal(size=(500, len(condition)))
    result = tc.organize(noise + response * condition)
    folders = result.sample_folders(result.suggested_folders("samples"))
    assert adjusted_rand_score(condition, folders) == 1


def test_a_faint_response_is_found_among_few_samples():
    condition = np.arange(30) < 15
    response = np.repeat([0.7, -0.7, 0], [100, 100, 1800])[:, None]
    result = tc.organize(np.random.default_rng(0).normal(size=(2000, 30)) + response * condition)
    assert adjusted_rand_score(condition, result.sample_folders(2)) > 0.7


def test_an_experiment_opens_on_its_conditions_without_its_failed_library(shared):
    counts = pd.read_csv(shared / "inputs" / "failed_library" / "counts.csv", index_col=0)
    result = tc.organize(counts.drop(columns="DMSO_rep4"))
    folders = result.sample_folders(result.suggested_folders("samples"))
    assert adjusted_rand_score(folders.index.str[:4], folders) == 1


def test_sample_scores_are_weighted_silhouettes():
    result = tc.organize(planted_cohort(signal=0.7)[0])
    values = result.values.to_numpy()
    scores = cuts.cut_scores(values, result.feature_tree, result.sample_tree, "samples")
    for k in (3, 7, 45):
        silhouette = silhouette_score(values.T, result.sample_folders(k), metric="cosine")
        assert scores[k] == pytest.approx(silhouette * k**0.05 * (1 - k / 90), abs=1e-5)


def test_a_thinned_cohort_gets_the_same_cuts(monkeypatch):
    monkeypatch.setattr(cuts, "_MOST_ITEMS", 60)
    result = tc.organize(planted_cohort(240, 300, 4, signal=3)[0])
    assert [result.suggested_folders(axis) for axis in ("samples", "features")] == [4, 4]


def test_the_order_of_the_file_changes_no_score():
    values = planted_cohort(signal=0.3)[0]
    shuffled = values.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
    for axis in ("samples", "features"):
        first, second = (
            cuts.cut_scores(run.values.to_numpy(), run.feature_tree, run.sample_tree, axis)
            for run in map(tc.organize, (values, shuffled))
        )
        assert first == second


def test_the_next_cuts_are_the_other_planted_levels():
    rng, fine = np.random.default_rng(0), np.arange(120) % 6
    values = sum(rng.normal(size=(200, 6))[:, groups] for groups in (fine, fine // 3, fine // 3))
    result = tc.organize(values + rng.normal(size=values.shape))
    assert result.next_cuts("samples", 2) == (None, 6)
    assert result.next_cuts("samples", 4) == (2, 6)
    assert result.next_cuts("samples", 120) == (result.suggested_folders("samples"), None)


def test_the_examples_gene_cut_has_its_programmes_and_its_noise_apart():
    result = tc.organize(tc.simulated_cohort())
    folders = result.feature_folders(result.suggested_folders("features"))
    assert adjusted_rand_score(folders.index.str.split("-").str[0], folders) > 0.99


@pytest.mark.parametrize("samples", [4, 12, 60, 400])
def test_unrelated_genes_get_the_fewest_folders(samples):
    values = np.random.default_rng(0).normal(size=(500, samples))
    assert tc.organize(values).suggested_folders("features") == 2


def test_a_stored_run_is_cut_without_a_compiler():
    code = (
        "import sys; from treeorg_core.runs.storage import load_run;"
        "run = load_run(sys.argv[1]); run.suggested_folders('samples');"
        "run.next_cuts('features', 3); sys.exit('numba' in sys.modules)"
    )
    released = Path(__file__).parents[1] / "fixtures" / "0.1.0" / "out"
    assert subprocess.run([sys.executable, "-c", code, released]).returncode == 0
