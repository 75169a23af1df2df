import numpy as np
import pandas as pd
import pytest

from treeorg_core import InputError
from treeorg_core.reading.matrices import matrix

from ..tables import GENES, ROWS, SAMPLES, VALUES, assert_matrix, assert_noted, cells, text

AWKWARD = ["007", "07", "7", "1E5", "NA", "nan"]
TURNED = [list(column) for column in zip(*ROWS, strict=True)]


def with_column(position, column):
    pairs = zip(ROWS, column, strict=True)
    return text([[*row[:position], cell, *row[position:]] for row, cell in pairs])


def long_matrix(top, bottom, header="gene\tA\tB"):
    """Rows enough to span several blocks, of which only the last is different."""
    rows = "".join(f"{i + 10}\t{top}\n" for i in range(3000))
    return f"{header}\n{rows}{bottom}\n"


@pytest.mark.parametrize("corner", ["gene\t", "\t", "id\t", ""])
def test_ids_stay_distinct_texts(read, corner):
    values = np.arange(36).reshape(6, 6) + 0.5
    body = text([[gene, *row] for gene, row in zip(AWKWARD, values, strict=True)])
    assert_matrix(read(corner + text([AWKWARD]) + body), AWKWARD, AWKWARD, values)


def test_an_r_header_may_start_with_a_mangled_number(read):
    assert_matrix(read("X1\tX2\tX3\n" + text(ROWS[1:])), samples=["X1", "X2", "X3"])


def test_unnamed_ids_in_the_last_column_do_not_shift_the_header(read):
    rows = [[*SAMPLES, ""], *([*row[1:], row[0]] for row in ROWS[1:])]
    assert_matrix(read(text(rows)))


def test_an_r_header_may_start_with_an_annotation(read):
    cohort = read(with_column(1, ["symbol", *"wxyz"]).removeprefix("gene\t"))
    assert_matrix(cohort)
    assert list(cohort.symbols()) == list("wxyz")


@pytest.mark.parametrize("position", [1, 2, 4])
@pytest.mark.parametrize(
    "column",
    [
        ["Entrez_Gene_Id", 7157, 1956, 4609, 5728],
        ["Length", 2579, 5616, 2379, 8718],
        ["Description", "tumor protein p53", "receptor, EGF", "", "phosphatase"],
        ["chr", 17, 7, 8, "X"],
        ["padj", 0.01, 0.2, 0.5, 1],
        ["Pathway", "p53", "RTK", "Myc", "PI3K"],
    ],
    ids=lambda column: column[0],
)
def test_annotation_columns_are_not_samples(read, position, column):
    cohort = read(with_column(position, column))
    assert_matrix(cohort)
    assert list(cohort.gene_annotations.columns) == column[:1]
    assert_noted(cohort, "gene annotations", column[0])


def test_a_numeric_column_before_accessions_is_not_a_sample(read):
    content = with_column(1, ["score", 1, 2, 3, 4]).replace("A\tB\tC", "GSM1\tGSM2\tGSM3")
    assert_matrix(read(content), samples=["GSM1", "GSM2", "GSM3"])


def test_samples_may_have_names_like_clinical_columns(read):
    names = ["wild_type", "ctrl_3_days", "treatment"]
    assert_matrix(read(text([["gene", *names], *ROWS[1:]])), samples=names)


def test_rows_below_the_header_become_clinical_columns(read):
    rows = [ROWS[0], ["Tumour kind", "LumA", "Basal", "LumA"], ["age", 50, 61, "NA"], *ROWS[1:]]
    cohort = read(text([*rows, ["class", 0, 1, 1]]))
    assert_matrix(cohort)
    assert cells(cohort.clinical["Tumour kind"]) == ["LumA", "Basal", "LumA"]
    assert cells(cohort.clinical["age"]) == [50, 61, None]
    assert cells(cohort.labels()) == ["0", "1", "1"]


