import numpy as np
import pandas as pd
import pytest
from scipy import stats

import treeorg_core as tc
from treeorg_core.analysis.survival import time_ticks
from treeorg_core.views.outcomes import scores
from treeorg_core.wording import p_value

from ..explored import explored


@pytest.fixture(scope="module")
def metabric(shared):
    table = pd.read_csv(shared / "cohorts/metabric/clinical.tsv", sep="\t")
    return table.dropna(subset=["time", "event"])


def test_log_rank_reproduces_r_and_ignores_unlabelled_samples(metabric):
    test = tc.log_rank(metabric["time"], metabric["event"], metabric["subtype"])
    assert test.degrees_of_freedom == 4
    assert test.statistic == pytest.approx(89.44426462)
    assert test.p == pytest.approx(1.7280297e-18, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("subtype", "n", "events", "median", "at_risk", "at_120"),
    [
        ("Basal", 308, 117, 335.7333, 136, (0.636120, 0.577971, 0.688481)),
        ("Her2", 236, 112, 162.8333, 92, (0.548453, 0.479264, 0.612304)),
        ("LumA", 695, 149, 300.7000, 387, (0.834828, 0.802144, 0.862581)),
        ("LumB", 474, 186, 216.8667, 202, (0.633209, 0.583818, 0.678413)),
        ("Normal", 184, 55, 270.1333, 89, (0.754121, 0.679190, 0.813946)),
    ],
)
def test_kaplan_meier_reproduces_r(metabric, subtype, n, events, median, at_risk, at_120):
    group = metabric[metabric["subtype"] == subtype]
    curve = tc.kaplan_meier(group["time"], group["event"])
    step = np.flatnonzero(curve.time <= 120)[-1]
    assert (curve.n, curve.events, curve.at_risk(120)) == (n, events, at_risk)
    assert curve.median == pytest.approx(median, abs=1e-3)
    assert (curve.at(120), curve.lower[step], curve.upper[step]) == pytest.approx(at_120, abs=1e-6)


def test_curve_and_test_agree_with_scipy():
    rng = np.random.default_rng(0)
    group = np.repeat([0, 1], 40)
    time, event = rng.exponential(10 + 8 * group).round(), rng.random(80) < 0.7
    first, second = (
        stats.CensoredData.right_censored(time[group == g], ~event[group == g]) for g in (0, 1)
    )
    assert tc.log_rank(time, event, group).p == pytest.approx(stats.logrank(first, second).pvalue)
    curve = tc.kaplan_meier(time[:40], event[:40])
    assert curve.at([0, 3, 20]) == pytest.approx(stats.ecdf(first).sf.evaluate([0, 3, 20]))


def test_a_group_censored_before_any_event_adds_no_degree_of_freedom():
    test = tc.log_rank([1, 2, 5, 6, 7, 8], [0, 0, 1, 1, 1, 0], list("xxaabb"))
    assert test == tc.log_rank([5, 6, 7, 8], [1, 1, 1, 0], list("aabb"))
    assert test.degrees_of_freedom == 1


def test_a_group_of_one_is_left_out_and_counted():
    time, event, groups = [0.1, 5, 6, 7, 8], [1, 1, 1, 1, 0], list("xaabb")
    test = tc.log_rank(time, event, groups)
    assert (test.p, test.lone) == (tc.log_rank(time[1:], event[1:], groups[1:]).p, 1)
    assert tc.log_rank_pairs(time, event, groups)["p"].tolist() == [pytest.approx(test.p)]


@pytest.mark.parametrize(
    ("time", "event", "groups", "cause"),
    [
        ([1, 2], [1, 2], "ab", "not 2"),
        ([1, 2], [1, np.nan], "ab", "not nan"),
        ([1, 2], ["alive", "dead"], "ab", "must be numbers"),
        ([-1, 2], [1, 1], "ab", "not -1"),
        ([1, 2, 3, 4], [0, 0, 0, 0], "aabb", "no events"),
        ([1, 2, 3], [1, 1, 1], "abb", "group of one"),
        ([1, 2], [1, 1], "aa", "Only one group"),
        ([1, 2], [1], "ab", "2 follow-up times but 1"),
    ],
)
def test_input_that_lifelines_would_misread_is_refused(time, event, groups, cause):
    with pytest.raises(tc.InputError, match=cause):
        tc.log_rank(time, event, list(groups))


def test_scores_that_cannot_be_had_are_left_out():
    clinical = {"kind": list("aabb"), "time": 1.0, "event": [0, 0, 0, 1]}
    roles = {"label": "kind", "time": "time", "event": "event", "event_values": ("1",)}
    assert scores(explored([0, 0, 1, 1], clinical, horizon=0.5, **roles)) == {
        "ri": 1,
        "ari": 1,
        "vi": 0,
    }


def test_time_ticks_are_round_in_their_unit():
    assert time_ticks(355, "months") == [0, 60, 120, 180, 240, 300]
    assert time_ticks(4047, "days") == [0, 1000, 2000, 3000, 4000]


@pytest.mark.parametrize(
    ("p", "text"), [(0.5, "0.50"), (0.0042, "0.0042"), (1.73e-18, "1.7 × 10⁻¹⁸"), (0, "< 10⁻³⁰⁰")]
)
def test_p_is_never_written_as_zero(p, text):
    assert p_value(p) == text
