"""Insertion, external organization and classification."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist, squareform
from sklearn.neighbors import KNeighborsClassifier

import treeorg_core as tc
from treeorg_core.runs.storage import load_insertion, save_insertion

from ..planted import as_sets, planted_cohort, random_levels

VALUES, _, SUBTYPES = planted_cohort(samples=210)
VALUES = VALUES + np.linspace(4, 9, 120)[:, None]
LABELS = pd.Series(SUBTYPES, VALUES.columns)
OLD, NEW = VALUES.iloc[:, :150], VALUES.iloc[:, 150:]
OTHER_PLATFORM = NEW * 1.5 + np.random.default_rng(1).normal(0, 4, (120, 1))


@pytest.fixture(scope="module")
def run():
    return tc.organize(OLD)


def folders_by_class(run):
    """The run's folder of the class of each new sample."""
    return LABELS[NEW.columns].map(run.sample_folders(3).groupby(LABELS).first())


def naive_distances(run, new, others):
    """The run's own metric from prepared new samples to some columns."""
    transform = tc.TreeTransform(run.feature_tree)
    weights = np.linalg.norm(transform.difference_matrix @ run.values.to_numpy(), axis=1)
    z = run.preparation.apply(new).to_numpy()
    m = transform.averaging_matrix
    return cdist((m @ z).T, (m @ np.asarray(others)).T, "cityblock", w=weights)


def test_new_samples_go_to_the_nearest_centroid_with_the_runs_numbers(run):
    insertion, level_one = tc.insert(run, NEW), run.sample_tree.levels[1]
    centroids = run.values.T.groupby(level_one).mean().T
    nearest = naive_distances(run, NEW, centroids).argmin(axis=1)
    assert (insertion.sample_folders(centroids.shape[1]) - 1).tolist() == nearest.tolist()
    assert insertion.sample_folders(3).tolist() == folders_by_class(run).tolist()
    finest = run.sample_folders(150)[insertion.samples["nearest"]]
    assert insertion.sample_folders(150).tolist() == finest.tolist()


def test_a_single_sample_lands_where_it_does_among_others(run):
    together = tc.insert(run, NEW).samples
    for one in (NEW.iloc[::-1, [7]], NEW.iloc[:, 7]):
        pd.testing.assert_frame_equal(tc.insert(run, one).samples, together.iloc[[7]], rtol=1e-4)


def test_counts_are_scaled_by_their_totals_over_all_genes():
    rng = np.random.default_rng(0)
    counts = pd.DataFrame(rng.poisson(2**VALUES * rng.uniform(1, 5, 210)), *VALUES.axes)
    run = tc.organize(counts.iloc[:, :150], genes=60)
    own = tc.insert(run, counts.iloc[:, :150] * 3)
    assert own.sample_folders(3).equals(run.sample_folders(3))
    assert own.samples["distance"].max() < 1.2
    with pytest.raises(tc.InputError, match="already logged, but the run's were not yet logged"):
        tc.insert(run, NEW, other_platform=False)
    with pytest.raises(tc.InputError, match=r"already logged.*at least 20 samples"):
        tc.insert(run, NEW.iloc[:, :5])
    assert tc.insert(run, NEW).other_platform


@pytest.mark.parametrize("preset", ["robust", "paper"])
def test_samples_unlike_any_of_the_run_are_flagged(preset):
    noise = np.random.default_rng(5).normal(size=120)
    new = NEW.assign(alien=OLD.mean(axis=1) + 1.4 * noise, extreme=OLD.mean(axis=1) + 8 * noise)
    insertion = tc.insert(tc.organize(OLD, preset=preset), new)
    assert insertion.samples["far"][["alien", "extreme"]].all()
    assert insertion.samples["far"][NEW.columns].mean() <= 0.1
    assert "doubtfully placed" in insertion.notes[-1]


def test_a_single_sample_on_another_scale_is_flagged_though_standardising_hides_it(run):
    assert tc.insert(run, NEW[["s150"]]).samples["far"].tolist() == [False]
    assert tc.insert(run, NEW[["s150"]] + 5).samples["far"].tolist() == [True]


