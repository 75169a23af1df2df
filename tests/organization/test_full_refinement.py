from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.runs.storage import save_run
from treeorg_core.transforms.haar import haar_transform

from ..planted import as_sets, planted_cohort

CLASSES = np.arange(120) % 2
MODULES = [np.random.default_rng(seed).permutation(np.arange(90) % 3) for seed in (1, 2)]


@pytest.fixture(scope="module")
def run():
    """Two classes of samples, in each of which other genes vary together."""
    rng = np.random.default_rng(0)
    z = rng.normal(size=(90, 120)) * 0.5 + 3 * np.outer(rng.normal(size=90), CLASSES)
    for label, modules in enumerate(MODULES):
        z[:, label == CLASSES] += rng.normal(size=(3, 60))[modules]
    values = pd.DataFrame(z, [f"g{i}" for i in range(90)], [f"s{j}" for j in range(120)])
    return tc.organize(values, preset="paper", prepare=False)


@pytest.fixture(scope="module")
def refinement(run):
    return tc.refine_all(run, sample_folders=2)


def members(result, k, number, axis="samples"):
    return result.ids(axis)[result.tree(axis).cut(k) == number - 1]


def test_each_folder_gets_the_gene_tree_of_its_own_samples(run, refinement):
    assert refinement.organization.sample_folders(2).equals(run.sample_folders(2))
    for local in refinement.axes["samples"].local_trees:
        (label,) = set(CLASSES[refinement.organization.sample_tree.order[local.start : local.stop]])
        assert as_sets(local.tree.cut(3)) == as_sets(MODULES[label])
    assert refinement.axes["samples"].local_coherence < 0.95 * run.coherence


def test_the_merged_branches_are_those_of_refining_each_folder(run, refinement):
    merged = refinement.organization
    alone = [tc.refine(run, members(run, 2, number)) for number in (1, 2)]
    in_order = [name for each in alone for name in each.ids("samples")[each.sample_tree.order]]
    assert merged.ids("samples")[merged.sample_tree.order].tolist() == in_order
    assert merged.feature_tree is run.feature_tree
    assert merged.coherence == tc.coherence(run.values, run.feature_tree, merged.sample_tree)


def test_local_coherence_is_l1_in_one_orthonormal_basis(run, refinement):
    tree, z = refinement.organization.sample_tree, run.values.to_numpy(float)
    total = 0
    for vector in haar_transform(np.eye(120), tree):
        at = tree.positions[np.abs(vector) > 1e-9]
        inside = [
            local.tree
            for local in refinement.axes["samples"].local_trees
            if local.start <= at.min() and at.max() < local.stop
        ]
        genes = inside[0] if inside else run.feature_tree
        total += np.abs(haar_transform((z @ vector)[:, None], genes)).sum()
    assert refinement.axes["samples"].local_coherence == pytest.approx(total / z.size, rel=1e-5)


def test_both_axes_are_each_refined_from_the_run(run, refinement):
    stages = []
    both = tc.refine_all(
        run, axis="both", sample_folders=2, feature_folders=3, progress=lambda *s: stages.append(s)
    )
    genes = tc.refine_all(run, axis="features", feature_folders=3).organization
    assert both.organization.feature_tree.order.tolist() == genes.feature_tree.order.tolist()
    assert both.axes["samples"].merged_coherence == pytest.approx(refinement.organization.coherence)
    assert both.axes["features"].merged_coherence == pytest.approx(genes.coherence)
    large = np.count_nonzero(np.diff(run.feature_tree.bounds(3)) >= 4)
    assert [tree.n_leaves for tree in both.local_trees("features")] == [120] * large
    assert [fraction for _, fraction in stages] == sorted(fraction for _, fraction in stages)


