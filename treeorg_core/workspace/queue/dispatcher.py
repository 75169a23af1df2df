"""The server's side of every queue: it hands out jobs, takes back lost ones, and clears up."""

import gc
import logging
import re
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread
from typing import Protocol, Self

from filelock import FileLock, Timeout

from ...errors import InputError
from ...limits import positive_number
from .. import disk
from ..backlog import Backlog, Entry
from ..jobs import Attempt, Job
from ..kinds import Lane
from ..layout import ID, JOB_ID, DataFolder, names_in
from ..stored_cohort import waits_for_reading

log = logging.getLogger("treeorg")

_TICK_SECONDS = 0.05
_REVIEW_SECONDS = 0.5
_RESEND_SECONDS = 5.0
_DELETING_SECONDS = 5.0
_SWEEP_SECONDS = 600.0
_RETRY_SECONDS = 2.0


class Delivery(Protocol):
    """Carries job ids to workers. It may lose or repeat one: the jobs' folders hold the truth."""

    def send(self, job_id: str, lane: Lane, *, first: bool) -> None: ...

    def is_empty(self, lane: Lane) -> bool: ...


class ServerLock:
    """One server to a data folder. The system releases it when its process dies."""

    def __init__(self, data: DataFolder) -> None:
        self._root = data.root
        self._lock = FileLock(data.root / "server.lock", timeout=0, thread_local=False)

    def __enter__(self) -> None:
        try:
            self._lock.acquire()
        except Timeout:
            raise InputError(
                f"Another treeorg server is using {self._root}. Open that one in your browser, "
                "stop it, or give this one another folder with --data-dir."
            ) from None

    def __exit__(self, *_: object) -> None:
        self._lock.release()


class Dispatcher:
    """Runs in threads of the server, which holds the `ServerLock`."""

    def __init__(self, data: DataFolder, delivery: Delivery) -> None:
        self._data, self._delivery = data, delivery
        self._silence = positive_number("TREEORG_HEARTBEAT_SECONDS", 15.0)
        self._backlog = Backlog(data)
        self._sent: dict[str, tuple[int, float]] = {}
        self._heard: dict[tuple[str, int], tuple[object, int]] = {}
        self._reviewed = 0.0
        self._stopping = Event()
        steps = [
            (self._deliver, _TICK_SECONDS),
            (self._take_back_silent, _REVIEW_SECONDS),
            (lambda: finish_deletions(data), _DELETING_SECONDS),
            (lambda: sweep(data), _SWEEP_SECONDS),
        ]
        self._threads = [repeating(step, pause, self._stopping) for step, pause in steps]

    def __enter__(self) -> Self:
        clear_drafts(self._data)
        self._backlog.rebuild()
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def _deliver(self) -> None:
        """Send new jobs at once, and look over the others now and then."""
        now, entries = time.monotonic(), self._backlog.entries()
        self._sent = {e.name: self._sent[e.name] for e in entries if e.name in self._sent}
        if now - self._reviewed < _REVIEW_SECONDS:
            entries = [entry for entry in entries if entry.name not in self._sent]
        else:
            self._reviewed = now
        waiting = [e for e in entries if e.job.is_open() and not e.job.running_attempt()]
        drained = {lane for lane in {e.lane for e in waiting} if self._delivery.is_empty(lane)}
        for entry in waiting:
            self._send_if_due(entry, entry.lane in drained, now)

    def _send_if_due(self, entry: Entry, drained: bool, now: float) -> None:
        attempts = len(entry.job.attempts())
        sent_after, sent_at = self._sent.get(entry.name, (-1, now))
        lost = drained and now - sent_at > _RESEND_SECONDS
        if (attempts != sent_after or lost) and not waits_for_reading(entry.job):
            self._delivery.send(entry.job.id, entry.lane, first=attempts > 0)
            self._sent[entry.name] = (attempts, now)

    def _take_back_silent(self) -> None:
        heard = {}
        for entry in self._backlog.entries():
            if not entry.job.is_open():
                self._backlog.drop(entry)
            elif attempt := entry.job.running_attempt():
                heard[attempt.job.id, attempt.number] = self._listen_to(attempt)
        self._heard = heard

    def _listen_to(self, attempt: Attempt) -> tuple[object, int]:
        """Reviews are counted, not timed: clocks may disagree, and a laptop may have slept."""
        pulse = attempt.pulse()
        last, unchanged = self._heard.get((attempt.job.id, attempt.number), (None, 0))
        if pulse != last:
            return pulse, 0
        if unchanged * _REVIEW_SECONDS >= self._silence:
            log.warning("The worker of job %s fell silent", attempt.job.id)
            attempt.give_up("died")
            sweep_scratch(self._data)
        return pulse, unchanged + 1


def interrupt_running(data: DataFolder) -> None:
    """Put back at once the jobs whose workers are known to have gone with the last server."""
    for entry in Backlog(data).entries():
        # On a full disk the heartbeat settles it later.
        with suppress(OSError, InputError):
            if attempt := entry.job.running_attempt():
                attempt.give_up("interrupted")


def repeating(step: Callable[[], object], pause: float, stopping: Event) -> Thread:
    """A thread that outlives any fault in `step`, and logs only the first of a series."""

    def loop() -> None:
        failing = False
        while not stopping.is_set():
            try:
                step()
                failing = False
            except Exception:
                if not failing:
                    log.exception("The job queue is held up, and keeps trying")
                failing = True
            stopping.wait(max(pause, _RETRY_SECONDS) if failing else pause)

    return Thread(target=loop, daemon=True)


UPLOAD_LIFE_SECONDS = 24 * 3600

_SCRATCH = re.compile(rf"{JOB_ID.pattern}\.[0-9]")


def sweep(data: DataFolder) -> None:
    """Safe while the server and its workers are busy."""
    sweep_scratch(data)
    for folder in (data.uploads, data.scratch):
        for name in names_in(folder, ID):
            with suppress(FileNotFoundError):
                if time.time() - (folder / name).stat().st_mtime > UPLOAD_LIFE_SECONDS:
                    disk.remove(folder / name)


def finish_deletions(data: DataFolder) -> None:
    """Remove what a crash left, or what Windows kept because a process still had it mapped."""
    for cohort_id in data.cohort_ids():
        for folder in [data.cohort(cohort_id), *map(data.job, data.job_ids(cohort_id))]:
            if (folder / disk.DELETED).exists():
                # Objects that refer to each other keep their mappings until they are collected.
                gc.collect()
                disk.finish_deleting(folder)


def sweep_scratch(data: DataFolder) -> None:
    """Remove the half-written results of attempts that are over."""
    for name in names_in(data.scratch, _SCRATCH):
        job_id, number = name.split(".")
        if not Attempt(Job(data, job_id), int(number)).is_wanted():
            # Renamed first, so that a worker that was only slow cannot publish half of it.
            with suppress(OSError):
                disk.remove((data.scratch / name).rename(data.scratch / f"{job_id}.0"))


def clear_drafts(data: DataFolder) -> None:
    """Remove the uploads and imports that were under way when the last server died."""
    for name in names_in(data.scratch, ID):
        disk.remove(data.scratch / name)
