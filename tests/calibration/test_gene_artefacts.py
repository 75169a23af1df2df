"""Inputs on which markers, enrichment and folders would mislead, as a user would meet them."""

import json
from dataclasses import replace
from math import comb

import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu, ttest_ind, ttest_rel

import treeorg_core as tc
from treeorg_core.analysis.shallow import shallow_folders
from treeorg_core.cli import main
from treeorg_core.views import genes, heatmap, tables
from treeorg_core.views.choices import Classes
from treeorg_core.views.tiles import Blocks
from treeorg_core.views.warnings import warnings

from ..counts import bulk_counts
from ..explored import benjamini_hochberg, given_run, page_parts, view_of
from ..planted import planted_cohort


def real(shared, name):
    folder = shared / name
    return tc.read_cohort(folder / "expression.tsv.gz", folder / "clinical.tsv")


@pytest.fixture(scope="module")
def quarter_raised():
    values = np.random.default_rng(0).normal(8, 1, (1000, 100))
    values[:250, :50] += 2
    cohort = tc.Cohort(values=pd.DataFrame(values).rename(index=str, columns=str))
    view = view_of(tc.organize(cohort, genes=600), cohort, samples=2)
    return view, next(folder for folder in view.folders() if "0" in view.members(folder))


def test_genes_that_were_not_touched_are_not_markers(quarter_raised):
    view, folder = quarter_raised
    for cohort, count in ((view.cohort, 1000), (None, 600)):
        table = tc.find_markers(view.run, 2, cohort).query(f"folder == {folder.number}")
        raised = table["feature"].astype(int) < 250
        assert len(table) == count
        assert abs(table["effect"][~raised].mean()) < 0.03
        assert table["log2_fold_change"][raised].mean() == pytest.approx(2, abs=0.05)


def test_a_set_of_true_markers_is_found_in_a_large_cohort_and_in_a_small_panel(quarter_raised):
    view, folder = quarter_raised
    view = replace(view, gene_sets={"raised": [str(gene) for gene in range(50)]})
    assert genes.enriched(view, folder).table["p"].item() < 1e-3
    values, modules, subtypes = planted_cohort(genes=36, samples=60)
    view = view_of(given_run(values, subtypes, modules), samples=3)
    view = replace(view, gene_sets={"module": values.index[modules == 0]})
    assert genes.enriched(view, view.folders()[0]).table["p"].item() == pytest.approx(
        1 / comb(36, 12)
    )


def test_the_heatmaps_colours_say_what_the_markers_say(quarter_raised):
    view, folder = quarter_raised
    cells = heatmap.cells(view).means(Blocks(0, 600, 1), Blocks(0, 100, 1))
    inside = np.isin(np.arange(100), np.arange(100)[folder.positions])
    change = genes.markers(view, folder).set_index("feature")["log2_fold_change"]
    drawn = cells[:, inside].mean(axis=1) - cells[:, ~inside].mean(axis=1)
    np.testing.assert_allclose(drawn, change[view.ids("features")], atol=1e-4)


def test_what_is_higher_in_real_cells_is_higher_in_their_counts(shared):
    cohort = real(shared, "wide/sc_zheng_sorted")
    view, share = (
        view_of(tc.organize(cohort), cohort, samples=4),
        cohort.values / cohort.values.sum(),
    )
    for folder in view.folders():
        top = genes.top_markers(view, folder).set_index("feature")
        inside = share.columns.isin(view.members(folder))
        own = share.loc[top.index]
        assert len(top) >= 10
        sides = own.loc[:, inside], own.loc[:, ~inside]
        assert (mannwhitneyu(*sides, axis=1, alternative="greater").pvalue < 0.001).all()
        detected = (own.loc[:, inside] > 0).mean(axis=1)
        np.testing.assert_allclose(top["detected_inside"], detected)


