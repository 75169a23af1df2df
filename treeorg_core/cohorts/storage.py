"""Keep a cohort in a folder, as .npy, JSON and Parquet."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from .cohort import Cohort
from .depth import Reference
from .options import Reading, Roles
from .quality import Quality

FORMAT_VERSION = 1


def save_cohort(cohort: Cohort, folder: Path) -> None:
    """Write the cohort into `folder`, which is made if need be."""
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "values.npy", cohort.values.to_numpy(), allow_pickle=False)
    cohort.clinical.to_parquet(folder / "clinical.parquet", index=False)
    cohort.gene_annotations.to_parquet(folder / "genes.parquet", index=False)
    sizes = cohort.library_sizes
    description = {
        "format_version": FORMAT_VERSION,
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
    matrix = np.asarray(np.load(folder / "values.npy", mmap_mode="r", allow_pickle=False))
    sizes, reference = description["library_sizes"], description.get("reference")
    cohort = Cohort(
        values=pd.DataFrame(matrix, genes, samples, copy=False),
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


def _load_table(path: Path, index: pd.Index) -> pd.DataFrame:
    table = pd.read_parquet(path)
    if table.columns.empty:
        return pd.DataFrame(index=index)
    return table.where(table.notna(), np.nan).set_axis(index)
