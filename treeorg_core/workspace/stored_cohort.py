"""A cohort in the data folder: its files, its readings, and the roles chosen for it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..cohorts.options import ReadOptions, Roles
from ..errors import InputError
from . import disk
from .backlog import Backlog, Statuses
from .disk import Json
from .jobs import REQUEST, Job, Request, seal
from .layout import ID, DataFolder, names_in, new_job_id, not_found
from .records import CohortRecord, JobStatus, NotFound, StoredFile, Unreadable

# The queue needs this module, and starts its worker before the server loads pandas.
if TYPE_CHECKING:
    from ..cohorts.cohort import Cohort

DESCRIPTION = "cohort.json"


@dataclass(frozen=True)
class Sources:
    """What a reading is made from. `origin` is a reading that stands in for a matrix file."""

    files: tuple[StoredFile, ...]
    options: ReadOptions
    origin: str | None = None
    single_sample: bool = False

    @classmethod
    def of(cls, job: Job) -> "Sources":
        if job.request.kind != "read":
            return cls((), ReadOptions(), job.id)
        details = job.request.details
        with disk.reporting_damage("cohort"):
            files = tuple(StoredFile(**file) for file in details["files"])
            options = ReadOptions.from_json(details["options"])
            return cls(files, options, details["origin"], details.get("single_sample", False))

    def request(self) -> Request:
        return Request.now("read", asdict(self))


def draft_job(cohort_draft: Path, job_id: str, request: Request) -> Path:
    """Put a job in a cohort that is not yet published, and return the job's folder."""
    folder = cohort_draft / "jobs" / job_id.partition("-")[2]
    folder.mkdir(parents=True)
    disk.write_record(folder / REQUEST, request.to_json())
    return folder


def waits_for_reading(job: Job) -> bool:
    """Whether a job was asked for while its cohort was being read, and that is not over yet."""
    try:
        unpinned = job.request.details.get("reading", "") is None
        return unpinned and StoredCohort(job.data, job.cohort_id).readings[0].is_open()
    except InputError:
        return False


