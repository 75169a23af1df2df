import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from treeorg_core import organize
from treeorg_core.cohorts.options import ReadOptions, Roles, Selection
from treeorg_core.cohorts.storage import COHORT_FILES
from treeorg_core.errors import InputError
from treeorg_core.organization.settings import Settings
from treeorg_core.runs.storage import RUN_FILES
from treeorg_core.workspace.follow_ups import start_insertion
from treeorg_core.workspace.records import NotFound, Unreadable
from treeorg_core.workspace.store import Workspace

from ..processes import until
from .helpers import (
    CLINICAL,
    MATRIX,
    VALUES,
    add_planted,
    assert_same_result,
    done,
    finished,
    largest_folder,
    read,
    stored_paths,
    upload,
)


@pytest.fixture
def run_id(workspace):
    return done(workspace, workspace.start_run(add_planted(workspace, CLINICAL), Settings()))


def test_a_run_asked_for_at_once_waits_for_the_reading_and_equals_the_library(workspace, run_id):
    cohort = workspace.load_cohort(workspace.run(run_id).cohort_id)
    np.testing.assert_array_equal(cohort.values, VALUES)
    assert_same_result(workspace.load_run(run_id), organize(cohort))


def test_a_run_takes_its_settings_and_selection(workspace):
    settings, selection = Settings(genes=30, seed=3), Selection(exclude_where=(("er", "+"),))
    run_id = done(
        workspace, workspace.start_run(add_planted(workspace, CLINICAL), settings, selection)
    )
    assert workspace.load_run(run_id).values.shape == (30, 32)
    assert (workspace.run(run_id).plan.settings, workspace.run(run_id).plan.selection) == (
        settings,
        selection,
    )


def test_a_bad_matrix_fails_with_its_name_and_so_does_a_run_on_it(workspace):
    lines = MATRIX.splitlines()
    lines[20] = lines[20].rpartition("\t")[0] + "\toops"
    cohort_id = workspace.add_cohort([upload(workspace, "\n".join(lines), "mine.tsv")])
    job = read(workspace, cohort_id).job
    assert job.state == "failed"
    assert "mine.tsv" in job.error
    with pytest.raises(InputError, match="oops"):
        workspace.start_run(cohort_id, Settings())


def test_a_table_added_during_the_first_reading_is_kept(workspace):
    cohort_id = add_planted(workspace)
    workspace.revise_cohort(cohort_id, add_clinical=[upload(workspace, CLINICAL, "c.tsv")])
    assert [file.name for file in read(workspace, cohort_id).files] == ["matrix.tsv", "c.tsv"]
    assert "subtype" in workspace.load_cohort(cohort_id).clinical


def test_a_single_sample_is_read_only_on_request_which_outlasts_a_revision(workspace):
    lone = VALUES.iloc[:, :1].to_csv(sep="\t", index_label="gene")
    assert read(workspace, workspace.add_cohort([upload(workspace, lone)])).job.state == "failed"
    cohort_id = workspace.add_cohort([upload(workspace, lone)], single_sample=True)
    workspace.revise_cohort(cohort_id, options=ReadOptions(scale="log"))
    read(workspace, cohort_id)
    assert workspace.load_cohort(cohort_id).values.shape == (60, 1)


def test_deleting_a_cohort_also_removes_its_samples_from_other_cohorts_runs(workspace, run_id):
    second = read(workspace, add_planted(workspace, CLINICAL)).id
    placed = start_insertion(workspace, run_id, second, other_platform=False)
    until(lambda: workspace.job(placed).finished)
    assert workspace.job(placed).state == "done"
    workspace.delete_cohort(second)
    assert not workspace.data.job(placed).exists()
    assert workspace.run(run_id).job.state == "done"


def test_a_failed_revision_leaves_the_reading_and_is_not_carried_on(workspace):
    cohort_id = add_planted(workspace)
    before = read(workspace, cohort_id)
    workspace.revise_cohort(cohort_id, add_clinical=[upload(workspace, "", "empty.tsv")])
    failed = read(workspace, cohort_id)
    assert (failed.job.state, failed.reading, failed.files) == (
        "failed",
        before.reading,
        before.files,
    )
    workspace.revise_cohort(cohort_id, add_clinical=[upload(workspace, CLINICAL, "c.tsv")])
    assert read(workspace, cohort_id).job.state == "done"
    assert not list(workspace.data.cohort(cohort_id).rglob("empty.tsv"))


def test_an_ambiguous_file_asks_and_the_answer_settles_it(workspace):
    text = "gene\ta\tb\tc\nTP53\t1,046\t2,500\t3,125\nESR1\t4,001\t5,250\t6,750\n"
    cohort_id = workspace.add_cohort([upload(workspace, text)])
    option, choices = read(workspace, cohort_id).job.question
    assert (option, set(choices)) == ("decimal", {"point", "comma"})
    workspace.revise_cohort(cohort_id, options=ReadOptions(decimal="comma"))
    read(workspace, cohort_id)
    assert workspace.load_cohort(cohort_id).values.iat[0, 0] == 1.046