@pytest.mark.parametrize(
    "groups", [["", "Tumour", "Tumour", "Normal"], ["", "Tumour", "", "Normal"]]
)
def test_a_row_of_groups_above_the_header_is_not_the_header(read, groups):
    assert_matrix(read(text([groups, *ROWS])))


def test_samples_as_rows_are_found_from_the_ids(read):
    cohort = read(text(TURNED).replace("gene", ""))
    assert_matrix(cohort)
    assert cohort.reading.orientation == "samples-in-rows"
    assert_noted(cohort, "taken to be samples")


def test_samples_as_rows_are_found_from_the_clinical_table(read):
    content = "id,u,v\nann,1.5,2\nbob,3,4\ncy,5,6\n"
    assert list(read(content).values.columns) == ["u", "v"]
    cohort = read(content, "name,subtype\ncy,x\nbob,y\nann,x\n")
    assert_matrix(cohort, ["u", "v"], ["ann", "bob", "cy"], [[1.5, 3, 5], [2, 4, 6]])


def test_the_orientation_can_be_overruled(read):
    assert_matrix(read(text(), orientation="samples-in-rows"), SAMPLES, GENES, np.transpose(VALUES))
    cohort = read(text(TURNED), orientation="genes-in-rows")
    assert_matrix(cohort, SAMPLES, GENES, np.transpose(VALUES))


def test_clinical_columns_beside_the_genes_are_not_genes(read):
    extra = [["subtype", "OS_MONTHS", "OS_STATUS", "tumor_size"], ["x", 5, 1, 2], ["y", 7.5, 0, 3]]
    extra.append(["x", 30, 1, 4])
    cohort = read(text([[*row, *more] for row, more in zip(TURNED, extra, strict=True)]))
    assert_matrix(cohort)
    assert list(cohort.labels()) == ["x", "y", "x"]
    assert list(cohort.survival()["time"]) == [5, 7.5, 30]


def test_a_clinical_table_is_not_taken_for_a_matrix(read):
    with pytest.raises(InputError, match="looks like a clinical table"):
        read("sample_id,subtype,sex,bmi,npi,age\nP1,x,f,20,3,50\nP2,y,m,30,4,60\nP3,y,m,25,5,70\n")


def test_a_sample_twice_is_refused_by_name(read):
    with pytest.raises(InputError, match="more than once: “A”"):
        read(text().replace("\tC", "\tA"))
    with pytest.raises(InputError, match="more than once: “A”"):
        read(text([*TURNED, TURNED[1]]).replace("gene", "sample"))


@pytest.mark.parametrize("header", ["gene\tA\t\tC", "gene\tA\tB\t", "gene\tA\tB"])
def test_a_sample_without_a_name_is_refused(read, header):
    with pytest.raises(InputError, match=r"no name|header has 3"):
        read(f"{header}\n" + text(ROWS[1:]))


@pytest.mark.parametrize("content", [text(ROWS[1:]), "TP53,5,10,7\nMYC,0,3,2\nEGFR,9,9,1\n"])
def test_a_matrix_without_a_header_is_refused(read, content):
    with pytest.raises(InputError, match="line 1 holds numbers"):
        read(content)


@pytest.mark.parametrize("content", [text(row[1:] for row in ROWS), "S1,S2,S3\n5,1,2\n7,3,4\n"])
def test_a_matrix_without_gene_names_is_refused(read, content):
    with pytest.raises(InputError, match="no column of gene names"):
        read(content)


@pytest.mark.parametrize(
    "gap", ["NA", "null", "#N/A", "", "-inf", "Inf", "NaN", " n/a ", "#DIV/0!"]
)
def test_missing_values_are_counted(read, gap):
    cohort = read(text().replace("2.25", gap).replace("10.5", gap))
    expected = np.array(VALUES)
    expected[0, 1] = expected[2, 2] = np.nan
    assert_matrix(cohort, values=expected)
    assert cohort.reading.missing == 2
    assert_noted(cohort, "2 missing values")


