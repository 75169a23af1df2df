"""A run as one file that opens on another machine: a zip, described in docs/storage.md."""

import zlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import numpy as np

from ..cohorts.options import Selection
from ..cohorts.storage import load_cohort
from ..errors import InputError
from ..limits import Limits
from ..organization.result import Organization
from ..organization.settings import AXES, Settings
from ..runs.storage import load_organization
from ..views.tiles import save_overview
from . import disk
from .disk import Json
from .jobs import Request, seal
from .kinds import is_run, kind_of
from .layout import DataFolder, new_id, new_job_id
from .records import Branch, DiskFull, Unreadable
from .stored_cohort import StoredCohort, draft_job, with_choice
from .stored_run import NAMES, StoredRun

_MANIFEST = "export.json"
_LARGEST_MANIFEST = 64 * 2**20
_BAD_ZIP = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
_MALFORMED = (*_BAD_ZIP, ValueError, LookupError, TypeError, AttributeError)
# Only these are unpacked, so no name inside an archive ever becomes a path.
COHORT_FILES: tuple[str, ...] = ("cohort.json", "values.npy", "clinical.parquet", "genes.parquet")
RUN_FILES = (
    "organization.json",
    "values.npy",
    "sample_embedding.npy",
    *(
        f"{axis}_tree_{part}.npy"
        for axis in ("sample", "feature")
        for part in ("order", "splits", "heights")
    ),
)


def export_run(run: StoredRun, stream: IO[bytes]) -> None:
    """Write the run's whole family, from the run on all samples down, with its cohort."""
    root = run
    while root.request.parent:
        root = StoredRun(run.data, root.request.parent)
    family = [job for job in root.family() if job.status().state == "done" and _files(job.request)]
    index = {job.id: number for number, job in enumerate(family)}
    if run.id not in index:
        raise InputError("Only a finished run can be exported.")
    cohort = StoredCohort(run.data, run.cohort_id)
    reading = cohort.finished_reading().checked_result("cohort")
    folders = [("cohort", reading, COHORT_FILES)]
    folders += [(f"jobs/{index[j.id]}", j.checked_result("run"), _files(j.request)) for j in family]
    manifest = {
        "cohort": {key: cohort.description[key] for key in ("name", "simulated", "choice")},
        "jobs": [
            job.request.to_json()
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


def _files(request: Request) -> tuple[str, ...]:
    return (RUN_FILES if is_run(request.kind) else ()) + kind_of(request.kind).files


def import_run(data: DataFolder, path: Path) -> str:
    """Add an export as a new cohort, whole or not at all, and return the run that it opens on."""
    try:
        with ZipFile(path) as archive:
            return _Import(data, archive).perform()
    except (Unreadable, DiskFull):
        raise
    except _MALFORMED as error:
        raise InputError(
            f"{path.name} is not a run exported by treeorg, was damaged on the way, or comes from "
            "a newer treeorg. Export it again, or upgrade."
        ) from error


class _Import:
    def __init__(self, data: DataFolder, archive: ZipFile) -> None:
        self._archive = archive
        self._cohort = StoredCohort(data, new_id())
        self._room = Limits.from_environment().unpacked_bytes
        self._jobs: list[tuple[str, Organization | None]] = []

    def perform(self) -> str:
        with self._archive.open(_MANIFEST) as stream:
            manifest = disk.parse_record(stream.read(_LARGEST_MANIFEST), "export")
        about = manifest["cohort"]
        with self._cohort.creating(
            str(about["name"]),
            Request.now("given", {}),
            simulated=bool(about["simulated"]),
            choice=about["choice"],
        ) as (draft, reading):
            self._unpack("cohort", COHORT_FILES, reading / "result")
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
        kind, details = kind_of(request.kind), request.details
        parent_id, parent = (None, None) if entry["parent"] is None else self._jobs[entry["parent"]]
        if kind.uses_cohort:
            details["reading"] = reading_id
        if "cohort" in details:
            # An import stands alone, also where the other cohort happens to be.
            details["cohort"] = None
        if kind.is_run:
            details["settings"] = asdict(Settings(**details["settings"]))
            details["selection"] = asdict(Selection.from_json(details["selection"]))
        if details.get("branch"):
            details["branch"] = asdict(_checked_branch(Branch(**details["branch"]), parent))
        folder = draft_job(draft, job_id, replace(request, parent=parent_id))
        self._unpack(f"jobs/{len(self._jobs)}", _files(request), folder / "result")
        result = _checked_result(load_organization(folder / "result")) if kind.is_run else None
        if result:
            save_overview(result, folder / "result")
            disk.write_record(folder / NAMES, _checked_names(entry["names"]))
        seal(folder / "result")
        self._jobs.append((job_id, result))

    def _unpack(self, inside: str, names: tuple[str, ...], folder: Path) -> None:
        folder.mkdir()
        present = set(self._archive.namelist())
        for name in names:
            if f"{inside}/{name}" in present:
                with self._archive.open(f"{inside}/{name}") as source:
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


def _checked_result(result: Organization) -> Organization:
    for axis in AXES:
        tree, n = result.tree(axis), len(result.ids(axis))
        sound = (
            tree.order.dtype.kind == tree.splits.dtype.kind == "i"
            and np.array_equal(np.sort(tree.order), np.arange(n))
            and np.array_equal(np.sort(tree.splits), np.arange(1, n))
            and tree.heights.shape == tree.splits.shape
            and (tree.level_sizes[0], tree.level_sizes[-1]) == (n, 1)
        )
        if not sound:
            raise ValueError("not a tree")
    return result


def _checked_branch(branch: Branch, parent: Organization | None) -> Branch:
    if not parent or not parent.tree(branch.axis).is_folder(branch.start, branch.stop):
        raise ValueError("not a folder")
    cuts = int(branch.sample_folders), int(branch.feature_folders)
    return Branch(branch.axis, int(branch.start), int(branch.stop), str(branch.name), *cuts)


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
