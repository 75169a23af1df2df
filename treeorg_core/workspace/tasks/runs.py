"""Jobs that make a run, or learn more about one."""

from importlib import import_module
from pathlib import Path

from ...analysis.resampling import measure_stability
from ...builders.late_kernels import share_any_compiling
from ...cohorts.cohort import Cohort
from ...cohorts.patients import TISSUE
from ...cohorts.storage import save_cohort
from ...organization.insertion import insert
from ...organization.organize import warm_up_usual
from ...organization.settings import AXES
from ...progress import Progress
from ...runs.execute import execute
from ...runs.memory import check_memory, check_plan_memory
from ...runs.plan import Branch, Plan
from ...runs.run import Run
from ...runs.storage import save_insertion, save_run
from ...views.tiles import save_overview
from ..jobs import Job
from ..stored_cohort import StoredCohort
from ..stored_run import StoredRun


def warm_up() -> None:
    """Load what a run needs besides this module: kernels, and libraries that load on first use."""
    share_any_compiling()
    warm_up_usual()
    Plan.from_json(Plan().to_json())
    for name in ("pyarrow.dataset", "scipy.sparse", "scipy.special"):
        import_module(name)


def make_run(job: Job, out: Path, progress: Progress) -> None:
    stored, details = StoredRun(job.data, job.id), job.request.details
    plan, earlier, cohort = stored.plan, [run.open() for run in stored.earlier()], None
    if "reading" in details:
        cohort = StoredCohort(job.data, job.cohort_id).open(details["reading"])
    if earlier:
        shape = {axis: len(earlier[0].ids(axis)) for axis in reversed(AXES)}
        if isinstance(step := plan.steps[-1], Branch):
            shape[step.axis] = step.stop - step.start
        check_memory(plan.settings, *shape.values())
    elif cohort:
        check_plan_memory(plan, cohort)
    run = execute(plan, cohort, {each.plan: each for each in earlier}, progress)
    progress("Saving", 1.0)
    save_run(run, out)
    save_overview(run, out)


def resample_run(job: Job, out: Path, progress: Progress) -> None:
    measure_stability(_parent(job), progress=progress).save(out)


def insert_cohort(job: Job, out: Path, progress: Progress) -> None:
    """The result can be exported without the other cohort."""
    details = job.request.details
    cohort = StoredCohort(job.data, details["cohort"]).open()
    insertion = insert(
        _parent(job),
        cohort,
        other_platform=details["other_platform"],
        symbols=StoredCohort(job.data, job.cohort_id).open().symbols().to_dict(),
        progress=progress,
    )
    save_insertion(insertion, out)
    save_cohort(_outcomes_only(cohort), out)


def _parent(job: Job) -> Run:
    run = StoredRun(job.data, str(job.request.parent)).open()
    check_memory(run.settings, *run.values.shape)
    return run


def _outcomes_only(cohort: Cohort) -> Cohort:
    """Of another cohort's patients, the run keeps no more than its figures show."""
    roles, survival = cohort.roles, cohort.survival()
    columns = list(dict.fromkeys(filter(None, (roles.label, roles.time, roles.event))))
    clinical = cohort.clinical.filter([*columns, TISSUE]).copy()
    if survival is not None:
        # Which of a patient's samples counts was settled by columns that are not kept.
        clinical[roles.time] = clinical[roles.time].where(clinical.index.isin(survival.index))
    return Cohort(values=cohort.about(cohort.values.columns).values, clinical=clinical, roles=roles)
