"""A run as one file that opens on another machine: a zip, described in docs/storage.md."""

import copy
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from ..analysis.stability import FILE as STABILITY
from ..cohorts.cohort import Cohort
from ..cohorts.sparse_table import table_of
from ..cohorts.storage import COHORT_FILES, load_cohort
from ..errors import InputError
from ..limits import Limits
from ..organization.settings import AXES
from ..runs.plan import Branch, Plan
from ..runs.run import Run
from ..runs.storage import INSERTION, RUN_FILES, is_sound, load_run
from ..views.tiles import save_overview
from . import disk, format_1
from .disk import Json
from .jobs import Request, seal
from .kinds import is_run, kind_of
from .layout import DataFolder, new_id, new_job_id
from .records import DiskFull, InUse, Unreadable
from .stored_cohort import StoredCohort, draft_job, with_choice
from .stored_run import NAMES, StoredRun

_MANIFEST = "export.json"
_LARGEST_MANIFEST = 64 * 2**20
_BAD_ZIP = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
_MALFORMED = (*_BAD_ZIP, ValueError, LookupError, TypeError, AttributeError)


def export_run(run: StoredRun, stream: IO[bytes]) -> None:
    """Write the run's whole family, from the run on all samples down, with its cohort."""
    root = run
    while root.request.parent:
        root = StoredRun(run.data, root.request.parent)
    family = [
        job for job in root.family() if job.status().state == "done" and _files_of(job.request)
    ]
    index = {job.id: number for number, job in enumerate(family)}
    if run.id not in index:
        raise InputError("Only a finished run can be exported.")
    cohort = StoredCohort(run.data, run.cohort_id)
    reading = cohort.finished_reading().checked_result("cohort")
    folders = [("cohort", reading, COHORT_FILES)]
    folders += [
        (f"jobs/{index[j.id]}", j.checked_result("run"), _files_of(j.request)) for j in family
    ]
    manifest = {
        "cohort": {key: cohort.description[key] for key in ("name", "simulated", "choice")},
        "jobs": [
            _request(job).to_json()
            | {"parent": index.get(job.request.parent or ""), "names": job.names()}
            for job in family
        ],
        "opens": index[run.id],
    }
    with ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        archive.writestr(_MANIFEST, disk.record_text(manifest))
        for inside, folder, names in folders:
            for name in names:
                if (folder / name).exists():
                    archive.write(folder / name, f"{inside}/{name}")


def _request(job: StoredRun) -> Request:
    """With its plan written out, since an older job only names the runs that it came from."""
    if not is_run(job.request.kind):
        return job.request
    return replace(job.request, details=job.request.details | {"plan": job.plan.to_json()})


def import_run(data: DataFolder, path: Path) -> str:
    """Add an export as a new cohort, whole or not at all, and return the run that it opens on."""
    with _opened(path) as archive:
        return _Import(data, archive).perform()


def exported_cohort(path: Path) -> Cohort:
    """The whole cohort of an export, under the roles that were chosen for it."""
    with _opened(path) as archive, TemporaryDirectory(prefix="treeorg-") as scratch:
        archive.unpack("cohort", COHORT_FILES, Path(scratch, "cohort"))
        cohort = load_cohort(Path(scratch, "cohort"))
        cohort = replace(
            cohort, values=table_of(copy.deepcopy(cohort.matrix()), *cohort.values.axes)
        )
        return with_choice(cohort, archive.manifest["cohort"]["choice"])


@contextmanager
def _opened(path: Path) -> Iterator["_Archive"]:
    try:
        with ZipFile(path) as file:
            yield _Archive(file)
    except (Unreadable, DiskFull, InUse):
        raise
    except FileNotFoundError as error:
        raise InputError(f"There is no file {path}, or it is not whole. Check its name.") from error
    except _MALFORMED as error:
        raise InputError(
            f"{path.name} is not a run exported by treeorg, was damaged on the way, or comes from "
            "a newer treeorg. Export it again, or upgrade."
        ) from error


