import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

import treeorg_core as tc
from treeorg_core.kernels.l1 import l1_distances
from treeorg_core.transforms.haar import haar_transform

from ..planted import random_levels

sizes, seeds = st.integers(2, 30), st.integers(0, 999)


def naive_distances(z, levels, weigh):
    """The metric's definition, folder by folder."""
    total = np.zeros((z.shape[1], z.shape[1]))
    for level, labels in enumerate(levels):
        depth = len(levels) - 1 - level
        for label in np.unique(labels):
            members = labels == label
            mean, above = z[members].mean(axis=0), 0
            if depth:
                above = z[levels[level + 1] == levels[level + 1][members][0]].mean(axis=0)
            total += weigh(depth, members.mean(), mean - above) * np.abs(mean[:, None] - mean)
    return total


@given(sizes, seeds, st.floats(-2, 2), st.floats(-2, 2))
def test_structural_metric_follows_its_definition(n, seed, alpha, beta):
    z, levels = np.random.default_rng(seed).normal(size=(n, 5)), random_levels(n, seed)
    expected = naive_distances(
        z, levels, lambda depth, share, _: 2 ** (-alpha * depth) * share**beta
    )
    tree = tc.PartitionTree.from_levels(levels)
    np.testing.assert_allclose(
        tc.tree_distances(z, tree, tc.StructuralWeights(alpha, beta)), expected
    )


@given(sizes, seeds)
def test_data_driven_metric_of_several_trees_is_the_mean_of_their_metrics(n, seed):
    z = np.random.default_rng(seed).normal(size=(n, 5))
    several = [random_levels(n, seed + i) for i in range(3)]
    each = [
        naive_distances(z, levels, lambda _, __, gap: np.linalg.norm(gap)) for levels in several
    ]
    trees = [tc.PartitionTree.from_levels(levels) for levels in several]
    np.testing.assert_allclose(
        tc.tree_distances(z, trees, tc.DataDrivenWeights()), np.mean(each, 0)
    )


@given(sizes, seeds)
def test_haar_basis_is_orthonormal_and_sparse_on_folders(n, seed):
    tree = tc.PartitionTree.from_levels(random_levels(n, seed))
    basis = haar_transform(np.eye(n), tree)
    np.testing.assert_allclose(basis @ basis.T, np.eye(n), atol=1e-12)
    constant_on_folders = np.random.default_rng(seed).normal(size=n)[tree.levels[1]]
    assert np.count_nonzero(np.abs(basis @ constant_on_folders) > 1e-9) <= tree.level_sizes[1]


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 2e-5), (np.float64, 1e-12)])
@pytest.mark.parametrize("shape", [(1, 2), (3, 17), (257, 129), (600, 300)])
def test_l1_kernel_agrees_with_scipy_despite_a_large_offset(shape, dtype, tolerance):
    x = (np.random.default_rng(0).normal(size=shape) + 1000).astype(dtype)
    x[:, -1] = x[:, 0]
    distances, expected = l1_distances(x), squareform(pdist(x.T, "cityblock"))
    assert distances.dtype == dtype
    assert distances[0, -1] == 0
    np.testing.assert_allclose(distances, expected, atol=tolerance * expected.max())


def test_an_all_zero_matrix_has_zero_distances():
    tree = tc.PartitionTree.from_levels(random_levels(5, 0))
    assert not tc.tree_distances(np.zeros((5, 3)), tree, tc.DataDrivenWeights()).any()


@pytest.mark.parametrize(
    ("z", "weights", "message"),
    [
        (np.ones((4, 5)), tc.DataDrivenWeights(), "5 leaves but the matrix has 4 rows"),
        (np.full((5, 2), np.nan), tc.DataDrivenWeights(), "row 0, column 0"),
        (np.ones(5), tc.DataDrivenWeights(), "rows and columns"),
        ([["a"]] * 5, tc.DataDrivenWeights(), "numbers only"),
        (np.ones((5, 2)), tc.StructuralWeights(beta=-5000), "nearer to 0"),
    ],
)
def test_unusable_input_is_refused(z, weights, message):
    with pytest.raises(tc.InputError, match=message):
        tc.tree_distances(z, tc.PartitionTree.from_levels(random_levels(5, 0)), weights)


def test_coherence_refuses_a_sample_tree_of_another_size():
    tree = tc.PartitionTree.from_levels(random_levels(5, 0))
    with pytest.raises(tc.InputError, match="3 columns"):
        tc.coherence(np.ones((5, 3)), tree, tree)
