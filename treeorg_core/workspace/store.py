"""The cohorts and runs of one data folder, as the dashboard uses them."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from threading import RLock
from typing import IO

from ..cohorts.cohort import Cohort
from ..cohorts.example import simulated_cohort
from ..cohorts.options import ReadOptions, Roles, Selection
from ..errors import InputError
from ..organization.settings import AXES, MIN_REFINABLE, Axis, Settings, check_choice
from ..runs.plan import Branch, MergeBack, Plan
from ..runs.run import Run
from . import archive, disk, uploads
from .backlog import Backlog, Statuses
from .disk import Json
from .fetching.publishers import Publishers
from .gene_set_files import GeneSetFiles
from .jobs import Request
from .layout import DataFolder, new_id, not_found
from .records import (
    CohortRecord,
    FileKind,
    FolderNames,
    JobRecord,
    JobStatus,
    NotFound,
    RunRecord,
    StoredFile,
)
from .stored_cohort import Sources, StoredCohort
from .stored_run import StoredRun, jobs_of

LONGEST_NAME = 200
_EVERYTHING = Selection()


class Workspace:
    """Safe to share between threads. Jobs are only queued here: a `WorkerPool` runs them."""

    def __init__(self, data_dir: str | Path, publishers: Publishers | None = None) -> None:
        self.publishers = publishers or Publishers()
        self.data = data = DataFolder(data_dir)
        self._backlog = Backlog(data)
        self.gene_sets = GeneSetFiles(data)
        self.lock = RLock()
        self._cohort = lru_cache(4)(lambda of, reading, _: StoredCohort(data, of).open(reading))
        self._run = lru_cache(8)(lambda job_id: StoredRun(data, job_id).open())

    def check_upload(self, name: str, size: int) -> None:
        """Refuse, before it is sent, a file that is over the limit or that will not fit."""
        uploads.check(self.data, name, size)

    def receive_upload(self, stream: uploads.Stream, name: str) -> str:
        """Store a file until a cohort takes it. Nothing is left if the stream breaks off."""
        return uploads.receive(self.data, stream, name)

    def add_cohort(
        self,
        matrix: Sequence[str],
        clinical: Sequence[str] = (),
        *,
        gene_map: str | None = None,
        name: str = "",
        single_sample: bool = False,
    ) -> str:
        """Make a cohort of uploads, and queue its reading. `single_sample` allows just one."""
        if not matrix:
            raise InputError("A cohort needs an expression matrix. Add one.")
        cohort = StoredCohort(self.data, new_id())
        with self.lock:
            files = self._describe(matrix, "matrix") + self._describe(clinical, "clinical")
            files += self._describe([gene_map] if gene_map else [], "gene_map")
            name = name or files[0].name + f" and {len(matrix) - 1} more" * (len(matrix) > 1)
            cohort.create_from(name, Sources(files, ReadOptions(), single_sample=single_sample))
        return cohort.id

    def add_example(self) -> str:
        cohort = StoredCohort(self.data, new_id())
        cohort.create_given("Simulated example", simulated_cohort(), simulated=True)
        return cohort.id

    def revise_cohort(
        self,
        cohort_id: str,
        *,
        add_clinical: Sequence[str] = (),
        gene_map: str | None = None,
        remove_file: str | None = None,
        options: ReadOptions | None = None,
    ) -> None:
        """Queue a new reading. The earlier one stays in force unless this one succeeds."""
        with self._editing(cohort_id) as cohort:
            before = cohort.sources()
            added = self._describe(add_clinical, "clinical")
            added += self._describe([gene_map] if gene_map else [], "gene_map")
            kept = tuple(
                file
                for file in before.files
                if file.id != remove_file and not (gene_map and file.kind == "gene_map")
            )
            if not before.origin and not any(file.kind == "matrix" for file in kept):
                raise InputError("A cohort needs its matrix. Delete the cohort instead.")
            after = replace(before, files=kept + added, options=options or before.options)
            cohort.revise(after, added)

    def set_roles(self, cohort_id: str, roles: Roles) -> None:
        with self._editing(cohort_id) as cohort:
            cohort.choose_roles(self.load_cohort(cohort_id), roles)

    def rename_cohort(self, cohort_id: str, name: str) -> None:
        if not name.strip():
            raise InputError("A cohort needs a name.")
        with self._editing(cohort_id) as cohort:
            cohort.update(name=_checked_name(name))

    def delete_cohort(self, cohort_id: str) -> None:
        """Remove a cohort with its files and runs. Its running jobs stop.

        Jobs of other cohorts that name it as their `cohort` hold its patients' data, and go too.
        """
        with self._editing(cohort_id) as cohort:
            self._forget()
            for job in (
                job for other in self.data.cohort_ids() for job in jobs_of(self.data, other)
            ):
                with suppress(InputError):
                    if job.request.details.get("cohort") == cohort_id:
                        job.delete()
            cohort.delete()

    def cohort(self, cohort_id: str) -> CohortRecord:
        with self.lock:
            return StoredCohort(self.data, cohort_id).record(Statuses(self.data))

    def cohorts(self) -> list[CohortRecord]:
        """Newest first."""
        statuses = Statuses(self.data)
        with self.lock:
            stored = [StoredCohort(self.data, cohort_id) for cohort_id in self.data.cohort_ids()]
            records = [cohort.record(statuses) for cohort in stored if cohort.exists()]
        return sorted(records, key=lambda record: record.created, reverse=True)

    def load_cohort(self, cohort_id: str) -> Cohort:
        """The reading in force, under the roles that the user chose."""
        with self._editing(cohort_id) as cohort:
            reading, choice = cohort.finished_reading(), cohort.description["choice"]
        return self._cohort(cohort_id, reading.id, json.dumps(choice))

    def start_run(
        self, cohort_id: str, settings: Settings, selection: Selection = _EVERYTHING
    ) -> str:
        return self.start(cohort_id, Plan(settings=settings, selection=selection))

    def start(self, cohort_id: str, plan: Plan, earlier: Sequence[str] = ()) -> str:
        """Queue a plan, which starts from the `earlier` runs, or else from the cohort.

        A run of the cohort waits for a reading that is under way.
        """
        last = plan.steps[-1] if plan.steps else None
        details: Json = {"earlier": list(earlier)}
        with self._editing(cohort_id) as cohort:
            if not earlier:
                plan = replace(plan, reading=cohort.sources().options)
            if not isinstance(last, Branch | MergeBack):
                being_read = cohort.readings[0].is_open()
                details["reading"] = None if being_read else cohort.finished_reading().id
            kind = "run" if "reading" in details else "quick-run"
            parent = earlier[0] if isinstance(last, Branch) else None
            return self.submit(cohort_id, kind, details | {"plan": plan.to_json()}, parent=parent)

    def start_refinement(self, run_id: str, branch: Branch) -> str:
        """Queue a folder's refinement, or return the one it already has."""
        self._check_folder(run_id, branch.axis, branch.start, branch.stop)
        if branch.stop - branch.start < MIN_REFINABLE:
            raise InputError(f"A folder needs at least {MIN_REFINABLE} members to be refined.")
        with self.lock:
            parent = self.run(run_id)
            plan = parent.plan.then(branch)
            for run in self.runs(parent.cohort_id):
                if run.job.is_usable and (run.parent_id, run.plan) == (run_id, plan):
                    return run.id
            return self.start(parent.cohort_id, plan, [run_id])

    def submit(self, cohort_id: str, kind: str, details: Json, *, parent: str | None = None) -> str:
        """Queue any job. It is deleted and exported with `parent`, a run of its cohort."""
        with self._editing(cohort_id) as cohort:
            if not cohort.exists():
                raise not_found("cohort")
            if parent and self._existing(parent).cohort_id != cohort_id:
                raise not_found("run")
            return self._backlog.submit(cohort_id, Request.now(kind, details, parent)).id

    def job(self, job_id: str) -> JobStatus:
        return Statuses(self.data).of(self._existing(job_id))

    def jobs_of(self, run_id: str, kind: str) -> list[JobRecord]:
        """The jobs of one kind that belong to a run, newest first."""
        jobs, statuses = [], Statuses(self.data)
        for job in jobs_of(self.data, self._existing(run_id).cohort_id):
            with suppress(InputError):
                if (job.request.kind, job.request.parent) == (kind, run_id) and job.exists():
                    jobs.append(job)
        jobs.sort(key=lambda job: job.request.created, reverse=True)
        return [JobRecord(job.id, job.request.details, statuses.of(job)) for job in jobs]

    def cancel(self, job_id: str) -> None:
        """Stop a queued or running job. One that has finished stays as it is."""
        self._existing(job_id).cancel()

    def run(self, run_id: str) -> RunRecord:
        return StoredRun(self.data, run_id).record(Statuses(self.data))

    def runs(self, cohort_id: str) -> list[RunRecord]:
        """A cohort's runs and refinements, newest first."""
        if not StoredCohort(self.data, cohort_id).exists():
            raise not_found("cohort")
        statuses, records = Statuses(self.data), []
        for job in jobs_of(self.data, cohort_id):
            with suppress(NotFound, FileNotFoundError):
                records.append(job.record(statuses))
        return sorted(records, key=lambda record: record.created, reverse=True)

    def load_run(self, run_id: str) -> Run:
        return self._run(self._existing(run_id).id)

    def lineage(self, run_id: str) -> list[RunRecord]:
        """The run on the whole cohort, then each refinement down to this one."""
        run = self.run(run_id)
        return [*self.lineage(run.parent_id), run] if run.parent_id else [run]

    def rename_run(self, run_id: str, name: str) -> None:
        with self.lock:
            self._existing(self.run(run_id).id).set_names(run=_checked_name(name))

    def delete_run(self, run_id: str) -> None:
        """Remove a run with its refinements."""
        with self.lock:
            self._forget()
            for job in reversed(self._existing(self.run(run_id).id).family()):
                job.delete()

    def folder_names(self, run_id: str) -> FolderNames:
        return self._existing(run_id).folder_names()

    def name_folder(self, run_id: str, axis: Axis, start: int, stop: int, name: str) -> None:
        """Name the folder at leaf positions `start:stop`. An empty name removes its name."""
        self._check_folder(run_id, axis, start, stop)
        named = {(axis, int(start), int(stop)): _checked_name(name)}
        with self.lock:
            run = self._existing(run_id)
            run.set_folder_names(run.folder_names() | named)

    def export_run(self, run_id: str, stream: IO[bytes]) -> None:
        """Write a run as one file, with its refinements, its names and its whole cohort."""
        archive.export_run(self._existing(run_id), stream)

    def import_run(self, upload_id: str) -> str:
        """Make a new cohort of an uploaded export, and return the run that was exported."""
        upload = self.data.upload(upload_id)
        try:
            return archive.import_run(self.data, uploads.file_in(upload))
        finally:
            disk.remove(upload)

    @contextmanager
    def _editing(self, cohort_id: str) -> Iterator[StoredCohort]:
        with self.lock:
            yield StoredCohort(self.data, cohort_id)

    def _existing(self, job_id: str) -> StoredRun:
        job = StoredRun(self.data, job_id)
        if not job.exists():
            raise not_found("run")
        return job

    def _describe(self, upload_ids: Sequence[str], kind: FileKind) -> tuple[StoredFile, ...]:
        return tuple(uploads.describe(self.data, one, kind) for one in dict.fromkeys(upload_ids))

    def _check_folder(self, run_id: str, axis: Axis, start: int, stop: int) -> None:
        check_choice("axis", axis, AXES)
        if not self.load_run(run_id).tree(axis).is_folder(start, stop):
            raise InputError("That is not a folder of this run. Click one in its tree.")

    def _forget(self) -> None:
        """Let go of mapped files, whose space is otherwise not freed."""
        self._cohort.cache_clear()
        self._run.cache_clear()


def _checked_name(name: str) -> str:
    if len(name) > LONGEST_NAME:
        raise InputError(f"A name can have at most {LONGEST_NAME} characters. Shorten it.")
    return " ".join(name.split())
