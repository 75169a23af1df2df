import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics import adjusted_rand_score

import treeorg_core as tc
from treeorg_core.builders import settling
from treeorg_core.builders.directions import column_components
from treeorg_core.builders.graph import ALL_PAIRS_ITEMS, NEIGHBOURS, from_landmarks
from treeorg_core.builders.metrics import CENTRE_SAMPLE, CorrelationMetric, L1Metric, evenly_spread
from treeorg_core.kernels.byte_l1 import all_byte_distances, as_bytes
from treeorg_core.organization.algorithm import SKETCHED_FROM, _iterate
from treeorg_core.organization.presets import method_for
from treeorg_core.organization.settings import Settings
from treeorg_core.progress import silent

from ..planted import planted_cohort

MANY = ALL_PAIRS_ITEMS + 1000


def scipy_l1(rows):
    return squareform(pdist(rows, "cityblock"))


@pytest.mark.parametrize("shape", [(2, 64), (67, 192), (131, 4160)])
def test_byte_distances_are_scipys(shape):
    rows = np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)
    assert (all_byte_distances(rows) == scipy_l1(rows)).all()


@pytest.mark.parametrize("avx2", [False, True])
def test_byte_distances_are_scipys_on_older_processors(tmp_path, avx2):
    if avx2 and not get_host_cpu_features().get("avx2"):
        pytest.skip("this processor cannot run AVX2")
    code = (
        "import numpy as np; from scipy.spatial.distance import cdist;"
        "from treeorg_core.kernels.byte_l1 import byte_distances;"
        "x = np.random.default_rng(0).integers(256, size=(9, 192), dtype=np.uint8);"
        "assert (byte_distances(x, np.arange(9), np.arange(9)) == cdist(x, x, 'cityblock')).all()"
    )
    env = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    env["NUMBA_CPU_FEATURES"] = "+avx2" if avx2 else ""
    assert subprocess.run([sys.executable, "-c", code], env=env).returncode == 0


def test_rounding_keeps_distances_although_weights_differ_a_thousandfold():
    rng = np.random.default_rng(0)
    x = rng.standard_t(3, (1000, 50)) * np.geomspace(1e-3, 1, 1000)[:, None] ** 3
    rounded = squareform(all_byte_distances(as_bytes(x.astype(np.float32))))
    ratios = rounded / pdist(x.T, "cityblock")
    assert np.ptp(ratios) < 0.01 * ratios.mean()


def test_correlations_are_the_cosines_of_the_centred_distances():
    x = np.random.default_rng(0).normal(size=(400, 60)).astype(np.float32)
    centring = np.eye(60) - 1 / 60
    gram = -centring @ scipy_l1(x.T) @ centring
    expected = gram / np.sqrt(np.outer(gram.diagonal(), gram.diagonal()))
    metric, items = L1Metric(x), np.arange(60)
    np.testing.assert_allclose(metric.correlations(), expected, atol=1e-5)
    np.testing.assert_allclose(
        metric.correlations_between(items[:9], items), expected[:9], atol=0.01
    )


def test_the_search_finds_most_true_neighbours():
    metric = L1Metric(planted_cohort(200, MANY, 6, signal=1)[0].to_numpy(np.float32))
    exact = metric.correlations()
    np.fill_diagonal(exact, -1)
    true, found = np.argsort(-exact[:200])[:, :NEIGHBOURS], from_landmarks(metric, 0)[1][:200]
    assert (true[:, :, None] == found[:, None]).any(axis=2).mean() > 0.9


