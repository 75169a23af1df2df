"""What any release has stored must open for ever."""

import json
import shutil

import pytest

import treeorg_core as tc
from treeorg_core.analysis.stability import Stability
from treeorg_core.workspace.queue.local import WorkerPool
from treeorg_core.workspace.store import Workspace

from ..conftest import ROOT
from ..fixtures.make import describe, placed_by
from .helpers import VALUES, done, largest_folder

RELEASES = sorted(path.parent for path in ROOT.glob("tests/fixtures/*/expected.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def test_there_is_a_fixture():
    assert RELEASES


def test_an_old_data_folder_opens_and_its_work_goes_on(release, tmp_path):
    expected = json.loads((release / "expected.json").read_text())
    workspace = Workspace(shutil.copytree(release / "data", tmp_path / "data"))
    assert describe(workspace, expected["run"]) == expected["seen"]
    assert {run: describe(workspace, run) for run in expected["others"]} == expected["others"]
    (sets,) = workspace.gene_sets.listed()
    assert set(workspace.gene_sets.load(sets.id)["SET"]) == set(VALUES.index[:9])
    with WorkerPool(workspace.data.root, 1):
        assert workspace.load_run(done(workspace, expected["waiting"])).settings.preset == "paper"
        branch = largest_folder(workspace, expected["run"])
        done(workspace, workspace.start_refinement(expected["run"], branch))


def test_an_old_export_opens(release, idle):
    with (release / "run.treeorg").open("rb") as stream:
        run_id = idle.import_run(idle.receive_upload(stream, "run.treeorg"))
    assert describe(idle, run_id) == json.loads((release / "expected.json").read_text())["seen"]


def test_an_old_out_folder_takes_new_samples(release, tmp_path):
    expected = json.loads((release / "expected.json").read_text())["placed"]
    assert placed_by(release / "out", tmp_path) == expected


def test_stability_says_whether_its_repeats_were_shortened():
    run = tc.load_run(ROOT / "tests/fixtures/0.2.0/out")
    stability = Stability.load(run, ROOT / "tests/fixtures/0.2.0-shortened-stability")
    assert stability.shortened
    assert stability.sample_folders(6).round(2).tolist() == [0.96, 0.93, 0.57, 0.62, 0.74, 0.79]
