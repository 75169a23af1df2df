"""What Windows and odd locales do, as far as Linux can imitate it."""

import json
import mimetypes
import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest

from app import create_app
from components.http import guards
from treeorg_core import cli, held_files
from treeorg_core.commands.access import Access
from treeorg_core.errors import InputError
from treeorg_core.organization.settings import Settings
from treeorg_core.workspace import disk
from treeorg_core.workspace.jobs import Job
from treeorg_core.workspace.queue.local import WorkerPool
from treeorg_core.workspace.store import Workspace

from .processes import TREEORG, executors, until
from .workspace.helpers import (
    ENDLESS,
    MATRIX,
    add_planted,
    done,
    read,
    stored_paths,
    upload,
)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    with WorkerPool(folder, 1):
        yield Workspace(folder)


@pytest.fixture
def scanner(monkeypatch):
    """Refuse to move a path for as long as `holding(path)` is true."""

    def scan(holding):
        def move(real, source, target):
            if holding(Path(source)):
                raise PermissionError(13, "Access is denied")
            real(source, target)

        for name in ("rename", "replace"):
            monkeypatch.setattr(os, name, partial(move, getattr(os, name)))

    return scan


def briefly(seconds):
    """Each path is held from when it is first asked for."""
    first = {}
    return lambda path: time.monotonic() - first.setdefault(path, time.monotonic()) < seconds


def test_scripts_and_styles_keep_their_types_whatever_the_registry_says(tmp_path):
    app = create_app(Workspace(tmp_path))
    for extension in (".js", ".css"):
        mimetypes.add_type("text/plain", extension)
    guards.install(app, Access(), "127.0.0.1")
    client, types = app.server.test_client(), set()
    for link in re.findall(r'(?:src|href)="(/[^"]+\.(?:js|css)\b[^"]*)"', client.get("/").text):
        with client.get(link) as response:
            types.add((link.split("/")[1], response.mimetype))
    assert {kind for _, kind in types} == {"text/javascript", "text/css"}
    assert {folder for folder, _ in types} == {"assets", "_dash-component-suites"}


def test_an_upload_waits_for_a_virus_scanner(tmp_path, scanner):
    workspace = Workspace(tmp_path)
    scanner(briefly(0.7))
    assert (workspace.data.upload(upload(workspace, "text")) / "matrix.tsv").read_text() == "text"


def test_an_upload_that_stays_held_is_refused_in_words(tmp_path, scanner, monkeypatch):
    workspace = Workspace(tmp_path)
    monkeypatch.setattr(held_files, "PATIENCE_SECONDS", 0.05)
    scanner(lambda path: True)
    with pytest.raises(InputError, match="virus scanner"):
        upload(workspace, "text")
    assert stored_paths(workspace) == []


def test_a_finished_result_is_kept_until_a_virus_scanner_lets_go(workspace, scanner, monkeypatch):
    cohort_id, held = read(workspace, add_planted(workspace)).id, [True]
    monkeypatch.setattr(held_files, "PATIENCE_SECONDS", 0.05)
    scanner(lambda path: held and path.name.startswith(cohort_id))
    run_id = workspace.start_run(cohort_id, Settings())
    until(lambda: "virus scanner" in workspace.job(run_id).stage)
    held.clear()
    assert len(Job(workspace.data, done(workspace, run_id)).attempts()) == 1


def test_a_cohort_deleted_in_mid_run_goes_once_its_matrix_is_unmapped(workspace, monkeypatch):
    remove = disk.remove

    def mapping(path):
        # Looked up each time, since a worker that has compiled is replaced.
        for process in [psutil.Process(), *executors()]:
            with suppress(psutil.Error):
                if any(one.path.startswith(str(path)) for one in process.memory_maps()):
                    yield process

    cohort_id = workspace.add_example()
    folder, run_id = workspace.data.cohort(cohort_id), workspace.start_run(cohort_id, ENDLESS)
    until(lambda: workspace.job(run_id).fraction > 0)
    (worker,) = until(lambda: set(mapping(folder)) - {psutil.Process()})

    def remove_unless_mapped(path):
        if not (path.is_relative_to(folder) and any(mapping(path))):
            remove(path)

    monkeypatch.setattr(disk, "remove", remove_unless_mapped)
    worker.suspend()
    workspace.delete_cohort(cohort_id)
    left = list(folder.rglob("values.npy"))
    worker.resume()
    assert left
    until(lambda: not folder.exists())


def test_a_missing_visual_cpp_runtime_is_named(monkeypatch, capsys, tmp_path):
    if sys.platform == "win32":
        pytest.skip("the runtime is here")
    monkeypatch.setattr(cli, "sys", type("OnWindows", (), vars(sys) | {"platform": "win32"}))
    assert cli.main(["organize", str(tmp_path / "matrix.tsv"), "--out", str(tmp_path)]) == 2
    assert "Visual C++ runtime" in capsys.readouterr().err


def test_results_reach_a_folder_whose_name_the_console_cannot_show(write, tmp_path):
    out = tmp_path / "out王"
    ended = subprocess.run(
        [*TREEORG, "organize", write(MATRIX), "--out", out],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert ended.returncode == 0, ended.stderr
    assert rb"out\u738b" in ended.stdout
    assert (out / "report.html").exists()


def test_uploads_keep_distinct_names_where_file_names_are_ascii(tmp_path):
    program = """
import io, json, sys
from treeorg_core.workspace.store import Workspace
workspace = Workspace(sys.argv[1])
for name in json.loads(sys.argv[2]):
    workspace.receive_upload(io.BytesIO(b"text"), name)
"""
    subprocess.run(
        [sys.executable, "-c", program, tmp_path, json.dumps(["王 1.tsv", "李 1.tsv"])],
        check=True,
        env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
    )
    assert len({path.name for path in tmp_path.glob("uploads/*/* 1.tsv")}) == 2