@pytest.mark.parametrize("preset", ["robust", "paper"])
@pytest.mark.parametrize("offsets", [1.5, 4])
def test_another_platform_is_recognised_and_scaled_by_itself(preset, offsets, tmp_path):
    run = tc.organize(OLD, preset=preset)
    new = NEW + np.random.default_rng(1).normal(0, offsets, (120, 1))
    save_insertion(tc.insert(run, new), tmp_path)
    insertion = load_insertion(run.sample_tree, tmp_path)
    assert insertion.other_platform
    assert "scaled by itself" in insertion.warning
    assert insertion.warning in insertion.notes
    assert insertion.sample_folders(3).tolist() == folders_by_class(run).tolist()
    predicted = tc.classify(run, LABELS, new)
    assert predicted.tolist() == LABELS[NEW.columns].tolist()
    assert insertion.warning in predicted.attrs["notes"]


@pytest.mark.parametrize("preset", ["robust", "paper"])
@pytest.mark.parametrize("known", [12, 90])
def test_held_out_samples_are_not_rescaled_even_if_all_of_one_subtype(preset, known):
    run, rest = tc.organize(VALUES.iloc[:, :known], preset=preset), VALUES.iloc[:, known:]
    for new in (rest, *(rest.loc[:, LABELS[rest.columns] == each] for each in range(3))):
        assert new.shape[1] >= 20
        insertion = tc.insert(run, new)
        assert (insertion.other_platform, insertion.warning) == (False, None)


def test_another_platform_that_is_not_rescaled_gets_a_warning(run):
    few = tc.insert(run, OTHER_PLATFORM.iloc[:, :5])
    told = tc.insert(run, OTHER_PLATFORM, other_platform=False)
    assert (few.other_platform, told.other_platform) == (False, False)
    assert "at least 20 samples and this one has 5" in few.warning
    assert "as you asked" in told.warning


def test_agilents_basal_tumours_find_metabrics_basal_folder_without_a_flag(shared):
    metabric, agilent = (
        tc.read_cohort(folder / "expression.tsv.gz", folder / "clinical.tsv")
        for folder in (shared / "cohorts/metabric", shared / "cohorts/tcga_brca_agilent")
    )
    run = tc.organize(metabric)
    basal = run.sample_folders(4)[metabric.labels() == "Basal"].mode()[0]
    placed = tc.insert(run, agilent).sample_folders(4)[
        agilent.labels().str.contains("Basal", na=False)
    ]
    assert len(placed) == 96
    assert (placed == basal).sum() >= 94


def test_another_platform_is_scaled_by_itself_on_request(run):
    insertion = tc.insert(run, OTHER_PLATFORM, other_platform=True)
    assert insertion.sample_folders(3).tolist() == folders_by_class(run).tolist()
    with pytest.raises(tc.InputError, match="at least 20 samples, and this one has 5"):
        tc.insert(run, OTHER_PLATFORM.iloc[:, :5], other_platform=True)


def test_genes_match_by_name_and_the_overlap_is_reported(run):
    new = NEW.iloc[::-2].rename(index=str.upper)
    new.loc["unknown"] = 7.0
    insertion = tc.insert(run, new)
    assert insertion.shared_genes == 60
    assert "60 of the 120 genes of the run (50%)" in insertion.notes[0]
    assert insertion.sample_folders(3).tolist() == folders_by_class(run).tolist()


def test_symbols_match_on_both_sides_unless_they_are_ambiguous(run):
    probes = NEW.rename(index=lambda gene: f"probe-{gene}")
    symbols = ["S0", *(f"S{i}" for i in range(119))]
    cohort = tc.Cohort(
        values=probes, gene_annotations=pd.DataFrame({"symbol": symbols}, probes.index)
    )
    insertion = tc.insert(run, cohort, symbols={f"g{i + 1}": f"S{i}" for i in range(119)})
    assert insertion.shared_genes == 118
    assert "fits several rows: “S0”" in insertion.notes[1]
    assert insertion.sample_folders(3).tolist() == folders_by_class(run).tolist()


def test_too_small_an_overlap_is_refused(run):
    for use in (lambda new: tc.insert(run, new), lambda new: tc.organize_external(new, run)):
        with pytest.raises(tc.InputError, match=r"only 19 of the 120 genes .* at least 20"):
            use(NEW.iloc[:19])


