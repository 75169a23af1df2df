import tracemalloc

import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.cohorts.normalised import Normalised, is_detected
from treeorg_core.cohorts.options import Selection
from treeorg_core.cohorts.storage import load_cohort, save_cohort

from ..counts import bulk_counts, cell_counts, dominated_counts


def normalised(values, scale, samples=None):
    return Normalised.of(Cohort(values=values, scale=scale), samples)


def fold_changes(view, higher):
    values = view.values()
    return pd.Series(values[:, higher].mean(axis=1) - values[:, ~higher].mean(axis=1), view.genes)


def test_fold_changes_of_counts_agree_with_edger_and_the_truth():
    changes = fold_changes(normalised(dominated_counts()[0], "counts"), np.arange(8) < 4)
    # glmFit of edgeR 3.40.2, after calcNormFactors.
    edger = {"g0": 9.151, "g3": 1.734, "g4": 1.575, "g5": 1.822, "g50": 0.171, "g52": -0.077}
    np.testing.assert_allclose(changes[list(edger)], list(edger.values()), atol=0.1)
    assert changes.iloc[3:43].mean() == pytest.approx(2, abs=0.1)
    assert changes.iloc[43:].mean() == pytest.approx(0, abs=0.04)


def test_fold_changes_agree_with_deseq2_on_a_real_cohort(shared):
    folder = shared / "cohorts/crc_tcga_counts"
    cohort = tc.read_cohort(folder / "expression.tsv.gz", folder / "clinical.tsv")
    labels = cohort.labels()[lambda label: label.isin(["CMS2", "CMS4"])]
    changes = fold_changes(Normalised.of(cohort, labels.index), (labels == "CMS4").to_numpy())
    np.testing.assert_allclose(changes[["A4GALT", "DES"]], [0.517, 0.915], atol=0.15)
    # A mean of logs is not the log of a mean. Where a few samples are very low, it is voom's.
    np.testing.assert_allclose(changes[["MEP1A", "SLC39A5"]], [-1.665, -1.621], atol=0.3)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_linear_ratios_are_not_shrunk_in_any_unit(unit):
    levels = np.random.default_rng(0).lognormal(0, 0.5, 200)
    values = pd.DataFrame(np.outer(levels, [4, 4, 1, 1]) * unit)
    values.iloc[0] = [0, -unit, 0, 0]
    changes = fold_changes(normalised(values, "linear"), np.arange(4) < 2)
    assert changes[0] == 0
    assert changes[1:].mean() == pytest.approx(2, abs=0.005)


@pytest.mark.parametrize("scale", ["counts", "linear", "log"])
def test_any_part_is_that_of_the_whole_and_gaps_stay(scale):
    counts = bulk_counts()[0]
    counts.iloc[5, 2], counts.iloc[6, 2], counts.iloc[7, 2] = np.nan, np.inf, 0
    before = counts.copy()
    view = normalised(counts, scale, ["s7", "s2", "s0", "s1"])
    whole, rows, columns = view.values(), np.array([7, 5, 300]), np.array([3, 1])
    assert np.argwhere(np.isnan(whole)).tolist() == [[5, 1], [6, 1]]
    np.testing.assert_array_equal(view.values(rows, columns), whole[np.ix_(rows, columns)])
    np.testing.assert_array_equal(np.vstack([block for _, block in view.blocks()]), whole)
    assert is_detected(next(view.walk())[1].values)[4:8, 1].tolist() == [True, False, False, False]
    assert counts.equals(before)


def test_a_gene_list_changes_no_value():
    whole = Cohort(values=dominated_counts()[0], scale="counts")
    listed = Normalised.of(whole.select(Selection(gene_list=("g0", "g1"))))
    np.testing.assert_array_equal(listed.values(), Normalised.of(whole).values(slice(2)))


def test_zeros_are_common_in_cells_whether_logged_or_not():
    cells = cell_counts()
    assert normalised(cells, "counts").zeros_are_common
    assert normalised(np.log1p(cells), "log").zeros_are_common
    assert not normalised(bulk_counts()[0], "counts").zeros_are_common
    assert not normalised(cells - cells.iloc[::-1].to_numpy(), "log").zeros_are_common


def test_an_unknown_sample_is_named():
    with pytest.raises(tc.InputError, match="no sample “s99”"):
        normalised(bulk_counts()[0], "log", ["s1", "s99"])


def test_a_pass_over_a_stored_cohort_makes_no_whole_copy(tmp_path):
    cells = cell_counts(genes=20_000, cells=300)
    save_cohort(Cohort(values=cells, scale="counts"), tmp_path)
    cohort = load_cohort(tmp_path)
    tracemalloc.start()
    seen = sum(len(block) for _, block in Normalised.of(cohort).blocks())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert seen == 20_000
    assert peak < cells.to_numpy().nbytes / 4
