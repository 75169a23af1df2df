import pytest

from treeorg_core import InputError

from .. import r_files as r
from ..tables import GENES, SAMPLES, VALUES, assert_matrix, assert_noted, cells, text

MATRIX = r.matrix(VALUES, GENES, SAMPLES)


@pytest.mark.parametrize("write_matrix", [r.matrix, r.sparse_matrix])
def test_a_matrix_is_read(read, write_matrix):
    assert_matrix(read(r.rds(write_matrix(VALUES, GENES, SAMPLES))))


def test_a_matrix_without_names_loses_no_column_to_the_ids(read):
    cohort = read(r.rds(r.reals([60, 70, 80, 90], dim=r.integers([2, 2]))))
    assert_matrix(cohort, ["1", "2"], ["V1", "V2"], [[60, 80], [70, 90]])


def test_a_workspace_offers_its_tables_and_those_in_lists(read):
    other = r.matrix([[1.5] * 3] * 4, GENES, SAMPLES)
    imported = r.vector(other, MATRIX, names=r.strings("abundance", "counts"))
    cohort = read(r.rdata(seed=r.integers([1]), txi=imported))
    assert_matrix(cohort)
    assert cohort.reading.sheets == ("txi$counts", "txi$abundance")
    assert_noted(cohort, "the object “txi$counts”")


def test_a_data_frame_is_a_clinical_table(read):
    frame = {
        "id": r.strings("C", "B", "A"),
        "kind": r.integers(
            [2, r.NA_INTEGER, 1], levels=r.strings("é", "y"), **r.of_class("factor")
        ),
        "seen": r.reals([18262, 18263, float("nan")], **r.of_class("Date")),
        "size": r.integers([3, r.NA_INTEGER, 1]),
    }
    clinical = read(text(), r.rds(r.data_frame(frame, 3))).clinical
    assert cells(clinical["kind"]) == ["é", None, "y"]
    assert cells(clinical["seen"]) == [None, "2020-01-02", "2020-01-01"]
    assert cells(clinical["size"]) == [1, None, 3]


def test_a_seurat_object_is_told_what_to_export(read):
    with pytest.raises(InputError, match=r"class “Seurat”.*GetAssayData"):
        read(r.rds(r.s4("Seurat", assays=r.vector(MATRIX))))
