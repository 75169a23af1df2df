"""Keep a cohort in a folder, as .npy, JSON and Parquet."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..kernels.arrays import Floats
from ..kernels.threads import in_threads
from .cohort import Cohort
from .depth import Reference
from .options import Reading, Roles
from .quality import Quality
from .sparse import Sparse, Values, check_parts, dense
from .sparse_table import table_of

FORMAT_VERSION = 2
_SPARSE_FILES = {part: f"sparse_{part}.npy" for part in ("data", "indices", "indptr")}
COHORT_FILES = (
    *("cohort.json", "values.npy", *_SPARSE_FILES.values(), "clinical.parquet", "genes.parquet"),
)


def save_cohort(cohort: Cohort, folder: Path) -> None:
    """Write the cohort into `folder`, which is made if need be."""
    folder.mkdir(parents=True, exist_ok=True)
    storage = _save_values(cohort.matrix(), folder)
    cohort.clinical.to_parquet(folder / "clinical.parquet", index=False)
    cohort.gene_annotations.to_parquet(folder / "genes.parquet", index=False)
    sizes = cohort.library_sizes
    description = {
        "format_version": FORMAT_VERSION,
        "storage": storage,
        "genes": cohort.values.index.tolist(),
        "samples": cohort.values.columns.tolist(),
        "axis_names": [axis.name for axis in cohort.values.axes],
        "notes": cohort.notes,
        "scale": cohort.scale,
        "roles": asdict(cohort.roles),
        "reading": asdict(cohort.reading),
        "library_sizes": None if sizes is None else sizes.tolist(),
        "reference": cohort.reference and cohort.reference.to_json(),
        "quality": cohort.quality().to_json(),
    }
    (folder / "cohort.json").write_text(json.dumps(description), encoding="utf-8")


def load_cohort(folder: Path) -> Cohort:
    """Read a saved cohort. Its matrix is mapped from disk, and read-only."""
    description = json.loads((folder / "cohort.json").read_text(encoding="utf-8"))
    if description["format_version"] > FORMAT_VERSION:
        raise InputError("This cohort was saved by a newer treeorg. Upgrade treeorg to open it.")
    gene_axis, sample_axis = description["axis_names"]
    genes = pd.Index(description["genes"], name=gene_axis)
    samples = pd.Index(description["samples"], name=sample_axis)
    matrix = _load_values(folder, description.get("storage"), (len(genes), len(samples)))
    sizes, reference = description["library_sizes"], description.get("reference")
    cohort = Cohort(
        values=table_of(matrix, genes, samples),
        clinical=_load_table(folder / "clinical.parquet", samples),
        gene_annotations=_load_table(folder / "genes.parquet", genes),
        notes=description["notes"],
        scale=description["scale"],
        roles=Roles.from_json(description["roles"]),
        reading=Reading.from_json(description["reading"]),
        library_sizes=None if sizes is None else pd.Series(sizes, samples),
        reference=reference and Reference.from_json(reference),
    )
    if quality := description.get("quality"):
        cohort.remember(Quality.from_json(quality, samples, cohort.scale))
    return cohort


def _save_values(values: Values, folder: Path) -> str:
    if not isinstance(values, Sparse) or values.background:
        np.save(folder / "values.npy", dense(values), allow_pickle=False)
        return "dense"
    parts = [(folder / name, getattr(values.array, part)) for part, name in _SPARSE_FILES.items()]
    in_threads(lambda part: np.save(*part, allow_pickle=False), parts)
    return "csr"


def _load_values(folder: Path, storage: str | None, shape: tuple[int, int]) -> Values:
    def mapped(name: str) -> Floats:
        return np.asarray(np.load(folder / name, mmap_mode="r", allow_pickle=False))

    if storage != "csr":
        return mapped("values.npy")
    from scipy.sparse import csr_array

    array = csr_array(tuple(map(mapped, _SPARSE_FILES.values())), shape=shape)
    check_parts(array)
    return Sparse(array)


def _load_table(path: Path, index: pd.Index) -> pd.DataFrame:
    table = pd.read_parquet(path)
    if table.columns.empty:
        return pd.DataFrame(index=index)
    return table.where(table.notna(), np.nan).set_axis(index)