def test_roles_last_through_a_restart_and_yield_only_when_their_column_goes(workspace):
    cohort_id = add_planted(workspace, CLINICAL)
    table = read(workspace, cohort_id).files[1]
    workspace.set_roles(cohort_id, Roles(label="er"))
    with pytest.raises(InputError):
        workspace.set_roles(cohort_id, Roles(label="absent"))
    assert Workspace(workspace.data.root).load_cohort(cohort_id).roles.label == "er"
    workspace.revise_cohort(cohort_id, remove_file=table.id)
    read(workspace, cohort_id)
    assert workspace.load_cohort(cohort_id).labels() is None


def test_an_empty_role_takes_a_guess_only_from_a_later_table(workspace):
    cohort_id = read(workspace, add_planted(workspace, CLINICAL)).id
    workspace.set_roles(cohort_id, Roles())
    rows = [f"{s}\t{i + 1}\t{('alive', 'dead')[i % 2]}" for i, s in enumerate(VALUES.columns)]
    table = "\n".join(["sample\tos_months\tos_status", *rows])
    workspace.revise_cohort(cohort_id, add_clinical=[upload(workspace, table, "os.tsv")])
    read(workspace, cohort_id)
    roles = workspace.load_cohort(cohort_id).roles
    assert (roles.label, roles.time) == (None, "os_months")


def test_the_example_is_ready_at_once_and_takes_further_tables(workspace):
    cohort_id = workspace.add_example()
    before = workspace.load_cohort(cohort_id)
    assert workspace.cohort(cohort_id).simulated
    table = "sample\tsite\n" + "".join(f"{sample}\tnorth\n" for sample in before.values.columns)
    workspace.revise_cohort(cohort_id, add_clinical=[upload(workspace, table, "sites.tsv")])
    assert read(workspace, cohort_id).job.error is None
    after = workspace.load_cohort(cohort_id)
    np.testing.assert_array_equal(after.values, before.values)
    assert list(after.clinical) == [*before.clinical, "site"]
    assert after.roles == before.roles
    assert after.survival().equals(before.survival())


@pytest.mark.parametrize("axis", ["samples", "features"])
def test_a_refinement_holds_its_folder_and_is_made_once(workspace, run_id, axis):
    branch, parent = largest_folder(workspace, run_id, axis), workspace.load_run(run_id)
    child = done(workspace, workspace.start_refinement(run_id, branch))
    members = parent.ids(axis)[parent.tree(axis).order[branch.start : branch.stop]]
    assert set(workspace.load_run(child).ids(axis)) == set(members)
    assert (workspace.run(child).parent_id, workspace.run(child).branch) == (run_id, branch)
    assert workspace.start_refinement(run_id, replace(branch, sample_folders=7)) == child
    with pytest.raises(InputError, match="not a folder"):
        workspace.start_refinement(run_id, replace(branch, stop=10**6))


def test_names_last_and_a_run_is_deleted_with_its_refinements(workspace, run_id):
    cohort_id, branch = workspace.run(run_id).cohort_id, largest_folder(workspace, run_id)
    child = done(workspace, workspace.start_refinement(run_id, branch))
    other = done(workspace, workspace.start_run(cohort_id, Settings(seed=1)))
    workspace.rename_cohort(cohort_id, "../mine")
    workspace.rename_run(run_id, "=1+1")
    workspace.name_folder(run_id, "samples", branch.start, branch.stop, "<b>basal</b>")
    reopened = Workspace(workspace.data.root)
    assert (reopened.cohort(cohort_id).name, reopened.run(run_id).name) == ("../mine", "=1+1")
    assert reopened.folder_names(run_id) == {("samples", branch.start, branch.stop): "<b>basal</b>"}
    workspace.name_folder(run_id, "samples", branch.start, branch.stop, " ")
    assert reopened.folder_names(run_id) == {}
    assert [run.id for run in workspace.runs(cohort_id)] == [other, child, run_id]

    workspace.delete_run(run_id)
    assert [run.id for run in workspace.runs(cohort_id)] == [other]
    with pytest.raises(NotFound):
        workspace.load_run(child)
    assert not workspace.data.job(child).exists()


