import pytest

from ..tables import assert_noted, cells

AGES = [34, 58, 41, 52, 46, 75]


@pytest.mark.parametrize(
    ("name", "values", "codes"),
    [
        ("os_months", AGES, [999]),
        ("os_months", AGES, [999.9, 888]),
        ("time", [300, 1200, 4000], [9999, 9999]),
        ("time", [300, 1200, 4000], [99999]),
        ("survival (years)", [1, 5, 12], [99, 99]),
        ("age", AGES, [999]),
        ("age", AGES, [-99]),
        ("grade", [1, 2, 3], [99, 99]),
        ("status", [0, 1, 1], [9]),
    ],
)
def test_a_code_far_from_the_other_values_is_missing(described, name, values, codes):
    cohort = described({name: codes + values})
    assert cells(cohort.clinical[name]) == [None] * len(codes) + values
    assert_noted(cohort, f"“{name}”", str(codes[0]), "code for a missing value")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("os_days", [999, 300, 1200, 40]),
        ("os_days", [999, 300, 120, 40]),
        ("os_months", [99, 12, 30, 4]),
        ("age", [99, 34, 41, 28]),
        ("mutations", [999, 12, 30, 4]),
        ("purity", [99, 99, 20, 30, 15]),
        ("gleason", [9, 9, 6, 7, 6]),
        ("days_to_birth", [-9999, -20000, -15000, -18000]),
    ],
)
def test_a_number_that_could_be_measured_stays(described, name, values):
    assert list(described({name: values}).clinical[name]) == values


@pytest.mark.parametrize("word", ["Not Reported", "unknown", "not_available", "Not evaluated", "?"])
def test_words_for_not_known_are_no_class(described, word):
    columns = {"subtype": ["x", word, "y", "x"], "size": [1.5, word, 2, 3]}
    cohort = described(columns)
    assert cells(cohort.labels()) == ["x", None, "y", "x"]
    assert cells(cohort.clinical["size"]) == [1.5, None, 2, 3]
    assert_noted(cohort, word, "missing", "“subtype”")
    assert list(described(columns, exclude_where={"subtype": word}).values) == ["P0", "P2", "P3"]


def test_classes_that_only_resemble_such_words_stay(described):
    classes = ["ND", "Unknown primary", "Not amplified", "Other", "None"]
    assert list(described({"subtype": classes}).labels()) == classes


def test_spellings_in_another_case_are_one_class_but_alleles_are_not(described):
    alleles = ["AA", "Aa", "aa", "AaBb", "AABB"]
    cohort = described({"subtype": ["Basal", "basal", "Basal", "WT", "BASAL"], "locus": alleles})
    assert list(cohort.labels()) == ["Basal", "Basal", "Basal", "WT", "Basal"]
    assert list(cohort.clinical["locus"]) == alleles
    assert_noted(cohort, "“basal” as “Basal”")


@pytest.mark.parametrize(
    ("written", "bound"),
    [(">89", 89), ("> 89", 89), ("≥90", 90), ("90+", 90), ("90 or older", 90), ("<0.5", 0.5)],
)
@pytest.mark.parametrize("name", ["AGE", "PSA"])
def test_a_bounded_measurement_is_a_number(described, name, written, bound):
    cohort = described({name: [written, *AGES]})
    assert list(cohort.clinical[name]) == [bound, *AGES]
    assert_noted(cohort, f"“{name}”", written)


@pytest.mark.parametrize(
    "columns",
    [
        {"age": ["<50", ">=50", "<50"]},
        {"HER2": ["0", "1+", "2+", "3+"]},
        {"nodes": ["0", "1", "2", ">2"]},
        {"age": ["<20", "20-40", "45", "46"]},
    ],
)
def test_classes_that_are_written_as_bounds_stay_classes(described, columns):
    assert described(columns).clinical.to_dict("list") == columns
