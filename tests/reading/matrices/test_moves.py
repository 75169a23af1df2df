import numpy as np
import pytest

from treeorg_core import InputError, cli

from ..anndata_files import h5ad
from ..tables import GENES, SAMPLES, VALUES, assert_matrix, cells, columns, text

NUMBERS = dict(zip(SAMPLES, np.transpose(VALUES), strict=True))
BY_GENE = dict(zip(GENES, VALUES, strict=True))
CLINICAL = {
    "chemotherapy": [0, 1, 1],
    "psa": [4.5, 2, 9],
    "lymph_nodes_positive": [0, 3, 1],
    "integrative_cluster": ["4ER+", 3, 9],
}


def test_a_column_with_a_stray_word_can_be_made_an_annotation(read):
    cohort = read(columns(NUMBERS | {"scans": [4, "4;3", 2, 1]}), as_annotation=["scans"])
    assert_matrix(cohort)
    assert cohort.reading.other_columns == ("scans",)


def test_a_sample_named_like_an_annotation_can_be_made_data(read):
    content = text().replace("\tB", "\tTotal")
    assert list(read(content).values.columns) == ["A", "C"]
    assert_matrix(read(content, as_data="Total"), samples=["A", "Total", "C"])


def test_moves_hold_where_samples_are_rows(read):
    content = columns(BY_GENE | {"age": [50, 60, 70]}, "sample", SAMPLES)
    cohort = read(content, as_data=["age"], as_annotation=["MYC"])
    assert list(cohort.values.index) == ["TP53", "EGFR", "PTEN", "age"]
    assert cells(cohort.clinical["MYC"]) == VALUES[2]


def test_moves_hold_in_files_that_are_not_tables(read):
    cohort = read(h5ad(), as_data=["age"], as_annotation=["MYC"])
    np.testing.assert_array_equal(cohort.values.loc["age"], [50, np.nan, 61])
    assert cells(cohort.clinical["MYC"]) == VALUES[2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"as_data": ["absent"]}, "no such column"),
        ({"as_data": ["kind"]}, "“w” is not a number"),
        ({"as_data": ["A"], "as_annotation": ["A"]}, "both"),
    ],
)
def test_a_move_that_cannot_be_made_is_refused(read, options, cause):
    with pytest.raises(InputError, match=cause):
        read(columns(NUMBERS | {"kind": "wxyz"}), **options)


def test_the_command_line_moves_columns(write, capsys):
    path = write(text().replace("\tB", "\tTotal"))
    assert cli.main(["convert", str(path), "--as-data", "Total", "--as-annotation", "A"]) == 0
    assert capsys.readouterr().out.splitlines()[0].split("\t")[1:] == ["Total", "C"]


@pytest.mark.parametrize("named", [CLINICAL | BY_GENE, BY_GENE | dict(reversed(CLINICAL.items()))])
def test_clinical_numbers_beside_genes_are_clinical(read, named):
    cohort = read(columns(named, "patient_id", SAMPLES))
    assert_matrix(cohort)
    assert set(cohort.clinical.columns) == set(CLINICAL)


def test_genes_named_like_clinical_words_stay_genes(read):
    genes = ["RIN1", "TP53", "EGFR", "MUT"]
    assert_matrix(read(columns(NUMBERS, genes=genes)), genes)


def test_descriptions_are_not_the_ids_where_there_are_accessions(read):
    ids = [f"Z{i}_at" for i in range(4)]
    descriptions = ["kinase one", "receptor subtype", "factor Type", "kinase two"]
    for heading in ("Gene Accession Number", "code"):
        assert_matrix(read(columns({heading: ids} | NUMBERS, "Description", descriptions)), ids)
