import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import treeorg_core as tc

from ..planted import planted_cohort


def members(folders, like):
    return folders.index[folders == folders[like]]


@pytest.mark.parametrize("preset", ["robust", "paper"])
def test_refining_finds_structure_that_exists_only_in_the_folder(preset):
    values, _, subtypes = planted_cohort(samples=120, classes=2, signal=4)
    inner, modules, inner_types = planted_cohort(samples=60, classes=2, signal=1.5, seed=1)
    values.loc[:, subtypes == 0] += inner.to_numpy()
    result = tc.organize(values, preset=preset)
    folder = members(result.sample_folders(2), values.columns[subtypes == 0][0])
    refined = tc.refine(result, folder)
    assert refined.values.columns.equals(folder)
    assert adjusted_rand_score(inner_types, refined.sample_folders(2)) == 1
    assert adjusted_rand_score(modules, refined.feature_folders(2)) > 0.85
    np.testing.assert_allclose(refined.values.mean(axis=1), 0, atol=1e-5)
    np.testing.assert_allclose(refined.preparation.apply(values[folder]), refined.values, atol=1e-4)


def test_refining_genes_keeps_every_sample_and_value():
    result = tc.organize(planted_cohort()[0])
    folder = members(result.feature_folders(3), "g0")
    refined = tc.refine(result, folder, axis="features")
    assert refined.values.equals(result.values.loc[folder])


def test_genes_constant_within_the_folder_are_kept_as_zeros():
    values, _, subtypes = planted_cohort(signal=4)
    values.loc[values.index[:50], subtypes == 0] = 1.0
    result = tc.organize(values, preset="paper")
    refined = tc.refine(result, values.columns[subtypes == 0])
    assert np.isfinite(refined.coherence)
    np.testing.assert_allclose(refined.values.iloc[:50], 0, atol=1e-6)


def test_refinement_goes_to_any_depth_whatever_the_order_of_members():
    result, depth = tc.organize(planted_cohort()[0]), 0
    while (folders := result.sample_folders(2)).value_counts().max() >= 4:
        folder = folders.index[folders == folders.mode()[0]]
        backwards = tc.refine(result, folder[::-1])
        result, depth = tc.refine(result, folder), depth + 1
        assert (backwards.sample_tree.order == result.sample_tree.order).all()
    assert depth >= 3


def test_members_must_be_one_large_enough_folder():
    result = tc.organize(planted_cohort()[0])
    ordered = result.ids("samples")[result.sample_tree.order].tolist()
    for names, message in [
        (ordered[:2], "at least 4 samples"),
        (ordered[25:35], "not one folder"),
        (ordered[::2], "not one folder"),
        ([*ordered, "x"], "'x' is not among"),
    ]:
        with pytest.raises(tc.InputError, match=message):
            tc.refine(result, names)
    with pytest.raises(tc.InputError, match="axis must be"):
        tc.refine(result, ordered, axis="rows")
