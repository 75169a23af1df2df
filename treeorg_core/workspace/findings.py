"""What the dashboard asks of a workspace to explain, test and publish a run."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import lru_cache, partial
from threading import Lock

from ..analysis.stability import Stability, stability_problem
from ..cohorts.columns import find_column
from ..cohorts.selection import kept_samples
from ..errors import InputError
from ..export.subject import Subject
from ..organization.batch_centring import batches_of
from ..organization.settings import MAX_DENSE_ITEMS, Axis, Settings
from ..reading.gene_sets import GeneSets
from ..views.view import Exploration
from . import gene_set_files
from .gene_set_files import GeneSetFile
from .jobs import Job
from .recipes import recipe_of
from .records import JobStatus, RunRecord
from .store import Workspace

_STRUCTURAL = ((0.0, 0.0), (0.0, -1.0), (0.0, 1.0), (-1.0, 0.0), (0.5, 0.0))
"""The paper's α and β. Its sixth weighting is the data-driven one."""


class Findings:
    """Safe to share between threads. Asking twice for a job gives the one that is there."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._data = workspace, workspace.data
        self._lock = Lock()
        self._sets = lru_cache(4)(partial(gene_set_files.load, self._data))

    def add_gene_sets(self, upload_id: str) -> str:
        return gene_set_files.add(self._data, upload_id)

    def gene_set_files(self) -> list[GeneSetFile]:
        return gene_set_files.listed(self._data)

    def gene_sets(self, file_id: str) -> GeneSets:
        return self._sets(gene_set_files.describe(self._data, file_id).id)

    def remove_gene_sets(self, file_id: str) -> None:
        gene_set_files.remove(self._data, file_id)

    def start_stability(self, run_id: str) -> str:
        """Queue the repeats of a finished run or refinement, and return the job's id."""
        if problem := stability_problem(self._workspace.load_run(run_id)):
            raise InputError(problem)
        with self._lock:
            job = self.stability_job(run_id)
            if job and (not job.finished or self.stability(run_id)):
                return job.id
            cohort_id = self._workspace.run(run_id).cohort_id
            return self._workspace.submit(cohort_id, "stability", {}, parent=run_id)

    def stability_job(self, run_id: str) -> JobStatus | None:
        """The latest try. One whose result is damaged shows as failed."""
        return self._stability(run_id)[0]

    def stability(self, run_id: str) -> Stability | None:
        return self._stability(run_id)[1]

    def start_batch_centred(self, run_id: str, column: str) -> str:
        """Queue the whole run again, with each gene centred within the batches of a column."""
        run = self._lineage(run_id)[0]
        clinical = self._workspace.load_cohort(run.cohort_id).clinical
        column = find_column(column, clinical.columns)
        batches_of(clinical[column][kept_samples(clinical, run.selection)[0]])
        return self._variant(run, run.settings, column, linked=run.kind == "baseline")

    def start_comparison(self, run_id: str) -> list[str]:
        """Queue the paper's six weightings, and average linkage where the cohort allows it."""
        run = self._lineage(run_id)[0]
        batch, usual = run.details.get("batch"), run.settings
        data_driven = replace(usual, weighting="data", alpha=0.0, beta=0.0)
        structural = [
            replace(usual, weighting="structural", alpha=a, beta=b) for a, b in _STRUCTURAL
        ]
        runs = [self._variant(run, each, batch) for each in (data_driven, *structural)]
        if max(self._workspace.load_run(run.id).values.shape) <= MAX_DENSE_ITEMS:
            runs.append(self._variant(run, data_driven, batch, linked=True))
        return runs

    def subject(
        self,
        run_id: str,
        shown: Exploration,
        *,
        cuts: Mapping[Axis, int],
        tracks: Sequence[str],
        colour_scale: str,
        colour_limit: float,
        gene_sets_id: str | None = None,
    ) -> Subject:
        """A run as it is on view, with all that its exports need."""
        lineage = self._lineage(run_id)
        cohort = self._workspace.cohort(lineage[0].cohort_id)
        steps = [
            run.name or (f"Folder {run.branch.name}" if run.branch else run.method)
            for run in lineage
        ]
        sets = gene_set_files.describe(self._data, gene_sets_id) if gene_sets_id else None
        return Subject(
            shown=shown,
            cuts=cuts,
            tracks=tracks,
            colour_scale=colour_scale,
            colour_limit=colour_limit,
            title=" › ".join(filter(None, [cohort.name, *steps])),
            recipe=recipe_of(self._workspace, lineage),
            stability=self.stability(run_id),
            gene_sets=self.gene_sets(sets.id) if sets else None,
            gene_sets_name=sets.name if sets else "",
        )

    def _stability(self, run_id: str) -> tuple[JobStatus | None, Stability | None]:
        jobs = self._workspace.jobs_of_kind(self._workspace.run(run_id).cohort_id, "stability")
        job = next((each.job for each in jobs if each.parent_id == run_id), None)
        if job is None or job.state != "done":
            return job, None
        try:
            folder = Job(self._data, job.id).checked_result("measurement of stability")
            return job, Stability.load(self._workspace.load_run(run_id), folder)
        except InputError as error:
            return replace(job, state="failed", error=str(error)), None

    def _lineage(self, run_id: str) -> list[RunRecord]:
        run = self._workspace.run(run_id)
        return [*self._lineage(run.parent_id), run] if run.parent_id else [run]

    def _variant(
        self, run: RunRecord, settings: Settings, batch: str | None, *, linked: bool = False
    ) -> str:
        kind = "baseline" if linked else "centred" if batch else "organize"
        details: dict[str, object] = {
            "settings": asdict(settings),
            "selection": asdict(run.selection),
        }
        if kind != "organize":
            words = ["Average linkage"] * linked + [f"Centred within {batch}"] * bool(batch)
            details |= {"batch": batch, "method": " · ".join(words)}
        with self._lock:
            reading = self._workspace.cohort(run.cohort_id).reading
            wanted = (kind, settings, run.selection, batch, reading)
            for other in self._workspace.runs(run.cohort_id):
                asked = other.details
                has = (
                    other.kind,
                    other.settings,
                    other.selection,
                    asked.get("batch"),
                    asked.get("reading") or reading,
                )
                if has == wanted and other.job.state not in ("failed", "cancelled"):
                    return other.id
            return self._workspace.submit(run.cohort_id, kind, details)