def test_many_samples_are_organized_without_an_array_of_all_pairs():
    n = 2 * MANY
    values, _, subtypes = planted_cohort(60, n, 5, signal=3)
    tracemalloc.start()
    result = tc.organize(values, iterations=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert adjusted_rand_score(subtypes, result.sample_folders(5)) > 0.99
    assert peak < n * n


def test_many_genes_are_organized_without_an_array_of_all_pairs():
    n = 2 * MANY
    values, modules, _ = planted_cohort(n, 60, 4, signal=3)
    tracemalloc.start()
    result = tc.organize(values, genes=n, iterations=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert adjusted_rand_score(modules, result.feature_folders(4)) > 0.99
    assert peak < n * n


def test_sketched_trees_lead_to_the_planted_folders_and_to_a_rare_one():
    values, modules, subtypes = planted_cohort(600, SKETCHED_FROM, 5, signal=0.7)
    values.iloc[:30, :12] += 3
    subtypes[:12] = 5
    result = tc.organize(values)
    assert adjusted_rand_score(subtypes, result.sample_folders(6)) > 0.99
    assert adjusted_rand_score(modules[30:], result.feature_folders(5)[30:]) > 0.99


def test_auto_goes_on_from_the_same_sketches_as_a_fixed_number_of_iterations():
    z = planted_cohort(40, SKETCHED_FROM, signal=0.5)[0].to_numpy(np.float32)
    auto, fixed = (
        list(_iterate(z, method_for(Settings(iterations=given)), (), 2, silent))[-1]
        for given in ("auto", 2)
    )
    assert (auto.sample_tree.order == fixed.sample_tree.order).all()
    assert (auto.feature_tree.order == fixed.feature_tree.order).all()


def test_many_identical_samples_stay_together():
    kinds = np.random.default_rng(0).integers(3, size=MANY)
    result = tc.organize(np.random.default_rng(0).normal(size=(30, 3))[:, kinds], iterations=1)
    assert adjusted_rand_score(kinds, result.sample_folders(3)) == 1


def test_shallow_cells_go_with_their_types_among_many():
    rng = np.random.default_rng(0)
    rates = rng.lognormal(0, 1.5, 1000) * np.where(rng.random((10, 1000)) < 0.03, 6, 1)
    types, depths = rng.integers(10, size=MANY), 500 * rng.lognormal(0, 0.35, MANY)
    counts = rng.poisson((rates / rates.sum(axis=1, keepdims=True))[types] * depths[:, None])
    assert adjusted_rand_score(types, tc.organize(counts.T).sample_folders(10)) > 0.95


def test_folders_too_large_to_link_keep_their_borders_and_their_groups(monkeypatch):
    rng = np.random.default_rng(0)
    planted = rng.integers(24, size=3000)
    points = (rng.normal(0, 4, (24, 30))[planted] + rng.normal(size=(3000, 30))).astype(np.float32)
    whole = settling.settled_tree(points)
    monkeypatch.setattr(settling, "_MOST_LINKED", 200)
    monkeypatch.setattr(settling, "_PART_ITEMS", 25)
    in_parts = settling.settled_tree(points)
    assert adjusted_rand_score(whole.cut(8), in_parts.cut(8)) == 1
    assert adjusted_rand_score(planted, in_parts.cut(24)) == 1


def test_components_of_columns_are_those_of_numpys_correlations():
    rng = np.random.default_rng(0)
    z = rng.normal(size=(90, 3)) @ rng.normal(size=(3, 700)) * rng.uniform(0.1, 9, 700)
    z += rng.normal(0, 20, 700)
    expected = np.corrcoef(z.T)
    z[:, 0], expected[0], expected[:, 0] = 7, 0, 0
    points = column_components(z.astype(np.float32), 0, 8).principal()
    np.testing.assert_allclose(points @ points.T, expected, atol=1e-3)


@pytest.mark.parametrize("those", [np.array([5, 299]), evenly_spread(300, CENTRE_SAMPLE)])
def test_some_correlations_are_numpys(those):
    rows, these = np.random.default_rng(0).normal(3, 2, (300, 40)), np.array([7, 5, 120])
    found = CorrelationMetric(rows).correlations_between(these, those)
    np.testing.assert_allclose(found, np.corrcoef(rows)[np.ix_(these, those)], atol=1e-12)
