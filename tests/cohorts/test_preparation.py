import numpy as np
import pandas as pd
import pytest
from scipy.stats import zscore

import treeorg_core as tc
from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.organization.settings import PRESETS

from ..planted import planted_cohort


def organized(values, scale="log", preset="paper", **options):
    return tc.organize(Cohort(values=values, scale=scale), preset=preset, iterations=1, **options)


def counts():
    rng = np.random.default_rng(0)
    means = np.exp(planted_cohort(40, 24)[0] + 3) * rng.uniform(0.2, 5, 24)
    return pd.DataFrame(rng.poisson(means).astype(float), means.index, means.columns)


def test_counts_are_scaled_logged_selected_and_z_scored():
    values = counts()
    logged = np.log2(values / values.sum() * values.sum().median() + 1)
    kept = logged[logged.var(axis=1).rank(ascending=False) <= 25]
    result = organized(values, "counts", genes=25)
    assert result.values.index.equals(kept.index)
    np.testing.assert_allclose(result.values, zscore(kept.to_numpy(), axis=1), atol=1e-5)
    assert "25 most variable of 40" in " ".join(result.notes)


def test_library_sizes_of_the_whole_cohort_outlast_a_gene_list():
    values = counts()
    narrowed = Cohort(values=values.iloc[:12], scale="counts", library_sizes=values.sum())
    expected = organized(values, "counts").values.iloc[:12]
    np.testing.assert_allclose(tc.organize(narrowed, preset="paper").values, expected, atol=1e-5)


def test_negative_linear_values_count_as_zero_with_a_note():
    values = counts()
    values.iloc[0, :3] = -50
    result = organized(values, "linear")
    assert result.values.equals(organized(values.clip(lower=0), "linear").values)
    assert "3 negative values counted as 0" in " ".join(result.notes)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("scale", ["log", "counts"])
def test_gaps_are_filled_and_empty_or_constant_lines_left_out(preset, scale):
    values = counts()
    values.iloc[0, 0], values.iloc[1, 1] = np.nan, -np.inf
    values.loc["g2"], values.loc["g3"], values["s5"] = np.nan, 0.0, np.nan
    result = organized(values, scale, preset)
    assert result.values.index.equals(values.index.drop(["g2", "g3"]))
    assert result.values.columns.equals(values.columns.drop("s5"))
    assert np.isfinite(result.values.to_numpy()).all()
    for words in (
        "1 sample (s5) with no",
        "1 gene (g2) with no",
        "1 gene (g3) with the same",
        "2 missing",
    ):
        assert words in " ".join(result.notes)


def test_a_missing_value_sits_at_its_genes_mean():
    values = planted_cohort()[0] + 7
    values.iloc[4, 9] = np.nan
    assert organized(values).values.iloc[4, 9] == 0


def test_a_sample_without_counts_is_kept():
    values = counts().assign(s0=0.0)
    assert np.isfinite(organized(values, "counts", "robust").values["s0"]).all()


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("scale", ["log", "linear", "counts"])
def test_the_record_prepares_one_sample_as_the_run_did(preset, scale):
    values = counts()
    values.iloc[3, 2] = np.nan
    result = organized(values, scale, preset, genes=30)
    again = result.preparation.apply(values[["s2"]].iloc[::-1])
    assert again.index.equals(result.values.index)
    np.testing.assert_allclose(again["s2"], result.values["s2"], atol=1e-5)


def test_values_too_large_for_a_log_scale_are_refused():
    with pytest.raises(tc.InputError, match="Set the scale to linear"):
        organized(counts() * 1e200)


def test_robust_adds_the_lower_quartile_of_detected_values_before_the_logarithm():
    values = counts().clip(lower=10)
    result = organized(values, "linear", "robust")
    floor = result.preparation.pseudocount
    assert floor == pytest.approx(values[values > 10].stack().quantile(0.25), rel=0.05)
    assert f"log2(x + {floor:g})" in " ".join(result.notes)
    expected = organized(np.log2(values + floor), "log", "robust").values
    np.testing.assert_allclose(result.values, expected, atol=1e-5)


def test_robust_gives_each_sample_the_same_mean_and_spread():
    values = planted_cohort()[0]
    centred = values.sub(values.mean(axis=1), axis=0)
    centred -= centred.mean()
    scaled = centred / centred.abs().mean() / np.sqrt(np.pi / 2)
    expected = scaled.sub(scaled.mean(axis=1), axis=0)
    np.testing.assert_allclose(organized(values, preset="robust").values, expected, atol=1e-5)


def test_the_record_counts_what_the_run_met():
    values = counts()
    values.iloc[0, :3], values.iloc[1, :2] = -50, np.nan
    values.loc["g3"], values["s5"] = 7.0, np.nan
    steps = organized(values, "linear").preparation
    assert (steps.negative_values, steps.filled_values, steps.empty_samples) == (3, 2, 1)
    assert (steps.varying_genes, steps.depth_scaling) == (39, None)