class _Archive:
    def __init__(self, file: ZipFile) -> None:
        self._file, self._room = file, Limits.from_environment().unpacked_bytes
        with file.open(_MANIFEST) as stream:
            self.manifest = disk.parse_record(stream.read(_LARGEST_MANIFEST), "export")

    def unpack(self, inside: str, names: tuple[str, ...], folder: Path) -> None:
        """Only names that treeorg knows, so that none inside an archive ever becomes a path."""
        folder.mkdir()
        for name in names:
            if f"{inside}/{name}" in self._file.NameToInfo:
                with self._file.open(f"{inside}/{name}") as source:
                    self._copy(source, folder / name)

    def _copy(self, source: IO[bytes], path: Path) -> None:
        with path.open("wb") as target:
            while block := source.read(2**20):
                self._room -= len(block)
                if self._room < 0:
                    raise Unreadable(
                        "Unpacked, this export is over the limit. "
                        "Raise TREEORG_MAX_UNPACKED_BYTES on the server."
                    )
                target.write(block)


def _files_of(request: Request) -> tuple[str, ...]:
    """The files of a job's result that travel with an export."""
    files = {"run": RUN_FILES, "stability": (STABILITY,), "insertion": (INSERTION, *COHORT_FILES)}
    return files.get(kind_of(request.kind).result, ())


class _Import:
    def __init__(self, data: DataFolder, archive: _Archive) -> None:
        self._archive = archive
        self._cohort = StoredCohort(data, new_id())
        self._jobs: list[tuple[str, Run | None]] = []

    def perform(self) -> str:
        manifest = self._archive.manifest
        about = manifest["cohort"]
        with self._cohort.creating(
            str(about["name"]),
            Request.now("given", {}),
            simulated=bool(about["simulated"]),
            choice=about["choice"],
        ) as (draft, reading):
            self._archive.unpack("cohort", COHORT_FILES, reading / "result")
            with_choice(load_cohort(reading / "result"), about["choice"])
            seal(reading / "result")
            for entry in manifest["jobs"]:
                self._add_job(entry, draft, f"{self._cohort.id}-{reading.name}")
            opens = self._jobs[manifest["opens"]][0]
            # Windows cannot rename a folder whose files are mapped.
            self._jobs.clear()
        return opens

    def _add_job(self, entry: Json, draft: Path, reading_id: str) -> None:
        job_id, request = new_job_id(self._cohort.id), Request.from_json(entry)
        parent_id, parent = (None, None) if entry["parent"] is None else self._jobs[entry["parent"]]
        details, run = request.details, None
        if "cohort" in details:
            # An import stands alone, also where the other cohort happens to be.
            details["cohort"] = None
        if is_run(request.kind):
            plan = _checked_plan(request, parent)
            details |= {"plan": plan.to_json(), "reading": reading_id}
        folder = draft_job(draft, job_id, replace(request, parent=parent_id))
        files = _files_of(request)
        self._archive.unpack(f"jobs/{len(self._jobs)}", files, folder / "result")
        if is_run(request.kind):
            run = replace(load_run(folder / "result"), plan=plan)
            if not all(is_sound(run.tree(axis), len(run.ids(axis))) for axis in AXES):
                raise ValueError("not a tree")
            save_overview(run, folder / "result")
            disk.write_record(folder / NAMES, _checked_names(entry["names"]))
        seal(folder / "result")
        self._jobs.append((job_id, run))


def _checked_plan(request: Request, parent: Run | None) -> Plan:
    above = parent.plan if parent else None
    older = "plan" not in request.details
    record = (
        format_1.as_plan(request, lambda _: above, lambda *_: None).to_json()
        if older
        else request.details["plan"]
    )
    plan = Plan.from_json(record)
    last = plan.steps[-1] if plan.steps else None
    in_parent = (
        parent
        and isinstance(last, Branch)
        and parent.tree(last.axis).is_folder(last.start, last.stop)
    )
    if (parent or plan.branches) and not in_parent:
        raise ValueError("not a folder")
    return plan


def _checked_names(names: Json) -> Json:
    folders = [
        {
            "axis": f["axis"],
            "start": int(f["start"]),
            "stop": int(f["stop"]),
            "name": str(f["name"]),
        }
        for f in names["folders"]
        if f["axis"] in AXES
    ]
    return {"run": str(names["run"]), "folders": folders}
