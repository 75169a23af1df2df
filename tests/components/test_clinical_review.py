from components.review import clinical


def test_the_review_shows_each_warning_even_without_a_table(join):
    cohort = join(["TCGA-AA-0001-01", "TCGA-AA-0001-11"])
    (warning,) = cohort.warnings()
    shown = repr(clinical.layout(cohort))
    assert warning.text in shown
    assert "Choose a table" in shown


def test_the_review_says_why_a_time_was_not_taken(described):
    cohort = described({"days to death": [5, "", 7], "status": ["dead", "alive", "dead"]})
    assert "filled in only for the events" in repr(clinical.layout(cohort))
