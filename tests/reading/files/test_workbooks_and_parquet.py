import datetime
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from treeorg_core import InputError, read_cohort

from ..tables import GENES, ROWS, SAMPLES, VALUES, assert_matrix, assert_noted, workbook

CLINICAL = [["sample", "subtype"], ["C", "x"], ["A", "y"], ["B", "x"]]


def test_xlsx_is_read_below_a_title_and_beside_a_margin(read):
    rows = [["Supplementary table"], [], *([None, *row] for row in ROWS)]
    assert_matrix(read(workbook({"S1": rows})))


def test_xls_is_read(read):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for i, row in enumerate(ROWS):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(buffer)
    assert_matrix(read(buffer.getvalue()))


def test_a_gzipped_workbook_is_read(read):
    assert_matrix(read(gzip.compress(workbook({"data": ROWS}))))


def test_the_sheet_of_numbers_is_chosen_and_can_be_overruled(read):
    other = [["gene", "X", "Y"], ["a1", 1, 2], ["a2", 3, 4]]
    content = workbook({"About": [["Read me"]], "log": ROWS, "raw": other})
    cohort = read(content)
    assert_matrix(cohort)
    assert (cohort.reading.sheet, cohort.reading.sheets) == ("log", ("About", "log", "raw"))
    assert_noted(cohort, "sheet “log”")
    assert_matrix(read(content, sheet="raw"), ["a1", "a2"], ["X", "Y"], [[1, 2], [3, 4]])
    with pytest.raises(InputError, match=r"no “nope”.*“raw”"):
        read(content, sheet="nope")


def test_one_workbook_can_be_both_matrix_and_clinical_table(write):
    path = write(workbook({"expression": ROWS, "patients": CLINICAL}))
    cohort = read_cohort(path, path)
    assert list(cohort.labels()) == ["y", "x", "x"]
    assert cohort.reading.clinical_sheet == "patients"


def test_the_clinical_sheet_can_be_chosen(join):
    later = [["sample", "subtype"], ["A", "p"], ["B", "q"]]
    cohort = join(["A", "B"], workbook({"old": CLINICAL, "new": later}), clinical_sheet="new")
    assert list(cohort.labels()) == ["p", "q"]


def test_date_cells_as_genes_are_kept_apart_with_a_warning(read):
    date = datetime.datetime(2024, 3, 1)
    rows = [["gene", "A", "B"], [date, 1, 2], ["TP53", 3, 4], [date, 5, 6]]
    cohort = read(workbook({"data": rows}), collapse="mean")
    assert list(cohort.values.index) == ["2024-03-01", "TP53", "2024-03-01 (2)"]
    assert_noted(cohort, "spreadsheet", "2024-03-01")


def test_cells_keep_their_digits_and_ids_their_text(read):
    rows = [["gene", 101, "007"], [7157, 1 / 3, "2.5"], ["1E5", "#N/A", 1e-300]]
    expected = [[1 / 3, 2.5], [np.nan, 1e-300]]
    assert_matrix(read(workbook({"data": rows})), ["7157", "1E5"], ["101", "007"], expected)


def test_a_word_in_a_sheet_is_refused_with_its_row(read):
    rows = [[], [], *ROWS, ["KRAS", 1, "low", 2]]
    with pytest.raises(InputError, match=r"sheet “data”, row 8, column 3 \(“B”\): “low”"):
        read(workbook({"data": rows}))


def test_a_stray_cell_in_the_far_corner_is_refused_without_harm(read):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(buffer)
    with pytest.raises(InputError, match="500,000,000 cells"):
        read(buffer.getvalue())


FRAME = pd.DataFrame(VALUES, GENES, SAMPLES)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.rename_axis("gene").reset_index(),
        FRAME.astype("float32"),
        FRAME.T.rename_axis("sample_id"),
        FRAME.set_axis(pd.CategoricalIndex(GENES)),
    ],
    ids=["index", "column", "float32", "samples as rows", "categorical"],
)
def test_parquet_is_read(read, frame):
    assert_matrix(read(frame.to_parquet()))


def test_parquet_keeps_every_digit_and_a_range_of_ids(read):
    values = np.random.default_rng(0).normal(size=(3, 3))
    frame = pd.DataFrame(values, pd.RangeIndex(5, 8, name="probe"), SAMPLES)
    assert_matrix(read(frame.to_parquet()), ["5", "6", "7"], values=values)


def test_parquet_serves_as_a_clinical_table(join):
    table = pd.DataFrame({"time": [3.5, None], "event": [True, False]}, index=["B", "A"])
    assert join(["A", "B"], table.to_parquet()).survival().to_dict("index") == {
        "B": {"time": 3.5, "event": True}
    }


def test_parquet_with_lists_is_refused(read):
    with pytest.raises(InputError, match="lists"):
        read(pd.DataFrame({"gene": ["a"], "values": [[1, 2]]}).to_parquet())


def test_a_merged_cell_holds_for_all_its_rows(join):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in [[], [None, "sample", "group"], [None, "A", "x"], [None, "B"], [None, "C", "y"]]:
        book.active.append(row)
    book.active.merge_cells("C3:C4")
    book.save(buffer)
    assert list(join(SAMPLES, buffer.getvalue()).labels()) == ["x", "x", "y"]
