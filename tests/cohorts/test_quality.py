import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.cohorts import likeness
from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.cohorts.options import Selection
from treeorg_core.cohorts.storage import load_cohort, save_cohort

from ..counts import bulk_counts, cell_counts
from ..planted import planted_cohort


def arrays(genes=300, samples=30, seed=0, baseline=2.0):
    rng = np.random.default_rng(seed)
    values = rng.normal(8, baseline, (genes, 1)) + rng.normal(0, 0.7, (genes, samples))
    return pd.DataFrame(values).rename(index="g{}".format, columns="s{}".format)


def faults(values, scale="log"):
    found = Cohort(values=values, scale=scale).sample_warnings()
    return {finding.kind: set(finding.samples) for finding in found}


def to_leave_out(cohort):
    return sorted(name for each in cohort.sample_warnings() for name in each.to_leave_out)


def troubled():
    counts = bulk_counts(600, 16)[0]
    rng = np.random.default_rng(0)
    counts["s1"] = 0.0
    counts["s2"] = rng.binomial(counts["s2"].astype(int), 0.004).astype(float)
    counts.iloc[100:, 3] = np.nan
    counts["s4"] = rng.permutation(counts["s4"])
    counts["s5"] = counts["s6"] * 2
    return Cohort(values=counts, scale="counts").with_quality_notes()


def test_each_fault_is_named_with_its_samples_and_the_deeper_duplicate_stays():
    quality = troubled().quality()
    assert {finding.kind: finding.samples for finding in quality.findings} == {
        "only_zeros": ("s1",),
        "low_depth": ("s2",),
        "mostly_missing": ("s3",),
        "unlike": ("s4",),
        "duplicates": ("s5", "s6"),
    }
    assert to_leave_out(troubled()) == ["s1", "s2", "s3", "s4", "s6"]
    assert all(f"“{s}”" in each.message for each in quality.findings for s in each.samples)


def test_the_table_is_what_a_naive_count_gives():
    values = 2 ** arrays()
    values.iloc[:30, 0], values.iloc[:10, 1] = np.nan, 0
    table = Cohort(values=values, scale="linear").quality().table
    np.testing.assert_allclose(table["depth"], values.sum())
    np.testing.assert_array_equal(table["detected"], (values > 0).sum())
    np.testing.assert_allclose(table["missing"], values.isna().mean(), atol=1e-12)
    table, others = Cohort(values=arrays()).quality().table, arrays().corr() - 2 * np.eye(30)
    np.testing.assert_allclose(table["likeness"], others.max(), atol=1e-5)
    assert table["nearest"].tolist() == others.idxmax().tolist()


@pytest.mark.parametrize(
    ("scale", "change"),
    [
        ("linear", np.log2),
        ("linear", lambda v: v * 1000),
        ("log", lambda v: (v - v.mean()) / v.std()),
        ("log", lambda v: v / np.log2(10)),
        ("log", lambda v: v + 4),
    ],
)
def test_samples_on_another_scale_are_named(scale, change):
    values = 2 ** arrays() if scale == "linear" else arrays()
    odd = ["s3", "s7", "s8"]
    values[odd] = change(values[odd])
    assert faults(values, scale) == {"other_scale": set(odd)}


def test_a_failed_library_shows_among_logged_values_too():
    counts = bulk_counts(2000, 12)[0]
    counts["s2"] = np.random.default_rng(0).binomial(counts["s2"].astype(int), 0.0003)
    assert faults(np.log2(counts / counts.sum() * 1e6 + 1)) == {"few_genes": {"s2"}}


def test_noisy_copies_are_one_set_of_which_one_stays():
    values, noise = arrays(), np.random.default_rng(1).normal(0, 0.05, (2, 300))
    values["s1"], values["s2"] = values["s0"] + noise[0], values["s0"] + noise[1]
    (finding,) = Cohort(values=values).sample_warnings()
    assert (finding.samples, finding.to_leave_out) == (("s0", "s1", "s2"), ("s1", "s2"))


