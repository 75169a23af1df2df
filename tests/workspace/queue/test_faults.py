"""Faults against real processes. A suspended executor holds a job for as long as a test needs."""

import os
import shutil
import socket
import subprocess
import sys

import pytest

from treeorg_core.organization.settings import Settings
from treeorg_core.workspace.jobs import Job
from treeorg_core.workspace.queue.local import WorkerPool
from treeorg_core.workspace.store import Workspace

from ...conftest import ROOT
from ...processes import TREEORG, Server, executors, is_gone, until
from ..helpers import (
    ENDLESS,
    MATRIX,
    add_planted,
    assert_same_result,
    done,
    finished,
    largest_folder,
    read,
    running,
    stored_paths,
)


def executor_of(workspace):
    root = str(workspace.data.root)
    return until(lambda: [one for one in executors() if root in one.cmdline()])[0]


def test_progress_is_reported_and_a_cancel_keeps_the_worker_warm(workspace):
    run_id, seen = workspace.start_run(workspace.add_example(), ENDLESS), {}

    def has_moved():
        job = workspace.run(run_id).job
        seen[job.fraction] = job.stage
        return len(seen) >= 3

    until(has_moved)
    assert list(seen) == sorted(seen)
    assert len(set(seen.values())) >= 2
    workspace.cancel(run_id)
    assert workspace.run(run_id).job.state == "cancelled"
    done(workspace, workspace.start_run(add_planted(workspace), Settings()))
    assert workspace.run(run_id).job.state == "cancelled"


def test_a_cancel_frees_a_worker_that_does_not_respond(workspace):
    stuck = executor_of(workspace)
    stuck.suspend()
    workspace.cancel(running(workspace, workspace.start_run(workspace.add_example(), Settings())))
    assert read(workspace, add_planted(workspace)).job.state == "done"
    assert is_gone(stuck)


def test_a_job_survives_one_death_of_its_worker(workspace):
    cohort_id = add_planted(workspace)
    undisturbed = done(workspace, workspace.start_run(cohort_id, Settings()))
    victim = executor_of(workspace)
    victim.suspend()
    run_id = running(workspace, workspace.start_run(cohort_id, Settings()))
    victim.kill()
    assert_same_result(workspace.load_run(done(workspace, run_id)), workspace.load_run(undisturbed))


def test_a_job_that_kills_its_worker_twice_fails_and_the_queue_goes_on(workspace):
    job = Job(workspace.data, workspace.start_run(workspace.add_example(), ENDLESS))
    for number in (1, 2):
        until(
            lambda number=number: len(job.attempts()) == number and job.attempts()[-1].heartbeat()
        )
        executor_of(workspace).kill()
    assert "stopped twice" in finished(workspace, job.id).error
    assert read(workspace, add_planted(workspace)).job.state == "done"


def test_a_worker_that_dies_while_idle_is_replaced(workspace):
    victim = executor_of(workspace)
    victim.kill()
    until(lambda: is_gone(victim))
    assert executor_of(workspace).pid != victim.pid


def test_deleting_a_cohort_in_mid_run_removes_all_its_files(workspace):
    cohort_id = workspace.add_example()
    run_id = workspace.start_run(cohort_id, ENDLESS)
    until(lambda: workspace.run(run_id).job.fraction > 0)
    workspace.delete_cohort(cohort_id)
    read(workspace, add_planted(workspace))
    assert [path for path in stored_paths(workspace) if cohort_id in str(path)] == []


def test_a_full_disk_gives_a_clear_message_and_harms_nothing(tmp_path):
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = 'mount -t tmpfs -o size=4m none "$0"'
    if not shutil.which("unshare") or subprocess.run([*private, mount, tmp_path]).returncode:
        pytest.skip("cannot mount a small disk here")
    scenario = f'{mount} && exec "$1" -m tests.workspace.queue.full_disk "$0"'
    subprocess.run([*private, scenario, tmp_path, sys.executable], cwd=ROOT, check=True)


def test_a_refinement_does_not_wait_behind_a_batch(idle):
    with WorkerPool(idle.data.root, 2):
        run_id = done(idle, idle.start_run(add_planted(idle), Settings()))
        example = idle.add_example()
        batch = [idle.start_run(example, ENDLESS) for _ in range(3)]
        running(idle, batch[0])
        own = [one for one in executors() if str(idle.data.root) in one.cmdline()]
        assert len(own) == 1, "the second worker starts only for a job"
        done(idle, idle.start_refinement(run_id, largest_folder(idle, run_id)))
        assert [idle.run(run).job.state for run in batch] == ["running", "queued", "queued"]
    assert [idle.run(run).job.state for run in batch] == ["queued"] * 3


