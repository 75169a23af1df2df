"""The paper's statements on random trees, against dense matrices built from the definitions."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist, squareform

import treeorg_core as tc
from treeorg_core.transforms.nearest import LearnedMetric, l1_between

from ..planted import random_levels

sizes, seeds, exponents = st.integers(2, 25), st.integers(0, 999), st.floats(-2, 2)


def random_tree(n, seed):
    return tc.PartitionTree.from_levels(random_levels(n, seed))


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


def dense(tree):
    """S, M and Δ, folder by folder."""
    levels, structure, parents = tree.levels, [], []
    for level, labels in enumerate(levels):
        for label in np.unique(labels) if level else labels:
            members = labels == label
            structure.append(members)
            if level + 1 < len(levels):
                parent = levels[level + 1] == levels[level + 1][members][0]
                parents.append(parent / parent.sum())
    s = np.array(structure, float)
    m = s / s.sum(axis=1, keepdims=True)
    return s, m, m - np.array([*parents, np.zeros(tree.n_leaves)])


def by_size(s, beta):
    return (s.sum(axis=1) / s.shape[1]) ** beta


@given(sizes, seeds)
def test_operators_follow_their_definitions(n, seed):
    transform, z = tc.TreeTransform(random_tree(n, seed)), noise(seed, n, 4)
    s, m, delta = dense(transform.tree)
    np.testing.assert_array_equal(transform.structure_matrix.toarray(), s)
    np.testing.assert_allclose(transform.averaging_matrix.toarray(), m)
    np.testing.assert_allclose(transform.difference_matrix.toarray(), delta, atol=1e-12)
    np.testing.assert_allclose(transform.averages(z), m @ z, atol=1e-12)
    np.testing.assert_allclose(transform.differences(z[:, 0]), delta @ z[:, 0], atol=1e-12)
    assert transform.sizes.tolist() == s.sum(axis=1).tolist()
    assert (transform.structure_matrix.sum(axis=0) == transform.levels.max() + 1).all()
    row_sums = transform.difference_matrix.sum(axis=1)
    np.testing.assert_allclose(row_sums, np.arange(len(s)) == len(s) - 1, atol=1e-12)


@given(sizes, seeds)
def test_the_difference_transform_is_inverted_by_the_structure(n, seed):
    transform, z = tc.TreeTransform(random_tree(n, seed)), noise(seed, n, 4)
    identity = transform.structure_matrix.T @ transform.difference_matrix
    np.testing.assert_allclose(identity.toarray(), np.eye(n), atol=1e-12)
    np.testing.assert_allclose(transform.inverse(transform.differences(z)), z, atol=1e-12)
    energy = transform.sizes @ transform.differences(z) ** 2
    np.testing.assert_allclose(energy, (z**2).sum(axis=0))


@given(sizes, seeds, st.floats(0, 3), st.integers(1, 5))
def test_filters_act_on_the_differences(n, seed, min_energy, min_size):
    transform, z = tc.TreeTransform(random_tree(n, seed)), noise(seed, n, 4)
    s, _, delta = dense(transform.tree)
    np.testing.assert_allclose(transform.filter(z, np.tanh), s.T @ np.tanh(delta @ z), atol=1e-12)
    size = s.sum(axis=1, keepdims=True)
    kept = (size * (delta @ z) ** 2 >= min_energy) & (size >= min_size)
    kept[-1] = True
    denoised = transform.denoise(z, min_energy=min_energy, min_size=min_size)
    np.testing.assert_allclose(denoised, s.T @ (kept * (delta @ z)), atol=1e-9)


@pytest.mark.parametrize("options", [{"min_energy": 9}, {"min_size": 20}])
def test_denoising_recovers_a_signal_that_is_constant_on_folders(options):
    leaves = np.arange(400)
    tree = tc.PartitionTree.from_levels([leaves, leaves // 5, leaves // 50, leaves * 0])
    signal = 3 * noise(0, 8)[leaves // 50]
    denoised = tc.TreeTransform(tree).denoise(signal + noise(1, 400), **options)
    assert np.mean((denoised - signal) ** 2) < 0.1


@given(sizes, seeds, exponents)
def test_the_tree_metric_is_weighted_l1_between_averages(n, seed, beta):
    tree, z = random_tree(n, seed), noise(seed, n, 5)
    s, m, _ = dense(tree)
    expected = squareform(pdist((by_size(s, beta)[:, None] * (m @ z)).T, "cityblock"))
    for weights in (tc.StructuralWeights(beta=beta), tc.FolderWeights(by_size(s, beta))):
        np.testing.assert_allclose(tc.tree_distances(z, tree, weights), expected)


@given(sizes, sizes, seeds)
def test_joint_transforms_and_their_inverse(rows, columns, seed):
    joint = tc.JointTransform(random_tree(rows, seed), random_tree(columns, seed + 1))
    (_, m_x, d_x), (_, m_y, d_y) = dense(joint.row_tree), dense(joint.column_tree)
    z = noise(seed, rows, columns)
    np.testing.assert_allclose(joint.averages(z), m_x @ z @ m_y.T, atol=1e-12)
    np.testing.assert_allclose(joint.differences(z), d_x @ z @ d_y.T, atol=1e-12)
    np.testing.assert_allclose(joint.inverse(joint.differences(z)), z, atol=1e-12)


@given(sizes, sizes, seeds, exponents, exponents)
def test_the_joint_metric_sums_over_all_pairs_of_folders(rows, columns, seed, beta_x, beta_y):
    trees = random_tree(rows, seed), random_tree(columns, seed + 1)
    z = noise(seed, rows, columns, 3)
    gap = z[:, :, 0] - z[:, :, 2]
    expected = sum(
        abs(gap[np.ix_(i, j)].mean()) * i.mean() ** beta_x * j.mean() ** beta_y
        for i in dense(trees[0])[0] > 0
        for j in dense(trees[1])[0] > 0
    )
    distances = tc.joint_tree_distances(
        z, *trees, tc.StructuralWeights(0, beta_x), column_weights=tc.StructuralWeights(0, beta_y)
    )
    assert distances[0, 2] == pytest.approx(expected)


@given(sizes, sizes, seeds)
def test_joint_data_driven_weights_come_from_the_whole_array(rows, columns, seed):
    trees = random_tree(rows, seed), random_tree(columns, seed + 1)
    (_, m_x, d_x), (_, m_y, d_y) = map(dense, trees)
    z = noise(seed, rows, columns, 3)
    w_x = np.sqrt((np.einsum("ix,xyt->iyt", d_x, z) ** 2).sum(axis=(1, 2)))
    w_y = np.sqrt((np.einsum("jy,xyt->jxt", d_y, z) ** 2).sum(axis=(1, 2)))
    expected = w_x @ np.abs(m_x @ (z[:, :, 0] - z[:, :, 1]) @ m_y.T) @ w_y
    distances = tc.joint_tree_distances(z, *trees, tc.DataDrivenWeights())
    assert distances[0, 1] == pytest.approx(expected)


def test_the_joint_metric_agrees_with_the_authors_code(shared):
    reference = json.loads((shared / "reference" / "small_tree.json").read_text())
    trees = (tc.PartitionTree.from_levels(reference[f"{a}_tree"]) for a in ("feature", "sample"))
    z = np.dstack([reference["Z"], reference["Z2"]])
    distances = tc.joint_tree_distances(z, *trees, tc.StructuralWeights(beta=1))
    assert distances[0, 1] == pytest.approx(reference["joint_distance_Z_Z2_beta_1"], abs=1e-9)


@given(sizes, seeds, st.sampled_from([tc.DataDrivenWeights(), tc.StructuralWeights(0.5, -1)]))
def test_the_multi_tree_transform_gives_the_mean_of_the_metrics(n, seed, weights):
    trees, z = [random_tree(n, seed + i) for i in range(3)], noise(seed, n, 5)
    multi = tc.MultiTreeTransform(trees)
    rows = sum(len(dense(tree)[0]) for tree in trees) - 2 * (1 + n)
    assert multi.averaging_matrix.shape == (rows, n)
    coefficients = multi.folder_weights(z, weights)[:, None] * multi.averages(z)
    mean = np.mean([tc.tree_distances(z, tree, weights) for tree in trees], axis=0)
    np.testing.assert_allclose(squareform(pdist(coefficients.T, "cityblock")), mean)


@given(sizes, seeds, st.floats(0, 0.5))
def test_pruning_loses_no_more_than_its_tolerance(n, seed, tolerance):
    tree, z, weights = random_tree(n, seed), noise(seed, n, 6), tc.StructuralWeights(beta=2)
    whole = tc.tree_distances(z, tree, weights)
    pruned = tc.tree_distances(z, tree, tc.PrunedWeights(weights, tolerance))
    assert (pruned <= whole + 1e-12).all()
    assert pruned.sum() >= (1 - tolerance) * whole.sum() - 1e-9


def test_pruning_drops_the_leaves_when_large_folders_dominate():
    transform, z = tc.TreeTransform(random_tree(300, 0)), noise(0, 300, 20)
    weights = tc.PrunedWeights(tc.StructuralWeights(beta=3))(transform.tree, transform.averages(z))
    assert not weights[transform.levels == 0].any()
    assert weights[-1] == 1


def test_a_learned_metric_keeps_the_weights_of_its_own_columns():
    tree, known, new = random_tree(30, 0), noise(0, 30, 40), noise(1, 30, 70)
    _, m, delta = dense(tree)
    weights = np.linalg.norm(delta @ known, axis=1)
    expected = cdist((m @ new).T, (m @ known).T, "cityblock", w=weights)
    metric = LearnedMetric.on(known, tree, tc.DataDrivenWeights())
    distances = l1_between(metric.points(new), metric.points(known))
    np.testing.assert_allclose(distances / distances.max(), expected / expected.max(), rtol=1e-5)


TREE, OTHER = random_tree(5, 0), random_tree(4, 0)
FOLDERS = len(TREE.folders.size)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tc.TreeTransform(TREE).averages(np.ones(4)), "5 leaves"),
        (lambda: tc.TreeTransform(TREE).inverse(np.ones(5)), "row for each folder"),
        (lambda: tc.JointTransform(TREE, OTHER).averages(np.ones((4, 5))), "rows first"),
        (lambda: tc.MultiTreeTransform([TREE, OTHER]), r"\[5, 4\] leaves"),
        (lambda: tc.joint_tree_distances(np.ones((5, 4)), TREE, OTHER, None), "three axes"),
        (lambda: tc.tree_distances(np.eye(5), TREE, tc.FolderWeights([1])), "each folder"),
        (lambda: tc.tree_distances(np.eye(5), TREE, tc.FolderWeights([-1] * FOLDERS)), "least 0"),
        (lambda: tc.PrunedWeights(tc.DataDrivenWeights(), 1), "below 1"),
    ],
)
def test_what_does_not_fit_the_tree_is_refused(call, message):
    with pytest.raises(tc.InputError, match=message):
        call()
