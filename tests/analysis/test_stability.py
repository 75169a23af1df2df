from dataclasses import replace

import numpy as np
import pytest

import treeorg_core as tc
from treeorg_core.analysis.stability import FILE, Stability
from treeorg_core.export.methods import methods_paragraph
from treeorg_core.organization.baseline import average_linkage
from treeorg_core.organization.settings import Settings
from treeorg_core.views import tables

from ..explored import view_of
from ..planted import planted_cohort

PLANTED, NOISE = planted_cohort()[0], planted_cohort(signal=0)[0]


@pytest.fixture(scope="module")
def noise():
    return tc.measure_stability(tc.organize(NOISE))


@pytest.fixture(scope="module")
def noises(noise):
    others = (planted_cohort(signal=0, seed=seed)[0] for seed in (1, 2, 3))
    return [noise, *(tc.measure_stability(tc.organize(values)) for values in others)]


@pytest.mark.parametrize("preset", ["robust", "paper"])
def test_planted_folders_are_stable(preset):
    stability = tc.measure_stability(tc.organize(PLANTED, preset=preset), repeats=10)
    assert (stability.sample_folders(3) > 0.9).all()
    assert stability.feature_folders(3).mean() > 0.9


@pytest.mark.parametrize("k", [2, 3, 5])
def test_folders_of_noise_are_not(noises, k):
    assert np.mean([noise.sample_folders(k).mean() for noise in noises]) < 0.65
    for noise in noises:
        view = replace(view_of(noise.result, samples=k), stability=noise)
        assert "stable" not in [tables.stability_word(view, folder) for folder in view.folders()]


def test_a_refinement_is_judged_on_its_own_samples():
    result = tc.organize(PLANTED)
    folders = result.sample_folders(3)
    local = tc.refine(result, folders.index[folders == 1])
    assert tc.measure_stability(local, repeats=10).sample_folders(3).mean() < 0.65


def test_average_linkage_is_repeated_by_average_linkage(monkeypatch):
    result = average_linkage(PLANTED, Settings())
    monkeypatch.delattr("treeorg_core.analysis.resampling.bi_organize")
    assert (tc.measure_stability(result).sample_folders(3) > 0.9).all()


def test_a_large_cohort_is_repeated_with_one_iteration_and_the_methods_say_so(tmp_path):
    values = np.random.default_rng(0).normal(size=(30, 1000))
    values[:10, :400] += 2
    once, twice = (
        tc.measure_stability(tc.organize(values, iterations=n), repeats=2) for n in (1, 2)
    )
    assert (twice.sample_folders(2) > 0.95).all()
    twice.save(tmp_path)
    said = [
        "and with one iteration" in methods_paragraph(replace(view_of(each.result), stability=each))
        for each in (once, Stability.load(twice.result, tmp_path))
    ]
    assert said == [False, True]


def test_the_score_is_the_mean_best_jaccard_overlap(noise):
    trees, bounds = noise.replicates["samples"], noise.result.sample_tree.bounds(4)
    assert trees.leaves.shape == (20, 72)
    assert set(np.bincount(trees.leaves.ravel())) == {16}
    for number, score in noise.sample_folders(4).items():
        best = []
        for leaves, splits in zip(trees.leaves, trees.splits, strict=True):
            own = set(range(bounds[number - 1], bounds[number])) & set(leaves)
            parts = map(set, np.split(leaves, sorted(splits[:3])))
            best.append(max(len(own & part) / len(own | part) for part in parts))
        assert score == pytest.approx(np.mean(best))


def test_any_branch_is_scored_in_the_nearest_cut_that_has_it(noise):
    shown = view_of(noise.result, samples=5)
    cuts = {k: [folder.node for folder in shown.cut(samples=k).folders()] for k in range(1, 91)}
    for node in range(179):
        k = min((k for k in cuts if node in cuts[k]), key=lambda k: abs(k - 5))
        folder = shown.branch("samples", node)
        expected = noise.replicates["samples"].overlap(folder.start, folder.stop, k)
        np.testing.assert_equal(noise.score(folder, 5), expected)
        assert 0 < expected <= 1 if folder.size >= 5 else np.isnan(expected)


def test_it_is_stored_and_damage_is_told(noise, tmp_path):
    noise.save(tmp_path)
    assert Stability.load(noise.result, tmp_path).sample_folders(4).equals(noise.sample_folders(4))
    (tmp_path / FILE).write_bytes((tmp_path / FILE).read_bytes()[:500])
    with pytest.raises(tc.InputError, match="damaged"):
        Stability.load(noise.result, tmp_path)


def test_what_cannot_be_repeated_is_refused(noise):
    with pytest.raises(tc.InputError, match="this kind of run"):
        tc.measure_stability(replace(noise.result, origin="merged"))
    with pytest.raises(tc.InputError, match="at least 8 samples"):
        tc.measure_stability(tc.organize(NOISE.iloc[:, :7]))
    with pytest.raises(tc.InputError, match="repeats must be"):
        tc.measure_stability(noise.result, repeats=1)