def test_genes_and_samples_without_values_are_named(read):
    cohort = read("gene,A,B,C\nTP53,1.5,2,\nMYC,,,\nEGFR,3,4,\n")
    assert cohort.values.shape == (3, 3)
    assert_noted(cohort, "No values", "1 gene", "MYC")
    assert_noted(cohort, "No values", "1 sample", "“C”")


def test_a_matrix_without_any_value_is_refused(read):
    with pytest.raises(InputError, match="Every value"):
        read("gene,A,B\nTP53,NA,NA\nMYC,NA,NA\n")


@pytest.mark.parametrize("word", ["low", "<0.1", "1.2.3", "5%", "(3.75)", "0x1F", "1_000", "TRUE"])
@pytest.mark.parametrize(("value", "place"), [("1.5", "2, column 2"), ("10.5", "4, column 4")])
def test_a_stray_word_is_refused_with_line_and_column(read, word, value, place):
    with pytest.raises(InputError, match=f"matrix.txt, line {place}") as error:
        read(text().replace(f"\t{value}", f"\t{word}"))
    assert f"“{word}” is not a number" in str(error.value)


@pytest.mark.parametrize(
    ("content", "place"),
    [
        (text().replace("\t-3.75", ""), r"line 3.*before column 4 \(“C”\)"),
        (text().replace("\t2.25", ""), r"line 2.*before column 4"),
        (text().replace("\t-3.75", "\t1\t2"), r"line 3.*past column 4"),
        (text().replace("\t2.25", "\t1\t2"), r"line 2.*past column 4"),
        (text()[:-9], r"line 5.*before column 3 \(“B”\)"),
        (text(end="\t\n").replace("\t-3.75", ""), r"line 3.*before column 4"),
    ],
    ids=["short", "short first", "long", "long first", "cut off", "short with trailing tabs"],
)
def test_a_ragged_row_is_refused_with_line_and_column(read, content, place):
    with pytest.raises(InputError, match=place):
        read(content)


def test_types_may_change_far_down(read):
    cohort = read(long_matrix("NA\t2", "TP53\t0.25\t1e-3"))
    assert list(cohort.values.index[[0, -1]]) == ["10", "TP53"]
    assert list(cohort.values.iloc[-1]) == [0.25, 0.001]


def test_a_column_whose_text_starts_far_down_is_an_annotation(read):
    cohort = read(long_matrix("\t1\t2", "TP53\tchecked\t3\t4", "gene\tremark\tA\tB"))
    assert list(cohort.values.columns) == ["A", "B"]
    assert cohort.gene_annotations.loc["TP53", "remark"] == "checked"


def test_empty_cells_keep_their_places_in_a_large_matrix(read):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((1500, 300)) < 0.5, np.nan, rng.normal(size=(1500, 300)).round(2))
    values[:700] = np.nan_to_num(values[:700])
    genes, samples = [f"g{i}" for i in range(1500)], [f"S{i}" for i in range(300)]
    content = pd.DataFrame(values, genes, samples).to_csv(lineterminator="\r\n")
    assert_matrix(read(content), genes, samples, values)


def test_a_word_far_down_is_refused(read):
    with pytest.raises(InputError, match="line 3002, column 3"):
        read(long_matrix("1\t2", "TP53\t3\tlow"))


def test_a_sample_that_starts_with_words_is_not_dropped_as_an_annotation(read):
    rows = "".join(f"g{i}\t1\t2\t{'low' if i < 300 else 3}\n" for i in range(900))
    with pytest.raises(InputError, match="line 2, column 4"):
        read("gene\tA\tB\tC\n" + rows)


def test_only_very_large_matrices_are_rounded_and_then_with_a_note(read, monkeypatch):
    content = "gene,A,B\nTP53,0.1234567890123456,16777217\nMYC,1,2\n"
    assert list(read(content).values.iloc[0]) == [0.1234567890123456, 16777217]
    monkeypatch.setattr(matrix, "MOST_EXACT_CELLS", 3)
    cohort = read(content)
    assert cohort.values.to_numpy().dtype == np.float32
    assert_noted(cohort, "7 significant digits")