def test_a_spare_worker_ends_once_the_first_is_free(idle, monkeypatch):
    monkeypatch.setattr("treeorg_core.workspace.queue.local.SPARE_SECONDS", 0)
    with WorkerPool(idle.data.root, 2):
        first = executor_of(idle)
        first.suspend()
        held = running(idle, idle.start_run(idle.add_example(), ENDLESS))
        assert read(idle, add_planted(idle)).job.state == "done"
        (spare,) = (one for one in executors() if one != first and one.cmdline()[-1] == "--spare")
        idle.cancel(held)
        first.resume()
        until(lambda: is_gone(spare))
        assert read(idle, add_planted(idle)).job.state == "done"


def test_a_job_too_large_for_the_memory_is_refused(idle, monkeypatch):
    monkeypatch.setenv("TREEORG_MAX_MEMORY_BYTES", "12000")
    with WorkerPool(idle.data.root, 1):
        job = finished(idle, idle.start_run(idle.add_example(), Settings()))
        reading = read(idle, add_planted(idle)).job
    assert "GiB of memory" in job.error
    assert "limit of 1,001 cells" in reading.error


def test_after_the_server_is_killed_finished_runs_are_intact_and_others_run_again(idle):
    with Server(idle.data.root) as server:
        cohort_id = add_planted(idle)
        before = done(idle, idle.start_run(cohort_id, Settings()))
        children = server.executors()
        children[0].suspend()
        interrupted = running(idle, idle.start_run(cohort_id, Settings()))
        waiting = idle.start_run(cohort_id, Settings())

        second = [*TREEORG, "serve", "--data-dir", idle.data.root, "--port", "0", "--no-browser"]
        refused = subprocess.run(second, capture_output=True, text=True, timeout=180)
        assert refused.returncode == 2
        assert "Another treeorg server" in refused.stderr
        assert idle.run(interrupted).job.state == "running"

        server.process.kill()
        children[0].resume()
        until(lambda: all(map(is_gone, children)))

    (idle.data.root / "queue" / "cache.db").write_bytes(os.urandom(4096))
    for entry in idle.data.pending.glob(f"*{waiting}"):
        entry.unlink()
    with Server(idle.data.root, "--workers", "1") as server:
        reopened = Workspace(idle.data.root)
        for run_id in (interrupted, waiting):
            assert_same_result(reopened.load_run(done(reopened, run_id)), reopened.load_run(before))
        children = server.executors()
        server.process.terminate()
        assert server.process.wait() == 0
        assert all(map(is_gone, children))
    assert list(idle.data.scratch.iterdir()) == []


def test_a_large_upload_is_the_very_file_that_the_request_was_written_to(idle):
    content, spools = os.urandom(2_000_000), idle.data.scratch.iterdir

    def body():
        yield content[:-1]
        written.extend(path.stat().st_ino for path in until(lambda: list(spools())))
        yield content[-1:]

    with Server(idle.data.root, "--workers", "1") as server:
        written, length = [], {"Content-Length": str(len(content))}
        sent = server.request("/api/uploads?name=m.tsv", body(), length).json["id"]
    stored = idle.data.upload(sent) / "m.tsv"
    assert (stored.read_bytes(), [stored.stat().st_ino]) == (content, written)
    assert list(spools()) == []


def test_a_large_upload_over_the_limit_leaves_nothing(idle):
    limit = {"TREEORG_MAX_UPLOAD_BYTES": "1000000"}
    with Server(idle.data.root, "--workers", "1", environment=limit) as server:
        assert "m.tsv" in server.request("/api/uploads?name=m.tsv", bytes(2_000_000)).json["error"]
        until(lambda: stored_paths(idle) == [])


def test_a_broken_off_upload_leaves_nothing_and_the_log_holds_no_patient_data(idle):
    with Server(idle.data.root, "--workers", "1", "--token", "open-sesame") as server:
        key = {"Authorization": "Bearer open-sesame"}
        with socket.create_connection(("127.0.0.1", server.port)) as connection:
            head = "POST /api/uploads?name=PATIENT.tsv HTTP/1.1\r\nHost: localhost\r\n"
            head += "Authorization: Bearer open-sesame\r\nContent-Length: 9000000\r\n\r\n"
            connection.sendall(head.encode() + b"x" * 2_000_000)
            until(lambda: stored_paths(idle))
        until(lambda: stored_paths(idle) == [])
        assert server.request("/health", headers=key).status == 200

        twice = MATRIX.replace("PATIENT-s1\t", "PATIENT-s0\t")
        sent = server.request("/api/uploads?name=PATIENT.tsv", twice, key).json["id"]
        cohort_id = server.request("/api/cohorts", {"matrix": [sent]}, key).json["id"]
        assert "PATIENT-s0" in read(idle, cohort_id).job.error
        server.request("/?token=open-sesame")
        assert "PATIENT" not in server.log
        assert "open-sesame" not in server.log