class StoredCohort:
    """A cohort as it is at one moment. Whoever changes it holds the workspace's lock."""

    def __init__(self, data: DataFolder, cohort_id: str) -> None:
        self.data = data
        self.folder = data.cohort(cohort_id)
        self.id = cohort_id

    def exists(self) -> bool:
        return self.folder.is_dir() and not (self.folder / disk.DELETED).exists()

    @cached_property
    def description(self) -> Json:
        try:
            return disk.read_record(self.folder / DESCRIPTION, "cohort")
        except (FileNotFoundError, NotADirectoryError):
            raise (disk.damaged("cohort") if self.exists() else not_found("cohort")) from None

    @cached_property
    def readings(self) -> list[Job]:
        """Newest first."""
        description = self.description
        with disk.reporting_damage("cohort"):
            return [Job(self.data, job_id) for job_id in reversed(description["readings"])]

    def reading_in_force(self) -> Job | None:
        return next((job for job in self.readings if job.status().state == "done"), None)

    def finished_reading(self) -> Job:
        reading = self.reading_in_force()
        if reading is None:
            raise InputError(self.readings[0].status().error or "This cohort is not read yet.")
        return reading

    def open(self, reading_id: str | None = None) -> "Cohort":
        """A reading, or the one in force, under the roles that the user chose."""
        from ..cohorts.storage import load_cohort

        reading = Job(self.data, reading_id) if reading_id else self.finished_reading()
        return with_choice(reading.opened("cohort", load_cohort), self.description["choice"])

    def sources(self) -> Sources:
        """What the next revision starts from: a failed one is dropped, unless it only asked."""
        latest = self.readings[0]
        status = latest.status()
        dropped = status.state in ("failed", "cancelled") and not status.question
        return Sources.of((self.reading_in_force() if dropped else None) or latest)

    def record(self, statuses: Statuses) -> CohortRecord:
        if not self.exists():
            raise not_found("cohort")
        try:
            with disk.reporting_damage("cohort"):
                return self._record(statuses)
        except Unreadable as error:
            if not self.exists():
                raise not_found("cohort") from None
            job = JobStatus(f"{self.id}-{self.id}", "failed", error=str(error))
            created = self.folder.stat().st_mtime
            name = "Unreadable cohort"
            return CohortRecord(self.id, name, created, False, (), ReadOptions(), None, job)

    @contextmanager
    def creating(
        self, name: str, request: Request, *, simulated: bool = False, choice: Json | None = None
    ) -> Iterator[tuple[Path, Path]]:
        """Give the drafts of the cohort's folder and its first reading's, and then publish them."""
        job_id = new_job_id(self.id)
        description = {
            "name": name,
            "created": datetime.now(UTC).isoformat(),
            "simulated": simulated,
            "readings": [job_id],
            "choice": choice,
        }
        with self.data.draft() as draft:
            disk.write_record(draft / DESCRIPTION, description)
            yield draft, draft_job(draft, job_id, request)
            disk.flush_tree(draft)
            disk.publish(draft, self.folder)

    def create_given(self, name: str, cohort: "Cohort", *, simulated: bool) -> None:
        """Store a cohort that needs no reading."""
        from ..cohorts.storage import save_cohort

        with self.creating(name, Request.now("given", {}), simulated=simulated) as (_, job_folder):
            save_cohort(cohort, job_folder / "result")
            seal(job_folder / "result")

    def create_from(self, name: str, sources: Sources) -> None:
        backlog = Backlog(self.data)
        backlog.check_room("read")
        with self.creating(name, sources.request()) as (draft, _):
            self._take(sources.files, draft)
        try:
            backlog.add(self.readings[0])
        except InputError:
            self.delete()
            raise

    def revise(self, sources: Sources, added: Sequence[StoredFile]) -> None:
        Backlog(self.data).check_room("read")
        with disk.reporting_full_disk():
            self._take(added, self.folder)
        job = Backlog(self.data).submit(self.id, sources.request())
        latest = self.readings[0]
        kept = [reading.id for reading in (self.reading_in_force(), latest) if reading]
        self.update(readings=[*dict.fromkeys(kept), job.id])
        latest.cancel()
        StoredCohort(self.data, self.id).prune()

    def prune(self) -> None:
        """Remove the readings and files that nothing needs any more."""
        jobs = [Job(self.data, job_id) for job_id in self.data.job_ids(self.id)]
        kept = [job for job in (self.readings[0], self.reading_in_force()) if job]
        # While a job is unreadable, it is not known what it needs.
        with suppress(Unreadable, NotFound):
            sources = [Sources.of(job) for job in kept]
            needed = {job.id for job in kept} | {source.origin for source in sources}
            needed |= {job.request.details.get("reading") for job in jobs if job.is_open()}
            for job in jobs:
                if job.id not in needed and job.exists() and job.request.kind == "read":
                    job.delete()
            files = {file.id for source in sources for file in source.files}
            for file_id in set(names_in(self.folder / "files", ID)) - files:
                disk.remove(self.data.stored_file(self.id, file_id))

    def choose_roles(self, cohort: "Cohort", roles: Roles) -> None:
        roles = cohort.with_roles(roles).roles
        self.update(choice={"roles": asdict(roles), "among": list(cohort.clinical.columns)})

    def update(self, **changes: object) -> None:
        with disk.reporting_full_disk():
            disk.write_record(self.folder / DESCRIPTION, self.description | changes)

    def delete(self) -> None:
        if not self.exists():
            raise not_found("cohort")
        disk.delete(self.folder / DESCRIPTION)

    def _record(self, statuses: Statuses) -> CohortRecord:
        # The status first, so that a reading that shows as done is also in force.
        status = statuses.of(self.readings[0])
        reading, sources = self.reading_in_force(), self.sources()
        return CohortRecord(
            self.id,
            self.description["name"],
            datetime.fromisoformat(self.description["created"]).timestamp(),
            self.description["simulated"],
            sources.files,
            sources.options,
            reading.id if reading else None,
            status,
        )

    def _take(self, files: Sequence[StoredFile], folder: Path) -> None:
        (folder / "files").mkdir(exist_ok=True)
        for file in files:
            disk.publish(self.data.upload(file.id), folder / "files" / file.id)


def with_choice(cohort: "Cohort", choice: Json | None) -> "Cohort":
    """Apply the user's roles as far as they fit this reading.

    A role left empty takes the reader's guess only if that column arrived after the choice.
    """
    if choice is None:
        return cohort
    chosen, guess = Roles.from_json(choice["roles"]), cohort.roles

    def stands(column: str | None, guessed: str | None) -> bool:
        return column in cohort.clinical if column else guessed in (None, *choice["among"])

    label = chosen.label if stands(chosen.label, guess.label) else guess.label
    survival_stands = stands(chosen.time, guess.time) and stands(chosen.event, guess.event)
    try:
        return cohort.with_roles(replace(chosen if survival_stands else guess, label=label))
    except InputError:
        return cohort