def test_progress_rises_to_one_and_can_cancel(read):
    fractions = []
    read(text(), progress=lambda stage, fraction: fractions.append(fraction))
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1

    def cancel(stage, fraction):
        if fraction > 0.5:
            raise RuntimeError("cancelled")

    with pytest.raises(RuntimeError, match="cancelled"):
        read(text(), progress=cancel)


@pytest.mark.parametrize("column", [["#chr", "chr17", "chr7", "chr8", "chr10"], ["study", *"ssss"]])
def test_the_ids_need_not_come_first(read, column):
    assert_matrix(read(with_column(0, column)))


def test_sample_ids_are_preferred_to_patient_ids(read):
    cohort = read("PATIENT_ID,SAMPLE_ID,TP53,MYC,EGFR\nP1,S1,1.5,2,3\nP2,S2,4,5,6\n")
    assert list(cohort.values.columns) == ["S1", "S2"]


def test_a_row_of_units_is_not_a_gene(read):
    assert_matrix(read(text([ROWS[0], ["", "-", "-", ""], *ROWS[1:]])))


def test_a_total_row_is_not_a_sample(read):
    assert_matrix(read(text([*TURNED, ["Total", 1, 2, 3, 4]]).replace("gene", "sample_id")))


@pytest.mark.parametrize(
    "names",
    [
        ["logFC", "AveExpr", "t", "P.Value", "adj.P.Val", "B"],
        ["logFC", "logCPM", "F", "PValue", "FDR"],
        ["Mean", "SD", "Min", "Max"],
        ["NCBI gene (formerly Entrezgene) ID", "percentage_gene_gc_content"],
        ["Transcript length (including UTRs and CDS)", "Copies"],
    ],
)
def test_statistics_and_biomart_columns_are_not_samples(read, names):
    rows = [["gene", "x", "y", "z", *names], *([*row, *[0.5] * len(names)] for row in ROWS[1:])]
    assert_matrix(read(text(rows)), samples=["x", "y", "z"])


def test_row_numbers_of_a_filtered_table_are_not_the_ids(read):
    assert_matrix(read(with_column(0, ["", 3, 17, 8, 40])))


def test_unnamed_numbers_before_symbols_stay_the_ids(read):
    entrez = ["7157", "1956", "4609", "5728"]
    assert_matrix(read(with_column(0, ["", *entrez]).replace("gene", "Symbol")), genes=entrez)


def test_a_short_header_does_not_shift_when_the_last_sample_is_empty(read):
    cohort = read(text([["S1", "S2", "S3", "S4"], *([*row, ""] for row in ROWS[1:])]))
    values = [[*row, np.nan] for row in VALUES]
    assert_matrix(cohort, samples=["S1", "S2", "S3", "S4"], values=values)


def test_unknown_numeric_columns_beside_numbered_samples_are_pointed_out(read):
    def notes(*names):
        rows = [["gene", *names], *([gene] + ["1.5"] * len(names) for gene in ("TP53", "MYC"))]
        return [note for note in read("\n".join(map("\t".join, rows))).notes if "unlike" in note]

    samples = [f"S{number}" for number in range(6)]
    (note,) = notes("mappability", *samples, "spikiness")
    assert "“mappability”, “spikiness”." in note
    assert not notes(*samples)
    assert not notes("liver", *samples[:3], "lung", *samples[3:])


def test_a_header_that_may_be_one_field_short_is_pointed_out(read):
    rows = "TP53\t1.5\t2.5\t\nMYC\t3.5\t4.5\t\n"
    assert any("“liver” is taken to head" in n for n in read(f"liver\tlung\tskin\n{rows}").notes)
    assert not any("taken to head" in n for n in read(f"gene\tlung\tskin\n{rows}").notes)
    assert read(f"\tliver\tlung\tskin\n{rows}").values.loc["MYC", "liver"] == 3.5
