"""Files as their owners saved them, against readings made with other software."""

import pandas as pd
import pytest

from treeorg_core import InputError, read_cohort

MATRICES = [
    ("cbioportal_data_expression_median.txt", (6, 526), 0, "ERCC5", "TCGA-E2-A1BD-01", 1.32325),
    ("GSE42872_series_matrix.txt", (1500, 6), 0, "7894008", "GSM1052620", 7.76271),
    ("GSE14520-GPL571_series_matrix.txt.gz", (1000, 43), 0, "1053_at", "GSM362947", 5.07),
    ("all_aml_train.gct", (1000, 38), 0, "HG4336-HT4606_at", "AML_7", 536),
    ("Leukemia_hgu95av2.gct", (700, 48), 0, "AFFX-MurIL10_at", "ALL_1", 34.8),
    ("l1000_v1.3.gct", (45, 377), 0, "206562_s_at", "LJP005_A375_24H_X1_B19:P24", 8.2226),
    ("xena_BLCA_RPPA", (50, 344), 1736, "4E-BP1-R-V", "TCGA-DK-A3IN-01", -0.27389522),
    ("xena_denseDataOnlyDownload.tsv", (33, 568), 594, "AR", "TCGA-HC-7211-01", 11.51),
    ("R_write_table_rlog.txt", (1000, 12), 0, "A1BG-AS1", "case1_rep1", 2.89999365266894),
    ("clustergrammer_rc_two_cats.txt", (38, 29), 0, "MYLK3", "H1781", -0.603299855),
    ("counts.xlsx", (2602, 12), 0, "Transcript_2", "Sample_1", 3835.40291610663),
    (
        "featureCounts_counts.txt",
        (1500, 9),
        0,
        "gene-ACX60_RS07440",
        "project/mapped/WT_3Aligned.sortedByCoord.out.bam",
        26,
    ),
]
NOT_LOGGED = {
    "all_yeoh": "linear",
    "crc_tcga_counts": "counts",
    "lung_bhattacharjee": "linear",
    "multicancer_ramaswamy": "linear",
    "tcga_brca_rnaseq_1218": "linear",
}
NOT_IN_DAYS = {"crc_liver_mets": "months", "dlbcl_rosenwald": "years", "metabric": "months"}


@pytest.fixture
def files(shared):
    return shared / "files"


@pytest.mark.parametrize(("name", "shape", "missing", "gene", "sample", "value"), MATRICES)
def test_matrices(files, name, shape, missing, gene, sample, value):
    cohort = read_cohort(files / name)
    assert (cohort.values.shape, cohort.reading.missing) == (shape, missing)
    assert cohort.values.loc[gene, sample] == value


def test_anndata(files):
    cohort = read_cohort(files / "pbmc68k_reduced_cut.h5ad")
    assert cohort.values.shape == (150, 80)
    assert cohort.values.loc["HES4", "AAATTCGATGCACA-1"] == pytest.approx(1.171)
    assert cohort.labels()["AAATTCGATGCACA-1"] == "Dendritic"


@pytest.mark.parametrize(
    ("matrix", "classes", "all_count", "aml_count"),
    [
        ("all_aml_train.gct", "all_aml_train.cls", 27, 11),
        ("Leukemia_hgu95av2.gct", "Leukemia.cls", 24, 24),
    ],
)
def test_class_files(files, matrix, classes, all_count, aml_count):
    labels = read_cohort(files / matrix, files / classes).labels()
    assert list(labels) == ["ALL"] * all_count + ["AML"] * aml_count


@pytest.mark.parametrize(
    ("name", "gene", "count"),
    [
        ("STAR_ReadsPerGene.out.tab", "ENSG00000290825.1", 0),
        ("htseq_counts_resaved_by_R.txt", "ENSG00000000005.5", 1),
    ],
)
def test_per_sample_files(files, write, name, gene, count):
    with pytest.raises(InputError, match="only one sample"):
        read_cohort(files / name)
    cohort = read_cohort([write((files / name).read_bytes(), sample) for sample in "ab"])
    assert cohort.values.shape == (3000, 2)
    assert cohort.values.loc[gene, "b"] == count


def cbioportal(files, study):
    return [files / f"cbioportal_{study}_data_clinical_{x}.txt" for x in ("patient", "sample")]


def test_metabric_tables_join_the_metabric_matrix(shared, files):
    cohort = read_cohort(
        shared / "cohorts/metabric/expression.tsv.gz", cbioportal(files, "metabric")
    )
    record = cohort.clinical.loc["MB-0005"]
    assert list(record[["VITAL_STATUS", "ER_STATUS", "HER2_STATUS"]]) == [
        "Died of Disease",
        "+",
        "-",
    ]
    assert cohort.labels()["MB-0005"] == "LumB"
    assert list(cohort.survival().loc["MB-0005"]) == [163.1, True]
    assert (cohort.reading.matched, len(cohort.reading.unmatched_clinical)) == (1904, 2509 - 1904)


def test_sarcoma_tables(files, join):
    tables = [path.read_bytes() for path in cbioportal(files, "sarc")]
    cohort = join(["TCGA-3B-A9HL-01", "TCGA-3B-A9HI-01"], *tables)
    assert cohort.clinical.iloc[0]["ONCOTREE_CODE"] == "DDLS"
    assert cohort.labels().iloc[0] == "SARC_DDLPS"
    assert list(cohort.survival().iloc[0]) == [19.69293487, True]
    # Both files have PATIENT_ID, and SAMPLE_ID is the index.
    assert cohort.clinical.shape[1] == 38 + 18 - 2


@pytest.mark.parametrize(
    ("name", "samples", "first", "records"),
    [
        ("xena_LUAD_clinicalMatrix", ["TCGA-05-4250-01", "TCGA-05-4382-01"], [121, True], 250),
        ("xena_TCGA-LUAD.survival.tsv", ["TCGA-55-8506-01A", "TCGA-35-3615-01A"], [11, False], 738),
    ],
)
def test_xena_tables(files, join, name, samples, first, records):
    cohort = join(samples, (files / name).read_bytes())
    assert list(cohort.survival().iloc[0]) == first
    assert cohort.reading.matched + len(cohort.reading.unmatched_clinical) == records


def test_cohorts_read_as_pandas_reads_them_with_the_right_guesses(shared):
    for path in sorted(shared.glob("cohorts/*/expression.tsv.gz")):
        name, cohort = path.parent.name, read_cohort(path, path.with_name("clinical.tsv"))
        expected = pd.read_csv(path, sep="\t", index_col=0, nrows=50, float_precision="round_trip")
        assert cohort.values.head(50).equals(expected.astype(float)), name
        assert (cohort.scale, cohort.roles.label) == (NOT_LOGGED.get(name, "log"), "subtype"), name
        if "time" in cohort.clinical:
            roles = cohort.roles
            assert (roles.time, roles.event, roles.event_values) == ("time", "event", ("1",)), name
            assert roles.time_unit == NOT_IN_DAYS.get(name, "days"), name
