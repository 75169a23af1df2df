"""A Run, and what is learned about it later, as .npy and JSON files. See docs/storage.md."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd

from ..analysis.evidence import Evidence
from ..cohorts.preparation import Preparation
from ..errors import InputError
from ..kernels.threads import in_threads
from ..organization.insertion_result import Insertion
from ..organization.refinement_result import SUPERVISED, LocalTree, RefinedAxis
from ..organization.result import HeightMeaning
from ..organization.settings import AXES, Axis, Settings, check_choice
from ..trees.partition import PartitionTree
from .plan import Plan, RefineWithin
from .run import Run

FORMAT_VERSION = 2
SAVED_RUN = "organization"
"""The part of an `--out` folder that holds its run."""
RECORD, REFINEMENT = "organization.json", "refinement.json"
INSERTION = "insertion.json"
_TREE_ARRAYS = ("order", "splits", "heights")
RUN_FILES = (
    *(RECORD, REFINEMENT, "values.npy", "levels.npy", "sample_embedding.npy"),
    *(f"{axis}_tree_{part}.npy" for axis in ("sample", "feature") for part in _TREE_ARRAYS),
    *(f"local_{axis}_{part}.npy" for axis in AXES for part in _TREE_ARRAYS),
)


def save_run(run: Run, folder: Path) -> None:
    """Write a run into a folder, which may hold other files. Ids are stored as text."""
    folder.mkdir(parents=True, exist_ok=True)
    arrays = {
        "values": np.ascontiguousarray(run.values.to_numpy(np.float32)),
        "levels": run.levels,
        "sample_embedding": run.sample_embedding,
    }
    held = [(folder / f"{name}.npy", array) for name, array in arrays.items() if array is not None]
    in_threads(lambda pair: np.save(*pair), held)
    _save_refinement(run, folder)
    record = {
        "plan": run.plan.to_json(),
        "settings": asdict(run.settings),
        "coherence": run.coherence,
        "iterations": run.iterations,
        "origin": run.origin,
        "height_meaning": run.height_meaning,
        "notes": run.notes,
        "value_name": run.value_name,
        "features": [str(name) for name in run.values.index],
        "samples": [str(name) for name in run.values.columns],
        "population": [str(name) for name in run.population] if run.plan.branches else None,
        "preparation": run.preparation and run.preparation.to_json(),
        "evidence": run.evidence.to_json(),
        "has_sample_embedding": run.sample_embedding is not None,
    }
    for name, tree in (("feature", run.feature_tree), ("sample", run.sample_tree)):
        record[f"{name}_level_sizes"] = [int(size) for size in tree.level_sizes]
        for array in _TREE_ARRAYS:
            np.save(folder / f"{name}_tree_{array}.npy", getattr(tree, array))
    # Written last: without it the folder is not taken for a result.
    _write(folder / RECORD, record)


def load_run(run_dir: str | PathLike[str]) -> Run:
    """The Organization that `treeorg organize` saved in its `--out` folder.

    Its matrix is memory-mapped and read-only.
    """
    given = Path(run_dir)
    folder = given / SAVED_RUN if (given / SAVED_RUN).is_dir() else given
    if not (folder / RECORD).is_file():
        raise InputError(
            f"{given} holds no run. Give the --out folder of an earlier `treeorg organize`."
        )
    with _reading(f"The run in {given}", "Organize again"):
        return _with_refinement(_from_record(_read(folder / RECORD), folder), folder)


def is_sound(tree: PartitionTree, leaves: int) -> bool:
    """Whether arrays from elsewhere are a tree, which compiled loops take on trust."""
    return (
        tree.order.dtype.kind == tree.splits.dtype.kind == "i"
        and np.array_equal(np.sort(tree.order), np.arange(leaves))
        and np.array_equal(np.sort(tree.splits), np.arange(1, leaves))
        and tree.heights.shape == tree.splits.shape
        and (*tree.level_sizes[:1], *tree.level_sizes[-1:]) == (leaves, 1)
    )


def save_insertion(insertion: Insertion, folder: Path) -> None:
    record = {
        "ids": [str(name) for name in insertion.samples.index],
        "samples": insertion.samples.to_dict("list"),
        "shared_genes": insertion.shared_genes,
        "notes": insertion.notes,
        "other_platform": insertion.other_platform,
        "seems_other_platform": insertion.seems_other_platform,
    }
    _write(folder / INSERTION, record)


def load_insertion(sample_tree: PartitionTree, folder: Path) -> Insertion:
    with _reading("The record of these new samples", "Place them again"):
        record = _read(folder / INSERTION)
        return Insertion(
            samples=pd.DataFrame(record["samples"], record["ids"]),
            sample_tree=sample_tree,
            shared_genes=record["shared_genes"],
            notes=record["notes"],
            other_platform=record.get("other_platform"),
            seems_other_platform=record.get("seems_other_platform", False),
        )


class _Newer(Exception):
    pass


@contextmanager
def _reading(what: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except _Newer:
        raise InputError(f"{what} was saved by a newer treeorg. Upgrade to open it.") from None
    except (OSError, EOFError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{what} is damaged ({error}). {remedy}.") from error


def _write(path: Path, record: dict[str, Any]) -> None:
    path.write_text(json.dumps({"format_version": FORMAT_VERSION, **record}), encoding="utf-8")


def _read(path: Path) -> dict[str, Any]:
    record: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    if record["format_version"] > FORMAT_VERSION:
        raise _Newer
    return record


def _from_record(record: dict[str, Any], folder: Path) -> Run:
    height_meaning = record.get("height_meaning", "rank")
    check_choice("height_meaning", height_meaning, get_args(HeightMeaning))

    def tree(name: str) -> PartitionTree:
        order, splits, heights = (np.load(folder / f"{name}_tree_{a}.npy") for a in _TREE_ARRAYS)
        return PartitionTree(order, splits, heights, tuple(record[f"{name}_level_sizes"]))

    values = np.load(folder / "values.npy", mmap_mode="r")
    embedded, settings = record["has_sample_embedding"], Settings(**record["settings"])
    preparation = record["preparation"] and Preparation.from_json(record["preparation"])
    if "plan" in record:
        plan = Plan.from_json(record["plan"])
    else:
        # Format 1 kept no plan, and this note is its only trace of known classes.
        steps = (RefineWithin(""),) * (SUPERVISED in record["notes"])
        plan = Plan(method="unrecorded", settings=settings, steps=steps)
    return Run(
        values=pd.DataFrame(values, record["features"], record["samples"], copy=False),
        sample_tree=tree("sample"),
        feature_tree=tree("feature"),
        coherence=record["coherence"],
        settings=settings,
        origin=record.get("origin", "organized"),
        notes=record["notes"],
        value_name=record["value_name"],
        iterations=record["iterations"],
        height_meaning=height_meaning,
        preparation=preparation,
        sample_embedding=np.load(folder / "sample_embedding.npy") if embedded else None,
        levels=np.load(levels, mmap_mode="r")
        if (levels := folder / "levels.npy").exists()
        else None,
        stored_evidence=record.get("evidence") and Evidence.from_json(record["evidence"]),
        plan=plan,
        population=pd.Index(record.get("population") or record["samples"]),
        whole_preparation=preparation,
        folder=folder,
    )


def _save_refinement(run: Run, folder: Path) -> None:
    if run.refinement is None:
        return
    record = run.refinement.summary()
    for axis, refined in run.refined_axes.items():
        for name in _TREE_ARRAYS:
            arrays = [getattr(local.tree, name) for local in refined.local_trees]
            np.save(folder / f"local_{axis}_{name}.npy", np.array(arrays))
        record[axis]["local_trees"] = [
            [local.name, local.start, local.stop, [int(size) for size in local.tree.level_sizes]]
            for local in refined.local_trees
        ]
    _write(folder / REFINEMENT, record)


def _with_refinement(run: Run, folder: Path) -> Run:
    if not (folder / REFINEMENT).is_file():
        return run
    record = _read(folder / REFINEMENT)
    axes = {axis: _load_axis(run, axis, record[axis], folder) for axis in AXES if axis in record}
    return replace(run, coherence_before=float(record["coherence_before"]), refined_axes=axes)


def _load_axis(run: Run, axis: Axis, record: dict[str, Any], folder: Path) -> RefinedAxis:
    arrays = [np.load(folder / f"local_{axis}_{name}.npy") for name in _TREE_ARRAYS]
    local_trees = tuple(
        LocalTree(name, start, stop, PartitionTree(order, splits, heights, tuple(sizes)))
        for (name, start, stop, sizes), order, splits, heights in zip(
            record["local_trees"], *arrays, strict=True
        )
    )
    return RefinedAxis(
        axis=axis,
        folders=int(record["folders"]),
        tree=run.tree(axis),
        local_trees=local_trees,
        merged_coherence=float(record["merged_coherence"]),
        local_coherence=float(record["local_coherence"]),
    )
