"""The process that computes: `python -m treeorg_core.workspace.queue.executor DATA_DIR [--spare]`.

Its worker sends orders on standard input and reads reports on standard output, as JSON lines.
It exits when its input closes, which is also what happens when the worker is killed.
"""

import json
import logging
import os
import signal
import sys
import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Thread
from typing import TextIO

from ...cohorts.options import AmbiguousInput
from ...errors import InputError
from ...garbage import collecting_rarely, give_back_memory, loading_for_good
from ...numpy_tools import defer_numpy_tools
from ...progress import Progress
from .. import disk
from ..disk import Json
from ..jobs import Attempt, Job, failure, seal
from ..kinds import kind_of
from ..layout import DataFolder
from . import logs

log = logging.getLogger("treeorg")

Task = Callable[[Job, Path, Progress], None]


class Cancelled(BaseException):
    """Not an Exception, so that no reader or engine code catches it by accident."""


class Executor:
    def __init__(self, data: DataFolder, orders: TextIO, reports: TextIO) -> None:
        self._data = data
        self._orders, self._reports = orders, reports
        self._jobs: SimpleQueue[Json] = SimpleQueue()
        self._cancelled = Event()
        self._warm_up = Thread(target=_warm_up, daemon=True)

    def serve(self, *, spare: bool) -> None:
        """A spare executor warms up only for a job that needs it."""
        Thread(target=self._listen, daemon=True).start()
        # Before the warm-up, since two threads importing the same packages can trip each other.
        with loading_for_good():
            defer_numpy_tools()
            import_module("..tasks.reading", __package__)
            from ...kernels.compiled import cache_has_grown
        if self._jobs.empty() and not spare:
            self._warm_up.start()
        while True:
            order = self._jobs.get()
            attempt = Attempt(Job(self._data, order["job"]), order["attempt"])
            outcome = self._outcome(attempt)
            is_spent = cache_has_grown.is_set() and not self._warm_up.is_alive()
            self._report({"outcome": outcome, "spent": is_spent})
            # Windows cannot delete a matrix for as long as the job's remains keep it mapped.
            give_back_memory()
            if not spare:
                self._start_warm_up()

    def _listen(self) -> None:
        for line in self._orders:
            order = json.loads(line)
            if "job" in order:
                self._cancelled.clear()
                self._jobs.put(order)
            else:
                self._cancelled.set()
        os._exit(0)

    def _start_warm_up(self) -> None:
        if self._warm_up.ident is None:
            self._warm_up.start()

    def _outcome(self, attempt: Attempt) -> Json:
        try:
            self._perform(attempt)
        except Cancelled:
            return {"state": "cancelled"}
        except Exception as error:
            return self._explain(error)
        return {"state": "done"}

    def _perform(self, attempt: Attempt) -> None:
        kind = kind_of(attempt.job.request.kind)
        if kind.needs_kernels:
            self._start_warm_up()
            while self._warm_up.is_alive():
                self._progress("Warming up (slow only the first time)", 0.0)
                self._warm_up.join(0.2)
        module, name = kind.task.split(":")
        task: Task = getattr(import_module(f"..tasks.{module}", __package__), name)
        attempt.scratch.mkdir()
        # Temporary files hold patient data too, and must not outlast a kill.
        tempfile.tempdir = tempfile.mkdtemp(dir=attempt.scratch)
        task(attempt.job, attempt.scratch, self._progress)
        disk.remove(Path(tempfile.tempdir))
        seal(attempt.scratch)

    def _explain(self, error: Exception) -> Json:
        if isinstance(error, AmbiguousInput):
            question = {"option": error.option, "choices": error.choices}
            return failure(str(error)) | {"question": question}
        if isinstance(error, InputError):
            return failure(str(error))
        if isinstance(error, MemoryError):
            return failure("This job ran out of memory. Try fewer genes or samples.")
        if disk.is_disk_full(error):
            return failure(disk.DISK_FULL)
        log.error("A job failed unexpectedly", exc_info=error)
        return failure(f"treeorg ran into a fault of its own ({type(error).__name__}: {error}).")

    def _progress(self, stage: str, fraction: float) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        self._report({"stage": stage, "fraction": float(fraction)})

    def _report(self, report: Json) -> None:
        try:
            print(json.dumps(report), file=self._reports, flush=True)
        except OSError:
            os._exit(0)


@collecting_rarely()
def _warm_up() -> None:
    usual = sys.getswitchinterval()
    # A reading that runs meanwhile gives up the GIL at every step, and must get it back at once.
    sys.setswitchinterval(1e-4)
    try:
        import_module("..tasks.runs", __package__).warm_up()
    except Exception:
        log.exception("The warm-up failed")
    finally:
        sys.setswitchinterval(usual)


def _private_pipes() -> tuple[TextIO, TextIO]:
    """Move the pipes off the standard streams.

    A stray print would garble a report, and on Windows a library that is being loaded waits
    for any pending read of standard input.
    """
    orders, reports = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return orders, reports


if __name__ == "__main__":
    # Ctrl-C is for the worker, which puts the job back before it ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logs.configure()
    Executor(DataFolder(sys.argv[1]), *_private_pipes()).serve(spare="--spare" in sys.argv[2:])
