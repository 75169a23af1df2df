"""Jobs that carry a run over to another cohort. Their results can be exported without it."""

from dataclasses import replace
from pathlib import Path

from ...cohorts.cohort import Cohort
from ...cohorts.storage import save_cohort
from ...organization.external import organize_external
from ...organization.insertion import insert
from ...organization.insertion_result import save_insertion
from ...organization.settings import Settings
from ...progress import Progress
from ...runs.memory import check_memory
from ...wording import listed
from ..jobs import Job
from ..layout import DataFolder
from ..results import open_cohort, open_reading, open_run
from ..stored_cohort import StoredCohort, with_choice
from .organizing import save_run


def organize_by_gene_trees(job: Job, out: Path, progress: Progress) -> None:
    cohort, details = open_cohort(job), job.request.details
    sources = [Job(job.data, run_id) for run_id in details["sources"]]
    runs = [open_run(source) for source in sources]
    check_memory(Settings(**details["settings"]), *cohort.values.shape)
    options = {name: value for name, value in details["settings"].items() if name != "iterations"}
    symbols: dict[str, str] = {}
    for source in sources:
        symbols |= _current(job.data, source.cohort_id).symbols().to_dict()
    result = organize_external(cohort, runs, **options, symbols=symbols, progress=progress)
    note = f"The genes were organized on {listed(details['names'], len(runs))}."
    save_run(replace(result, notes=[*result.notes, note]), out, progress)


def insert_cohort(job: Job, out: Path, progress: Progress) -> None:
    details = job.request.details
    cohort = _current(job.data, details["cohort"])
    result = open_run(Job(job.data, str(job.request.parent)))
    check_memory(result.settings, *result.values.shape)
    insertion = insert(
        result,
        cohort,
        other_platform=details["other_platform"],
        symbols=_current(job.data, job.cohort_id).symbols().to_dict(),
        progress=progress,
    )
    save_insertion(insertion, out)
    save_cohort(_outcomes_only(cohort), out)


def _current(data: DataFolder, cohort_id: str) -> Cohort:
    stored = StoredCohort(data, cohort_id)
    return with_choice(open_reading(stored.finished_reading()), stored.description["choice"])


def _outcomes_only(cohort: Cohort) -> Cohort:
    """Of another cohort's patients, the run keeps no more than its figures show."""
    roles, survival = cohort.roles, cohort.survival()
    columns = list(dict.fromkeys(filter(None, (roles.label, roles.time, roles.event))))
    clinical = cohort.clinical[columns].copy()
    if survival is not None:
        # Which of a patient's samples counts was settled by columns that are not kept.
        clinical[roles.time] = clinical[roles.time].where(clinical.index.isin(survival.index))
    return Cohort(values=cohort.values.iloc[:0], clinical=clinical, roles=roles)
