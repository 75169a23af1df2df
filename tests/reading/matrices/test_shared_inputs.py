"""What pipelines and facilities hand over, against readings made with pandas and SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import mmread

from treeorg_core import InputError, read_cohort

CASES = [
    ("salmon_counts/salmon*", (120, 24), "counts"),
    ("counts_and_fpkm/*", (30, 6), "counts"),
    ("named_contrasts/*", (30, 6), "counts"),
    ("cuffdiff_tracking/*", (30, 6), "linear"),
    ("methylation_signals/*", (30, 6), "log"),
    ("fragpipe/*", (30, 6), "linear"),
    ("lfq_zeros/*", (28, 6), "linear"),
    ("nanostring_controls/*", (24, 6), "counts"),
    ("clinical_beside_genes/*", (8, 20), "log"),
    ("description_as_id/matrix.csv", (30, 6), "counts"),
    ("olink_wide/npx.xlsx", (10, 6), "log"),
    ("olink_wide/npx_two*", (10, 6), "log"),
    ("maxquant/*", (28, 6), "linear"),
    ("number_like_class/*", (8, 20), "log"),
    ("diann_new/report*", (28, 6), "linear"),
    ("qpcr/*", (30, 6), "log"),
    ("perseus/*", (30, 6), "log"),
    ("nanostring_rcc/*", (30, 3), "counts"),
    ("nanostring_sheet/*", (20, 6), "counts"),
    ("long_table/long*", (10, 4), "counts"),
    ("long_table/olink*", (10, 6), "log"),
    ("tenx_h5/*.h5", (30, 6), "counts"),
    ("tenx_h5/*.loom", (30, 6), "counts"),
]
FLAGS = ["Reverse", "Potential contaminant", "Only identified by site"]
REAL = {
    "mq1_proteinGroups.txt": (
        "linear",
        lambda t: t[t[FLAGS].isna().all(axis=1)].filter(like="LFQ").replace(0, np.nan),
    ),
    "diann2.pg_matrix.tsv": ("linear", lambda t: t.filter(regex=r"\.d$")),
    "fragpipe_combined_protein.tsv": (
        "linear",
        lambda t: t.filter(like="Razor Intensity").replace(0, np.nan),
    ),
    "nanostring_mRNA_TCDD.txt": (
        "counts",
        lambda t: t[t["Code.Class"] == "Endogenous"].iloc[:, 3:],
    ),
    "salmon.merged.gene_counts.tsv": ("counts", lambda t: t.iloc[:, 2:]),
    "meth_GSE110554_signals_test.txt": (
        "log",
        lambda t: (m := t.filter(like=" Meth").to_numpy()) / (m + t.filter(like=" Unmeth") + 100),
    ),
    "golub_train.csv": ("linear", lambda t: t.filter(regex=r"^\d+$")),
    "METABRIC_RNA_Mutation.csv": ("log", lambda t: t.loc[:, "brca1":].T),
}


@pytest.mark.parametrize(("files", "shape", "scale"), CASES)
def test_each_case_has_its_shape_and_scale(shared, files, shape, scale):
    cohort = read_cohort(sorted((shared / "inputs").glob(files)))
    assert (cohort.values.shape, cohort.scale) == (shape, scale)


@pytest.mark.parametrize("name", REAL)
def test_real_tables(shared, name):
    path, (scale, values) = shared / "inputs/real" / name, REAL[name]
    cohort = read_cohort(path)
    table = pd.read_csv(path, sep="," if name.endswith("csv") else "\t")
    np.testing.assert_allclose(cohort.values, values(table), rtol=1e-12)
    assert cohort.scale == scale


@pytest.mark.parametrize("name", ["matrix.mtx.gz", "filtered_feature_bc_matrix.h5"])
def test_real_10x_files(shared, name):
    real = shared / "inputs/real"
    cohort = read_cohort(real / name)
    features = pd.read_csv(real / "features.tsv.gz", sep="\t", header=None, index_col=0)
    np.testing.assert_array_equal(cohort.values, mmread(real / "matrix.mtx.gz").toarray())
    assert cohort.symbols().to_dict() == features[1].to_dict()


def test_a_real_cufflinks_file_is_one_sample(shared):
    path = shared / "inputs/real/cuffdiff_genes.fpkm_tracking"
    values = read_cohort(path, single_sample=True).values
    np.testing.assert_allclose(values, pd.read_csv(path, sep="\t")[["FPKM"]], rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("results_only/results.csv", "differential-expression results"),
        ("real/pbmc_small.rds", "Seurat.*export"),
        ("real/cuffdiff_genes.fpkm_tracking", "only one sample"),
        ("real/barcodes.tsv.gz", "only the names"),
        ("../files/xena_LUAD_clinicalMatrix", "looks like a clinical table"),
        ("../files/cbioportal_metabric_data_clinical_patient.txt", "looks like a clinical table"),
    ],
)
def test_what_is_no_cohort_is_told_why(shared, name, cause):
    with pytest.raises(InputError, match=cause):
        read_cohort(shared / "inputs" / name)
