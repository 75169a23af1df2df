from datetime import date, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from treeorg_core import InputError
from treeorg_core.cohorts.roles import endpoints

from ..tables import assert_noted, cells, text, workbook

STARTS = [date(2011, 3, 18), date(2012, 6, 9), date(1999, 12, 27), date(2014, 5, 2)] * 2
DAYS = [3060, 231, 1860, 99, 1140, 18, 700, 45]
ENDS = [start + timedelta(days) for start, days in zip(STARTS, DAYS, strict=True)]
DEAD = [True, False] * 4
STATUS = ["Dead" if dead else "Alive" for dead in DEAD]
FORMS = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y"]
FORMS += ["%d-%b-%y", "%d%b%Y", "%d %B %Y", "%b %d, %Y", "%Y-%m-%dT10:30:00", "%d/%m/%Y 08:15"]


def for_the(dead, values):
    return [value if own == dead else "" for value, own in zip(values, DEAD, strict=True)]


def assert_survival(cohort, times=DAYS, unit="days"):
    assert list(cohort.survival()["time"]) == pytest.approx(times)
    assert list(cohort.survival()["event"]) == DEAD
    assert cohort.roles.time_unit == unit


@pytest.mark.parametrize("form", FORMS)
def test_survival_is_the_days_between_two_dates(described, form):
    starts, ends = ([day.strftime(form) for day in days] for days in (STARTS, ENDS))
    cohort = described({"diagnosis date": starts, "last follow-up": ends, "status": STATUS})
    assert_survival(cohort)
    assert_noted(cohort, "days from", "“diagnosis date”", "“last follow-up”")


@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(st.lists(st.dates(date(1975, 1, 1), date(2030, 1, 1)), min_size=8, max_size=8), st.data())
def test_random_dates_give_the_right_days_or_none(described, starts, data):
    form = data.draw(st.sampled_from(FORMS))
    ends = [(day + timedelta(n)).strftime(form) for day, n in zip(starts, DAYS, strict=True)]
    columns = {"dx_date": [day.strftime(form) for day in starts], "last_seen": ends}
    cohort = described(columns | {"status": STATUS})
    if cohort.survival() is None:
        assert_noted(cohort, "day or the month")
    else:
        assert_survival(cohort)


@pytest.mark.parametrize("origin", [date(1899, 12, 30), date(1960, 1, 1), date(1970, 1, 1)])
def test_serial_numbers_are_dates_and_not_times(described, origin):
    starts, ends = ([(day - origin).days for day in days] for days in (STARTS, ENDS))
    assert_survival(described({"Surgery date": starts, "Follow-up date": ends, "status": STATUS}))


def test_serial_numbers_may_stand_among_written_dates(described):
    ends = [(day - date(1899, 12, 30)).days for day in ENDS[:5]] + ENDS[5:]
    assert_survival(described({"enrolled": STARTS, "follow-up": ends, "status": STATUS}))


def test_a_workbooks_date_cells_are_dates(join):
    ids = [f"P{i}" for i in range(8)]
    rows = [
        ["id", "OP date", "last contact", "status"],
        *zip(ids, STARTS, ENDS, STATUS, strict=True),
    ]
    assert_survival(join(ids, workbook({"patients": rows})))


@pytest.mark.parametrize("status", [{"vital status": STATUS}, {}])
def test_the_dead_count_to_their_death_and_the_others_to_their_last_visit(described, status):
    early = [day + timedelta(5) for day in STARTS]
    columns = {"date of birth": [date(1950, 1, 13)] * 8, "date of relapse diagnosis": early}
    columns |= {"date of diagnosis": STARTS, "date of death": for_the(True, ENDS)}
    columns |= {"follow-up 1": early, "follow-up 2": for_the(False, ENDS)}
    assert_survival(described(columns | status))


def test_a_date_of_relapse_gives_a_second_endpoint(described):
    relapses = for_the(False, [day + timedelta(10) for day in STARTS])
    columns = {"surgery": STARTS, "last follow-up": ENDS, "status": STATUS}
    cohort = described(columns | {"relapse": [0, 1] * 4, "relapse date": relapses})
    _, second = endpoints(cohort.clinical)
    assert second.event == "relapse"
    assert list(cohort.clinical[second.time]) == [3060, 10, 1860, 10, 1140, 10, 700, 10]


def test_progression_free_survival_ends_at_the_first_of_progression_and_death(described):
    columns = {"randomised": ["2010-01-01"] * 3, "last contact": ["2010-01-31"] * 3}
    columns |= {"progression date": ["2010-01-11", "", ""], "PFS event": [1, 1, 0]}
    cohort = described(columns | {"death date": ["2010-02-01"] * 2 + [""]}, event="PFS event")
    assert list(cohort.survival()["time"]) == [10, 31, 30]


