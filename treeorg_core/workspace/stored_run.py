"""A run in the data folder: its job, its plan, and the names that the user gave."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from ..errors import InputError
from ..runs.plan import GeneTree, Plan
from ..runs.run import Run, gene_tree_of
from ..runs.storage import load_run
from ..runs.titles import method_words
from . import disk, format_1
from .backlog import Statuses
from .disk import Json
from .jobs import Job
from .kinds import is_run
from .layout import DataFolder, not_found
from .records import FolderNames, JobStatus, RunRecord, Unreadable
from .stored_cohort import StoredCohort

NAMES = "names.json"


class StoredRun(Job):
    def record(self, statuses: Statuses) -> RunRecord:
        """An unreadable run shows as failed, so that it can still be found and deleted."""
        if not self.exists():
            raise not_found("run")
        try:
            return self._record(statuses)
        except Unreadable as error:
            job = JobStatus(self.id, "failed", error=str(error))
            created = self.folder.stat().st_mtime
            return RunRecord(self.id, self.cohort_id, created, Plan(), None, job)

    @property
    def plan(self) -> Plan:
        if not is_run(self.request.kind):
            raise not_found("run")
        with disk.reporting_damage("run"):
            return _plan(self.data, self.id)

    def earlier(self) -> list["StoredRun"]:
        """The runs that this one starts from."""
        ids = self.request.details.get("earlier") or format_1.earlier_runs(self.request)
        return [StoredRun(self.data, run_id) for run_id in ids]

    def open(self) -> Run:
        run = replace(self.opened("run", load_run), plan=self.plan)
        if not self.request.parent:
            return run
        whole = StoredRun(self.data, self.request.parent).open()
        return replace(run, population=whole.population, whole_preparation=whole.whole_preparation)

    def gene_tree(self, name: str) -> GeneTree:
        symbols = StoredCohort(self.data, self.cohort_id).open().symbols()
        return gene_tree_of(self.open(), name, symbols.to_dict())

    def names(self) -> Json:
        try:
            return disk.read_record(self.folder / NAMES, "run")
        except FileNotFoundError:
            return {"run": "", "folders": []}

    def folder_names(self) -> FolderNames:
        with disk.reporting_damage("run"):
            folders = self.names()["folders"]
            return {(f["axis"], f["start"], f["stop"]): f["name"] for f in folders}

    def set_folder_names(self, names: FolderNames) -> None:
        folders = [
            {"axis": axis, "start": start, "stop": stop, "name": name}
            for (axis, start, stop), name in names.items()
            if name
        ]
        self.set_names(folders=folders)

    def set_names(self, **changes: object) -> None:
        with disk.reporting_full_disk():
            disk.write_record(self.folder / NAMES, self.names() | changes)

    def family(self) -> list["StoredRun"]:
        """This run and every job that descends from it, parents first."""
        children: dict[str | None, list[StoredRun]] = {}
        for job in jobs_of(self.data, self.cohort_id):
            with suppress(InputError):
                children.setdefault(job.request.parent, []).append(job)
        family = [self]
        for member in family:
            family.extend(children.pop(member.id, []))
        return family

    def _record(self, statuses: Statuses) -> RunRecord:
        request, plan = self.request, self.plan
        with disk.reporting_damage("run"):
            return RunRecord(
                self.id,
                self.cohort_id,
                request.created.timestamp(),
                plan,
                request.parent,
                statuses.of(self),
                self.names()["run"],
                method_words(plan)
                if plan.is_repeatable
                else str(request.details.get("method", method_words(plan))),
                request.details.get("reading"),
            )


def jobs_of(data: DataFolder, cohort_id: str) -> list[StoredRun]:
    return [StoredRun(data, job_id) for job_id in data.job_ids(cohort_id)]


@lru_cache(256)
def _plan(data: DataFolder, run_id: str) -> Plan:
    """Kept, since a request never changes and every click asks for it."""
    job = Job(data, run_id)
    if "plan" in job.request.details:
        return Plan.from_json(job.request.details["plan"])

    def plan_of(other: str) -> Plan | None:
        with suppress(InputError):
            return StoredRun(data, other).plan
        return None

    def gene_tree(other: str, name: str) -> GeneTree | None:
        with suppress(InputError):
            return StoredRun(data, other).gene_tree(name)
        return None

    plan = format_1.as_plan(job.request, plan_of, gene_tree)
    return replace(plan, reading=StoredCohort(data, job.cohort_id).sources().options)
