"""Jobs that make an organization."""

from pathlib import Path

from ...organization.organize import organize
from ...organization.refinement import refine
from ...organization.result import Organization
from ...organization.settings import Settings
from ...progress import Progress
from ...runs.memory import check_memory
from ...runs.storage import save_organization
from ...views.tiles import save_overview
from ..jobs import Job
from ..results import open_cohort, open_run


def organize_cohort(job: Job, out: Path, progress: Progress) -> None:
    cohort, details = open_cohort(job), job.request.details
    check_memory(Settings(**details["settings"]), *cohort.values.shape)
    save_run(organize(cohort, **details["settings"], progress=progress), out, progress)


def refine_branch(job: Job, out: Path, progress: Progress) -> None:
    branch = job.request.details["branch"]
    parent = open_run(Job(job.data, str(job.request.parent)))
    axis = branch["axis"]
    leaves = parent.tree(axis).order[branch["start"] : branch["stop"]]
    members = list(parent.ids(axis)[leaves])
    other = parent.ids("features" if axis == "samples" else "samples")
    shape = (len(other), len(members)) if axis == "samples" else (len(members), len(other))
    check_memory(parent.settings, *shape)
    save_run(refine(parent, members, axis=axis, progress=progress), out, progress)


def save_run(result: Organization, out: Path, progress: Progress) -> None:
    progress("Saving", 1.0)
    save_organization(result, out)
    save_overview(result, out)
