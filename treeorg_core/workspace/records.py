"""What a workspace tells about its cohorts, runs and jobs."""

from dataclasses import dataclass
from typing import Any, Literal

from ..cohorts.options import ReadOptions
from ..errors import InputError
from ..organization.settings import Axis
from ..runs.plan import Branch, Plan
from ..runs.titles import selection_words, settings_words

State = Literal["queued", "running", "done", "failed", "cancelled"]
FileKind = Literal["matrix", "clinical", "gene_map"]
FolderNames = dict[tuple[Axis, int, int], str]


class NotFound(InputError):
    """An id names nothing in this workspace."""


class QueueFull(InputError):
    """No more jobs are taken until some have finished."""


class DiskFull(InputError):
    """The data folder has no room left."""


class InUse(InputError):
    """Another program will not let go of a file in the data folder."""


class Unreadable(InputError):
    """Something stored is damaged, or was written by a newer version."""


@dataclass(frozen=True)
class JobStatus:
    """Where a job stands.

    `place` counts from 1 while it is queued. `question` is a field of `ReadOptions` and its
    choices, if the job failed for want of an answer.
    """

    id: str
    state: State
    stage: str = ""
    fraction: float = 0.0
    error: str | None = None
    question: tuple[str, dict[str, str]] | None = None
    place: int | None = None

    @property
    def finished(self) -> bool:
        return self.state not in ("queued", "running")

    @property
    def is_usable(self) -> bool:
        return self.state not in ("failed", "cancelled")


@dataclass(frozen=True)
class StoredFile:
    id: str
    name: str
    kind: FileKind
    size: int


@dataclass(frozen=True)
class CohortRecord:
    """`reading` is the one in force, and `job` the latest, which may have failed.

    `files` and `options` are those that the next revision starts from. `created` is a Unix time.
    """

    id: str
    name: str
    created: float
    simulated: bool
    files: tuple[StoredFile, ...]
    options: ReadOptions
    reading: str | None
    job: JobStatus


@dataclass(frozen=True)
class RunRecord:
    """A run has the id of its job. `name` is empty until the user gives one.

    `method` says in a few words how it was made, and is empty for an ordinary run.
    """

    id: str
    cohort_id: str
    created: float
    plan: Plan
    parent_id: str | None
    job: JobStatus
    name: str = ""
    method: str = ""
    reading: str | None = None

    @property
    def branch(self) -> Branch | None:
        """The folder of its parent that it refines."""
        return self.plan.branches[-1] if self.parent_id else None

    @property
    def title(self) -> str:
        # Plain linkage uses none of the settings that are described.
        linked = self.plan.method == "average-linkage"
        settings = "" if linked else settings_words(self.plan.settings)
        words = self.method, settings, selection_words(self.plan.selection)
        return self.name or " · ".join(filter(None, words)) or "Default settings"


@dataclass(frozen=True)
class JobRecord:
    """A job of any kind, with what was asked of it."""

    id: str
    details: dict[str, Any]
    job: JobStatus
