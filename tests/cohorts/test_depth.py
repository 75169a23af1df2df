import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.cohorts.options import Selection
from treeorg_core.cohorts.preparation import Preparation
from treeorg_core.cohorts.storage import load_cohort, save_cohort
from treeorg_core.organization.batch_centring import centre_within_batches, on_record
from treeorg_core.organization.new_samples import scaled_like

from ..counts import bulk_counts, cell_counts, dominated_counts

# For dominated_counts(): estimateSizeFactorsForMatrix of DESeq2 1.38.3, and the library sizes
# times calcNormFactors of edgeR 3.40.2.
DESEQ2 = [0.89988, 1.32701, 1.04187, 0.92808, 0.66169, 1.04488, 0.68652, 1.79150]
EDGER = [309775, 463354, 355652, 321000, 234546, 368533, 241519, 628195]
LISTED = Selection(gene_list=tuple(f"g{i}" for i in range(30)))


def counted(values, **fields):
    return Cohort(values=values, scale="counts", **fields)


def largest_error(sizes, truth):
    """In log2 units, apart from a factor common to all samples."""
    errors = np.log2(np.asarray(sizes) / truth)
    return np.abs(errors - errors.mean()).max()


def test_dominant_genes_do_not_sway_the_sizes():
    counts, depths = dominated_counts()
    sizes = counted(counts).depths().sizes
    assert largest_error(counts.sum(), depths) > 0.7
    for truth in (depths, DESEQ2, EDGER):
        assert largest_error(sizes, truth) < 0.08


def test_sizes_are_closer_to_deseq2_than_edger_is_on_a_real_cohort(shared):
    cohort = tc.read_cohort(shared / "cohorts/crc_tcga_counts/expression.tsv.gz")
    deseq2 = [0.48429, 0.26587, 0.64799, 2.39107, 2.46624]
    edger = [2142420, 1331479, 2607263, 8465272, 9152801]
    assert largest_error(cohort.depths().sizes[:5], deseq2) < largest_error(edger, deseq2)


@pytest.mark.parametrize("fold", [2, 4])
def test_raising_a_quarter_of_the_genes_does_not_lower_the_rest(fold):
    counts, depths = bulk_counts(1000, 60)
    counts.iloc[:250, :30] *= fold
    errors = np.log2(counted(counts).depths().sizes / depths)
    assert abs(errors[:30].mean() - errors[30:].mean()) < 0.04


def test_failed_libraries_and_gaps_leave_the_others_alone():
    counts, depths = bulk_counts(2000, 12)
    counts["s0"] = np.random.default_rng(0).binomial(counts["s0"].astype(int), 0.002)
    depths[0] *= 0.002
    counts["s1"], counts.iloc[::3, 2] = 0.0, np.nan
    measured = counted(counts).depths()
    assert measured.sizes[1] == 0
    assert largest_error(np.delete(measured.sizes, 1), np.delete(depths, 1)) < 0.3


def test_single_cells_keep_their_totals():
    cells = cell_counts()
    np.testing.assert_array_equal(counted(cells).depths().sizes, cells.sum())
    assert tc.organize(counted(cells), iterations=1).preparation.depth_scaling == "totals"


def test_the_order_of_the_file_leaves_no_trace():
    counts = dominated_counts()[0]
    shuffled = counts.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=1)
    first, second = (tc.organize(counted(each), iterations=1) for each in (counts, shuffled))
    assert first.preparation.depth_scaling == "ratios"
    assert second.values.reindex_like(first.values).equals(first.values)


def test_a_gene_list_keeps_the_sizes_of_all_genes_even_when_stored(tmp_path):
    whole = counted(dominated_counts()[0])
    save_cohort(whole.select(LISTED), tmp_path)
    run = tc.organize(load_cohort(tmp_path), preset="paper")
    expected = tc.organize(whole, preset="paper").values.iloc[:30]
    np.testing.assert_allclose(run.values, expected, atol=1e-5)
    assert run.preparation.depth_scaling == "ratios"


@pytest.mark.parametrize("selection", [Selection(), LISTED])
def test_one_new_sample_is_scaled_as_it_was_in_the_run(selection):
    counts = dominated_counts()[0]
    run = tc.organize(counted(counts).select(selection), genes=100, iterations=1)
    stored = Preparation.from_json(run.preparation.to_json())
    np.testing.assert_allclose(stored.apply(counts[["s1"]]), run.values[["s1"]], atol=1e-4)
    deeper = counted(counts[["s1"]].rename(index=str.upper) * 3)
    for new in (deeper, deeper.select(selection), counted(counts).select(selection)):
        scaled = scaled_like(run, new, other_platform=False)
        np.testing.assert_allclose(scaled.values["s1"], run.values["s1"], atol=1e-4)


@pytest.mark.parametrize(("genes", "words"), [(8, "8 new samples by total"), (30, "only 30 of")])
def test_new_samples_that_lack_the_reference_genes_get_a_note(genes, words):
    counts = dominated_counts()[0].iloc[::-1]
    listed = Selection(gene_list=tuple(counts.index[:genes]))
    run = tc.organize(counted(counts).select(listed), iterations=1)
    insertion = tc.insert(run, counted(counts.iloc[:genes]), other_platform=False)
    assert words in " ".join(insertion.notes)


def test_batch_centring_uses_the_same_sizes():
    counts = dominated_counts()[0]
    cohort = counted(counts, clinical=pd.DataFrame({"batch": list("abababab")}, counts.columns))
    centred = centre_within_batches(cohort, "batch", preset="paper")
    logged = np.log2(counts * cohort.depths().factors + 1)
    np.testing.assert_allclose(centred.values.mean(axis=1), logged.mean(axis=1), atol=1e-4)
    run = on_record(tc.organize(centred, preset="paper"), cohort, centred)
    assert run.preparation.depth_scaling == "ratios"


def test_a_record_without_a_reference_replays_totals():
    record = {
        "genes": ["g0", "g1"],
        "library_size": 1000.0,
        "log": True,
        "centres": [0, 0],
        "spreads": [1, 1],
        "standardise_samples": False,
        "offsets": [0, 0],
    }
    counts, steps = dominated_counts()[0], Preparation.from_json(record)
    expected = np.log2(counts / counts.sum() * 1000 + 1).iloc[:2]
    np.testing.assert_allclose(steps.apply(counts), expected, atol=1e-5)
    assert (steps.depth_scaling, steps.filled_values) == ("totals", None)
