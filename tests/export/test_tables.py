import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import treeorg_core as tc
from treeorg_core.export.downloads import DOWNLOADS, available
from treeorg_core.reading.spreadsheet_text import unprotect

from ..explored import AWKWARD, given_run, view_of


def rows_of(tsv):
    return list(csv.DictReader(io.StringIO(tsv.decode()), delimiter="\t"))


def test_no_tsv_cell_is_a_formula_and_the_ids_come_back(download, subject):
    for name in (name for name in available(subject) if name.endswith(".tsv")):
        cells = [cell for row in rows_of(download(name)) for pair in row.items() for cell in pair]
        assert cells
        assert not [cell for cell in cells if cell.startswith(("=", "@", "-b"))]
    rows = rows_of(download("samples.tsv"))
    assert [unprotect(row["sample"]) for row in rows] == list(subject.ids("samples"))
    assert [row["folder"] for row in rows] == list("1" * 12 + "2" * 12 + "3" * 12)
    assert rows[0]["folder_name"] == subject.folders()[0].name


def test_the_tables_tell_what_was_planted(download):
    classes = rows_of(download("classes.tsv"))
    assert classes[0] == {"folder": "1", "$b$": "0", "'=A1": "12", "_c": "0"}
    found = [row for row in rows_of(download("enrichment.tsv")) if float(row["q"]) < 0.05]
    assert [(row["folder"], row["tested"], row["overlap"]) for row in found] == [
        ("1", "higher", "10"),
        ("3", "lower", "10"),
        ("G1", "members", "10"),
    ]
    assert sum(int(row["events"]) for row in rows_of(download("folders.tsv"))) == 27
    assert float(rows_of(download("hazard-ratios.tsv"))[0]["ratio"]) > 1


def test_the_workbook_keeps_text_as_text_and_numbers_as_numbers(download, subject):
    content = download("tables.xlsx")
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    assert "About" in book.sheetnames
    sheets = CalamineWorkbook.from_filelike(io.BytesIO(content))
    samples = sheets.get_sheet_by_name("Samples").to_python()[1:]
    assert [row[:2] for row in samples] == [[s, i] for i, s in enumerate(subject.ids("samples"))]
    effects = [row[3] for row in sheets.get_sheet_by_name("Markers").to_python()[1:]]
    assert effects == pytest.approx(tc.find_markers(subject.run, 3)["effect"].tolist())


def test_the_gct_reads_back_in_order_with_its_annotations(download, subject, tmp_path):
    (tmp_path / "matrix.gct").write_bytes(download("matrix.gct"))
    back, shown = tc.read_cohort(tmp_path / "matrix.gct"), subject
    assert (list(back.values.index), list(back.values.columns)) == (
        list(shown.ids("features")),
        list(shown.ids("samples")),
    )
    ordered = shown.run.values.loc[back.values.index, back.values.columns]
    np.testing.assert_array_equal(back.values.to_numpy(np.float32), ordered)
    assert back.scale == "log"
    assert back.clinical["folder"].tolist() == np.repeat([1, 2, 3], 12).tolist()
    clinical = shown.cohort.clinical.loc[back.values.columns]
    pd.testing.assert_frame_equal(
        back.clinical[clinical.columns], clinical, check_dtype=False, check_names=False
    )

    tc.save_file(shown.run, "matrix.gct", tmp_path / "again.gct", cohort=back)
    assert {"folder", "treeorg_folder"} <= set(tc.read_cohort(tmp_path / "again.gct").clinical)


def test_the_newick_files_are_the_two_trees(download, subject):
    result = subject.run
    for name, axis in (("sample-tree.nwk", "samples"), ("gene-tree.nwk", "features")):
        assert download(name).decode() == tc.to_newick(result.tree(axis), result.ids(axis)) + "\n"
        assert f"'{AWKWARD[0]}'" in download(name).decode()


@pytest.mark.parametrize(("samples", "k"), [(2, 2), (5, 1), (60, 60)])
def test_every_file_on_offer_can_be_written_for_a_bare_run(samples, k):
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(2, samples)))
    result = given_run(values, np.arange(samples) % 2)
    bare = view_of(result, samples=k, features=2)
    assert "survival.pdf" not in available(bare)
    for name in available(bare):
        stream = io.BytesIO()
        DOWNLOADS[name].write(bare, stream)
        assert stream.tell() > 0


def test_folders_of_one_still_give_their_tables(download, subject):
    view = subject.cut(samples=14, features=1)
    ratios = rows_of(download("hazard-ratios.tsv", view))
    assert len(ratios) == 14
    assert all(row["ratio"] or row["cautions"] for row in ratios)
    assert b"Folder 14" in download("report.html", view)


def test_too_many_markers_keep_both_ends(download, monkeypatch):
    whole = rows_of(download("markers.tsv"))
    monkeypatch.setattr("treeorg_core.views.tables.MOST_MARKER_ROWS", 12)
    assert rows_of(download("markers.tsv"))[:4] == whole[:2] + whole[28:30]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("heatmap.jpg", {}, "Choose one of"),
        ("survival.pdf", {}, "nothing for survival.pdf"),
        ("heatmap.pdf", {"folders": 0}, "number of folders"),
        ("heatmap.pdf", {"folders": 3, "folder_names": {4: "x"}}, "no folder “4”"),
        ("heatmap.pdf", {"tracks": ["er"]}, "no clinical column"),
        ("heatmap.pdf", {"colour_limit": -1}, "above 0"),
        ("heatmap.pdf", {"cohort": tc.Cohort(values=pd.DataFrame({"other": [1.0]}))}, "lacks"),
    ],
)
def test_the_library_refuses_before_it_writes(subject, tmp_path, name, options, message):
    with pytest.raises(tc.InputError, match=message):
        tc.save_file(subject.run, name, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