def test_a_nearly_empty_sample_is_left_out_and_named(run):
    new = NEW.copy()
    new.iloc[5:, 0] = new.iloc[0, 1] = np.nan
    insertion = tc.insert(run, new)
    assert insertion.samples.index.equals(NEW.columns[1:])
    assert "“s150”" in insertion.notes[1]
    assert "Filled 1 missing value" in insertion.notes[3]


def test_an_insertion_is_stored(run, tmp_path):
    insertion = tc.insert(run, NEW.rename(columns={"s150": "007", "s151": "NA"}))
    save_insertion(insertion, tmp_path)
    loaded = load_insertion(run.sample_tree, tmp_path)
    pd.testing.assert_frame_equal(loaded.samples, insertion.samples, check_dtype=False)
    assert loaded.notes == insertion.notes


def test_external_organization_keeps_the_imported_tree(run):
    new = OTHER_PLATFORM.iloc[::-2].copy()
    new.iloc[0] = 1.0
    result = tc.organize_external(new, run)
    assert as_sets(result.sample_folders(3)) == as_sets(SUBTYPES[150:])
    genes = run.values.index[run.feature_tree.order]
    kept = genes[genes.isin(new.index[1:])]
    assert result.values.index[result.feature_tree.order].equals(kept)


@pytest.mark.parametrize("count", [1, 3])
def test_samples_are_linked_by_the_mean_metric_with_the_new_cohorts_weights(run, count):
    """So few samples are linked on the metric itself, which SciPy can repeat."""
    trees = [tc.PartitionTree.from_levels(random_levels(120, seed)) for seed in range(count)]
    runs = [replace(run, feature_tree=tree) for tree in trees]
    result = tc.organize_external(NEW.iloc[::-1, :18], runs)
    distances = tc.tree_distances(result.values.loc[OLD.index], trees, tc.DataDrivenWeights())
    expected = linkage(squareform(distances), "ward")
    for k in range(2, 18):
        assert as_sets(result.sample_folders(k)) == as_sets(fcluster(expected, k, "maxclust"))


def test_several_runs_need_enough_genes_in_common():
    runs = [tc.organize(OLD.iloc[:65]), tc.organize(OLD.iloc[55:])]
    with pytest.raises(tc.InputError, match=r"Only 10 genes .* all 2 runs"):
        tc.organize_external(NEW, runs)


def test_classification_agrees_with_scikit_learn(run):
    labels = pd.Series(np.random.default_rng(0).choice(["a", "b"], 150), OLD.columns)
    other = KNeighborsClassifier(7, metric="precomputed").fit(np.zeros((150, 150)), labels)
    expected = other.predict(naive_distances(run, NEW, run.values))
    assert tc.classify(run, labels, NEW, neighbours=7).tolist() == expected.tolist()


def test_cross_validation_finds_true_classes_and_not_random_ones(run):
    true = tc.cross_validate(run, LABELS.iloc[10:])
    assert true.accuracy == 1
    assert true.predicted.sort_index().equals(LABELS.iloc[10:150].sort_index())
    shuffled = pd.Series(np.random.default_rng(0).permutation(SUBTYPES), LABELS.index)
    random = tc.cross_validate(run, shuffled, neighbours=1, folds=10)
    assert random.accuracy == pytest.approx(np.mean(random.fold_accuracies))
    assert random.accuracy < 0.5
    with pytest.raises(tc.InputError, match=r"neighbours must be .* 1 to 120"):
        tc.cross_validate(run, LABELS, neighbours=121)


def test_metabrics_validation_half_follows_its_discovery_half(shared):
    folder = shared / "cohorts" / "metabric"
    cohort = tc.read_cohort(folder / "expression.tsv.gz", folder / "clinical.tsv")
    halves = {name: cohort.values[ids.index] for name, ids in cohort.clinical.groupby("set")}
    run = tc.organize(halves["discovery"])
    for new in (
        tc.insert(run, halves["validation"]),
        tc.organize_external(halves["validation"], run),
    ):
        assert tc.agreement(new.sample_folders(5), cohort.labels()).ari >= 0.15
