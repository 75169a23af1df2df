import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics import adjusted_rand_score

from treeorg_core import PartitionTree
from treeorg_core.builders.embedding import Embedding, dense_embedding, leading_eigenvectors
from treeorg_core.builders.flexible import flexible_tree
from treeorg_core.builders.metrics import L1Metric
from treeorg_core.builders.settling import settled_tree
from treeorg_core.builders.ward import ward_cut, ward_tree
from treeorg_core.kernels.median import median_between
from treeorg_core.trees.seriation import seriated

from ..planted import as_sets, random_levels

seeds = st.integers(0, 999)


def normal(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


@given(st.integers(2, 60), st.integers(1, 9), seeds)
def test_ward_tree_has_the_cuts_of_scipys(n, dimensions, seed):
    points = normal(seed, n, dimensions)
    tree, expected = ward_tree(points), linkage(points, "ward")
    for k in range(1, n):
        assert as_sets(tree.cut(k)) == as_sets(fcluster(expected, k, "maxclust"))


@pytest.mark.parametrize("shape", ["cloud", "chain"])
def test_ward_is_scipys_among_more_clusters_than_it_keeps_costs_for(shape):
    # Where each gap is smaller than the last, one chain of neighbours runs through all points.
    points = normal(0, 500, 21) if shape == "cloud" else 0.97 ** np.arange(200.0)[:, None]
    tree, expected = ward_tree(points), linkage(points, "ward")
    for k in range(1, len(points), 7):
        assert as_sets(tree.cut(k)) == as_sets(fcluster(expected, k, "maxclust"))


def test_ward_merges_each_group_as_if_it_were_alone():
    points, groups = normal(0, 300, 6), np.random.default_rng(0).integers(4, size=300)
    labels = ward_cut(points, groups, 40)
    for own in (groups == group for group in range(4)):
        alone = fcluster(linkage(points[own], "ward"), len(set(labels[own])), "maxclust")
        assert as_sets(labels[own]) == as_sets(alone)


@pytest.mark.parametrize(
    "spectrum",
    [np.linspace(1, -0.2, 400), np.r_[1, 1, 1, 0.5, np.zeros(396)], np.zeros(400)],
    ids=["dense", "repeated", "none"],
)
def test_the_leading_eigenvectors_are_the_planted_ones(spectrum):
    turn = np.linalg.qr(normal(0, 400, 400))[0]
    matrix = ((turn * spectrum) @ turn.T).astype(np.float32)
    found = leading_eigenvectors(lambda x: x @ matrix, 400, 12, 0)
    np.testing.assert_allclose(found.values, spectrum[:12], atol=1e-4)
    np.testing.assert_allclose(matrix @ found.vectors, found.vectors * found.values, atol=1e-4)
    np.testing.assert_allclose(found.vectors.T @ found.vectors, np.eye(12), atol=1e-4)


@pytest.mark.parametrize("n", [2, 3, 50, 400])
@pytest.mark.parametrize("decimals", [0, 6])
def test_median_is_numpys_even_among_ties(n, decimals):
    pairs = pdist(normal(0, n, 3)).round(decimals)
    assert median_between(squareform(pairs)) == np.median(pairs)


@pytest.mark.parametrize("n", [40, 350])
def test_dense_embedding_holds_eigenvectors_of_the_random_walk(n):
    x = normal(0, 4, n)
    pairs = pdist(x.T, "cityblock")
    affinity = np.exp(-squareform(pairs) / np.median(pairs))
    affinity /= np.outer(affinity.sum(axis=1), affinity.sum(axis=1))
    walk = affinity / affinity.sum(axis=1, keepdims=True)
    embedding = dense_embedding(L1Metric(x), seed=0)
    largest = np.sort(np.linalg.eigvals(walk).real)[::-1]
    np.testing.assert_allclose(embedding.values, largest[1:12], atol=1e-4)
    np.testing.assert_allclose(
        walk @ embedding.vectors, embedding.vectors * embedding.values, atol=5e-3
    )


def naive_flexible_levels(embedding, epsilon):
    folders = [[i] for i in range(len(embedding.vectors))]
    time = 1
    while len(folders) > 1:
        apart = squareform(pdist(embedding.at(time)))
        between = np.array([[apart[np.ix_(a, b)].mean() for b in folders] for a in folders])
        between = np.maximum(between, between.T)
        threshold = np.median(squareform(between, checks=False)) / epsilon
        np.fill_diagonal(between, np.inf)
        groups = [{i} for i in range(len(folders))]
        for turn, a in enumerate(np.argsort(between.min(axis=1), kind="stable")):
            for b in np.argsort(between[a])[:-1]:
                reach = threshold * 2.0 ** (1 - len(groups[b]))
                if len(groups[a]) == 1 and (turn == 0 or between[a, b] <= reach):
                    groups[b].add(a)
                    groups[a] = groups[b]
        folders = [[i for f in group for i in folders[f]] for group in set(map(frozenset, groups))]
        time *= 2
        yield set(map(frozenset, folders))


@pytest.mark.parametrize("epsilon", [0.5, 1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_flexible_tree_follows_its_rule(epsilon, seed):
    embedding = Embedding(normal(seed, 60, 5), np.array([0.9, 0.8, 0.7, 0.5, 0.3]))
    levels = [as_sets(level) for level in flexible_tree(embedding, epsilon).levels[1:]]
    assert levels == list(naive_flexible_levels(embedding, epsilon))


@pytest.mark.parametrize("n", [300, 1500])
def test_settling_recovers_overlapping_groups_better_than_ward(n):
    groups = np.arange(n) % 4
    points = normal(0, n, 8) + 3 * np.eye(8, dtype=np.float32)[groups]
    ideal = adjusted_rand_score(groups, points[:, :4].argmax(axis=1))
    settled, ward = (
        adjusted_rand_score(groups, f(points).cut(4)) for f in (settled_tree, ward_tree)
    )
    assert settled > max(ward, ideal - 0.04)


@given(st.integers(2, 60), seeds)
def test_seriation_keeps_every_cut(n, seed):
    tree = PartitionTree.from_levels(random_levels(n, seed))
    turned = seriated(tree, normal(seed, n, 3))
    assert turned.level_sizes == tree.level_sizes
    for k in range(1, n + 1):
        assert as_sets(turned.cut(k)) == as_sets(tree.cut(k))


@given(st.integers(2, 200), seeds)
def test_seriation_sorts_points_on_a_line(n, seed):
    points = normal(seed, n, 1)
    steps = np.diff(points[seriated(ward_tree(points), points).order, 0])
    assert np.abs(steps).sum() < 1.01 * np.ptp(points)
