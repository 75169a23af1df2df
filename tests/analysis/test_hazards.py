import numpy as np
import pandas as pd
import pytest
from lifelines.statistics import logrank_test
from scipy.optimize import minimize
from scipy.stats import norm

import treeorg_core as tc
from treeorg_core.views.outcomes import folder_hazard, pairwise_log_rank

from ..explored import benjamini_hochberg, explored

RNG = np.random.default_rng(0)
FOLDERS = RNG.permutation(np.arange(150) % 3)
AGE = RNG.normal(60 + 5 * (FOLDERS == 0), 8).round()
STAGE = RNG.choice(["I", "II", "III"], 150).astype(object)
RATE = np.exp(0.8 * (FOLDERS == 0) + 0.04 * (AGE - 60) + 0.5 * (STAGE == "III"))
TIME = np.ceil(RNG.exponential(20 / RATE))
EVENT = RNG.random(150) < 0.7
CLINICAL = {"time": TIME, "event": EVENT.astype(int), "age": AGE, "stage": STAGE}


def explore(horizon=None, **changes):
    roles = {"time": "time", "event": "event", "event_values": ("1",)}
    return explored(FOLDERS, CLINICAL | changes, horizon, **roles)


def hazard_of_first(*covariates, **changes):
    shown = explore(**changes)
    return folder_hazard(shown.choose(covariates=covariates), shown.folders()[0].node)


def cox_by_definition(time, event, *terms):
    """The first term's ratio, interval and p, from Efron's partial likelihood."""
    x = np.column_stack(terms).astype(float)

    def loss(beta):
        risk, total = np.exp(x @ beta), -(x @ beta)[event].sum()
        for t in np.unique(time[event]):
            tied = risk[event & (time == t)]
            shares = np.arange(len(tied)) / len(tied)
            total += np.log(risk[time >= t].sum() - shares * tied.sum()).sum()
        return total

    beta, steps = minimize(loss, np.zeros(x.shape[1])).x, 1e-3 * np.eye(x.shape[1])
    hessian = [
        [
            (loss(beta + a + b) - loss(beta + a - b) - loss(beta - a + b) + loss(beta - a - b))
            / 4e-6
            for a in steps
        ]
        for b in steps
    ]
    error = np.sqrt(np.linalg.inv(hessian)[0, 0])
    interval = np.exp(beta[0] + norm.ppf([0.5, 0.025, 0.975]) * error)
    return pytest.approx([*interval, 2 * norm.sf(abs(beta[0]) / error)], rel=2e-3)


def numbers(hazard):
    return [hazard.ratio, hazard.lower, hazard.upper, hazard.p]


def test_pairwise_tests_agree_with_lifelines():
    table = pairwise_log_rank(explore())
    assert (table["first"] + table["second"]).tolist() == ["12", "13", "23"]
    for row in table.itertuples():
        a, b = (int(number) - 1 == FOLDERS for number in (row.first, row.second))
        assert row.p == pytest.approx(logrank_test(TIME[a], TIME[b], EVENT[a], EVENT[b]).p_value)
    np.testing.assert_allclose(table["q"], benjamini_hochberg(table["p"]))


def test_pairs_without_events_or_a_group_are_left_out():
    table = tc.log_rank_pairs(
        [1, 2, 5, 5, 6, 6, 7], [1, 1, 0, 0, 0, 0, 1], [10, 10, 2, 2, 3, 3, None]
    )
    assert table[["first", "second"]].to_numpy().tolist() == [[2, 10], [3, 10]]
    assert pairwise_log_rank(explore().cut(samples=1)).empty


def test_a_hazard_ratio_maximises_the_partial_likelihood():
    hazard = hazard_of_first()
    assert numbers(hazard) == cox_by_definition(TIME, EVENT, FOLDERS == 0)
    assert (hazard.n, hazard.events, hazard.cautions) == (150, EVENT.sum(), ())


def test_covariates_are_adjusted_for_among_those_who_have_them():
    known = np.arange(150) >= 7
    hazard = hazard_of_first("age", "stage", age=np.where(known, AGE, np.nan))
    terms = (FOLDERS == 0, (AGE - 60) / 10, STAGE == "II", STAGE == "III")
    assert numbers(hazard) == cox_by_definition(*(a[known] for a in (TIME, EVENT, *terms)))
    assert (hazard.n, hazard.cautions[0]) == (143, "Left out 7 patients with a covariate missing.")


def test_a_folder_against_its_sibling_leaves_out_the_rest():
    shown = explore(horizon=15)
    hazard = folder_hazard(shown.choose(against="sibling"), shown.folders()[1].node)
    pair, seen = FOLDERS > 0, EVENT & (TIME <= 15)
    assert [folder.size for folder in shown.cut(samples=2).folders()] == [50, 100]
    assert numbers(hazard) == cox_by_definition(
        TIME.clip(max=15)[pair], seen[pair], FOLDERS[pair] == 1
    )


def test_a_class_without_events_and_a_constant_column_do_not_stop_the_fit():
    stage = STAGE.copy()
    stage[np.flatnonzero(~EVENT)[:3]] = "X"
    hazard, kept = hazard_of_first("stage", "sex", stage=stage, sex=["F"] * 150), stage != "X"
    columns = (TIME, EVENT, FOLDERS == 0, STAGE == "II", STAGE == "III")
    assert numbers(hazard) == cox_by_definition(*(column[kept] for column in columns))
    assert "3 patients in classes of “stage” without events" in hazard.cautions[0]
    assert "“sex” adds nothing" in hazard.cautions[1]


def test_crossing_curves_and_few_events_are_cautioned():
    crossing = np.where(FOLDERS == 0, np.where(np.arange(150) % 2, TIME / 50, TIME + 200), TIME)
    assert "changes over time" in hazard_of_first(time=crossing).cautions[0]
    assert "rough" in hazard_of_first(event=(np.arange(150) < 9).astype(int)).cautions[0]


@pytest.mark.parametrize(
    ("covariates", "changes", "message"),
    [
        ((), {"event": (EVENT & (FOLDERS > 0)).astype(int)}, "no events in the folder"),
        ((), {"time": TIME + 1000 * (FOLDERS > 0)}, "no finite estimate"),
        (("er",), {"er": np.where(FOLDERS == 0, "-", "+")}, "fully determined by “er”"),
        (("name",), {"name": [f"n{i}" for i in range(150)]}, "150 classes"),
        (("time",), {}, "is the outcome"),
        (("weight",), {}, "no clinical column “weight”"),
        (("age",), {"age": [np.nan] * 150}, "no patients with complete data"),
    ],
)
def test_what_has_no_ratio_is_refused_with_the_reason(covariates, changes, message):
    with pytest.raises(tc.InputError, match=message):
        hazard_of_first(*covariates, **changes)


@pytest.mark.parametrize(
    "arguments",
    [
        (TIME, EVENT + 1, FOLDERS == 0),
        (-TIME, EVENT, FOLDERS == 0),
        (TIME, EVENT, FOLDERS),
        (TIME, EVENT, FOLDERS[1:] == 0),
    ],
)
def test_the_library_checks_what_lifelines_would_misread(arguments):
    with pytest.raises(tc.InputError):
        tc.hazard_ratio(*arguments)


def test_covariates_may_have_any_name():
    awkward = pd.DataFrame({"time": AGE, "C(x) + `y`": STAGE})
    found = tc.hazard_ratio(TIME, EVENT, FOLDERS == 0, covariates=awkward)
    assert numbers(found) == pytest.approx(numbers(hazard_of_first("age", "stage")))
