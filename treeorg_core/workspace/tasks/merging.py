"""Jobs of Algorithm 2. Each makes a run of its own, which outlives the one that it came from."""

from pathlib import Path

from ...organization.full_refinement import merge_back, refine_all, refine_classes
from ...organization.refinement_level import classes_of
from ...organization.refinement_result import Refinement, save_refinement
from ...organization.result import Organization
from ...progress import Progress
from ...runs.memory import check_memory
from ..jobs import Job
from ..results import open_cohort, open_run
from .organizing import save_run


def refine_level(job: Job, out: Path, progress: Progress) -> None:
    refinement = refine_all(_source(job), **job.request.details["options"], progress=progress)
    _save(refinement, out, progress)


def refine_within(job: Job, out: Path, progress: Progress) -> None:
    classes = classes_of(open_cohort(job), job.request.details["column"])
    _save(refine_classes(_source(job), classes, progress=progress), out, progress)


def merge_folder(job: Job, out: Path, progress: Progress) -> None:
    """Merge a refined folder into its parent, and that into its own, up to the whole run."""
    progress("Merging the folder back", 0)
    axis, runs = job.request.details["axis"], job.request.details["runs"]
    refined, parent, *above = (open_run(Job(job.data, run)) for run in runs)
    merged = merge_back(parent, refined, axis=axis)
    for result in above:
        merged = merge_back(result, merged.organization, axis=axis)
    _save(merged, out, progress)


def _source(job: Job) -> Organization:
    result = open_run(Job(job.data, job.request.details["source"]))
    check_memory(result.settings, *result.values.shape)
    return result


def _save(refinement: Refinement, out: Path, progress: Progress) -> None:
    save_run(refinement.organization, out, progress)
    save_refinement(refinement, out)
