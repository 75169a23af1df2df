import numpy as np
import pytest

from treeorg_core import InputError, read_cohort

from ..tables import GENES, assert_matrix, assert_noted, cells, columns, text, workbook, zipped

A, B = [5e6, 0, 7e6, 8e6], [1e6, 2e6, 3e6, 4e6]
MAXQUANT = columns(
    {
        "Majority protein IDs": list("PQRS"),
        "Peptide counts (all)": [4, "4;3", 2, 1],
        "Gene names": GENES,
        "Peptides 1": [1] * 4,
        "Peptides 2": [1] * 4,
        "Andromeda rank": [9.5] * 4,
        "Intensity": A,
        "Intensity 1": B,
        "Intensity 2": B,
        "LFQ intensity 1": A,
        "LFQ intensity 2": B,
        "Reverse": ["", "", "+", ""],
        "Potential contaminant": ["", "", "", "+"],
    },
    "Protein IDs",
    "PQRS",
)
PERSEUS = text(
    [
        ["a", "b", "Score", "Gene names"],
        ["#!{Type}E", "E", "N", "T"],
        ["#!{C:Group}x", "y", "", ""],
        [25.5, "NaN", 100, "TP53"],
        [26, 27, 200, "CON__ALB"],
    ]
)
OLINK = [
    ["Project", "NPX Manager"],
    ["NPX data"],
    ["Panel", "One", "Two", "One", "Two"],
    ["Assay", "IL6", "IL8", "Plate ID", "Inc Ctrl 1"],
    ["Uniprot ID", "P1", "P2", "", ""],
    ["OlinkID", "OID1", "OID2", "", ""],
    [""] * 5,
    ["s1", 1.5, 2.5, "p1", 0.1],
    ["CONTROL_SAMPLE_1", 9, 9, "p1", 0.1],
    ["s2", 3.5, "No Data", "p2", 0.2],
    ["CONTROL_SAMPLE_1", 9, 9, "p2", 0.1],
    [""] * 5,
    ["LOD", 0.25, 0.5, "", ""],
    ["Missing Data freq.", "3%", "0%", "", ""],
    ["Normalization", "Intensity", "Intensity", "", ""],
]
COLLECTOR = [
    ["File name", "", "", "a.RCC", "b.RCC"],
    ["Sample Attributes", "", "", "", ""],
    ["ID", "", "", "a", "b"],
    ["Sample Date", "", "", "2020-01-02", "2020-01-03"],
    ["Binding Density", "", "", 0.8, 0.7],
    ["Code Class", "Name", "Accession", "", ""],
    ["Positive", "POS_A(128)", "E1", 9000, 8000],
    ["Endogenous", "TP53", "N1", 70, 80],
    ["Housekeeping", "ACTB", "N2", 900, 950],
]


def rcc(count):
    return (
        "<Header>\nFileVersion,1.7\n</Header>\n\n<Sample_Attributes>\nID,same\n"
        "</Sample_Attributes>\n\n<Lane_Attributes>\nID,1\nBindingDensity,0.8\n</Lane_Attributes>\n\n"
        "<Code_Summary>\nCodeClass,Name,Accession,Count\nNegative,NEG_A(0),E1,3\n"
        f"Endogenous,TP53,N1,{count}\nEndogenous,MYC,N2,9\n</Code_Summary>\n\n<Messages>\n</Messages>\n"
    )


def test_maxquant_gives_lfq_intensities_without_decoys_and_contaminants(read):
    cohort = read(MAXQUANT)
    assert_matrix(cohort, ["P", "Q"], ["1", "2"], [[5e6, 1e6], [np.nan, 2e6]])
    assert (cohort.scale, list(cohort.symbols())) == ("linear", GENES[:2])
    assert_noted(cohort, "1 decoy", "“R”")
    assert_noted(cohort, "1 contaminant", "“S”")
    assert len(read(MAXQUANT, controls="keep").values) == 4


def test_maxquants_reporter_channels_are_read_without_their_sums(read):
    names = [
        f"Reporter intensity {kind}{n}"
        for kind in ("corrected ", "")
        for n in ("1", "2", "1 x", "2 x")
    ]
    content = columns({"Majority protein IDs": GENES} | dict.fromkeys(names, B), "Protein IDs")
    assert list(read(content).values.columns) == ["1 x", "2 x"]


def test_fragpipe_gives_maxlfq_intensities(read):
    named = {"Gene": GENES, "Protein Probability": [1] * 4, "Combined Spectral Count": [9] * 4}
    for measure, values in {
        "Spectral Count": [1] * 4,
        "Intensity": A,
        "MaxLFQ Intensity": B,
    }.items():
        named |= {f"{sample} {measure}": values for sample in "ab"}
    cohort = read(columns(named, "Protein", ["sp|P", "sp|Q", "sp|R", "contam_sp|S"]))
    assert_matrix(cohort, ["sp|P", "sp|Q", "sp|R"], ["a", "b"], np.transpose([B[:3]] * 2))


