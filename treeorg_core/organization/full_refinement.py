"""Algorithm 2 of Mishne et al.: refine every folder of a level, and merge the branches back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..progress import Progress, share, silent
from ..transforms.haar import coherence, haar_transform
from ..trees.grafting import Graft, grafted, regrouped
from ..trees.partition import PartitionTree
from ..wording import counted
from .algorithm import with_heights
from .presets import method_for
from .refinement import refine_items
from .refinement_result import SUPERVISED, LocalTree, RefinedAxis, Refinement, suggest_level
from .result import Organization
from .settings import AXES, MIN_REFINABLE, NOUNS, Axis, check_choice, other_axis

_UNLABELLED = "no label"
_MERGED_ORIGINS = {"organized": "merged", "refined": "merged"} | {
    origin: f"{origin}, merged" for origin in ("external", "average-linkage", "custom")
}
Part = tuple[str, Indices]


def refine_all(
    result: Organization,
    *,
    axis: Axis | Literal["both"] = "samples",
    sample_folders: int | None = None,
    feature_folders: int | None = None,
    progress: Progress = silent,
) -> Refinement:
    """Organize each folder of a cut by itself, and put the new branches in place of the old.

    The cuts default to `suggest_level`. With "both", each axis is refined from the run's trees.
    """
    check_choice("axis", axis, (*AXES, "both"))
    cuts = {"samples": sample_folders, "features": feature_folders}
    axes = AXES if axis == "both" else (axis,)
    parts = {}
    for each in axes:
        if (k := cuts[each]) is None:
            k = suggest_level(result, each)
        parts[each] = _cut_into_parts(result.tree(each), k)
    refined = [
        _refine_axis(result, each, parts[each], share(progress, i / len(axes), (i + 1) / len(axes)))
        for i, each in enumerate(axes)
    ]
    return _merged(result, refined, [_note(each, "folder") for each in refined])


def refine_classes(
    result: Organization, labels: pd.Series, *, progress: Progress = silent
) -> Refinement:
    """Organize the samples of each class by themselves. The classes become the top folders.

    `labels` are indexed by sample id. Samples without one are a class of their own.
    """
    codes, classes = pd.factorize(labels.astype(object).reindex(result.values.columns))
    if len(classes) == 0:
        raise InputError("None of the run's samples has a label. Choose another column.")
    tree = regrouped(result.sample_tree, codes)
    names = [*map(str, classes), _UNLABELLED]
    parts = [(names[codes[items[0]]], items) for _, items in _cut_into_parts(tree, len(set(codes)))]
    refined = _refine_axis(replace(result, sample_tree=tree), "samples", parts, progress)
    return _merged(result, [refined], [_note(refined, "class"), SUPERVISED])


def merge_back(
    result: Organization, refined: Organization, *, axis: Axis = "samples"
) -> Refinement:
    """The run with one folder's branch replaced by the tree that `refine` gave for it."""
    tree, other = result.tree(axis), other_axis(axis)
    items, others = (result.ids(each).get_indexer(refined.ids(each)) for each in (axis, other))
    start = int(tree.positions[items].min())
    known = (items >= 0).all() and (others >= 0).all() and len(others) == len(result.ids(other))
    stop = start + len(items)
    if not known or tree.positions[items].max() >= stop or not tree.is_folder(start, stop):
        raise InputError(
            f"This is not a refined folder of that run's {NOUNS[axis]}s. Give the run that it came "
            "from, and the axis that was refined."
        )
    local = LocalTree("", start, stop, refined.tree(other).renamed(others))
    merged = _with_grafts(result, axis, [Graft(items, refined.tree(axis))], [local], 1)
    note = f"Replaced one folder of {len(items):,} {NOUNS[axis]}s by its locally refined tree."
    return _merged(result, [merged], [note])


def _cut_into_parts(tree: PartitionTree, k: int) -> list[Part]:
    parts = np.split(tree.order, tree.bounds(k)[1:-1])
    return [(str(number), np.sort(items)) for number, items in enumerate(parts, 1)]


def _refine_axis(
    result: Organization, axis: Axis, parts: Sequence[Part], progress: Progress
) -> RefinedAxis:
    large = [(name, items) for name, items in parts if len(items) >= MIN_REFINABLE]
    if not large:
        raise InputError(
            f"None of the {len(parts):,} groups has the {MIN_REFINABLE} {NOUNS[axis]}s that "
            "refining needs. Choose fewer, larger ones."
        )
    method, grafts, local_trees = method_for(result.settings), [], []
    for done, (name, items) in enumerate(large):
        step = share(progress, done / len(large), (done + 1) / len(large))
        stage = f"{done + 1} of {len(large)}"
        local = refine_items(result, items, axis, method, _as_stage(step, axis, stage))
        start = int(result.tree(axis).positions[items].min())
        grafts.append(Graft(items, local.tree(axis)))
        local_trees.append(LocalTree(name, start, start + len(items), local.tree(other_axis(axis))))
    return _with_grafts(result, axis, grafts, local_trees, len(parts))


def _as_stage(progress: Progress, axis: Axis, which: str) -> Progress:
    return lambda _, fraction: progress(f"Refining {NOUNS[axis]} folder {which}", fraction)


def _with_grafts(
    result: Organization,
    axis: Axis,
    grafts: Sequence[Graft],
    local_trees: Sequence[LocalTree],
    folders: int,
) -> RefinedAxis:
    """Merge, and score. Locally, the detail within each branch is taken in its own basis."""
    values = result.values.to_numpy()
    z, other_tree = values.T if axis == "samples" else values, result.tree(other_axis(axis))
    tree = grafted(result.tree(axis), grafts)
    merged, saved = coherence(z, tree, other_tree), 0.0
    for graft, local in zip(grafts, local_trees, strict=True):
        detail = haar_transform(z[graft.items], graft.tree)[1:].T
        saved += _l1_in_basis(detail, other_tree) - _l1_in_basis(detail, local.tree)
    return RefinedAxis(
        axis=axis,
        folders=folders,
        tree=tree,
        local_trees=tuple(local_trees),
        merged_coherence=merged,
        local_coherence=merged - saved / z.size,
    )


def _l1_in_basis(z: Floats, tree: PartitionTree) -> float:
    return float(np.abs(haar_transform(z, tree)).sum(dtype=np.float64))


def _merged(result: Organization, axes: Sequence[RefinedAxis], notes: list[str]) -> Refinement:
    trees = {axis: result.tree(axis) for axis in AXES} | {each.axis: each.tree for each in axes}
    unmeasured = [each.axis for each in axes] if result.height_meaning == "variance" else AXES
    trees |= {a: with_heights(trees[a], result.values.to_numpy(), a) for a in unmeasured}
    axes = [replace(each, tree=trees[each.axis]) for each in axes]
    organization = replace(
        result,
        sample_tree=trees["samples"],
        feature_tree=trees["features"],
        coherence=coherence(result.values.to_numpy(), trees["features"], trees["samples"]),
        notes=[*result.notes, *notes],
        origin=_MERGED_ORIGINS.get(result.origin, result.origin),
        height_meaning="variance",
    )
    return Refinement(organization, result.coherence, {each.axis: each for each in axes})


def _note(refined: RefinedAxis, group: str) -> str:
    done, noun = len(refined.local_trees), NOUNS[refined.axis]
    small = refined.folders - done
    kept = f" {counted(small, 'group')} of fewer than {MIN_REFINABLE} stayed as before."
    return (
        f"Organized the {noun}s of each {group} by themselves ({done:,} in all), and merged the "
        f"branches back into one tree.{kept if small else ''}"
    )
