import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.stats import zscore

import treeorg_core as tc
from treeorg_core.trees.heights import split_shares, with_variance_heights

from ..planted import as_sets, random_levels


def within_squares(rows, labels):
    return sum(rows[labels == f].var(axis=0).sum() * (labels == f).sum() for f in set(labels))


@pytest.mark.parametrize("standardise", [False, True])
def test_a_share_is_what_the_split_takes_off_the_sum_of_squares(standardise):
    rows = np.random.default_rng(0).normal(size=(70, 150)) * np.arange(1, 71)[:, None] + 5
    tree = tc.PartitionTree.from_levels(random_levels(70, 0))
    scaled = zscore(rows, axis=1) if standardise else rows
    left = np.array([within_squares(scaled, tree.cut(k)) for k in range(1, 71)])
    np.testing.assert_allclose(split_shares(tree, rows, standardise), -np.diff(left) / left[0])


def test_a_ward_tree_gets_the_heights_of_scipys_ward():
    rows = np.random.default_rng(0).normal(size=(40, 5))
    ward = tc.from_linkage(linkage(rows, "ward"))
    expected = ward.heights / np.linalg.norm(ward.heights)
    np.testing.assert_allclose(with_variance_heights(ward, rows).heights, expected, atol=2e-6)


@pytest.mark.parametrize("spread", [0, 1])
def test_any_tree_can_be_cut_by_its_heights(spread):
    rows = spread * np.random.default_rng(0).normal(size=(50, 4))
    tree = with_variance_heights(tc.PartitionTree.from_levels(random_levels(50, 1)), rows)
    assert (tree.heights**2).sum() == pytest.approx(spread, abs=1e-4)
    for k in range(1, 50):
        assert as_sets(fcluster(tree.to_linkage(), k, "maxclust")) == as_sets(tree.cut(k))