@pytest.mark.parametrize("seed", range(5))
def test_sound_data_raises_nothing(seed):
    rng = np.random.default_rng(seed)
    distinct = arrays(seed=seed)
    distinct.iloc[:, :2] = arrays(seed=seed + 10).iloc[:, :2]
    donors = arrays(samples=8, seed=seed).to_numpy()
    for values, scale in [
        *((rng.normal(size=shape), "log") for shape in [(200, 60), (25, 300), (3, 50), (50, 3)]),
        (planted_cohort(seed=seed)[0], "log"),
        (distinct, "log"),
        (np.repeat(donors, 3, axis=1) + rng.normal(0, 0.05, (300, 24)), "log"),
        (bulk_counts(samples=6, seed=seed)[0], "counts"),
        (cell_counts(seed=seed), "counts"),
        (np.log1p(cell_counts(seed=seed)), "log"),
        (2 ** arrays(seed=seed).mask(rng.random((300, 30)) < 0.6), "linear"),
    ]:
        assert faults(pd.DataFrame(values), scale) == {}


@pytest.mark.parametrize("scale", ["log", "linear", "counts"])
@pytest.mark.parametrize("fill", [0, 5, np.nan, 1e200])
@pytest.mark.parametrize("shape", [(1, 1), (30, 1), (30, 2), (30, 4)])
def test_degenerate_cohorts_are_measured_without_a_warning(scale, fill, shape):
    quality = Cohort(values=pd.DataFrame(np.full(shape, fill)), scale=scale).quality()
    assert len(quality.table) == shape[1]
    assert bool(quality.findings) == (fill == 0 or fill is np.nan)


@pytest.mark.parametrize("scale", ["log", "linear", "counts"])
def test_a_cohort_without_genes_is_stored_and_has_no_faults(scale, tmp_path):
    save_cohort(Cohort(values=arrays().iloc[:0], scale=scale), tmp_path)
    assert load_cohort(tmp_path).sample_warnings() == ()


def test_the_order_of_the_file_changes_nothing():
    cohort = troubled()
    shuffled = cohort.values.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=0)
    assert replace(cohort, values=shuffled).sample_warnings() == cohort.sample_warnings()


def test_findings_and_notes_follow_a_selection():
    cohort = troubled()
    clean = cohort.select(Selection(exclude_samples=to_leave_out(cohort)))
    assert clean.sample_warnings() == cohort.sample_warnings(clean.values.columns) == ()
    assert len(clean.notes) == 1
    assert cohort.about(clean.values.columns, renoted=True).notes == []
    assert clean.quality().table.equals(replace(clean).quality().table)
    listed = cohort.select(Selection(gene_list=("g1", "g2", "g3")))
    assert listed.sample_warnings() == cohort.sample_warnings()
    assert listed.notes[:-1] == cohort.notes == cohort.quality().notes


def test_the_quality_is_stored_or_else_measured_again(tmp_path):
    cohort = troubled()
    save_cohort(cohort.select(Selection(gene_list=("g1", "g2"))), tmp_path)
    assert load_cohort(tmp_path).sample_warnings() == cohort.sample_warnings()
    save_cohort(cohort, tmp_path)
    description = json.loads((tmp_path / "cohort.json").read_text())
    del description["quality"], description["reference"]
    (tmp_path / "cohort.json").write_text(json.dumps(description))
    assert load_cohort(tmp_path).sample_warnings() == cohort.sample_warnings()


def test_a_large_cohort_is_searched_in_parts_and_its_duplicates_found(monkeypatch):
    monkeypatch.setattr(likeness, "_LARGEST_NEIGHBOURHOOD", 100)
    values = arrays(samples=700)
    values["s699"] = values["s0"] + np.random.default_rng(1).normal(0, 0.01, 300)
    assert faults(values) == {"duplicates": {"s0", "s699"}}


@pytest.mark.parametrize(
    ("file", "kind", "samples", "words"),
    [
        ("failed_library/counts.csv", "low_depth", ("DMSO_rep4",), "0.26 million"),
        ("failed_sample/matrix.tsv", "only_zeros", ("S3",), "Only zeros in “S3”"),
        ("mixed_scales/matrix.tsv", "other_scale", ("S4", "S5", "S6"), "another scale"),
    ],
)
def test_reading_names_faulty_samples_and_drops_none(shared, file, kind, samples, words):
    cohort = tc.read_cohort(shared / "inputs" / file)
    (finding,) = cohort.sample_warnings()
    assert (finding.kind, finding.samples) == (kind, samples)
    assert words in cohort.notes[0]
    assert set(samples) < set(cohort.values.columns)
