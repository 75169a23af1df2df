import json
import pickle
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from treeorg_core import Cohort, InputError, organize, refine
from treeorg_core.cohorts.options import AmbiguousInput, Selection
from treeorg_core.cohorts.scale import guess_scale
from treeorg_core.cohorts.storage import load_cohort, save_cohort
from treeorg_core.reading.spreadsheet_text import protect, unprotect

from ..reading.tables import assert_noted, text

COUNTS = "gene,symbol,007,7,NA\nENSG01.2,TP53,100,0,7\nENSG02,MYC,5,60,1\nENSG03,,1,2,NA\n"
CLINICAL = "sample,tissue,time,event\n007,Tumour,5,1\n7,Normal,6,1\nNA,,7,0\n"
LOGS = np.random.default_rng(0).normal(7, 2, (200, 20))


@pytest.fixture
def cohort(read):
    return read(COUNTS, CLINICAL)


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        (np.random.default_rng(0).poisson(2**LOGS), "counts"),
        (np.random.default_rng(0).poisson(0.3, (200, 20)), "counts"),
        (2**LOGS, "linear"),
        (2**LOGS - 40, "linear"),
        (np.maximum(20, np.rint(2**LOGS)), "linear"),
        (LOGS, "log"),
        (np.rint(LOGS).clip(1), "log"),
        (LOGS + 25, "log"),
        (2**LOGS - (2**LOGS).mean(axis=1, keepdims=True), "log"),
        (np.where(LOGS > 12, np.nan, LOGS), "log"),
    ],
)
def test_the_scale_is_recognised(values, scale):
    assert guess_scale(values) == scale


def test_the_scale_is_noted_and_can_be_overruled(read, cohort):
    assert cohort.scale == "counts"
    assert_noted(cohort, "raw counts")
    assert read(COUNTS, scale="log").scale == "log"


def test_samples_are_left_out_by_name_or_value(read):
    cohort = read(COUNTS, CLINICAL, exclude_samples=["NA"], exclude_where={"tissue": "normal"})
    assert list(cohort.values.columns) == list(cohort.clinical.index) == ["007"]
    assert_noted(cohort, "Left out 1 sample where “tissue”")
    assert_noted(cohort, "1 event in 1 patient")


def test_a_gene_list_takes_ids_or_symbols_and_keeps_the_library_sizes(cohort):
    chosen = cohort.select(Selection(gene_list=("ENSG01", "myc", "KRAS"), exclude_samples=("7",)))
    assert (
        list(chosen.values.index) == list(chosen.gene_annotations.index) == ["ENSG01.2", "ENSG02"]
    )
    assert chosen.library_sizes.to_dict() == {"007": 106, "NA": 8}
    assert_noted(chosen, "not in the matrix", "KRAS")


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        (Selection(exclude_samples=("07",)), "no such sample"),
        (Selection(exclude_samples=("007", "7", "NA")), "Every sample"),
        (Selection(exclude_where=(("tissue", "blood"),)), "“Tumour”, “Normal”"),
        (Selection(gene_list=("KRAS",)), "No gene of the list"),
    ],
)
def test_a_selection_that_cannot_be_meant_is_refused(cohort, selection, message):
    with pytest.raises(InputError, match=message):
        cohort.select(selection)


def test_a_saved_cohort_comes_back_the_same(cohort, tmp_path):
    bare = Cohort(values=cohort.values)
    for number, saved in enumerate([cohort.select(Selection(gene_list=("MYC", "ENSG03"))), bare]):
        save_cohort(saved, tmp_path / str(number))
        loaded = load_cohort(tmp_path / str(number))
        for name, value in vars(saved).items():
            if name == "_quality":
                assert value.table.equals(loaded.quality().table)
            elif isinstance(value, pd.DataFrame | pd.Series):
                assert value.equals(getattr(loaded, name)), name
            else:
                assert value == getattr(loaded, name)


def test_a_cohort_of_a_newer_format_is_refused(cohort, tmp_path):
    save_cohort(cohort, tmp_path)
    (tmp_path / "cohort.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="newer treeorg"):
        load_cohort(tmp_path)


def test_options_and_questions_survive_transport(cohort):
    for record in (cohort.roles, cohort.reading, Selection(exclude_where=(("a", "b"),))):
        assert type(record).from_json(json.loads(json.dumps(asdict(record)))) == record
    question = pickle.loads(pickle.dumps(AmbiguousInput("Which?", "sheet", {"a": "A"})))
    assert (str(question), question.option, question.choices) == ("Which?", "sheet", {"a": "A"})


@given(st.text("'=+-@1.eA "))
def test_protected_text_is_no_formula_and_comes_back(original):
    protected = protect(original)
    assert unprotect(protected) == original
    if protected.startswith(("=", "+", "-", "@")) and len(protected) > 1:
        float(protected)


def test_an_untidy_matrix_is_organized_and_refined_with_its_ids(read):
    samples = ["007", "07", "7", "1E5", "NA", "nan", *(f"S{i}" for i in range(34))]
    values = np.random.default_rng(0).normal(size=(30, 40)).round(3)
    values[:15, :20] += 6
    values[0] = 1  # constant everywhere
    values[1, :20] = 9  # constant within the first group
    values[:, 1] = values[:, 0]
    values[2] = values[:, -1] = np.nan
    rows = [["gene", *samples], *([f"g{i}", *row] for i, row in enumerate(values))]
    result = organize(read(text(rows)))
    folders = result.sample_folders(2)
    refined = refine(result, list(folders.index[folders == folders["007"]]))
    assert set(refined.values.columns) == set(samples[:20])
    assert np.isfinite(refined.values.to_numpy()).all()
    assert np.isfinite(refined.coherence)


def test_a_technical_column_is_never_the_guessed_label(read):
    matrix = "gene\ta\tb\tc\td\ng1\t1.5\t2\t3\t4\ng2\t4\t2.5\t1\t3\n"
    technical = "id\tBatch\tplate_id\na\tx\tp\nb\tx\tq\nc\ty\tp\nd\ty\tq\n"
    assert read(matrix, technical).roles.label is None
    assert read(matrix, technical, label="Batch").roles.label == "Batch"
    anatomical = "id\ttumor_site\na\tleft\nb\tleft\nc\tright\nd\tright\n"
    assert read(matrix, technical, anatomical).roles.label == "tumor_site"