def test_naming_the_end_date_as_the_time_gives_the_duration(described):
    columns = {"diagnosed": STARTS, "last seen": ENDS, "status": STATUS}
    assert_survival(described(columns, time="last seen", event="status"))
    with pytest.raises(InputError, match="holds dates, not durations"):
        described(columns, time="diagnosed")


def test_durations_in_the_table_go_before_dates(described):
    columns = {"diagnosed": STARTS, "last seen": ENDS, "status": STATUS, "months": range(3, 11)}
    assert_survival(described(columns), range(3, 11), "months")


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"last follow-up": ENDS}, "a date to count from"),
        ({"last follow-up": range(41_000, 41_800, 100)}, "a date to count from"),
        ({"diagnosed": ENDS, "last seen": STARTS}, "most lie before"),
        ({"diagnosed": ["01/02/2010"] * 8, "last seen": ["03/04/2012"] * 8}, "day or the month"),
        ({"diagnosed": ["13/02/2010"] * 8, "last seen": ["03/14/2012"] * 8}, "day or the month"),
        ({"diagnosed": STARTS, "death date": for_the(True, ENDS)}, "only for the dead"),
        ({"time": for_the(True, DAYS)}, "only for the events"),
        ({"time": [day or 0 for day in for_the(True, DAYS)]}, "only for the events"),
        ({"days to death": for_the(True, DAYS)}, "only for the events"),
        ({"time": [*DAYS[:6], 43_000, 44_000]}, "above 36,500"),
    ],
)
def test_what_gives_no_sound_time_is_not_used_and_says_why(described, columns, cause):
    cohort = described(columns | {"status": STATUS})
    assert cohort.survival() is None
    assert_noted(cohort, cause)


def test_a_date_that_cannot_be_read_is_left_out_and_named(described):
    ends = ["2013-02-30", *ENDS[1:]]
    cohort = described({"diagnosed": STARTS, "last seen": ends, "status": STATUS})
    assert list(cohort.survival()["time"]) == DAYS[1:]
    assert_noted(cohort, "“last seen”", "“2013-02-30”")


@pytest.mark.parametrize(
    ("death", "contact", "factor", "unit"),
    [
        ("months_to_death", "months_to_last_contact", 1, "months"),
        ("survival_days", "follow-up (years)", 1 / 365.25, "days"),
        ("time to death", "follow-up time", 1, "months"),
    ],
)
def test_a_time_for_each_outcome_makes_one(described, death, contact, factor, unit):
    times = [day / 10 for day in DAYS]
    columns = {death: for_the(True, times), contact: for_the(False, [t * factor for t in times])}
    assert_survival(described(columns | {"status": STATUS}), times, unit)


def test_those_without_a_relapse_are_censored_at_the_end_of_their_follow_up(described):
    columns = {"os_days": DAYS, "os_status": STATUS, "relapse": [0, 1] * 4}
    cohort = described(columns | {"days to relapse": for_the(False, [9] * 8)}, event="relapse")
    assert list(cohort.survival()["time"]) == [3060, 9, 1860, 9, 1140, 9, 700, 9]


def test_a_death_without_its_day_is_not_put_at_the_last_contact(described):
    columns = {"days_to_death": ["", "", 300], "days_to_last_follow_up": [0, 200, 100]}
    cohort = described(columns | {"vital_status": ["Dead", "Alive", "Dead"]})
    assert cells(cohort.clinical["overall_survival_days"]) == [None, 200, 300]
    assert_noted(cohort, "1 sample with an event", "“days_to_death”")


def test_cdiscs_row_for_each_endpoint_gives_each_endpoint(join):
    rows = [["USUBJID", "ARM", "PARAMCD", "AVAL", "AVALU", "CNSR", "EVNTDESC"]]
    for i, (days, dead) in enumerate(zip(DAYS, DEAD, strict=True)):
        rows.append([f"P{i}", "AB"[i // 4], "PFS", 10 + i, "DAYS", 0, "Progression"])
        rows.append([f"P{i}", "AB"[i // 4], "OS", days, "DAYS", 2 * (not dead), STATUS[i]])
    cohort = join([f"P{i}" for i in range(8)], text(rows))
    assert_survival(cohort)
    assert cohort.roles.label == "ARM"
    second = endpoints(cohort.clinical)[1]
    assert second.name == "Progression-free survival"
    assert list(cohort.clinical[second.time]) == list(range(10, 18))
