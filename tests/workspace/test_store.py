"""What holds without any worker."""

import io
import json
import logging
import os
import pickle
import sqlite3
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from treeorg_core.errors import InputError
from treeorg_core.organization.settings import Settings
from treeorg_core.workspace import backlog, disk
from treeorg_core.workspace.jobs import Job, seal
from treeorg_core.workspace.queue import dispatcher
from treeorg_core.workspace.queue.local import LocalQueue
from treeorg_core.workspace.queue.logs import DiscreetFormatter
from treeorg_core.workspace.records import NotFound, QueueFull, Unreadable
from treeorg_core.workspace.store import Workspace

from .helpers import MATRIX, add_planted, stored_paths, upload


@pytest.fixture
def job(idle):
    return Job(idle.data, idle.start_run(idle.add_example(), Settings()))


@pytest.mark.parametrize(
    "bad",
    ["", "..", "../cohorts", "/", "a" * 12, f"{'a' * 12}-{'b' * 12}", "a" * 12 + "\n", None, 7],
)
def test_unknown_and_malformed_ids_are_not_found(idle, bad):
    reading = (
        idle.cohort,
        idle.load_cohort,
        idle.runs,
        idle.run,
        idle.load_run,
        idle.lineage,
    )
    changing = (
        idle.cancel,
        idle.delete_cohort,
        idle.delete_run,
        idle.revise_cohort,
        idle.import_run,
    )
    for method in (*reading, *changing, idle.folder_names, lambda one: idle.add_cohort([one])):
        with pytest.raises(NotFound):
            method(bad)


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("../../up.tsv", "up.tsv"),
        ("C:\\data\\größe 1.csv.gz", "größe 1.csv.gz"),
        ("..", "upload"),
        ("NUL.txt", "_NUL.txt"),
        ("a\0b:c.tsv", "a_b_c.tsv"),
        ("x" * 999 + ".tsv", "x" * 146 + ".tsv"),
    ],
    ids=range(6),
)
def test_an_upload_keeps_only_a_harmless_name(idle, sent, kept):
    upload_id = upload(idle, MATRIX, sent)
    assert stored_paths(idle) == [idle.data.upload(upload_id), idle.data.upload(upload_id) / kept]


def test_an_upload_that_breaks_off_or_is_too_large_leaves_nothing(idle, monkeypatch):
    class Breaking(io.BytesIO):
        def read(self, size):
            if self.tell():
                raise ConnectionResetError
            return super().read(10)

    with pytest.raises(ConnectionResetError):
        idle.receive_upload(Breaking(MATRIX.encode()), "matrix.tsv")
    monkeypatch.setenv("TREEORG_MAX_UPLOAD_BYTES", "1000")
    with pytest.raises(InputError, match="1,000 bytes for an upload"):
        upload(idle, MATRIX)
    with pytest.raises(InputError, match="1,000 bytes for an upload"):
        idle.check_upload("matrix.tsv", 1001)
    assert stored_paths(idle) == []


def test_a_sweep_takes_abandoned_uploads_and_nothing_else(idle):
    old, fresh = (idle.data.upload(upload(idle, MATRIX)) for _ in range(2))
    foreign = idle.data.uploads / "notes"
    foreign.mkdir()
    for path in (old, foreign):
        os.utime(path, (0, time.time() - dispatcher.UPLOAD_LIFE_SECONDS - 60))
    dispatcher.sweep(idle.data)
    assert set(idle.data.uploads.iterdir()) == {fresh, foreign}


def test_a_deletion_cut_short_stays_deleted_and_is_finished_later(idle, job):
    folder = idle.data.cohort(job.cohort_id)
    (folder / "cohort.json").rename(folder / "deleted")
    assert idle.cohorts() == []
    assert job.claim() is None
    dispatcher.finish_deletions(idle.data)
    assert stored_paths(idle) == []


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_the_data_folder_is_private_unless_it_has_other_uses(tmp_path):
    (tmp_path / "empty").mkdir()
    for folder in (tmp_path, tmp_path / "empty"):
        folder.chmod(0o755)
    for folder, mode in ((tmp_path / "new", 0o700), (tmp_path / "empty", 0o700), (tmp_path, 0o755)):
        cohorts = Workspace(folder).data.cohorts
        assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, cohorts)] == [mode, 0o700]


