"""The queue and the workers of a single machine."""

import json
import sqlite3
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any, Self

from diskcache import Cache, Disk
from diskcache.core import MODE_RAW, UNKNOWN

from ...errors import InputError
from .. import disk
from ..jobs import Attempt, Job
from ..kinds import LANES, Lane
from ..layout import DataFolder
from ..records import DiskFull
from .dispatcher import Dispatcher, ServerLock, interrupt_running, repeating
from .worker import Worker


class JsonOnlyDisk(Disk):  # type: ignore[misc]
    """Never pickles or unpickles (CVE-2025-69872). diskcache's own JSONDisk still does."""

    def put(self, key: str) -> tuple[str, bool]:
        return key, True

    def get(self, key: str, raw: bool) -> str:
        if not raw:
            raise ValueError("The queue holds a pickled key, which is refused.")
        return key

    def store(self, value: Any, read: bool, key: Any = UNKNOWN) -> tuple[int, int, None, str]:
        return 0, MODE_RAW, None, json.dumps(value)

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> Any:
        if mode != MODE_RAW:
            raise ValueError("The queue holds a pickled value, which is refused.")
        return json.loads(value)


class LocalQueue:
    """Each server starts it afresh and refills it from the jobs, so it cannot stay damaged."""

    def __init__(self, data: DataFolder) -> None:
        self._data = data
        folder = data.root / "queue"
        for path in folder.glob("cache.db*"):
            disk.remove(path)
        try:
            with disk.reporting_full_disk():
                folder.mkdir(mode=0o700, exist_ok=True)
            self._cache = Cache(folder, disk=JsonOnlyDisk, eviction_policy="none")
        except sqlite3.Error as error:
            if error.sqlite_errorcode in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_SHMSIZE):
                raise DiskFull(disk.DISK_FULL) from error
            raise InputError(
                f"The job queue cannot be kept in {folder}: {error}. "
                "Choose a folder on a local disk with --data-dir."
            ) from error

    def send(self, job_id: str, lane: Lane, *, first: bool) -> None:
        self._cache.push(job_id, prefix=lane, side="front" if first else "back", retry=True)

    def is_empty(self, lane: Lane) -> bool:
        return self._cache.peek(prefix=lane, retry=True)[0] is None

    def claim(self, lanes: Sequence[Lane]) -> Attempt | None:
        """Pull and claim in one transaction: if the claim cannot be written, the id stays."""
        for lane in lanes:
            while len(self._cache) and not self.is_empty(lane):
                with self._cache.transact(retry=True):
                    _, job_id = self._cache.pull(prefix=lane)
                    if job_id and (attempt := Job(self._data, job_id).claim()):
                        return attempt
        return None

    def close(self) -> None:
        self._cache.close()


_IDLE_SECONDS = 0.05
SPARE_SECONDS = 10.0


class WorkerPool:
    """Runs a data folder's jobs while it is entered.

    Of two or more workers, one takes only quick jobs, so that a click never waits behind a batch.
    Only the first starts at once. Each other starts when a job finds those before it busy, and
    ends when they have been free for a while.
    """

    def __init__(self, data_dir: str | Path, size: int = 2) -> None:
        self._data = DataFolder(data_dir)
        self._lanes = [LANES[:1] if index == 1 else LANES for index in range(size)]

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(ServerLock(self._data))
            interrupt_running(self._data)
            queue = stack.enter_context(closing(LocalQueue(self._data)))
            stack.enter_context(Dispatcher(self._data, queue))
            stopping = Event()
            workers: list[Worker] = []
            for lanes in self._lanes:
                worker = Worker(self._data, stopping, spare=bool(workers))
                stack.callback(worker.close)
                able = [w for w, own in zip(workers, self._lanes, strict=False) if own == LANES]
                work = partial(_work, worker, able, queue, lanes)
                workers.append(worker)
                thread = repeating(work, _IDLE_SECONDS, stopping)
                thread.start()
                stack.callback(thread.join)
                stack.callback(stopping.set)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()


def _work(worker: Worker, before: list[Worker], queue: LocalQueue, lanes: tuple[Lane, ...]) -> None:
    if not all(other.is_busy for other in before):
        if time.monotonic() - worker.last_needed > SPARE_SECONDS:
            worker.close()
        return
    if worker.has_started:
        worker.keep_warm()
    if attempt := queue.claim(lanes):
        worker.perform(attempt)
    worker.last_needed = time.monotonic()
