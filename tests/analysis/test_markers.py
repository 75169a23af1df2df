import numpy as np
import pytest
from scipy.stats import ttest_ind

import treeorg_core as tc
from treeorg_core.analysis.markers import clearest
from treeorg_core.views import genes

from ..explored import given_run, view_of
from ..planted import planted_cohort

VALUES, MODULES, SUBTYPES = planted_cohort()


def explore(values=VALUES):
    return view_of(given_run(values, SUBTYPES, MODULES), samples=3, features=3)


def test_planted_markers_rank_first():
    result = tc.organize(VALUES)
    markers, folders = tc.find_markers(result, 3), result.sample_folders(3)
    for number, table in markers.groupby("folder"):
        (subtype,) = set(SUBTYPES[folders == number])
        assert set(table["feature"].head(40)) == set(VALUES.index[subtype == MODULES])
        assert (table["effect"].head(40) > 1).all()


def test_the_effect_is_cohens_d_even_far_from_zero():
    shown = explore(VALUES + 1000)
    table = genes.markers(shown, shown.folders("samples")[1]).set_index("feature")
    values = shown.run.values.loc[table.index].to_numpy(float)
    inside, outside = values[:, SUBTYPES == 1], values[:, SUBTYPES != 1]
    t = ttest_ind(inside, outside, axis=1).statistic
    np.testing.assert_allclose(table["effect"], t * np.sqrt(1 / 30 + 1 / 60), atol=1e-9)
    np.testing.assert_allclose(table["mean_inside"], inside.mean(axis=1))
    np.testing.assert_allclose(table["mean_outside"], outside.mean(axis=1))


def test_a_constant_gene_has_no_effect_and_a_perfect_one_comes_first():
    values = VALUES.copy()
    values.loc["g0"], values.loc["g1"] = 3.0, (SUBTYPES == 0) * 1.0
    shown = explore(values)
    effects = genes.markers(shown, shown.folders("samples")[0]).set_index("feature")["effect"]
    assert np.isfinite(effects).all()
    assert (effects["g0"], effects.index[0]) == (0, "g1")


def test_only_clear_markers_go_to_enrichment():
    values = VALUES - 2.0 * (MODULES[:, None] == SUBTYPES)
    values = values.T.groupby(SUBTYPES).transform(lambda gene: gene - gene.mean()).T
    values.loc[["g1", "g2", "g3", "g4", "g5"]] += np.outer([1, 3, 0.2, -2, -4], SUBTYPES == 0)
    shown = explore(values)
    folder = shown.folders("samples")[0]
    assert clearest(genes.markers(shown, folder), higher=True)["feature"].tolist() == ["g2", "g1"]
    assert clearest(genes.markers(shown, folder), higher=False)["feature"].tolist() == ["g5", "g4"]


def test_a_profile_is_the_centred_mean_of_its_genes_in_leaf_order():
    shown = explore()
    folder = shown.folders("features")[2]
    expected = VALUES[MODULES == 2].mean()[shown.ids("samples")]
    np.testing.assert_allclose(genes.profile(shown, folder), expected - expected.mean(), atol=1e-6)


def test_one_folder_has_no_markers():
    with pytest.raises(tc.InputError, match="nothing to compare"):
        tc.find_markers(explore().run, 1)