def test_dia_nn_gives_its_runs_and_symbols(read):
    named = {"Protein.Names": list("wxyz"), "Genes": GENES, "N.Sequences": [3] * 4}
    cohort = read(columns(named | {r"D:\a.raw": B, r"D:\b.raw": B}, "Protein.Group", "PQRS"))
    assert_matrix(cohort, list("PQRS"), [r"D:\a.raw", r"D:\b.raw"], np.transpose([B, B]))
    assert (cohort.scale, list(cohort.symbols())) == ("linear", GENES)


def test_cufflinks_gives_fpkm_from_one_file_or_many(read, write):
    def tracking(*prefixes):
        named = {"class_code": "----", "gene_short_name": GENES, "coverage": [2.5] * 4}
        for p in prefixes:
            named |= {f"{p}FPKM": [1, 2, 3, 4], f"{p or 'FPKM_'}conf_lo": [0] * 4}
            named |= {f"{p or 'FPKM_'}status": ["OK"] * 4}
        return columns(named, "tracking_id", "PQRS")

    files = [write(tracking(""), f"{sample}/genes.fpkm_tracking") for sample in "ab"]
    for cohort in (read(tracking("a_", "b_")), read_cohort(files)):
        assert_matrix(cohort, list("PQRS"), ["a", "b"], [[n, n] for n in (1, 2, 3, 4)])
        assert (cohort.scale, list(cohort.symbols())) == ("linear", GENES)


def test_perseus_gives_the_columns_typed_as_expression(read):
    cohort = read(PERSEUS)
    assert_matrix(cohort, ["TP53", "CON__ALB"], ["a", "b"], [[25.5, np.nan], [26, 27]])
    assert list(cohort.clinical["Group"]) == ["x", "y"]
    assert_noted(cohort, "Kept 1 row", "CON__ALB")


def test_perseus_may_write_the_types_before_the_names(read):
    cohort = read("a\tb\tC: Reverse\tN: Score\tT: Protein IDs\n1.5\t2\t\t9\tP\n3\t4\t+\t9\tQ\n")
    assert_matrix(cohort, ["P"], ["a", "b"], [[1.5, 2]])


def test_olinks_limits_and_controls_are_not_samples(read):
    cohort = read(workbook({"NPX": OLINK}))
    assert_matrix(cohort, ["IL6", "IL8"], ["s1", "s2"], [[1.5, 3.5], [2.5, np.nan]])
    assert cells(cohort.gene_annotations["LOD"]) == [0.25, 0.5]
    assert cells(cohort.clinical["Plate ID"]) == ["p1", "p2"]


def test_a_detection_limit_is_not_a_sample_in_any_table(read):
    cohort = read("sample,IL6,IL8\ns1,1.5,2\ns2,3,4\nLOD,0.5,0.25\n")
    assert_matrix(cohort, ["IL6", "IL8"], ["s1", "s2"], [[1.5, 3], [2, 4]])


def test_nanostrings_table_is_read_by_name_without_controls(read):
    cohort = read(text([["CodeClass", "Name", "Accession", "a", "b"], *COLLECTOR[-3:]]))
    assert_matrix(cohort, ["TP53", "ACTB"], ["a", "b"], [[70, 80], [900, 950]])
    assert_noted(cohort, "1 control probe")


def test_nanostrings_lanes_become_clinical_columns(read):
    cohort = read(text(COLLECTOR))
    assert_matrix(cohort, ["TP53", "ACTB"], ["a", "b"], [[70, 80], [900, 950]])
    assert cells(cohort.clinical["Binding Density"]) == [0.8, 0.7]


def test_rcc_files_are_merged_under_their_own_names(read):
    cohort = read(zipped({"a.RCC": rcc(5), "b.RCC": rcc(6)}))
    assert_matrix(cohort, ["TP53", "MYC"], ["a", "b"], [[5, 6], [9, 9]])
    assert cohort.scale == "counts"
    with pytest.raises(InputError, match="only one sample"):
        read(rcc(5))
    with pytest.raises(InputError, match="cut off"):
        read(rcc(5).partition("</Code")[0])


def test_rows_that_only_look_like_controls_are_left_to_the_user(read):
    content = columns({"a": B, "b": B}, genes=["TP53", "AFFX-BioB-5_at", "ERCC-00002", "ERCC1"])
    assert_noted(read(content), "Kept 2 rows", "AFFX-BioB-5_at")
    assert list(read(content, controls="drop").values.index) == ["TP53", "ERCC1"]
