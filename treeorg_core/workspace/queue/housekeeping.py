"""Remove what crashes and abandoned uploads leave behind."""

import re
import time
from contextlib import suppress

from .. import disk
from ..jobs import Attempt, Job
from ..layout import ID, JOB_ID, DataFolder, names_in

UPLOAD_LIFE_SECONDS = 24 * 3600

_SCRATCH = re.compile(rf"{JOB_ID.pattern}\.[0-9]")


def sweep(data: DataFolder) -> None:
    """Safe while the server and its workers are busy."""
    sweep_scratch(data)
    for folder in (data.uploads, data.scratch):
        for name in names_in(folder, ID):
            with suppress(FileNotFoundError):
                if time.time() - (folder / name).stat().st_mtime > UPLOAD_LIFE_SECONDS:
                    disk.remove(folder / name)
    for cohort_id in data.cohort_ids():
        for folder in [data.cohort(cohort_id), *map(data.job, data.job_ids(cohort_id))]:
            if (folder / disk.DELETED).exists():
                disk.finish_deleting(folder)


def sweep_scratch(data: DataFolder) -> None:
    """Remove the half-written results of attempts that are over."""
    for name in names_in(data.scratch, _SCRATCH):
        job_id, number = name.split(".")
        if not Attempt(Job(data, job_id), int(number)).is_wanted():
            # Renamed first, so that a worker that was only slow cannot publish half of it.
            with suppress(OSError):
                disk.remove((data.scratch / name).rename(data.scratch / f"{job_id}.0"))


def clear_drafts(data: DataFolder) -> None:
    """Remove the uploads and imports that were under way when the last server died."""
    for name in names_in(data.scratch, ID):
        disk.remove(data.scratch / name)
