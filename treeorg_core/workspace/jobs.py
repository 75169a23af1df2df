"""The life of a job, kept in its folder and so the same under every queue.

Two steps decide everything, and both are atomic on a shared file system too. Making the folder
`attempt-N` claims the job. Renaming a folder to `result` ends it, as done, failed or cancelled.
Whoever comes second loses, which makes a job safe to deliver twice.
"""

import os
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeVar

from ..errors import InputError
from ..kernels.threads import together
from . import disk
from .disk import Json
from .layout import DataFolder, names_in, not_found
from .records import JobStatus, Unreadable

Ending = Literal["died", "interrupted"]
"""The worker was lost, or else it was stopped with the rest of the server."""

T = TypeVar("T")
REQUEST = "job.json"
OUTCOME = "outcome.json"

_ATTEMPT = re.compile(r"attempt-[0-9]")
_MOST_DEATHS = 2
_MOST_ATTEMPTS = 6
_LARGEST_CHECKED = 64 * 2**20
_DIED = (
    "The worker stopped twice during this job, most likely because it ran out of memory. "
    "Try fewer genes or samples, or a machine with more memory."
)
_INTERRUPTED = f"This job was interrupted {_MOST_ATTEMPTS} times and given up. Start it again."


@dataclass(frozen=True)
class Request:
    """What was asked for. It never changes. A job is deleted with its `parent`."""

    kind: str
    created: datetime
    parent: str | None
    details: Json

    @classmethod
    def now(cls, kind: str, details: Json, parent: str | None = None) -> "Request":
        return cls(kind, datetime.now(UTC), parent, details)

    @classmethod
    def from_json(cls, record: Json) -> "Request":
        created = datetime.fromisoformat(record["created"]).astimezone(UTC)
        return cls(str(record["kind"]), created, record["parent"], dict(record["details"]))

    def to_json(self) -> Json:
        return vars(self) | {"created": self.created.isoformat()}


class Job:
    def __init__(self, data: DataFolder, job_id: str) -> None:
        self.data = data
        self.folder = data.job(job_id)
        self.id = job_id
        self.cohort_id = job_id.partition("-")[0]
        self.result = self.folder / "result"

    def create(self, request: Request) -> None:
        with self.data.draft() as draft:
            disk.write_record(draft / REQUEST, request.to_json())
            disk.publish(draft, self.folder)

    @cached_property
    def request(self) -> Request:
        try:
            with disk.reporting_damage("run"):
                return Request.from_json(disk.read_record(self.folder / REQUEST, "run"))
        except (FileNotFoundError, NotADirectoryError):
            raise (disk.damaged("run") if self.exists() else not_found("run")) from None

    def exists(self) -> bool:
        marks = (self.folder / disk.DELETED, self.data.cohort(self.cohort_id) / disk.DELETED)
        return self.folder.is_dir() and not any(mark.exists() for mark in marks)

    def is_open(self) -> bool:
        """Whether it is still to be done."""
        return not self.result.exists() and self.exists()

    def status(self) -> JobStatus:
        attempt = None if self.result.exists() else self.running_attempt()
        # Asked again, since a job that has just ended has no running attempt either.
        if self.result.exists():
            return self._final_status()
        if attempt is None:
            return JobStatus(self.id, "queued", "Waiting for a worker")
        beat = attempt.heartbeat()
        return JobStatus(self.id, "running", beat.get("stage", "Starting"), beat.get("fraction", 0))

    def attempts(self) -> list["Attempt"]:
        return [Attempt(self, int(name[-1])) for name in names_in(self.folder, _ATTEMPT)]

    def running_attempt(self) -> "Attempt | None":
        return next((last for last in self.attempts()[-1:] if not last.ending()), None)

    def claim(self) -> "Attempt | None":
        """Take the job, unless it is over or someone else has it."""
        earlier = self.attempts()
        if not self.is_open() or (earlier and not earlier[-1].ending()):
            return None
        attempt = Attempt(self, len(earlier) + 1)
        try:
            attempt.folder.mkdir()
        except (FileExistsError, FileNotFoundError):
            return None
        return attempt

    def end(self, outcome: Json) -> None:
        """End the job without a result, unless it has ended already."""
        with self.data.draft() as draft, suppress(FileNotFoundError):
            disk.write_record(draft / OUTCOME, outcome)
            disk.publish(draft, self.result)

    def cancel(self) -> None:
        if self.is_open():
            self.end({"state": "cancelled"})

    def delete(self) -> None:
        with suppress(FileNotFoundError, FileExistsError), disk.reporting_full_disk():
            if not (self.folder / REQUEST).exists():
                (self.folder / disk.DELETED).touch()
        disk.delete(self.folder / REQUEST)

    def opened(self, what: str, load: Callable[[Path], T]) -> T:
        """What a finished job left behind, or an error that says why there is nothing."""
        if not self.exists():
            raise not_found(what)
        status = self.status()
        if status.state != "done":
            raise InputError(status.error or f"This {what} has no result: it is {status.state}.")
        try:
            return load(self.checked_result(what))
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError, EOFError) as error:
            raise disk.damaged(what) from error

    def checked_result(self, what: str) -> Path:
        """The result's folder, once its files are seen to be those that were written."""
        try:
            with disk.reporting_damage(what):
                written = disk.read_record(self.result / OUTCOME, what)["files"]
                found = _fingerprints(self.result, _LARGEST_CHECKED)
                if all(found[name].items() <= written[name].items() for name in written):
                    return self.result
        except FileNotFoundError:
            pass
        raise disk.damaged(what)

    def _final_status(self) -> JobStatus:
        try:
            with disk.reporting_damage("result"):
                outcome = disk.read_record(self.result / OUTCOME, "result")
                state, asked = outcome["state"], outcome.get("question")
                fraction = {"done": 1.0, "failed": 0.0, "cancelled": 0.0}[state]
                question = (asked["option"], asked["choices"]) if asked else None
                return JobStatus(self.id, state, "", fraction, outcome.get("error"), question)
        except Unreadable as error:
            return JobStatus(self.id, "failed", error=str(error))
        except OSError:
            return JobStatus(self.id, "failed", error=str(disk.damaged("result")))