def test_tiny_folders_stay_as_they_are(run):
    refinement = tc.refine_all(run, sample_folders=30)
    sizes = np.diff(run.sample_tree.bounds(30))
    tiny = np.repeat(sizes < 4, sizes)
    assert 0 < len(refinement.local_trees()) == np.count_nonzero(sizes >= 4) < 30
    assert (refinement.organization.sample_tree.order[tiny] == run.sample_tree.order[tiny]).all()
    assert "stayed as before" in refinement.organization.notes[-1]
    with pytest.raises(tc.InputError, match="Choose fewer"):
        tc.refine_all(run, sample_folders=120)


@pytest.mark.parametrize("axis", ["samples", "features"])
def test_merging_one_folder_back_leaves_the_rest(run, axis):
    inside = members(run, 4, 2, axis)
    refined = tc.refine(run, inside, axis=axis)
    merged = tc.merge_back(run, refined, axis=axis).organization
    old, new = (each.ids(axis)[each.tree(axis).order] for each in (run, merged))
    assert new[new.isin(inside)].equals(refined.ids(axis)[refined.tree(axis).order])
    assert new[~new.isin(inside)].equals(old[~old.isin(inside)])
    assert merged.tree(axis).cut(4).tolist() == run.tree(axis).cut(4).tolist()


def test_a_folder_of_another_run_is_not_merged(run):
    with pytest.raises(tc.InputError, match="not a refined folder"):
        tc.merge_back(run, tc.organize(run.values.iloc[:, :30]))


def test_classes_become_the_top_folders_and_the_notes_warn(run):
    labels = pd.Series(np.where(np.arange(120) < 50, "A", "B"), run.values.columns).iloc[10:]
    labels.iloc[0] = "rare"
    refinement = tc.refine_classes(run, labels)
    expected = labels.reindex(run.values.columns).fillna("none")
    assert as_sets(refinement.organization.sample_folders(4)) == as_sets(expected)
    sizes = {t.name: t.stop - t.start for t in refinement.axes["samples"].local_trees}
    assert sizes == {"A": 39, "B": 70, "no label": 10}
    assert "no evidence" in refinement.organization.notes[-1]


@pytest.mark.parametrize(("level", "folders"), [(1, 8), (2, 4), (3, 2)])
def test_the_suggested_level_is_where_the_means_differ(run, level, folders):
    leaves, rng = np.arange(320), np.random.default_rng(0)
    tree = tc.PartitionTree.from_levels([leaves // size for size in (1, 40, 80, 160, 320)])
    z = rng.normal(size=(90, 320)) + 0.4 * rng.normal(size=(90, folders))[:, tree.levels[level]]
    planted = replace(run, values=pd.DataFrame(z), sample_tree=tree)
    assert tc.suggest_level(planted) == folders
    turned = replace(run, values=planted.values.T, feature_tree=tree, sample_tree=run.feature_tree)
    assert tc.suggest_level(turned, "features") == folders


def test_six_samples_can_be_refined_or_are_told_why_not():
    small = tc.organize(planted_cohort(genes=12, samples=6)[0])
    assert tc.refine_all(small, sample_folders=1).organization.sample_tree.n_leaves == 6
    with pytest.raises(tc.InputError, match="Choose fewer"):
        tc.refine_all(small, sample_folders=3)


def test_local_trees_and_scores_are_stored(refinement, tmp_path):
    save_run(replace(refinement.organization, refined_axes={}), tmp_path / "plain")
    assert tc.load_run(tmp_path / "plain").refinement is None
    save_run(refinement.organization, tmp_path)
    loaded = tc.load_run(tmp_path).refinement
    assert loaded.summary() == refinement.summary()
    for before, after in zip(refinement.local_trees(), loaded.local_trees(), strict=True):
        np.testing.assert_array_equal(after.levels, before.levels)


@pytest.mark.parametrize("name", ["metabric", "tcga_brca_agilent"])
def test_refining_both_axes_lowers_coherence_on_breast_cohorts(shared, name):
    cohort = tc.read_cohort(shared / "cohorts" / name / "expression.tsv.gz")
    refinement = tc.refine_all(tc.organize(cohort, preset="paper"), axis="both")
    assert refinement.organization.coherence < refinement.coherence_before
