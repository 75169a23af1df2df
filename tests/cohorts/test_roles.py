import pytest

from treeorg_core import InputError
from treeorg_core.cohorts.options import AmbiguousInput, Roles
from treeorg_core.cohorts.roles import endpoints, survival_problem

from ..reading.tables import assert_noted, text

ABC = ["A", "B", "C"]


@pytest.fixture
def cohort_with(join):
    def cohort_with(columns, **options):
        rows = zip(ABC, *columns.values(), strict=True)
        return join(ABC, text([["sample", *columns], *rows]), **options)

    return cohort_with


@pytest.mark.parametrize(
    ("name", "event", "censored"),
    [
        ("event", "1", "0"),
        ("event", "1.0", "0.0"),
        ("status", "2", "1"),
        ("event", "TRUE", "FALSE"),
        ("death", "Yes", "no"),
        ("vital_status", "dead", "alive"),
        ("OS_STATUS", "1:DECEASED", "0:LIVING"),
        ("Patient's Vital Status", "Died of Disease", "Living"),
        ("status", "Recurred/Progressed", "DiseaseFree"),
        ("status", "event", "no event"),
        ("censored", "0", "1"),
        ("CNSR", "0", "1"),
        ("CNSR", "0", "2"),
        ("censored", "FALSE", "TRUE"),
        ("alive", "no", "yes"),
        ("status (0=alive, 1=dead)", "1", "0"),
        ("status (1 dead, 2 alive)", "1", "2"),
        ("status (alive=1; dead=0)", "0", "1"),
        ("event (1=censored)", "0", "1"),
        ("death (1=yes)", "1", "0"),
        ("death (0/1)", "1", "0"),
        ("death (1=True)", "1", "0"),
        ("censored (1=yes, 0=no)", "0", "1"),
        ("alive (1=yes)", "0", "1"),
        ("alive (yes=1, no=2)", "2", "1"),
        ("censored", "0:No", "1:Yes"),
        ("status", "not censored", "censored"),
        ("status", "non-survivor", "survivor"),
        ("status", "relapse", "no evidence of disease"),
        ("status", "0:Dead", "1:Alive"),
        ("status", "1:DEAD WITH TUMOR", "0:ALIVE OR DEAD TUMOR FREE"),
    ],
)
def test_event_codings_are_read_and_shown(cohort_with, name, event, censored):
    cohort = cohort_with({"time": [5, 6, 7], name: [event, censored, event]})
    assert list(cohort.survival()["event"]) == [True, False, True]
    assert_noted(cohort, f"“{name}” is “{event.removesuffix('.0')}”", "2 events in 3 patients")


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("status", [0, 1, 2]),
        ("censor", [0, 1, 1]),
        ("censorship", [0, 1, 1]),
        ("overall_survival", [0, 1, 1]),
        ("dead_or_alive", [0, 1, 1]),
        ("status", ["p", "q", "p"]),
        ("status", [1] * 3),
        ("status", ["alive", "dead", "no contact"]),
        ("survival (1=yes, 0=no)", [0, 1, 1]),
    ],
)
def test_an_ambiguous_coding_is_asked_and_then_followed(cohort_with, name, codes):
    cohort = cohort_with({"time": [5, 6, 7], name: codes})
    assert cohort.survival() is None
    assert "Which values" in survival_problem(cohort)
    answered = cohort.with_roles(Roles(time="time", event=name, event_values=(str(codes[1]),)))
    assert list(answered.survival()["event"]) == [code == codes[1] for code in codes]
    assert not any("Which values" in note for note in answered.notes)


def test_other_deaths_count_in_overall_but_not_in_disease_specific_survival(cohort_with):
    codes = ["Died of Disease", "Died of Other Causes", "Living"]
    for name, expected in (("os", [True, True, False]), ("dss", [True, False, False])):
        cohort = cohort_with({f"{name}_time": [5, 6, 7], f"{name}_status": codes})
        assert list(cohort.survival()["event"]) == expected


@pytest.mark.parametrize("name", ["not_censored", "no_event", "event_free"])
def test_a_negated_name_is_asked_about(cohort_with, name):
    cohort = cohort_with({"time": [5, 6, 7], name: [0, 1, 1]}, time="time", event=name)
    assert "Which values" in survival_problem(cohort)


