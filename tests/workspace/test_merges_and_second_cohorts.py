import io

import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.organization.settings import Settings
from treeorg_core.workspace import derived_runs, follow_ups

from ..planted import as_sets
from ..processes import until
from .helpers import (
    CLINICAL,
    SUBTYPES,
    VALUES,
    add_planted,
    assert_same_result,
    done,
    largest_folder,
    read,
    upload,
)


@pytest.fixture
def run(workspace):
    return done(workspace, workspace.start_run(add_planted(workspace, CLINICAL), Settings()))


@pytest.fixture
def second(workspace):
    matrix = VALUES.iloc[5:].to_csv(sep="\t", index_label="gene").replace("PATIENT", "NEW")
    table = upload(workspace, CLINICAL.replace("PATIENT", "NEW"), "clinical.tsv")
    return read(workspace, workspace.add_cohort([upload(workspace, matrix, "new.tsv")], [table])).id


def reimported(workspace, run_id):
    stream = io.BytesIO()
    workspace.export_run(run_id, stream)
    stream.seek(0)
    return workspace.import_run(workspace.receive_upload(stream, "run.treeorg"))


def refined(workspace, run_id, axis="samples"):
    branch = largest_folder(workspace, run_id, axis)
    return done(workspace, workspace.start_refinement(run_id, branch))


def test_a_merged_run_outlives_its_source_and_travels_with_its_local_trees(workspace, run):
    expected = tc.refine_all(
        workspace.load_run(run), axis="both", sample_folders=3, feature_folders=2
    )
    folder, part = (largest_folder(workspace, run, k=k) for k in (3, 40))
    for named in (folder, part):
        workspace.name_folder(run, "samples", named.start, named.stop, "basal")
    merged = done(
        workspace, derived_runs.start_refine_all(workspace, run, {"samples": 3, "features": 2})
    )
    assert workspace.folder_names(merged) == {("samples", folder.start, folder.stop): "basal"}
    workspace.delete_run(run)
    found = workspace.load_run(reimported(workspace, merged)).refinement
    assert_same_result(found.organization, expected.organization)
    assert found.summary() == expected.summary()
    assert [tree.order.tolist() for tree in found.local_trees("features")] == [
        tree.order.tolist() for tree in expected.local_trees("features")
    ]


def test_the_classes_of_a_column_are_refined(workspace, run):
    merged = done(workspace, derived_runs.start_refine_within(workspace, run, "er"))
    assert as_sets(workspace.load_run(merged).sample_folders(2)) == as_sets(SUBTYPES == 0)
    assert workspace.run(merged).method == "refined within er"
    with pytest.raises(tc.InputError, match="no column"):
        derived_runs.start_refine_within(workspace, run, "stage")


def test_a_folder_within_a_folder_merges_back_into_a_new_whole_run(workspace, run):
    inner = refined(workspace, refined(workspace, run))
    merged = done(workspace, derived_runs.start_merge_back(workspace, inner))
    whole, part = workspace.load_run(merged), workspace.load_run(inner)
    in_order = whole.ids("samples")[whole.sample_tree.order]
    expected = part.ids("samples")[part.sample_tree.order]
    assert in_order[in_order.isin(expected)].equals(expected)
    assert len(in_order) == 48
    assert (workspace.run(merged).parent_id, workspace.load_run(run).refinement) == (None, None)
    for other in (run, refined(workspace, inner, "features")):
        with pytest.raises(tc.InputError, match="along one axis"):
            derived_runs.start_merge_back(workspace, other)


def test_an_external_run_outlives_the_cohort_of_its_gene_tree(workspace, run, second):
    external = done(workspace, derived_runs.start_external(workspace, second, [run]))
    workspace.delete_cohort(workspace.run(run).cohort_id)
    copy = reimported(workspace, external)
    assert as_sets(workspace.load_run(copy).sample_folders(3)) == as_sets(SUBTYPES)
    assert workspace.run(copy).plan.settings == workspace.load_run(copy).settings
    assert workspace.run(copy).method == "gene tree of matrix.tsv"


def test_placed_samples_travel_with_the_run_and_go_with_their_cohort(workspace, run, second):
    job = follow_ups.start_insertion(workspace, run, second, other_platform=False)
    until(lambda: workspace.job(job).finished)
    labels = workspace.load_cohort(second).labels()
    copy = reimported(workspace, run)
    workspace.delete_cohort(second)
    assert workspace.jobs_of(run, "insert") == []
    (record,) = workspace.jobs_of(copy, "insert")
    insertion, cohort = follow_ups.open_insertion(workspace, copy, record)
    expected = workspace.load_run(run).sample_folders(3)
    assert insertion.sample_folders(3).tolist() == expected.tolist()
    pd.testing.assert_series_equal(cohort.labels(), labels, check_names=False)
    assert (list(cohort.clinical), cohort.values.size) == (["subtype"], 0)

    follow_ups.remove_insertion(workspace, copy, record.id)
    assert workspace.jobs_of(copy, "insert") == []
    with pytest.raises(tc.InputError):
        follow_ups.remove_insertion(workspace, copy, run)
