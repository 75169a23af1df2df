"""The shared inputs that concern clinical tables, against their stated results or pandas."""

import pandas as pd
import pytest

import treeorg_core as tc

from ..tables import assert_noted


@pytest.fixture
def inputs(shared):
    return shared / "inputs"


@pytest.fixture
def case(inputs):
    def case(name, table="clinical.*"):
        return tc.read_cohort(*(inputs / name).glob("*matrix.*"), *(inputs / name).glob(table))

    return case


@pytest.mark.parametrize(
    ("name", "events", "patients", "label", "warning"),
    [
        ("adtte", 12, 20, None, None),
        ("dates_not_durations", 12, 20, "subtype", None),
        ("serial_dates", 12, 20, "subtype", None),
        ("gdc_many_rows", 12, 20, None, None),
        ("gdc_some_followup", 12, 13, None, "7 of 8 living"),
        ("dead_without_death_day", 9, 17, None, "3 of 12"),
        ("sentinel_times", 9, 17, "subtype", "3 of 12"),
    ],
)
def test_survival(case, name, events, patients, label, warning):
    cohort = case(name)
    survival = cohort.survival()
    assert (survival["event"].sum(), len(survival), cohort.roles.label) == (events, patients, label)
    assert [warning in found.text for found in cohort.warnings()] == [True] * bool(warning)


def test_times_from_dates(case):
    cohort = case("dates_not_durations")
    start, end = (pd.to_datetime(cohort.clinical.iloc[:, i]) for i in (1, 2))
    assert list(cohort.survival()["time"]) == list((end - start).dt.days)
    cohort = case("serial_dates")
    expected = cohort.clinical["Last follow-up"] - cohort.clinical["Surgery date"]
    assert list(cohort.survival()["time"]) == list(expected)


def test_censorship_is_asked_about(case):
    roles = case("censorship").roles
    assert (roles.time, roles.event) == ("survival_months", "censorship")
    assert (roles.event_values, roles.label) == (None, None)


def test_labels(case):
    assert case("sparse_label").roles.label == "OncotreeLineage"
    assert set(case("class_spellings").labels()) == {"Basal", "LumA"}
    assert list(case("age_over_89").clinical["AGE"][:3]) == [89, 18, 58]


def test_normals(case):
    cohort = case("normals_labelled", "patients.txt")
    assert cohort.labels().filter(like="-11A").isna().all()
    assert len(cohort.survival()) == 4
    assert_noted(cohort, "5 of 9 samples are normal tissue")


@pytest.mark.parametrize(
    ("name", "table", "label"),
    [
        ("rows_per_run", "samples.sdrf.tsv", "characteristics[disease]"),
        ("rows_per_run", "samplesheet.csv", "condition"),
        ("file_endings", "clinical.csv", "group"),
        ("diann_new", "clinical.csv", "group"),
    ],
)
def test_joins(case, name, table, label):
    cohort = case(name, table)
    assert (cohort.reading.matched, cohort.roles.label, cohort.labels().count()) == (6, label, 6)


def test_the_gdcs_table_gives_each_patients_primary_diagnosis_and_survival(inputs, join):
    path = inputs / "real/gdc2025_clinical.tsv"
    table = pd.read_csv(path, sep="\t", na_values="'--", low_memory=False)
    primary = table[table["diagnoses.classification_of_tumor"] == "primary"]
    expected = primary.groupby("cases.submitter_id").first().rename(index="{}-01A".format)
    cohort = join(list(expected.index), path.read_bytes())
    assert cohort.reading.matched == 377
    assert list(cohort.labels()) == list(expected["diagnoses.primary_diagnosis"])
    dead = expected["demographic.vital_status"] == "Dead"
    days = expected["demographic.days_to_death"].where(
        dead, expected["diagnoses.days_to_last_follow_up"]
    )
    survival = pd.DataFrame({"time": days, "event": dead})[days >= 0]
    assert cohort.survival().to_dict() == survival.to_dict()


@pytest.mark.parametrize("ids", ["source name", "comment[data file]"])
def test_an_sdrf_table_joins_by_sample_or_by_run(inputs, join, ids):
    path = inputs / "real/PXD004684.sdrf.tsv"
    expected = pd.read_csv(path, sep="\t").groupby(ids)["characteristics[disease]"].first()
    assert join(list(expected.index), path.read_bytes()).labels().to_dict() == expected.to_dict()


def test_golubs_classes_join_by_number(inputs, join):
    path = inputs / "real/golub_actual.csv"
    expected = pd.read_csv(path, dtype=str).set_index("patient")["cancer"][37::-1]
    assert join(list(expected.index), path.read_bytes()).labels().to_dict() == expected.to_dict()