def test_a_newer_format_is_refused_and_left_as_it_is(idle, job):
    newer = json.dumps({"format_version": disk.FORMAT_VERSION + 1})
    (job.folder / "job.json").write_text(newer)
    assert "newer treeorg" in idle.run(job.id).job.error
    (idle.data.cohort(job.cohort_id) / "cohort.json").write_text(newer)
    assert "newer treeorg" in idle.cohorts()[0].job.error
    (idle.data.root / "workspace.json").write_text(newer)
    with pytest.raises(Unreadable, match="newer treeorg"):
        Workspace(idle.data.root)
    assert (idle.data.root / "workspace.json").read_text() == newer


def test_a_damaged_cohort_is_listed_and_can_be_deleted(idle):
    damaged, sound = add_planted(idle), add_planted(idle)
    (idle.data.cohort(damaged) / "cohort.json").unlink()
    assert {c.id: c.job.state for c in idle.cohorts()} == {damaged: "failed", sound: "queued"}
    idle.delete_cohort(damaged)
    assert idle.data.cohort_ids() == [sound]


def test_the_queue_shows_places_and_is_bounded_without_blocking_quick_jobs(idle, monkeypatch):
    monkeypatch.setattr(backlog, "MOST_PER_LANE", 3)
    cohort_id = idle.add_example()
    runs = [idle.start_run(cohort_id, Settings(seed=seed)) for seed in range(3)]
    with pytest.raises(QueueFull):
        idle.start_run(cohort_id, Settings())
    assert [idle.run(run).job.place for run in runs] == [1, 2, 3]
    assert idle.cohort(add_planted(idle)).job.place == 1
    idle.cancel(runs[0])
    runs.append(idle.start_run(cohort_id, Settings()))
    assert [idle.run(run).job.place for run in runs] == [None, 2, 3, 4]


def test_of_many_who_claim_a_job_one_gets_it(idle, job):
    with ThreadPoolExecutor(16) as threads:
        claims = list(threads.map(lambda _: Job(idle.data, job.id).claim(), range(64)))
    assert sum(claim is not None for claim in claims) == 1


def test_a_worker_that_was_given_up_cannot_end_the_job(job):
    slow = job.claim()
    slow.give_up("died")
    second = job.claim()
    for attempt in (slow, second):
        attempt.scratch.mkdir()
        (attempt.scratch / "by").write_text(str(attempt.number))
        seal(attempt.scratch)
        attempt.publish()
    job.cancel()
    assert (job.status().state, (job.result / "by").read_text()) == ("done", "2")
    assert job.claim() is None


def test_a_job_that_is_forever_interrupted_is_given_up(job):
    while attempt := job.claim():
        attempt.give_up("interrupted")
    assert "interrupted 6 times" in job.status().error


def test_the_queue_refuses_a_pickled_row(idle, job):
    with closing(LocalQueue(idle.data)) as queue:
        queue.send(job.id, "long", first=False)
        with closing(sqlite3.connect(idle.data.root / "queue" / "cache.db")) as table, table:
            assert table.execute("SELECT value FROM Cache").fetchall() == [(f'"{job.id}"',)]
            table.execute("UPDATE Cache SET mode = 4, value = ?", [pickle.dumps(job.id)])
        with pytest.raises(ValueError, match="pickled"):
            queue.claim(["long"])


def test_the_log_tells_where_a_fault_was_but_not_its_message():
    secret = "PATIENT-7"
    with pytest.raises(KeyError) as fault:
        {}[secret]
    record = logging.makeLogRecord({"exc_info": (fault.type, fault.value, fault.tb)})
    text = DiscreetFormatter().format(record)
    assert "KeyError" in text
    assert "test_store.py" in text
    assert secret not in text


def test_workers_can_start_before_anything_heavy_is_loaded():
    code = "import sys, treeorg_core.workspace.queue.local; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_server_side_does_not_import_numba():
    modules = "treeorg_core.workspace.store, treeorg_core.workspace.queue.local"
    code = f"import sys, {modules}; print(*sys.modules)"
    assert "numba" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
