"""Jobs that put a run to the test: batch centring, a classic baseline, and resampling."""

from dataclasses import asdict, replace
from pathlib import Path

from ...analysis.resampling import measure_stability
from ...organization.baseline import average_linkage
from ...organization.batch_centring import centre_within_batches, on_record
from ...organization.organize import organize
from ...organization.settings import Settings
from ...progress import Progress
from ...runs.memory import check_memory
from ..jobs import Job
from ..results import open_cohort, open_run
from .organizing import save_run


def organize_variant(job: Job, out: Path, progress: Progress) -> None:
    """A run that is centred within `batch`, or made by average linkage, or both."""
    cohort, details = open_cohort(job), job.request.details
    settings, linked = Settings(**details["settings"]), job.request.kind == "baseline"
    check_memory(replace(settings, preset="paper") if linked else settings, *cohort.values.shape)
    progress("Preparing the matrix", 0)
    batch = details["batch"]
    used = centre_within_batches(cohort, batch, preset=settings.preset) if batch else cohort
    if linked:
        result = average_linkage(used, settings, progress)
    else:
        result = organize(used, **asdict(settings), progress=progress)
    save_run(on_record(result, cohort, used), out, progress)


def resample_run(job: Job, out: Path, progress: Progress) -> None:
    result = open_run(Job(job.data, str(job.request.parent)))
    check_memory(result.settings, *result.values.shape)
    measure_stability(result, progress=progress).save(out)
