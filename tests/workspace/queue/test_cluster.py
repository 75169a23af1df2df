"""A server and two workers on a real Redis. The tests share them, and leave two workers."""

import json
import os
import shutil
import subprocess
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import redis

from treeorg_core.organization.settings import Settings
from treeorg_core.workspace.jobs import Job
from treeorg_core.workspace.queue.cluster import CeleryQueue, celery_app
from treeorg_core.workspace.store import Workspace

from ...processes import TREEORG, Redis, Server, cluster_worker, free_port, is_gone, until
from ..helpers import ENDLESS, add_planted, assert_same_result, done, largest_folder, running


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    if not shutil.which("redis-server"):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no redis-server on PATH")
    workspace = Workspace(tmp_path_factory.mktemp("shared"))
    root, patience = workspace.data.root, {"TREEORG_HEARTBEAT_SECONDS": "6"}
    with ExitStack() as stack:
        broker = stack.enter_context(Redis(free_port()))
        stack.enter_context(Server(root, "--broker", broker.url, environment=patience))
        cluster = SimpleNamespace(workspace=workspace, broker=broker, stack=stack)
        cluster.start_worker = lambda: stack.enter_context(cluster_worker(root, broker.url))
        cluster.cohort_id = add_planted(workspace)
        with redis.Redis(port=broker.port, host="127.0.0.1") as client:
            keys = until(lambda: client.keys("treeorg.quick*"))
            cluster.first_message = client.lindex(keys[0], 0)
        cluster.workers = [cluster.start_worker(), cluster.start_worker()]
        run_id = done(workspace, workspace.start_run(cluster.cohort_id, Settings()))
        cluster.run_id, cluster.undisturbed = run_id, workspace.load_run(run_id)
        yield cluster


def hold_a_job_on_each(cluster):
    # Until then a worker may still be winding up a cancelled job.
    until(lambda: not any(cluster.workspace.data.scratch.iterdir()))
    held = [worker.executors()[0] for worker in cluster.workers]
    for executor in held:
        executor.suspend()
    runs = [cluster.workspace.start_run(cluster.cohort_id, Settings()) for _ in held]
    return held, [running(cluster.workspace, run_id) for run_id in runs]


def assert_undisturbed(cluster, *run_ids):
    for run_id in run_ids:
        result = cluster.workspace.load_run(done(cluster.workspace, run_id))
        assert_same_result(result, cluster.undisturbed)


def test_messages_are_json_and_no_sqlite_file_is_shared(cluster):
    workspace = cluster.workspace
    done(
        workspace,
        workspace.start_refinement(cluster.run_id, largest_folder(workspace, cluster.run_id)),
    )
    assert json.loads(cluster.first_message)["content-type"] == "application/json"
    assert list(workspace.data.root.rglob("*.db")) == []


def test_a_job_shows_progress_and_can_be_cancelled(cluster):
    workspace = cluster.workspace
    runs = [workspace.start_run(workspace.add_example(), ENDLESS) for _ in cluster.workers]
    for run_id in runs:
        until(lambda run_id=run_id: workspace.run(run_id).job.fraction > 0)
    for run_id in runs:
        workspace.cancel(run_id)
    assert_undisturbed(cluster, workspace.start_run(cluster.cohort_id, Settings()))
    assert {workspace.run(run_id).job.state for run_id in runs} == {"cancelled"}


def test_a_job_delivered_many_times_runs_once_and_a_busy_worker_reserves_nothing(cluster):
    held, runs = hold_a_job_on_each(cluster)
    extra = cluster.workspace.start_run(cluster.cohort_id, Settings())
    with celery_app(cluster.broker.url) as app:
        queue = CeleryQueue(app)
        for run_id in [*runs, extra, cluster.run_id] * 2:
            queue.send(run_id, "long", first=False)
        with redis.Redis(port=cluster.broker.port, host="127.0.0.1") as client:
            # The eight sent here, and the server's own for the extra run.
            until(lambda: sum(map(client.llen, client.keys("treeorg.long*"))) == 9)
        for executor in held:
            executor.resume()
        assert_undisturbed(cluster, *runs, extra)
        until(lambda: queue.is_empty("long"))
    assert [len(Job(cluster.workspace.data, one).attempts()) for one in [*runs, extra]] == [1] * 3


def test_a_worker_killed_in_mid_job_is_found_by_its_heartbeat(cluster):
    held, runs = hold_a_job_on_each(cluster)
    cluster.workers.pop(0).kill()
    held[1].resume()
    assert_undisturbed(cluster, *runs)
    assert sorted(len(Job(cluster.workspace.data, one).attempts()) for one in runs) == [1, 2]
    cluster.workers.append(cluster.start_worker())


def test_jobs_outlive_a_stopped_worker_and_a_redis_that_forgets_everything(cluster):
    held, runs = hold_a_job_on_each(cluster)
    runs.append(cluster.workspace.start_run(cluster.cohort_id, Settings()))
    with celery_app(cluster.broker.url) as app:
        until(lambda: not CeleryQueue(app).is_empty("long"))
    stopped = cluster.workers.pop(0)
    stopped.process.terminate()
    assert stopped.process.wait() == 0
    assert is_gone(held[0])
    cluster.broker.kill()
    held[1].resume()
    runs.append(cluster.workspace.start_run(cluster.cohort_id, Settings()))
    cluster.broker = cluster.stack.enter_context(Redis(cluster.broker.port))
    assert_undisturbed(cluster, *runs)
    cluster.workers.append(cluster.start_worker())


def test_workers_whose_jobs_end_while_redis_is_away_take_further_jobs(cluster):
    held, runs = hold_a_job_on_each(cluster)
    cluster.broker.kill()
    for executor in held:
        executor.resume()
    assert_undisturbed(cluster, *runs)
    # The workers must find Redis gone, and not merely restarted.
    time.sleep(3)
    cluster.broker = cluster.stack.enter_context(Redis(cluster.broker.port))
    held, runs = hold_a_job_on_each(cluster)
    for executor in held:
        executor.resume()
    assert_undisturbed(cluster, *runs)


def test_a_wrong_password_is_explained_and_not_repeated(cluster):
    broker = cluster.broker.url.replace("//", "//someone:hunter2@")
    command = [*TREEORG, "worker", "--data-dir", cluster.workspace.data.root, "--broker", broker]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=180)
    assert ended.returncode == 2
    assert "refuses its password" in ended.stderr
    assert "hunter2" not in ended.stdout + ended.stderr
