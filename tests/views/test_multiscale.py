from itertools import pairwise

import numpy as np
import pytest

import treeorg_core as tc
from treeorg_core.views.tiles import Blocks, Cells, Multiscale, Smoothing


@pytest.fixture(scope="module")
def result():
    return tc.organize(np.random.default_rng(0).normal(size=(31, 47)))


def whole(result, smoothing):
    return Multiscale(result, Cells.of(result, centred=False), smoothing).means(
        Blocks(0, 31, 1), Blocks(0, 47, 1)
    )


def test_each_cell_shows_the_mean_of_its_two_folders(result):
    genes, samples = result.feature_tree, result.sample_tree
    rows, columns, values = genes.levels[1], samples.levels[2], result.values.to_numpy()
    naive = np.array(
        [
            [values[rows == rows[g]][:, columns == columns[s]].mean() for s in samples.order]
            for g in genes.order
        ]
    )
    view = Multiscale(result, Cells.of(result, centred=False), Smoothing(False, 1, 2))
    down, across = Blocks(4, 31, 4), Blocks(5, 47, 5)
    blocks = [
        [naive[a:b, c:d].mean() for c, d in pairwise(across.edges)] for a, b in pairwise(down.edges)
    ]
    np.testing.assert_allclose(view.means(down, across), blocks, atol=1e-6)
    assert view.means(Blocks(30, 31, 1), Blocks(7, 8, 1)).item() == pytest.approx(
        naive[30, 7], abs=1e-6
    )


def test_the_differences_at_all_levels_add_up_to_the_matrix(result):
    genes, samples = result.feature_tree, result.sample_tree
    levels = np.ndindex(len(genes.levels), len(samples.levels))
    total = sum(whole(result, Smoothing(True, *pair)) for pair in levels)
    np.testing.assert_allclose(
        total, result.values.to_numpy()[genes.order][:, samples.order], atol=1e-5
    )
