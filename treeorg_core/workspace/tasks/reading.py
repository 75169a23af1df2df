"""Jobs that make a cohort."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...cohorts.cohort import Cohort
from ...cohorts.sparse import Sparse
from ...cohorts.storage import load_cohort, save_cohort
from ...export.tables import write_matrix, write_table
from ...progress import Progress
from ...reading.read import read_cohort
from ...runs.memory import limit_reading_to_memory
from .. import disk
from ..jobs import Job
from ..records import FileKind
from ..uploads import file_in


def read(job: Job, out: Path, progress: Progress) -> None:
    limit_reading_to_memory()
    origin = job.request.details["origin"]
    if origin:
        before = Job(job.data, origin).opened("cohort", load_cohort)
        cohort = _read_onto(before, job, out / "origin", progress)
    else:
        cohort = _read(job, _paths(job, "matrix"), _paths(job, "clinical"), progress)
    progress("Saving", 1.0)
    save_cohort(cohort, out)


def _read_onto(origin: Cohort, job: Job, folder: Path, progress: Progress) -> Cohort:
    """Revise a cohort that came without files, by writing it out and reading it like any other."""
    folder.mkdir()
    matrix, clinical = folder / "matrix.tsv", folder / "earlier clinical data.tsv"
    if isinstance(values := origin.matrix(), Sparse):
        matrix = matrix.with_suffix(".h5ad")
        _write_sparse(values, origin.values.axes, matrix)
    else:
        with matrix.open("w", encoding="utf-8", newline="") as stream:
            write_matrix(origin.values, stream)
    write_table(
        origin.clinical.rename_axis("sample id").reset_index(allow_duplicates=True), clinical
    )
    tables = ([clinical] if len(origin.clinical.columns) else []) + _paths(job, "clinical")
    known = {"orientation": "genes-in-rows", "scale": origin.scale}
    cohort = _read(job, [matrix], tables, progress, **known)
    disk.remove(folder)
    genes = cohort.gene_annotations.combine_first(origin.gene_annotations)
    notes = list(dict.fromkeys([*origin.notes, *cohort.notes]))
    return replace(cohort, gene_annotations=genes, notes=notes)


def _write_sparse(values: Sparse, ids: list[pd.Index], path: Path) -> None:
    """In AnnData's layout, but with genes as rows. As text, the zeros would fill the disk."""
    import h5py

    with h5py.File(path, "w") as file:
        for part in ("data", "indices", "indptr"):
            file[f"X/{part}"] = getattr(values.array, part)
        file["X"].attrs.update({"encoding-type": "csr_matrix", "shape": values.shape})
        for side, names in zip(("obs", "var"), ids, strict=True):
            file[f"{side}/id"] = list(map(str, names))
            file[side].attrs["_index"] = "id"


def _read(
    job: Job, matrix: list[Path], clinical: list[Path], progress: Progress, **known: Any
) -> Cohort:
    chosen = {name: value for name, value in job.request.details["options"].items() if value}
    chosen["single_sample"] = job.request.details.get("single_sample", False)
    gene_map = next(iter(_paths(job, "gene_map")), None)
    return read_cohort(
        matrix, clinical or None, gene_map=gene_map, progress=progress, **(known | chosen)
    )


def _paths(job: Job, kind: FileKind) -> list[Path]:
    files = [file for file in job.request.details["files"] if file["kind"] == kind]
    return [file_in(job.data.stored_file(job.cohort_id, file["id"])) for file in files]
