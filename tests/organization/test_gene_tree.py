import numpy as np
import pytest
from scipy.stats import zscore
from sklearn.metrics import adjusted_rand_score

import treeorg_core as tc
from treeorg_core.builders.directions import components_of
from treeorg_core.kernels.l1 import l1_distances
from treeorg_core.transforms.metric import pattern_coordinates

from ..planted import planted_cohort, random_levels


def test_genes_group_by_pattern_however_their_spreads_differ():
    values, modules, _ = planted_cohort(240, 90, 4)
    spreads = np.random.default_rng(0).choice([0.1, 1, 10], (240, 1))
    result = tc.organize(values * spreads, prepare=False)
    assert adjusted_rand_score(modules, result.feature_folders(4)) == 1


def test_unrelated_genes_do_not_group_by_spread():
    rng = np.random.default_rng(0)
    spreads = rng.choice([0.5, 2], 400)
    result = tc.organize(rng.normal(size=(400, 60)) * spreads[:, None])
    assert abs(adjusted_rand_score(spreads > 1, result.feature_folders(4))) < 0.02


@pytest.mark.parametrize("options", [{"weighting": "structural", "beta": 1}, {"iterations": 1}])
def test_weighting_and_iterations_act_on_the_gene_tree(options):
    values = planted_cohort(signal=0.4)[0]
    default, changed = (tc.organize(values, **given).feature_folders(6) for given in ({}, options))
    assert adjusted_rand_score(default, changed) < 1


def test_patterns_are_compared_by_the_tree_metric_of_z_scores():
    z = np.random.default_rng(0).normal(3, np.arange(1, 9), (30, 8))
    tree, weights = tc.PartitionTree.from_levels(random_levels(30, 0)), tc.DataDrivenWeights()
    expected = tc.tree_distances(np.c_[zscore(z), np.zeros(30)], tree, weights)
    found = l1_distances(pattern_coordinates(np.c_[z, np.full(30, 0.1)], tree, weights))
    np.testing.assert_allclose(found / found.max(), expected / expected.max(), atol=1e-9)


def test_components_give_back_correlations_of_low_rank():
    correlations = np.corrcoef(np.random.default_rng(0).normal(size=(200, 12))).astype(np.float32)
    found = components_of(correlations, 0)
    assert len(found.values) == 11
    restored = found.vectors * found.values @ found.vectors.T
    np.testing.assert_allclose(restored, correlations, atol=1e-4)