@pytest.mark.parametrize("form", ["patient.{}", "demographic.{}", "{}.demographic"])
def test_days_to_death_are_found_under_a_section_name(cohort_with, form):
    columns = {
        "days_to_death": [100, "", 300],
        "days_to_last_followup": [50, 200, ""],
        "vital_status": ["dead", "alive", "dead"],
    }
    cohort = cohort_with({form.format(name): values for name, values in columns.items()})
    assert list(cohort.survival()["time"]) == [100, 200, 300]


def test_a_plain_type_column_tells_the_tumour_from_the_normal(cohort_with):
    columns = {"patient": ["p", "p", "q"], "type": ["Normal", "Tumor", "Tumor"]}
    cohort = cohort_with(columns | {"time": [5, 5, 7], "event": [1, 1, 0]})
    assert list(cohort.survival().index) == ["B", "C"]


@pytest.mark.parametrize("unknown", ["Not Reported", "No data", "not known"])
def test_an_unknown_outcome_is_left_out_rather_than_censored(cohort_with, unknown):
    cohort = cohort_with({"time": [5, 6, 7], "vital_status": ["Dead", unknown, "Alive"]})
    assert cohort.survival()["event"].to_dict() == {"A": True, "C": False}


@pytest.mark.parametrize("time", ["", "[Not Available]", "-3", "unknown", "-", "inf"])
def test_an_unusable_time_is_left_out_and_counted(cohort_with, time):
    cohort = cohort_with({"time": [5, time, 0], "event": [1, 1, 0]})
    assert list(cohort.survival().index) == ["A", "C"]
    assert_noted(cohort, "leaves out 1 sample")


def test_a_word_among_the_times_is_pointed_out(cohort_with):
    columns = {"time": [5, ">60", 7], "event": [1, 1, 0]}
    assert_noted(cohort_with(columns), "“time”", "“>60” is not a number")
    with pytest.raises(InputError, match="sample “B” has “>60”"):
        cohort_with(columns, time="time", event="event")


def test_a_time_that_could_be_either_is_asked_about(cohort_with):
    columns = {"time": ["1,200", 30, 400], "event": [1, 1, 0]}
    with pytest.raises(AmbiguousInput, match="1,200") as question:
        cohort_with(columns)
    answered = cohort_with(columns, **{question.value.option: "point"})
    assert list(answered.survival()["time"]) == [1200, 30, 400]


@pytest.mark.parametrize(
    ("time", "event"),
    [
        ("OS.time", "OS"),
        ("_OS", "_OS_IND"),
        ("_TIME_TO_EVENT", "_EVENT"),
        ("futime", "fustat"),
        ("AVAL", "CNSR"),
        ("Overall Survival (Months)", "Overall Survival Status"),
        ("overall_survival_months", "overall_survival"),
        ("t.rfs", "e.rfs"),
        ("SurvivalDays", "Dead"),
        ("follow-up (years)", "status"),
        ("time to relapse", "relapse"),
        ("survival time (months)", "status (0=alive, 1=dead)"),
    ],
)
def test_endpoints_are_found_by_their_usual_names(cohort_with, time, event):
    decoys = {"age_years": [50, 60, 70], "er_status": [1, 0, 1]}
    roles = cohort_with({**decoys, event: [1, 0, 0], time: [5, 6, 7]}).roles
    assert (roles.time, roles.event) == (time, event)


def test_overall_survival_comes_first_and_another_endpoint_can_be_picked(cohort_with):
    columns = {"PFS_MONTHS": [1, 3, 4], "PFS_STATUS": [1, 1, 0]}
    columns |= {"OS_MONTHS": [5, 6, 7], "OS_STATUS": [1, 0, 0]}
    cohort = cohort_with(columns)
    names = [endpoint.name for endpoint in endpoints(cohort.clinical)]
    assert names == ["Overall survival", "Progression-free survival"]
    assert cohort.roles.time == "OS_MONTHS"
    assert cohort_with(columns, time="pfs_months").roles.event == "PFS_STATUS"


def test_tcga_days_to_death_and_to_follow_up_make_one_time(cohort_with):
    cohort = cohort_with(
        {
            "days_to_death": [100, "[Not Applicable]", 300],
            "days_to_last_followup": [90, 200, ""],
            "vital_status": ["Dead", "Alive", "Dead"],
        }
    )
    assert list(cohort.survival()["time"]) == [100, 200, 300]
    assert cohort.roles.time_unit == "days"


