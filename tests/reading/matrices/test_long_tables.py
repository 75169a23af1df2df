import numpy as np
import pytest

from treeorg_core import InputError
from treeorg_core.cohorts.options import AmbiguousInput

from ..tables import GENES, SAMPLES, VALUES, assert_matrix, assert_noted, cells, columns, text

CELLS = [(g, s, VALUES[i][j]) for j, s in enumerate(SAMPLES) for i, g in enumerate(GENES)]
LONG = text([("gene", "sample", "value"), *CELLS])


@pytest.mark.parametrize(
    "header",
    [
        ("gene", "sample", "tpm"),
        ("Assay", "SampleID", "NPX"),
        ("symbol", "cell_type", "level"),
        ("thing", "patient_id", "expression"),
    ],
    ids=" ".join,
)
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_a_long_table_is_pivoted(read, header, order):
    cohort = read(text([row[i] for i in order] for row in [header, *CELLS]))
    assert_matrix(cohort)
    assert_noted(cohort, "a row for each gene and sample", *header)


def test_the_first_sample_may_be_longer_than_the_head(read):
    rows = [(f"g{i}", s, i) for s in ("liver", "lung") for i in range(300)]
    assert read(text([("gene", "organ", "count"), *rows[:-1]])).values.shape == (300, 2)


def test_other_columns_describe_the_genes_or_the_samples(read):
    rows = [(g, s, v, g.lower(), "x" if s == "A" else "y", 2 * v) for g, s, v in CELLS]
    content = text([("gene", "sample", "TPM", "alias", "group", "FPKM"), *rows])
    cohort = read(content)
    assert cells(cohort.clinical["group"]) == ["x", "y", "y"]
    assert cells(cohort.gene_annotations["alias"]) == [gene.lower() for gene in GENES]
    assert_matrix(read(content, sheet="FPKM"), values=2 * np.array(VALUES))


def test_a_sample_may_be_named_by_two_columns(read):
    rows = [(g, s, visit, v) for visit in ("pre", "post") for g, s, v in CELLS]
    cohort = read(text([("gene", "patient", "visit", "value"), *rows]))
    assert list(cohort.values.columns) == [f"{s}_{v}" for v in ("pre", "post") for s in SAMPLES]


def test_values_that_differ_for_one_pair_are_asked_about(read):
    assert_matrix(read(LONG + "TP53\tA\t1.5\n"))
    with pytest.raises(AmbiguousInput, match="several values for “TP53” in “A”"):
        read(LONG + "TP53\tA\t2.5\n")
    assert read(LONG + "TP53\tA\t2.5\n", collapse="sum").values.loc["TP53", "A"] == 4


def test_the_wells_of_a_qpcr_plate_are_averaged(read):
    wells = [
        (s, g, ct)
        for s in "ab"
        for g, cts in (("IL6", (20, 21)), ("TNF", (30, "Undetermined")))
        for ct in cts
    ]
    rows = [(i + 1, *well) for i, well in enumerate([*wells, ("", "", "")])]
    cohort = read(
        "Block Type\t96-Well\n\n" + text([("Well", "Sample Name", "Target Name", "CT"), *rows])
    )
    assert_matrix(cohort, ["IL6", "TNF"], ["a", "b"], [[-20.5] * 2, [-30] * 2])


def test_olinks_assays_are_told_apart_by_id_and_its_controls_dropped(read):
    rows = [
        (s, kind, f"OID{i}", assay, 0.5, i + 0.5)
        for s, kind in (("a", "SAMPLE"), ("b", "SAMPLE"), ("n", "NEGATIVE_CONTROL"))
        for i, assay in enumerate(["IL6", "IL6", "TNF"])
    ]
    cohort = read(text([("SampleID", "SampleType", "OlinkID", "Assay", "LOD", "NPX"), *rows]))
    assert_matrix(cohort, ["IL6", "IL6 (2)", "TNF"], ["a", "b"], [[n, n] for n in (0.5, 1.5, 2.5)])


def test_unknown_columns_of_numbers_are_asked_about(read):
    content = text([("gene", "sample", "u", "v"), *((g, s, 1, v) for g, s, v in CELLS)])
    with pytest.raises(InputError, match="a row for each pair of gene and sample"):
        read(content)
    assert_matrix(read(content, sheet="v"))


def test_wide_tables_with_such_columns_stay_wide(read):
    numbers = dict(zip(SAMPLES, np.transpose(VALUES), strict=True))
    assert_matrix(read(columns({"condition": "xxxx"} | numbers)))
    genes = dict(zip(GENES, VALUES, strict=True))
    assert_matrix(read(columns(genes | {"target": "xyx"}, "sample", SAMPLES)))