def test_hallmark_sets_are_found_in_breast_tumours_and_not_once_each_gene_is_shuffled(shared):
    cohort = real(shared, "cohorts/tcga_brca_agilent")
    sets = tc.read_gmt(shared / "genesets" / "h.all.v2023.2.Hs.symbols.gmt")
    shuffled = cohort.values.copy()
    shuffled[:] = np.random.default_rng(0).permuted(shuffled.to_numpy(), axis=1)
    found = []
    for values in (cohort.values, shuffled):
        own = replace(cohort, values=values)
        view = replace(view_of(tc.organize(own), own, samples=5, features=10), gene_sets=sets)
        found.append(tables.enriched_sets(view).query("q < 0.05"))
    known = {"HALLMARK_ESTROGEN_RESPONSE_EARLY", "HALLMARK_G2M_CHECKPOINT"}
    for rows in (found[0].query("tested == 'members'"), found[0].query("tested != 'members'")):
        assert known <= set(rows["set"])
    assert found[1].empty
    assert not tables.folder_summary(view, "features")["programme"].any()
    assert [notice.kind for notice in warnings(view)].count("no groups") == 1


def test_a_folder_of_shallow_samples_is_told_and_uneven_depth_by_itself_seldom_is():
    counts, depths = bulk_counts(samples=40)
    view = view_of(
        given_run(counts, depths > 1), tc.Cohort(values=counts, scale="counts"), samples=2
    )
    (told,) = [notice.text for notice in warnings(view) if "sequencing depth" in notice.text]
    assert told.startswith(f"Folder 1 has a median of {counts.sum()[depths <= 1].median():,.0f} ")
    rng, folders = np.random.default_rng(0), np.repeat(range(4), [2, 6, 12, 40])
    assert sum(bool(shallow_folders(rng.lognormal(size=60), folders)) for _ in range(1000)) <= 10


def test_a_failed_library_is_named_wherever_the_results_go(shared, tmp_path, capsys):
    folder = shared / "inputs" / "failed_library"
    files = [str(folder / "counts.csv"), "--clinical", str(folder / "samples.csv")]
    assert main(["organize", *files, "--out", str(tmp_path)]) == 0
    notes = json.loads((tmp_path / "summary.json").read_text())["notes"]
    warning = next(note for note in notes if "DMSO_rep4" in note)
    assert warning in capsys.readouterr().err
    assert warning in "".join(page_parts((tmp_path / "report.html").read_bytes()).texts.values())
    assert "DMSO_rep4" in (tmp_path / "samples.tsv").read_text()


@pytest.fixture(scope="module")
def pairs():
    rng = np.random.default_rng(0)
    values = pd.DataFrame(rng.normal(size=(40, 24))).rename(index=str, columns=str)
    patient = np.arange(24) // 2
    clinical = {"patient": patient, "when": ["pre", "post"] * 12, "arm": patient % 2}
    clinical = pd.DataFrame(clinical | {"PAM50": patient % 2}, values.columns)
    cohort = tc.Cohort(values=values, clinical=clinical)
    return view_of(tc.organize(cohort), cohort, samples=3)


def compared(view, *classes):
    return genes.comparison(view.choose(classes=Classes(*classes))).table.set_index("feature")


def test_classes_are_tested_on_patients_as_scipy_would(pairs):
    values = pairs.cohort.values.to_numpy()
    before, after = values[:, ::2], values[:, 1::2]
    table = compared(pairs, "when", "pre", "post").loc[pairs.cohort.values.index]
    np.testing.assert_allclose(table["p"], ttest_rel(before, after, axis=1).pvalue, rtol=1e-4)
    np.testing.assert_allclose(table["q"], benjamini_hochberg(table["p"]))
    means = (before + after) / 2
    welch = ttest_ind(means[:, ::2], means[:, 1::2], axis=1, equal_var=False).pvalue
    table = compared(pairs, "arm", "0", "1").loc[pairs.cohort.values.index]
    np.testing.assert_allclose(table["p"], welch, rtol=1e-4)


def test_groups_that_came_from_the_genes_get_no_p(pairs):
    first, second, _ = pairs.folders()
    two = genes.comparison(pairs.choose(selected=first.place, versus=second.place)).table
    means = [pairs.cohort.values[pairs.members(f)].mean(axis=1) for f in (first, second)]
    expected = (means[0] - means[1])[two["feature"]]
    np.testing.assert_allclose(two["log2_fold_change"], expected, atol=1e-6)
    assert "p" not in two
    assert "p" not in compared(pairs, "PAM50", "0", "1")
    assert "p" not in compared(pairs, "arm", "0", "1", True)
    assert "p" in compared(pairs, "PAM50", "0", "1", False)
