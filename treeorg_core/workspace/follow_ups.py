"""The jobs that belong to a stored run: measuring its stability, and placing a cohort in it."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from ..analysis.stability import Stability, stability_problem
from ..cohorts.cohort import Cohort
from ..cohorts.storage import load_cohort
from ..errors import InputError
from ..organization.insertion_result import Insertion
from ..runs.storage import load_insertion
from .jobs import Job
from .layout import not_found
from .records import JobRecord, JobStatus
from .store import Workspace


def start_stability(workspace: Workspace, run_id: str) -> str:
    """Queue the repeats of a finished run. Asking twice gives the job that is there."""
    if problem := stability_problem(workspace.load_run(run_id)):
        raise InputError(problem)
    with workspace.lock:
        job, _ = stability_of(workspace, run_id)
        if job and job.is_usable:
            return job.id
        return workspace.submit(workspace.run(run_id).cohort_id, "stability", {}, parent=run_id)


def stability_of(workspace: Workspace, run_id: str) -> tuple[JobStatus | None, Stability | None]:
    """The latest try and its result. One whose result is damaged shows as failed."""
    job = next((each.job for each in workspace.jobs_of(run_id, "stability")), None)
    if job is None or job.state != "done":
        return job, None
    try:
        load = partial(Stability.load, workspace.load_run(run_id))
        return job, Job(workspace.data, job.id).opened("measurement of stability", load)
    except InputError as error:
        return replace(job, state="failed", error=str(error)), None


def start_insertion(
    workspace: Workspace, run_id: str, cohort_id: str, other_platform: bool | None
) -> str:
    """Queue the placing of a cohort's samples. It is kept, exported and deleted with the run."""
    details = {
        "cohort": cohort_id,
        "name": workspace.cohort(cohort_id).name,
        "other_platform": other_platform,
    }
    return workspace.submit(workspace.run(run_id).cohort_id, "insert", details, parent=run_id)


def open_insertion(workspace: Workspace, run_id: str, job: JobRecord) -> tuple[Insertion, Cohort]:
    """The cohort's clinical data are the present ones; after an import, those that were stored."""
    folder = Job(workspace.data, job.id).checked_result("second cohort")
    insertion = load_insertion(workspace.load_run(run_id).sample_tree, folder)
    with suppress(InputError):
        cohort = workspace.load_cohort(str(job.details["cohort"]))
        if insertion.samples.index.isin(cohort.values.columns).all():
            return insertion, cohort
    return insertion, load_cohort(folder)


def remove_insertion(workspace: Workspace, run_id: str, job_id: str) -> None:
    if job_id not in [job.id for job in workspace.jobs_of(run_id, "insert")]:
        raise not_found("second cohort")
    Job(workspace.data, job_id).delete()
