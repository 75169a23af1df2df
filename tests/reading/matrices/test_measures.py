import numpy as np
import pytest

from treeorg_core import InputError, read_cohort
from treeorg_core.cohorts.options import AmbiguousInput

from ..tables import GENES, assert_matrix, assert_noted, columns, text, workbook

SAMPLES = ["S1", "S1_b", "CD4+", "CD4-x"]
FIRST = np.arange(100, 116).reshape(4, 4)
SECOND = FIRST + 0.5


def series(pattern, values=FIRST, samples=SAMPLES):
    return {pattern.format(s): values[:, i] for i, s in enumerate(samples)}


def flat(*names):
    return columns({name: [1.5, 2, 3, 4] for name in names})


@pytest.mark.parametrize(
    ("best", "other", "label", "scale"),
    [
        ("{}_count", "{}_fpkm", "fpkm", "counts"),
        ("counts.{}", "TPM.{}", "TPM", "counts"),
        ("{} (raw counts)", "{} (normalized counts)", "normalized counts", "counts"),
        ("{}:Read_Count", "{}:RPKM", "RPKM", "counts"),
        ("{}", "{}_FPKM", "FPKM", "counts"),
        ("{}_TPM", "{}_whatever", "whatever", "linear"),
        ("{}.AVG_Signal", "{}.p-value", "p-value", "linear"),
        ("AVG_Signal-{}", "BEAD_STDERR-{}", "BEAD_STDERR", "linear"),
        ("{}", "{}_SE", "SE", "counts"),
        ("{} Intensity", "{} Spectral Count", "Spectral Count", "linear"),
        ("LFQ intensity {}", "Sequence coverage {} [%]", "Sequence coverage [%]", "linear"),
        ("Abundances (Normalized): {}", "Abundance: {}", "Abundance", "linear"),
        ("{}.PG.Quantity", "{}.PG.NrOfPrecursors", "PG.NrOfPrecursors", "linear"),
    ],
)
@pytest.mark.parametrize("interleaved", [False, True])
def test_the_best_measure_is_read_and_the_other_offered(
    read, best, other, label, scale, interleaved
):
    pairs = [*series(other, SECOND).items(), *series(best).items()]
    content = columns(
        dict(pairs[0::4] + pairs[1::4] + pairs[2::4] + pairs[3::4] if interleaved else pairs)
    )
    cohort = read(content)
    assert_matrix(cohort, samples=SAMPLES, values=FIRST)
    assert cohort.scale == scale
    assert_noted(cohort, "also has", label)
    assert cohort.reading.other_columns == tuple(series(other))
    assert_matrix(read(content, sheet=label), samples=SAMPLES, values=SECOND)


@pytest.mark.parametrize(
    "names",
    [
        ["P1_tumor", "P1_normal", "P2_tumor", "P2_normal"],
        ["Ct_1", "Ct_2", "Tr_1", "Tr_2"],
        ["alpha_1", "alpha_2", "beta_1", "beta_2"],
        ["P1", "P1_norm", "P2", "P2_norm"],
        ["liver_SE", "liver_PE", "lung_SE", "lung_PE"],
        ["a_counts", "b_counts", "c"],
        ["a_FPKM", "b_FPKM"],
        ["WT_mean", "KO_mean"],
        ["drugA_logFC", "drugB_logFC"],
    ],
    ids=" ".join,
)
def test_samples_that_merely_share_a_word_stay_as_they_are(read, names):
    assert list(read(flat(*names)).values.columns) == names


@pytest.mark.parametrize(
    "others",
    [
        ["WT_mean", "KO_mean", "WT_sd", "KO_sd"],
        ["KOvsWT_log2FoldChange", "KOvsWT_pvalue", "KOvsWT_padj", "KOvsWT_significance"],
        ["log2FC(KO/WT)", "FDR(KO/WT)"],
        ["logFC.KO", "t.KO_vs_WT", "adj.P.Val.KO_vs_WT"],
        ["KO_vs_WT.FC"],
    ],
    ids=lambda names: names[0],
)
def test_summaries_and_contrasts_are_annotations(read, others):
    samples = ["WT_1", "WT_2", "KO_1", "KO_2"]
    cohort = read(flat(*samples, *others))
    assert list(cohort.values.columns) == samples
    assert list(cohort.gene_annotations.columns) == others


