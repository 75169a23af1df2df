import numpy as np
import pandas as pd
import pytest

from treeorg_core.cohorts.options import Roles, Selection
from treeorg_core.cohorts.role_warnings import role_warnings

STATUS = ["Dead"] * 12 + ["Alive"] * 8
TIMES = list(range(10, 210, 10))


def without(positions):
    return ["" if i in positions else time for i, time in enumerate(TIMES)]


@pytest.mark.parametrize(
    ("lost", "count", "direction"),
    [(range(13, 20), "7 of 8 living", "worse"), (range(4), "4 of 12 patients with an", "better")],
)
def test_losing_mostly_one_outcome_is_a_warning_and_a_note(described, lost, count, direction):
    cohort = described({"months": without(lost), "status": STATUS})
    (warning,) = cohort.warnings()
    assert (warning.kind, warning.about) == ("one-sided-loss", "survival")
    assert warning.samples == tuple(f"P{i}" for i in lost)
    assert count in warning.text
    assert direction in warning.text
    assert warning.text in cohort.notes


@pytest.mark.parametrize("lost", [(), (0,), (0, 1, 2, 12, 13)])
def test_an_even_or_slight_loss_is_no_warning(described, lost):
    assert described({"months": without(lost), "status": STATUS}).warnings() == []


def test_times_lost_at_random_seldom_give_a_warning():
    rng, roles = np.random.default_rng(0), Roles(time="t", event="e", event_values=("1",))
    ids, alarms = [f"P{i}" for i in range(100)], 0
    for _ in range(100):
        times = np.where(rng.random(100) < 0.1, np.nan, rng.uniform(1, 90, 100))
        clinical = pd.DataFrame({"t": times, "e": rng.random(100) // 0.7}, ids)
        alarms += bool(role_warnings(clinical, roles))
    assert alarms <= 5


def test_a_patient_with_a_time_on_any_sample_is_not_lost(described):
    columns = {"patient": [f"p{i // 2}" for i in range(20)], "status": STATUS}
    assert described(columns | {"months": without((12, 14, 16, 18))}).warnings() == []


def test_a_warning_follows_the_roles_and_the_selection(described):
    cohort = described({"months": without(range(13, 20)), "status": STATUS})
    (warning,) = cohort.warnings()
    chosen = Selection(exclude_samples=warning.samples)
    for changed in (cohort.with_roles(Roles()), cohort.select(chosen)):
        assert changed.warnings() == []
        assert warning.text not in changed.notes


@pytest.mark.parametrize(
    ("name", "times", "doubted"),
    [
        ("days", [999] * 4 + list(range(100, 1700, 100)), 4),
        ("days", [9999] * 2 + list(range(400, 7600, 400)), 2),
        ("months", [2400, *TIMES[1:]], 1),
        ("time", range(41_000, 43_000, 100), 20),
        ("days", [999, *range(100, 2000, 100)], 0),
    ],
)
def test_doubtful_times_are_used_with_a_warning(described, name, times, doubted):
    cohort = described({name: times, "status": STATUS}, time=name, event="status")
    assert list(cohort.survival()["time"]) == list(times)
    found = [(warning.kind, len(warning.samples)) for warning in cohort.warnings()]
    assert found == [("doubtful-times", doubted)] * bool(doubted)


@pytest.mark.parametrize(
    ("classes", "alike"),
    [(["Lum A", "LumA", "LumA.", "Basal"], 3), (["a", "A", "b"], 2), (["ER+", "ER-", "ER"], 0)],
)
def test_classes_that_look_alike_are_pointed_out(described, classes, alike):
    found = [(w.kind, len(w.samples)) for w in described({"subtype": classes}).warnings()]
    assert found == [("class-spellings", alike)] * bool(alike)


def test_a_label_that_most_samples_lack_is_pointed_out(described):
    (warning,) = described({"subtype": ["x", "y", "", "", ""]}).warnings()
    assert (warning.kind, warning.samples) == ("sparse-label", ("P2", "P3", "P4"))
