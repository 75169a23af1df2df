"""Open what finished jobs left behind."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..cohorts.cohort import Cohort
from ..cohorts.options import Selection
from ..cohorts.storage import load_cohort
from ..errors import InputError
from ..organization.result import Organization
from ..runs.storage import load_organization
from . import disk
from .jobs import Job
from .layout import not_found
from .stored_cohort import StoredCohort, with_choice

T = TypeVar("T")


def open_reading(job: Job) -> Cohort:
    return _open(job, "cohort", load_cohort)


def open_cohort(job: Job) -> Cohort:
    """What a job that `uses_cohort` works on: the user's roles and its selection are applied."""
    stored, details = StoredCohort(job.data, job.cohort_id), job.request.details
    reading = Job(job.data, details["reading"]) if details["reading"] else stored.finished_reading()
    cohort = with_choice(open_reading(reading), stored.description["choice"])
    return cohort.select(Selection.from_json(details.get("selection", {})))


def open_run(job: Job) -> Organization:
    return _open(job, "run", load_organization)


def _open(job: Job, what: str, load: Callable[[Path], T]) -> T:
    if not job.exists():
        raise not_found(what)
    status = job.status()
    if status.state != "done":
        raise InputError(status.error or f"This {what} has no result: it is {status.state}.")
    try:
        return load(job.checked_result(what))
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, EOFError) as error:
        raise disk.damaged(what) from error
