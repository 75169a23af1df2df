"""Reference values are from R's survival 3.5.3 and `mantelhaen.test`."""

from itertools import combinations
from math import comb

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, KaplanMeierFitter
from lifelines.statistics import multivariate_logrank_test
from scipy.stats import rankdata

import treeorg_core as tc
from treeorg_core.analysis.two_sides import compare

ROWS = np.arange(120)
INSIDE, EVENT = ROWS % 3 == 0, ROWS % 5 != 0
COVARIATES = pd.DataFrame({"age": ROWS * 37 % 41 + 10 * INSIDE, "stage": list("abcd") * 30})
UNIFORM = (ROWS * 53 % 127 + 1) / 128
UNTIED = (
    (-np.log(UNIFORM)) ** np.where(INSIDE, 1.5, 1) * np.exp(-COVARIATES["age"].values / 50) * 40
)
TIED = np.ceil(UNTIED / 5)
SIX = np.isin(ROWS, [5, 7, 12, 19, 31, 43])


@pytest.mark.parametrize(
    ("time", "covariates", "in_r"),
    [
        (UNTIED, None, (0.59801063, 0.37317305, 0.95831334, 0.032602822, 0.022422711)),
        (UNTIED, COVARIATES, (0.35091234, 0.19091061, 0.64501112, 0.00074682393, 0.0088372358)),
        (TIED, None, (0.61008677, 0.38129502, 0.97616239, 0.039344262, 0.019629019)),
        (TIED, COVARIATES, (0.39185001, 0.21655839, 0.70903015, 0.0019586391, 0.0082076273)),
    ],
)
def test_a_large_folder_gets_the_values_of_coxph_and_cox_zph(time, covariates, in_r):
    fit = tc.hazard_ratio(time, EVENT, INSIDE, covariates=covariates)
    assert (fit.ratio, fit.lower, fit.upper, fit.p, fit.proportional_p) == pytest.approx(in_r, 1e-5)
    assert fit.test == "Wald"
    assert "changes over time" in fit.cautions[0]


def test_curves_tests_and_ratios_agree_with_lifelines():
    for time, event in [(TIED, EVENT), (TIED - 1, ROWS >= 0), (UNTIED[:7], EVENT[:7])]:
        ours, theirs = tc.kaplan_meier(time, event), KaplanMeierFitter().fit(time, event)
        table = pd.concat([theirs.survival_function_, theirs.confidence_interval_], axis=1)
        columns = np.column_stack([ours.time, ours.survival, ours.lower, ours.upper])
        np.testing.assert_allclose(columns, table.reset_index(), atol=1e-9)
        assert ours.median == theirs.median_survival_time_
    theirs = multivariate_logrank_test(TIED, ROWS % 7, EVENT)
    assert tc.log_rank(TIED, EVENT, ROWS % 7).statistic == pytest.approx(theirs.test_statistic)
    table = COVARIATES[["age"]].assign(time=TIED, event=EVENT, six=SIX)
    ratio = CoxPHFitter().fit(table, "time", "event").hazard_ratios_["six"]
    fit = tc.hazard_ratio(TIED, EVENT, SIX, covariates=table[["age"]])
    assert fit.ratio == pytest.approx(ratio, 1e-4)


def test_a_small_folder_gets_the_exact_test_of_its_risk_sets():
    early = np.where(SIX, UNTIED / 6.1, UNTIED)
    untied, tied = (tc.log_rank(time, EVENT, SIX) for time in (early, np.ceil(early / 5)))
    assert (untied.test, tied.test) == ("exact", "exact")
    assert (untied.p, tied.p) == pytest.approx((0.014861966, 0.063720839), 1e-6)
    fit = tc.hazard_ratio(early, EVENT, SIX)
    assert (fit.test, fit.p) == ("exact", pytest.approx(untied.p))
    assert (fit.ratio, fit.lower, fit.upper) == pytest.approx(
        (4.4126365, 1.3727191, 10.996903), 1e-3
    )
    assert np.isnan(fit.proportional_p)
    assert "only 5 events" in fit.cautions[0]


def test_the_two_first_deaths_are_as_rare_as_their_choice():
    test = tc.log_rank(ROWS, ROWS >= 0, ROWS < 2)
    assert test.p == pytest.approx(2 / comb(120, 2))


def test_a_tiny_folder_neither_fakes_nor_hides_a_result():
    groups = np.repeat(["tiny", "a", "b"], [2, 300, 300])
    time = np.concatenate([[1e-5, 2e-5], *[np.linspace(0.01, 1, 300)] * 2])
    seen = np.ones(602)
    quiet = tc.log_rank(time, seen, groups)
    assert quiet.statistic > 500
    assert (quiet.test, quiet.p > 1 / comb(602, 2)) == ("mid-p", True)
    time = np.where(groups == "a", 2 * time, np.where(groups == "b", time, 0.5))
    alone = tc.log_rank(time[2:], seen[2:], groups[2:])
    assert alone.test == "chi-square"
    assert tc.log_rank(time, seen, groups).p < 100 * alone.p < 1e-30


def test_the_order_of_the_records_and_the_names_of_the_groups_do_not_matter():
    order, groups = np.random.default_rng(0).permutation(120), ROWS % 12
    records = (TIED, EVENT, groups)
    assert tc.log_rank(*(each[order] for each in records)) == tc.log_rank(*records)
    assert tc.log_rank(TIED, EVENT, -groups * 5 % 12).p == pytest.approx(tc.log_rank(*records).p)
    assert tc.log_rank_pairs(*(each[order] for each in records)).equals(tc.log_rank_pairs(*records))


def test_tied_amounts_in_a_small_folder_are_tested_over_every_choice():
    values = np.array([3, 3, 1, 0, *[0] * 14, 1, 1, 2, 3.0])
    ranks = rankdata(values)
    sums = np.array([sum(four) for four in combinations(ranks, 4)])
    inside = np.arange(22) < 4
    expected = pytest.approx(2 * (sums >= ranks[:4].sum()).mean())
    assert compare(values, inside).p == compare(values, ~inside).p == expected


def test_the_three_highest_of_a_large_cohort_are_found():
    assert 2 / comb(2000, 3) <= compare(np.arange(2000.0), np.arange(2000) > 1996).p < 1e-7