@pytest.mark.parametrize(
    "name", ["job.json", "result/outcome.json", "result/values.npy", "result/sample_tree_order.npy"]
)
@pytest.mark.parametrize("harm", ["cut", "removed", "changed"])
def test_a_damaged_run_says_so_harms_no_other_and_can_be_deleted(workspace, run_id, name, harm):
    cohort_id = workspace.run(run_id).cohort_id
    sound = done(workspace, workspace.start_run(cohort_id, Settings()))
    path = workspace.data.job(run_id) / name
    content = path.read_bytes()
    path.unlink()
    if harm != "removed":
        path.write_bytes(content[:-9] + (b"" if harm == "cut" else b"\x01" * 9))
    if name.endswith(".npy"):
        with pytest.raises(Unreadable, match="damaged"):
            workspace.load_run(run_id)
    else:
        assert "damaged" in workspace.run(run_id).job.error
    assert {run.id for run in workspace.runs(cohort_id)} == {run_id, sound}
    assert workspace.load_run(sound).values.shape == VALUES.shape
    workspace.delete_run(run_id)
    assert [run.id for run in workspace.runs(cohort_id)] == [sound]


def test_a_run_on_a_damaged_cohort_fails_with_the_reason(workspace):
    cohort = read(workspace, add_planted(workspace))
    (workspace.data.job(cohort.reading) / "result" / "values.npy").write_bytes(b"")
    assert "damaged" in finished(workspace, workspace.start_run(cohort.id, Settings())).error


class TestExport:
    @pytest.fixture
    def exported(self, workspace, run_id):
        stream = io.BytesIO()
        workspace.export_run(run_id, stream)
        return stream.getvalue()

    def bring(self, workspace, content):
        return workspace.import_run(workspace.receive_upload(io.BytesIO(content), "run.treeorg"))

    def repacked(self, content, changes):
        stream = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
            for name, data in ({name: old.read(name) for name in old.namelist()} | changes).items():
                if data is not None:
                    new.writestr(name, data)
        return stream.getvalue()

    def test_opens_elsewhere_with_refinements_names_and_roles(self, workspace, run_id, idle):
        cohort_id, branch = workspace.run(run_id).cohort_id, largest_folder(workspace, run_id)
        child = done(workspace, workspace.start_refinement(run_id, branch))
        workspace.name_folder(run_id, "samples", branch.start, branch.stop, "basal")
        workspace.set_roles(cohort_id, Roles(label="er"))
        stream = io.BytesIO()
        workspace.export_run(child, stream)

        copy = idle.run(self.bring(idle, stream.getvalue()))
        assert copy.branch == branch
        assert_same_result(idle.load_run(copy.id), workspace.load_run(child))
        assert_same_result(idle.load_run(copy.parent_id), workspace.load_run(run_id))
        assert idle.folder_names(copy.parent_id) == workspace.folder_names(run_id)
        labels = idle.load_cohort(copy.cohort_id).labels()
        assert labels.equals(workspace.load_cohort(cohort_id).labels())

    def test_can_be_refined_and_organized_again(self, workspace, run_id, exported):
        copy = workspace.run(self.bring(workspace, exported))
        done(workspace, workspace.start_refinement(copy.id, largest_folder(workspace, copy.id)))
        again = done(workspace, workspace.start_run(copy.cohort_id, copy.plan.settings))
        assert_same_result(workspace.load_run(again), workspace.load_run(run_id))

    def test_leaves_out_no_stored_file(self, workspace, run_id):
        reading = workspace.cohort(workspace.run(run_id).cohort_id).reading
        for job_id, listed in ((run_id, RUN_FILES), (reading, COHORT_FILES)):
            stored = {path.name for path in (workspace.data.job(job_id) / "result").iterdir()}
            assert stored - {"outcome.json"} <= set(listed)

    def test_names_inside_it_never_become_paths(self, exported, idle, tmp_path):
        strays = ["../stray", "jobs/0/../../../../stray", str(tmp_path / "stray"), "cohort/stray"]
        self.bring(idle, self.repacked(exported, dict.fromkeys(strays, b"x")))
        assert not list(tmp_path.rglob("stray"))

    @pytest.mark.parametrize("fault", ["cut", "text", "no tree", "false tree", "objects", "newer"])
    def test_a_bad_one_is_refused_and_leaves_nothing(self, exported, idle, fault):
        def npy(array):
            np.save(stream := io.BytesIO(), array)
            return stream.getvalue()

        order = "jobs/0/sample_tree_order.npy"
        changes = {
            "no tree": {order: None},
            "false tree": {order: npy(np.zeros(48, int))},
            "objects": {order: npy(np.arange(48).astype(object))},
            "newer": {"export.json": json.dumps({"format_version": 99})},
        }
        whole = {"cut": exported[:-99], "text": MATRIX.encode()}
        with pytest.raises(InputError, match="format 99" if fault == "newer" else "damaged"):
            self.bring(idle, whole.get(fault) or self.repacked(exported, changes[fault]))
        assert stored_paths(idle) == []

    def test_is_unpacked_only_up_to_the_limit(self, exported, idle, monkeypatch):
        monkeypatch.setenv("TREEORG_MAX_UNPACKED_BYTES", "20000")
        with pytest.raises(InputError, match="over the limit"):
            self.bring(idle, exported)
        assert stored_paths(idle) == []
