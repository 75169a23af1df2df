import pytest

from treeorg_core import InputError

from ..tables import GENES, ROWS, VALUES, assert_matrix, assert_noted, cells, text

BODY = ROWS[1:]
GSM = ["GSM1", "GSM2", "GSM3"]


def beside(*columns):
    """The matrix's rows with the same annotation cells after each id."""
    return text([[row[0], *columns, *row[1:]] for row in BODY])


def gct(sizes="4\t3"):
    return f"#1.2\n{sizes}\nName\tDescription\tA\tB\tC\n" + beside(12)


def test_gct_1_2_never_takes_its_description_for_a_sample(read):
    cohort = read(gct())
    assert_matrix(cohort)
    assert cohort.reading.format == "GCT 1.2"


def test_gct_1_3_keeps_both_kinds_of_annotation(read):
    top = "#1.3\n4\t3\t2\t2\nid\tnum\tkind\tA\tB\tC\n"
    top += "dose\tna\tna\t1\t-666\t10\ndrug\tna\tna\tx\ty\tx\n"
    cohort = read(top + beside(5, "probe"))
    assert_matrix(cohort)
    assert cells(cohort.clinical["dose"]) == [1, None, 10]
    assert cells(cohort.clinical["drug"]) == ["x", "y", "x"]
    assert cells(cohort.gene_annotations["num"]) == [5] * 4


@pytest.mark.parametrize("sizes", ["2\t3", "900000000000\t70000000"])
def test_a_gct_size_is_not_trusted(read, sizes):
    cohort = read(gct(sizes))
    assert_matrix(cohort)
    assert_noted(cohort, "announces", "holds 4 and 3")


def test_gct_1_3_with_counts_that_would_shift_the_columns_is_refused(read):
    with pytest.raises(InputError, match="line 3 has 5 columns"):
        read("#1.3\n4\t3\t0\t0\nid\tnum\tA\tB\tC\n" + beside(5))


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("0 1 0", ["ALL", "AML", "ALL"]),
        ("1 0 0", ["AML", "ALL", "ALL"]),
        ("2 1 1", ["AML", "ALL", "ALL"]),
        ("AML\tALL\tALL", ["AML", "ALL", "ALL"]),
        ("l m\nm", ["ALL", "AML", "AML"]),
    ],
)
def test_cls_labels_follow_the_matrix_order(read, labels, expected):
    assert list(read(gct(), f"3 2 1\n# ALL AML\n{labels}\n").labels()) == expected


def test_a_numeric_cls_gives_a_numeric_column(read):
    assert list(read(gct(), "#numeric\n#dose\n0.5 1 2\n").clinical["dose"]) == [0.5, 1, 2]


def test_a_cls_of_another_length_is_refused(read):
    with pytest.raises(InputError, match="lists 2 samples, but the matrix has 3"):
        read(gct(), "2 2 1\n# ALL AML\n0 1\n")


def test_pcl_weights_are_not_data(read):
    cohort = read("YORF\tNAME\tGWEIGHT\tA\tB\tC\nEWEIGHT\t\t\t1\t1\t1\n" + beside("a name", 1))
    assert_matrix(cohort)
    assert list(cohort.gene_annotations.columns) == ["NAME"]


def test_cdt_takes_its_ids_from_the_second_column(read):
    top = "GID\tUID\tNAME\tGWEIGHT\tA\tB\tC\nAID\t\t\t\tARRY0X\tARRY2X\tARRY1X\n"
    top += "Batch\t\t\t\t1\t2\t2\nEWEIGHT\t\t\t\t1\t1\t1\n"
    cohort = read(top + text([[f"GENE{i}X", r[0], "n", 1, *r[1:]] for i, r in enumerate(BODY)]))
    assert_matrix(cohort)
    assert cohort.clinical.to_dict("list") == {"Batch": [1, 2, 2]}


def test_clustergrammer_categories_become_annotations(read):
    top = "\t\tCell: A\tCell: B\tCell: C\n\t\tSex: f\tSex: m\tSex: f\n\t\tAge: 3\tAge: 4\tAge: 5\n"
    cohort = read(top + text([[f"Gene: {r[0]}", "Kind: k", *r[1:]] for r in BODY]))
    assert_matrix(cohort)
    assert cohort.clinical.to_dict("list") == {"Sex": ["f", "m", "f"], "Age": [3, 4, 5]}
    assert list(cohort.gene_annotations["Kind"]) == ["k"] * 4