def test_replicates_beside_their_groups_measure_are_the_samples(read):
    samples = ["WT_1", "WT_2", "KO_1", "KO_2"]
    assert list(read(flat("WT_FPKM", "KO_FPKM", *samples)).values.columns) == samples


def test_a_measure_that_was_switched_off_is_passed_over(read):
    content = columns(series("{} MaxLFQ Intensity", 0 * FIRST) | series("{} Intensity"))
    assert_matrix(read(content), samples=SAMPLES, values=FIRST)


@pytest.mark.parametrize("top", [["", "A", "", "B", ""], ["gene", "A", "A", "B", "B"]])
def test_samples_may_stand_above_their_measures(read, top):
    rows = [[gene, 0.5, 60 + i, 0.5, 70] for i, gene in enumerate(GENES)]
    cohort = read(text([top, ["gene", "FPKM", "count", "FPKM", "count"], *rows]))
    assert_matrix(cohort, samples=["A", "B"], values=[[60 + i, 70] for i in range(4)])


def test_a_sheet_and_a_measure_are_chosen_together(read):
    named = series("{}_count") | series("{}_tpm", SECOND)
    rows = [["gene", *named], *zip(GENES, *named.values(), strict=True)]
    content = workbook({"notes": [["read me"]], "data": rows})
    cohort = read(content, sheet="data / tpm")
    assert_matrix(cohort, samples=SAMPLES, values=SECOND)
    assert cohort.reading.sheets == ("notes", "data / count", "data / tpm")
    assert read(content, sheet="tpm").reading.sheet == "data / tpm"


def test_an_absent_measure_is_refused_with_those_there(read):
    with pytest.raises(InputError, match=r"no “rpm”.*“count”, “tpm”"):
        read(columns(series("{}_count") | series("{}_tpm")), sheet="rpm")


@pytest.mark.parametrize(
    ("methylated", "unmethylated"),
    [("{} Methylated signal", "{} Unmethylated signal"), ("{}.Signal_B", "{}.Signal_A")],
)
def test_methylation_signals_become_beta_values(read, methylated, unmethylated):
    content = columns(
        series(unmethylated, 3 * FIRST)
        | series(methylated)
        | series("{} Detection Pval", 0 * FIRST)
    )
    cohort = read(content)
    assert_matrix(cohort, samples=SAMPLES, values=FIRST / (4 * FIRST + 100))
    assert cohort.scale == "log"


def test_files_of_one_sample_with_several_measures_are_merged(write):
    files = [write(columns({"FPKM": SECOND[:, i], "count": FIRST[:, i]}), f"s{i}") for i in (0, 1)]
    assert_matrix(read_cohort(files), samples=["s0", "s1"], values=FIRST[:, :2])


@pytest.mark.parametrize(
    "names",
    [
        ["baseMean", "log2FoldChange", "lfcSE", "stat", "pvalue", "padj"],
        ["logFC", "AveExpr", "t", "P.Value", "adj.P.Val", "B"],
        ["p_val", "avg_log2FC", "p_val_adj", "score"],
        ["AvsB_logFC", "AvsB_FDR"],
    ],
    ids=lambda names: names[0],
)
def test_results_alone_are_called_results(read, names):
    with pytest.raises(InputError, match=r"differential-expression results.*no column for each"):
        read(flat(*names))


def test_the_results_of_several_contrasts_can_be_organized_on_request(read):
    content = flat("A_logFC", "A_FDR", "B_logFC", "B_FDR")
    with pytest.raises(AmbiguousInput) as question:
        read(content)
    assert list(question.value.choices) == ["logFC", "FDR"]
    assert list(read(content, sheet="logFC").values.columns) == ["A", "B"]