@pytest.mark.parametrize(
    ("name", "longest", "unit", "guessed"),
    [
        ("os_days", 20, "days", False),
        ("time (months)", 900, "months", False),
        ("survival_yrs", 40, "years", False),
        ("time", 3000, "days", True),
        ("time", 200, "months", True),
        ("time", 15, "years", True),
    ],
)
def test_the_unit_comes_from_the_name_or_else_the_values(cohort_with, name, longest, unit, guessed):
    cohort = cohort_with({name: [3, 4, longest], "event": [1, 0, 0]})
    assert cohort.roles.time_unit == unit
    assert any("judging by its values" in note for note in cohort.notes) == guessed


def test_every_guess_can_be_overruled_or_switched_off(cohort_with):
    columns = {"grade": [1, 2, 2], "PAM50": list("xyx"), "time": [5, 6, 7], "event": [1, 0, 0]}
    assert cohort_with(columns).roles.label == "PAM50"
    cohort = cohort_with(columns, label="grade", event_values=["0"], time_unit="days")
    assert list(cohort.labels()) == ["1", "2", "2"]
    assert list(cohort.survival()["event"]) == [False, True, True]
    assert cohort.roles.time_unit == "days"
    assert cohort_with(columns, label="", time="").roles == Roles()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"label": "kind"}, "no clinical column “kind”.*“time”"),
        ({"event_values": ["dead"]}, "never has the value “dead”"),
        ({"time_unit": "weeks"}, "days, months, years"),
    ],
)
def test_wrong_roles_are_refused_with_the_right_ones(cohort_with, options, message):
    with pytest.raises(InputError, match=message):
        cohort_with({"time": [5, 6, 7], "event": [1, 0, 0]}, **options)


def test_a_cohort_without_events_still_has_survival(cohort_with):
    cohort = cohort_with({"time": [5, 6, 7], "event": [0, 0, 0]})
    assert not cohort.survival()["event"].any()
    assert_noted(cohort, "0 events")


@pytest.mark.parametrize(
    "times", [{"days_to_death": [100, "", 300]}, {"year_of_death": [2001, 2003, 2005]}]
)
def test_times_that_are_no_follow_up_are_not_guessed(cohort_with, times):
    assert cohort_with(times | {"vital_status": ["Dead", "Alive", "Dead"]}).roles.time is None


def test_weeks_are_not_called_months(cohort_with):
    roles = cohort_with({"time (weeks)": [10, 50, 90], "event": [1, 0, 0]}).roles
    assert (roles.time, roles.time_unit) == ("time (weeks)", None)


@pytest.mark.parametrize(
    "decoy",
    [
        {"cell_label": [f"cell {i}" for i in range(20)]},
        {"donor": [f"D{i // 4}" for i in range(20)]},
        {"chip id": [f"C{i // 10}" for i in range(20)]},
        {"pair": [f"p{i // 2}" for i in range(20)]},
        {"arrived": ["2020-01-15", "2020-02-15"] * 10},
        {"molecular subtype": ["x", "y", *[""] * 18]},
        {"subtype": ["x", "y", *["Not reported"] * 18]},
        {"vital_status": ["Dead", "Alive"] * 10},
        {"state": ["Deceased", "Living"] * 10},
        {"recurrence": ["yes", "no"] * 10},
        {"cause of death": ["cancer", "other"] * 10},
        {"PFS_STATUS": [0, 1] * 10},
    ],
    ids=lambda decoy: next(iter(decoy)),
)
def test_an_id_a_nearly_empty_column_or_an_outcome_is_a_label_only_by_choice(described, decoy):
    assert described(decoy | {"age": range(40, 60)}).roles.label is None
    assert described(decoy | {"lineage": ["lung", "skin"] * 10}).roles.label == "lineage"
    (name,) = decoy
    assert described(decoy, label=name).roles.label == name


def test_a_table_for_few_of_the_samples_still_gives_the_label(join):
    samples = [f"S{i}" for i in range(20)]
    assert join(samples, "id,subtype,age\nS0,x,50\nS1,y,60\nS2,x,70\n").roles.label == "subtype"


def test_a_column_named_as_the_event_is_not_the_label(described):
    cohort = described({"span": [5, 6, 7], "flag": [1, 0, 1]}, time="span", event="flag")
    assert cohort.roles.label is None
