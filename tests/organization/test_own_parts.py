"""Algorithm 1 with other builders, weights and starts, and on three axes."""

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

import treeorg_core as tc

from ..planted import as_sets, planted_cohort

VALUES, MODULES, SUBTYPES = planted_cohort()


@pytest.mark.parametrize(
    "options",
    [
        {"builder": "average"},
        {"builder": "ward", "start": "euclidean"},
        {"builder": "flexible", "start": "euclidean", "epsilon": 2},
        {"preset": "robust", "start": "euclidean"},
        {"weights": tc.PrunedWeights(tc.DataDrivenWeights(), 0.1)},
        {"weights": lambda tree, averages: averages.std(axis=1)},
    ],
)
def test_other_parts_find_planted_blocks(options):
    result = tc.organize_with(VALUES, **options)
    assert as_sets(result.sample_folders(3)) == as_sets(SUBTYPES)
    assert as_sets(result.feature_folders(3)) == as_sets(MODULES)


def test_without_other_parts_it_is_the_preset():
    own, usual = tc.organize_with(VALUES), tc.organize(VALUES, preset="paper")
    assert own.sample_tree.order.tolist() == usual.sample_tree.order.tolist()


def test_the_last_gene_tree_is_the_linkage_of_the_sample_trees_metric():
    result = tc.organize_with(VALUES, builder="complete")
    z = result.values.to_numpy().T
    distances = tc.tree_distances(z, result.sample_tree, tc.DataDrivenWeights())
    expected = fcluster(linkage(squareform(distances), "complete"), 9, "maxclust")
    assert as_sets(result.feature_folders(9)) == as_sets(expected)


def test_a_callers_builder_gets_the_chosen_first_metric():
    seen = []

    def build(distances):
        seen.append(distances)
        return tc.from_linkage(linkage(squareform(distances, checks=False), "average"))

    tc.organize_with(VALUES, builder=build, start="euclidean", iterations=1, prepare=False)
    assert [len(distances) for distances in seen] == [120, 90, 120]
    expected = np.linalg.norm(VALUES.to_numpy()[:, None] - VALUES.to_numpy(), axis=2)
    np.testing.assert_allclose(np.sort(seen[0], None), np.sort(expected, None), atol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"builder": "upgma"}, "'average'"),
        ({"builder": lambda distances: None}, "must return a PartitionTree"),
        ({"weights": lambda tree, averages: -(averages[:, 0] ** 2)}, "at least 0"),
        ({"weights": "data"}, "must be a function"),
        ({"start": "cosine"}, "'euclidean'"),
    ],
)
def test_unusable_parts_are_refused(options, message):
    with pytest.raises(tc.InputError, match=message):
        tc.organize_with(VALUES, **options)


@pytest.mark.parametrize("builder", ["flexible", "average"])
def test_all_three_axes_of_an_array_are_recovered(builder):
    rng = np.random.default_rng(0)
    groups = [rng.permutation(np.arange(n) % 3) for n in (30, 24, 12)]
    z = rng.normal(size=(3, 3, 3))[np.ix_(*groups)] + rng.normal(size=(30, 24, 12))
    trees = tc.organize_tensor(z, builder=builder)
    assert [as_sets(tree.cut(3)) for tree in trees] == [as_sets(group) for group in groups]


def test_a_constant_array_still_gives_trees():
    assert [tree.n_leaves for tree in tc.organize_tensor(np.zeros((4, 3, 2)))] == [4, 3, 2]