def test_clustergrammer_tuples_are_taken_apart(read):
    header = ["", *(str((f"Cell: {s}", f"Sex: {x}")) for s, x in zip("ABC", "fmf", strict=True))]
    cohort = read(text([header, *([(f"Gene: {r[0]}", "Kind: k"), *r[1:]] for r in BODY)]))
    assert_matrix(cohort)
    assert list(cohort.clinical["Sex"]) == ["f", "m", "f"]


SERIES_TOP = """\
!Series_title\t"A study, with 5" of quotes"

!Sample_title\t"one"\t"two"\t"three"
!Sample_geo_accession\t"GSM1"\t"GSM2"\t"GSM3"
!Sample_characteristics_ch1\t"subtype: x"\t"age: 61"\t"Subtype: y"
!Sample_characteristics_ch1\t"age: 50"\t"subtype: x"\t""
!Sample_characteristics_ch1\t"ratio (a:b): 1:2"\t"er: -; pr: +"\t""
!series_matrix_table_begin
"ID_REF"\t"GSM1"\t"GSM2"\t"GSM3"
"""
SERIES_END = "!series_matrix_table_end\n"
SERIES = SERIES_TOP + text([[f'"{row[0]}"', *row[1:]] for row in BODY]) + SERIES_END


def test_geo_characteristics_are_read_by_key(read):
    cohort = read(SERIES)
    assert_matrix(cohort, samples=GSM)
    assert cells(cohort.labels()) == ["x", "x", "y"]
    assert cells(cohort.clinical["age"]) == [50, 61, None]
    assert cells(cohort.clinical["ratio (a:b)"]) == ["1:2", None, None]
    assert cells(cohort.clinical["er"]) == [None, "-", None]


def test_a_series_matrix_without_its_end_is_refused(read):
    with pytest.raises(InputError, match="cut off"):
        read(SERIES.removesuffix(SERIES_END))


def test_a_series_matrix_without_values_serves_as_a_clinical_table(read, join):
    with pytest.raises(InputError, match="supplementary file"):
        read(SERIES_TOP + SERIES_END)
    assert list(join(["three", "one"], SERIES_TOP + SERIES_END).labels()) == ["y", "x"]


def test_gds_soft_subsets_become_columns(read):
    subsets = "".join(
        f"^SUBSET = GDS1_{i}\n!subset_description = {name}\n!subset_sample_id = {ids}\n"
        "!subset_type = disease state\n"
        for i, (name, ids) in enumerate([("tumor, early", "GSM3,GSM1"), ("normal", "GSM2")])
    )
    table = [["ID_REF", "IDENTIFIER", *GSM, "Gene ID"]]
    table += [[f"{i}_at", *row, 99] for i, row in enumerate(BODY)]
    cohort = read(
        f"^DATABASE = Geo\n^DATASET = GDS1\n{subsets}#GSM1 = Value for GSM1: first; src: liver\n"
        f"!dataset_table_begin\n{text(table)}!dataset_table_end\n"
    )
    assert_matrix(cohort, ["0_at", "1_at", "2_at", "3_at"], GSM, VALUES)
    assert list(cohort.labels()) == ["tumor, early", "normal", "tumor, early"]
    assert list(cohort.symbols()) == GENES


def test_a_soft_family_file_points_to_the_series_matrix(read):
    with pytest.raises(InputError, match="Series Matrix File"):
        read("^SERIES = GSE1\n^SAMPLE = GSM1\n!sample_table_begin\nID_REF\tVALUE\n1\t2\n")


def test_cbioportal_rows_without_a_symbol_take_their_entrez_id(read):
    cohort = read("Hugo_Symbol\tEntrez_Gene_Id\tA\tB\n\t100130426\t1.5\t2\nTP53\t7157\t3\t4\n")
    assert_matrix(cohort, ["100130426", "TP53"], ["A", "B"], [[1.5, 2], [3, 4]])


def test_firehose_second_header_is_not_a_gene(read):
    top = "Hybridization REF\tA\tB\ngene_id\tnormalized_count\tnormalized_count\n"
    cohort = read(top + "?|100130426\t0\t1.5\nTP53|7157\t3\t4\n")
    assert list(cohort.symbols()) == ["?|100130426", "TP53"]
    assert list(cohort.values.columns) == ["A", "B"]


def test_xena_corner_does_not_turn_the_matrix(read):
    assert_matrix(read(text().replace("gene", "sample")))
