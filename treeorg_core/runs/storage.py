"""An Organization as a folder of .npy and JSON files."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..cohorts.preparation import Preparation
from ..errors import InputError
from ..organization.result import Organization
from ..organization.settings import Settings
from ..trees.partition import PartitionTree

FORMAT_VERSION = 1
_RECORD = "organization.json"
_TREE_ARRAYS = ("order", "splits", "heights")


def save_organization(result: Organization, folder: str | Path) -> None:
    """Write the result into a folder, which may hold other files. Ids are stored as text."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "values.npy", np.ascontiguousarray(result.values.to_numpy(np.float32)))
    if result.sample_embedding is not None:
        np.save(folder / "sample_embedding.npy", result.sample_embedding)
    record = {
        "format_version": FORMAT_VERSION,
        "settings": asdict(result.settings),
        "coherence": result.coherence,
        "iterations": result.iterations,
        "origin": result.origin,
        "notes": result.notes,
        "value_name": result.value_name,
        "features": [str(name) for name in result.values.index],
        "samples": [str(name) for name in result.values.columns],
        "feature_level_sizes": _save_tree(result.feature_tree, folder, "feature"),
        "sample_level_sizes": _save_tree(result.sample_tree, folder, "sample"),
        "preparation": result.preparation and result.preparation.to_json(),
        "has_sample_embedding": result.sample_embedding is not None,
    }
    # Written last: without it the folder is not taken for a result.
    (folder / _RECORD).write_text(json.dumps(record), encoding="utf-8")


def load_organization(folder: str | Path) -> Organization:
    """Read a saved result. Its matrix is memory-mapped and read-only."""
    folder = Path(folder)
    if not (folder / _RECORD).is_file():
        raise InputError(f"{folder} holds no {_RECORD}. Give the folder of a finished run.")
    try:
        record = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
        newer = record["format_version"] > FORMAT_VERSION
        result = None if newer else _from_record(record, folder)
    except (OSError, EOFError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"The run in {folder} is damaged ({error}). Organize again.") from error
    if result is None:
        raise InputError(f"The run in {folder} was saved by a newer treeorg. Upgrade to open it.")
    return result


def _from_record(record: dict[str, Any], folder: Path) -> Organization:
    values = np.load(folder / "values.npy", mmap_mode="r")
    embedded = record["has_sample_embedding"]
    return Organization(
        values=pd.DataFrame(values, record["features"], record["samples"], copy=False),
        sample_tree=_load_tree(folder, "sample", record["sample_level_sizes"]),
        feature_tree=_load_tree(folder, "feature", record["feature_level_sizes"]),
        coherence=record["coherence"],
        settings=Settings(**record["settings"]),
        origin=record.get("origin", "organized"),
        notes=record["notes"],
        value_name=record["value_name"],
        iterations=record["iterations"],
        preparation=record["preparation"] and Preparation.from_json(record["preparation"]),
        sample_embedding=np.load(folder / "sample_embedding.npy") if embedded else None,
    )


def _save_tree(tree: PartitionTree, folder: Path, name: str) -> list[int]:
    for array in _TREE_ARRAYS:
        np.save(folder / f"{name}_tree_{array}.npy", getattr(tree, array))
    return [int(size) for size in tree.level_sizes]


def _load_tree(folder: Path, name: str, level_sizes: list[int]) -> PartitionTree:
    order, splits, heights = (np.load(folder / f"{name}_tree_{a}.npy") for a in _TREE_ARRAYS)
    return PartitionTree(order, splits, heights, tuple(level_sizes))
