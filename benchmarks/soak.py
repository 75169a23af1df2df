"""Many clients, many jobs and random kills, on loopback: is anything lost?

python -m benchmarks.soak diskcache
python -m benchmarks.soak redis
"""

import argparse
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from tempfile import TemporaryDirectory

import psutil

from tests.processes import Redis, Server, cluster_worker, executors, free_port, until
from tests.workspace.helpers import assert_same_result, done, running
from treeorg_core import organize
from treeorg_core.organization.settings import Settings
from treeorg_core.workspace.jobs import Job
from treeorg_core.workspace.store import Workspace

from .soak_client import Client

AWAY_SECONDS = (3, 10)
MOST_GROWTH = 1.15


class Deployment:
    """A server and its workers, each started again when it is killed."""

    def __init__(self, stack, folder, queue):
        self.port, broker_port = free_port(), free_port()
        broker = f"redis://127.0.0.1:{broker_port}/0"
        server = partial(Server, folder, "--offline", port=self.port)
        self._stack = stack
        if queue == "redis":
            self._starters = {
                "redis": lambda: Redis(broker_port),
                "server": lambda: server("--broker", broker),
                "worker 1": lambda: cluster_worker(folder, broker),
                "worker 2": lambda: cluster_worker(folder, broker),
            }
        else:
            self._starters = {"server": lambda: server("--workers", "3")}
        self.services = {
            name: stack.enter_context(start()) for name, start in self._starters.items()
        }

    def executors(self):
        return [one for service in self.services.values() for one in executors(service.process.pid)]

    def kill_something(self, rng, spare_server):
        spared = {"redis", "server"} if spare_server else {"redis"}
        name = rng.choice([*sorted(self.services.keys() - spared), "executor", "executor"])
        if name == "executor":
            rng.choice(until(self.executors)).kill()
        else:
            self.restart(name)
        return name.split()[0]

    def restart(self, name, away=0):
        self.services[name].kill()
        time.sleep(away)
        self.services[name] = self._stack.enter_context(self._starters[name]())

    def megabytes(self):
        """Of the server, and of the largest computing process."""
        server = psutil.Process(self.services["server"].process.pid)
        sizes = [0]
        for executor in self.executors():
            with suppress(psutil.NoSuchProcess):
                sizes.append(executor.memory_info().rss)
        return server.memory_info().rss / 1e6, max(sizes) / 1e6


def use(client, workspace, cohort_id, seeds):
    """Start each run, watch it, and look at it. Return the ids that the server gave."""
    run_ids = []
    for seed in seeds:
        run_ids.append(client.organize(cohort_id, seed))
        while not workspace.job(run_ids[-1]).finished:
            client.open(run=run_ids[-1])
            client.pause(3)
        client.browse(run_ids[-1])
    return run_ids


def disturb(deployment, workspace, cohort_id, users, args):
    """Kill at random moments. The server is spared in the second half, to show any leak."""
    rng, kills, memory = random.Random(args.seed), Counter(), []
    kinds = ["kill"] * args.kills + ["outage"] * args.outages
    due, ended_meanwhile = sorted((rng.uniform(0, 0.8), kind) for kind in kinds), 0

    def finished():
        return sum(run.job.finished for run in workspace.runs(cohort_id))

    while not all(user.done() for user in users):
        time.sleep(rng.uniform(0, 0.5))
        runs = workspace.runs(cohort_id)
        share = sum(run.job.finished for run in runs) / args.jobs
        memory.append((share, *deployment.megabytes()))
        if not due or share < due[0][0] or any(is_at_risk(workspace, run) for run in runs):
            continue
        if due[0][1] == "kill":
            kills[deployment.kill_something(rng, spare_server=share > 0.5)] += 1
            due.pop(0)
        elif any(run.job.state == "running" for run in runs):
            before = finished()
            deployment.restart("redis", away=rng.uniform(*AWAY_SECONDS))
            ended_meanwhile += finished() - before
            kills["redis"] += 1
            due.pop(0)
    if args.outages:
        print(f"{ended_meanwhile} jobs ended while Redis was away")
        assert ended_meanwhile, "the outages tested nothing"
    return kills, memory


def is_at_risk(workspace, run):
    """A job that loses its worker twice is meant to fail, so none is hit twice here."""
    job = Job(workspace.data, run.id)
    attempts = [] if run.job.finished else job.attempts()
    if not attempts:
        return False
    beat = attempts[-1].folder / "heartbeat.json"
    silent = time.time() - (beat if beat.exists() else beat.parent).stat().st_mtime > 0.6
    return silent or len(attempts) > 1 or attempts[-1].ending()


def check(workspace, cohort_id, promised):
    until(lambda: all(run.job.finished for run in workspace.runs(cohort_id)))
    runs = workspace.runs(cohort_id)
    assert set(promised) <= {run.id for run in runs}, "a job was lost"
    for run in runs:
        assert run.job.state == "done", run.job
        undisturbed = organize(workspace.load_cohort(cohort_id), seed=run.plan.settings.seed)
        assert_same_result(workspace.load_run(run.id), undisturbed)
    again = sum(len(Job(workspace.data, run.id).attempts()) > 1 for run in runs)
    print(f"{len(runs)} jobs done, {again} on a second try, all equal to undisturbed runs")


def check_workers(deployment, workspace, cohort_id):
    """One sound worker finishes every job, and would hide another that takes no more."""
    held = [deployment.services[name].executors()[0] for name in ("worker 1", "worker 2")]
    for executor in held:
        executor.suspend()
    runs = [running(workspace, workspace.start_run(cohort_id, Settings())) for _ in held]
    for executor in held:
        executor.resume()
    for run_id in runs:
        done(workspace, run_id)
    print("both workers still take jobs")


def check_memory(memory):
    for column, name in ((1, "server"), (2, "largest worker")):
        earlier = max(row[column] for row in memory if 0.5 < row[0] <= 0.75)
        later = max(row[column] for row in memory if row[0] > 0.75)
        print(f"{name}: at most {earlier:.0f} MB in the third quarter, {later:.0f} MB in the last")
        assert later < MOST_GROWTH * earlier, "memory grows"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("queue", choices=["diskcache", "redis"])
    for name, default in {
        "clients": 20,
        "jobs": 200,
        "kills": 20,
        "outages": 6,
        "seed": 0,
        "minutes": 20,
    }.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    args, started = parser.parse_args(), time.monotonic()
    if args.queue != "redis":
        args.outages = 0
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory())
        workspace, deployment = Workspace(folder), Deployment(stack, folder, args.queue)
        cohort_id = workspace.add_example()
        client = Client(deployment.port, deadline=started + 60 * args.minutes)
        threads = stack.enter_context(ThreadPoolExecutor(args.clients))
        stack.callback(client.stop)
        # A seed each, since the server answers a repeated plan with the run that it has.
        seeds = range(args.jobs)
        users = [
            threads.submit(use, client, workspace, cohort_id, seeds[number :: args.clients])
            for number in range(args.clients)
        ]
        kills, memory = disturb(deployment, workspace, cohort_id, users, args)
        promised = [run_id for user in users for run_id in user.result()]
        print(f"{time.monotonic() - started:.0f} s, {kills.total()} kills: {dict(kills)}")
        check(workspace, cohort_id, promised)
        assert len(set(promised)) == args.jobs, "two requests got one run"
        if args.queue == "redis":
            check_workers(deployment, workspace, cohort_id)
        check_memory(memory)
        assert kills.total() == args.kills + args.outages, "the jobs ran out before the kills did"


if __name__ == "__main__":
    main()
