"""Sees one job at a time through its life, whichever queue delivered it.

The computing happens in a child process. This side therefore keeps up the heartbeat and can
cancel, even while a long call holds the child's interpreter.
"""

import json
import logging
import subprocess
import time
from contextlib import suppress
from functools import cached_property
from itertools import count
from queue import Empty, SimpleQueue
from threading import Event, Thread

from ...own_process import start_module
from .. import disk
from ..disk import Json
from ..jobs import Attempt
from ..layout import DataFolder
from ..records import DiskFull, InUse

log = logging.getLogger("treeorg")

_BEAT_SECONDS = 0.25
_CANCEL_SECONDS = 2.0
_RESTART_SECONDS = 1.0
_WAITING: dict[type[Exception], str] = {
    DiskFull: "Waiting for room on the disk",
    InUse: "Waiting for another program, such as a virus scanner, to let go of the result",
}


class ExecutorProcess:
    """A fresh interpreter, since a fork of one that has run parallel kernels aborts."""

    def __init__(self, data: DataFolder, spare: bool) -> None:
        command = f"{__package__}.executor", str(data.root), *["--spare"] * spare
        self._process = start_module(*command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.started = time.monotonic()
        self.position: tuple[str, float] = ("Starting", 0.0)
        self.is_spent = False
        """Whether it holds the compiler, which only its end frees. The next has the cache."""
        self._outcomes: SimpleQueue[Json] = SimpleQueue()
        self._listener = Thread(target=self._listen, daemon=True)
        self._listener.start()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, order: Json) -> None:
        assert self._process.stdin
        # If it has died, the next outcome says so.
        with suppress(OSError):
            self._process.stdin.write(json.dumps(order).encode() + b"\n")
            self._process.stdin.flush()

    def outcome(self, timeout: float) -> Json | None:
        try:
            return self._outcomes.get(timeout=timeout)
        except Empty:
            return None

    def kill(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()
        self._listener.join()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as reports:
            for line in reports:
                # Its last line may be cut off, and a start-up script may print before its first.
                with suppress(ValueError, KeyError, TypeError):
                    report = json.loads(line)
                    if "outcome" in report:
                        self.is_spent = report["spent"]
                        self._outcomes.put(report["outcome"])
                    else:
                        self.position = (report["stage"], report["fraction"])
        self._outcomes.put({"state": "died"})


class Worker:
    """A spare one loads nothing before a job needs it."""

    def __init__(self, data: DataFolder, stopping: Event, *, spare: bool = False) -> None:
        self._data = data
        self._stopping = stopping
        self._spare = spare
        self.is_busy = False
        self.last_needed = time.monotonic()
        if not spare:
            self.keep_warm()

    @cached_property
    def _executor(self) -> ExecutorProcess:
        return ExecutorProcess(self._data, self._spare)

    @property
    def has_started(self) -> bool:
        return "_executor" in vars(self)

    def keep_warm(self) -> None:
        """Replace a dead executor, though not in a tight loop."""
        if not self._executor.is_alive():
            self._stopping.wait(self._executor.started + _RESTART_SECONDS - time.monotonic())
            self._executor.kill()
            self._executor = ExecutorProcess(self._data, self._spare)

    def perform(self, attempt: Attempt) -> None:
        self.is_busy = True
        self.keep_warm()
        self._executor.position = ("Starting", 0.0)
        self._executor.send({"job": attempt.job.id, "attempt": attempt.number})
        try:
            outcome = self._watch(attempt)
            if self._executor.is_spent:
                self._executor.kill()
            self._conclude(attempt, outcome)
        except BaseException:
            self._executor.kill()
            raise
        finally:
            self.is_busy = False
            disk.remove(attempt.scratch)

    def close(self) -> None:
        if self.has_started:
            self._executor.kill()
            del self._executor

    def _watch(self, attempt: Attempt) -> Json:
        for beat in count():
            # A full disk must not end the job here: the executor will say so itself.
            with suppress(OSError):
                attempt.beat(beat, *self._executor.position)
            outcome = self._executor.outcome(_BEAT_SECONDS)
            if outcome and (outcome["state"] == "done" or not self._stopping.is_set()):
                return outcome
            if self._stopping.is_set():
                self._executor.kill()
                break
            if not attempt.is_wanted():
                self._executor.send({"cancel": True})
                if self._executor.outcome(_CANCEL_SECONDS) in (None, {"state": "died"}):
                    self._executor.kill()
                break
        return {"state": "interrupted"}

    def _conclude(self, attempt: Attempt, outcome: Json) -> None:
        state = outcome["state"]
        if state == "died":
            log.warning("A worker died during job %s", attempt.job.id)
            self._executor.kill()
        if state != "done":
            disk.remove(attempt.scratch)
        for beat in count():
            if not attempt.is_wanted():
                break
            try:
                with disk.reporting_full_disk():
                    return _record(attempt, outcome)
            except (DiskFull, InUse) as error:
                # Silence would be taken for a death, and the result thrown away.
                with suppress(OSError):
                    attempt.beat(beat, _WAITING[type(error)], 1.0)
                if self._stopping.wait(1.0):
                    break
        return None


def _record(attempt: Attempt, outcome: Json) -> None:
    if outcome["state"] == "done":
        attempt.publish()
    elif outcome["state"] in ("died", "interrupted"):
        attempt.give_up(outcome["state"])
    else:
        attempt.job.end(outcome)