@dataclass(frozen=True)
class Attempt:
    """One worker's try at a job."""

    job: Job
    number: int

    @property
    def folder(self) -> Path:
        return self.job.folder / f"attempt-{self.number}"

    @property
    def scratch(self) -> Path:
        """Where the result is written. It lies apart, so that it cannot revive a deleted cohort."""
        return self.job.data.scratch / f"{self.job.id}.{self.number}"

    def beat(self, count: int, stage: str, fraction: float) -> None:
        record = {"count": count, "stage": stage, "fraction": fraction}
        # First, since it works on a full disk too.
        os.utime(self.folder)
        disk.write_record(self.folder / "heartbeat.json", record, durable=False)

    def pulse(self) -> object:
        """Something that keeps changing for as long as the worker lives."""
        with suppress(OSError):
            return self.heartbeat().get("count"), self.folder.stat().st_mtime_ns
        return None

    def heartbeat(self) -> Json:
        try:
            return disk.read_record(self.folder / "heartbeat.json", "heartbeat")
        except (OSError, Unreadable):
            return {}

    def ending(self) -> Ending | None:
        if (self.folder / "died").exists():
            return "died"
        return "interrupted" if (self.folder / "interrupted").exists() else None

    def is_wanted(self) -> bool:
        return self.job.is_open() and not self.ending()

    def publish(self) -> None:
        # The scratch folder of an attempt that was given up may be half swept away.
        with suppress(FileNotFoundError):
            if self.is_wanted():
                disk.publish(self.scratch, self.job.result)

    def give_up(self, ending: Ending) -> None:
        """Put the job back in the queue, or fail it if it has had its chances."""
        if not self.is_wanted():
            return
        endings = [*(attempt.ending() for attempt in self.job.attempts()), ending]
        if endings.count("died") >= _MOST_DEATHS:
            self.job.end(failure(_DIED))
        elif self.number >= _MOST_ATTEMPTS:
            self.job.end(failure(_INTERRUPTED))
        else:
            with suppress(FileNotFoundError):
                (self.folder / ending).touch()


def failure(message: str) -> Json:
    return {"state": "failed", "error": message}


def seal(result: Path) -> None:
    """Mark a folder as a whole result, with what is needed to notice damage later."""
    files, _ = together(lambda: _fingerprints(result), lambda: disk.flush_tree(result))
    disk.write_record(result / OUTCOME, {"state": "done", "files": files})


def _fingerprints(folder: Path, largest: float = float("inf")) -> dict[str, dict[str, int]]:
    found = {}
    for path in sorted(folder.rglob("*")):
        if path.is_file() and path != folder / OUTCOME:
            size = path.stat().st_size
            checksum = {"crc32": _crc32(path)} if size <= largest else {}
            found[path.relative_to(folder).as_posix()] = {"size": size, **checksum}
    return found


def _crc32(path: Path) -> int:
    checksum = 0
    with path.open("rb") as stream:
        while block := stream.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return checksum
