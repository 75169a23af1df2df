"""Local refinement of one folder: the body of the loop of Algorithm 2."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ..cohorts.preparation import Prepared, centre_genes
from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..progress import Progress, share, silent
from ..transforms.weights import StructuralWeights
from ..trees.partition import PartitionTree
from .algorithm import Method, bi_organize
from .inputs import as_organization
from .presets import method_for
from .result import Organization
from .settings import MIN_REFINABLE, NOUNS, Axis

_EVEN_WEIGHTS = StructuralWeights(alpha=0, beta=0)


def refine(
    result: Organization, axis: Axis, start: int, stop: int, progress: Progress = silent
) -> Organization:
    """Organize the folder at these leaf positions by itself. The whole other axis is kept."""
    tree = result.tree(axis)
    if not tree.is_folder(start, stop):
        raise InputError(
            f"{axis}:{start}:{stop} is not a folder of the tree. Give a folder's first position "
            f"in {axis}.tsv, and its last plus one."
        )
    _check_refinable(stop - start, axis)
    return refine_items(result, tree.order[start:stop], axis, method_for(result.settings), progress)


def refine_items(
    result: Organization, items: Indices, axis: Axis, method: Method, progress: Progress = silent
) -> Organization:
    """Refine any leaves of one axis, starting from the metric of the tree restricted to them."""
    progress("Starting from the folder's own branch", 0)
    items = items[np.argsort(result.tree(axis).positions[items])]
    prepared = _local_matrix(result, items, axis)
    start = _first_feature_tree(prepared.z, result.tree(axis).restricted(items), axis, method)
    pair = bi_organize(prepared.z, method, [start], share(progress, 0.05, 0.95))
    progress("Measuring coherence", 0.95)
    refined = as_organization(result.values, prepared, pair, result.settings)
    progress("Done", 1)
    return replace(refined, origin="refined")


def folder_of(result: Organization, members: Sequence[Hashable], axis: Axis) -> tuple[int, int]:
    """The leaf positions `start:stop` of the folder that has exactly these members."""
    tree, names, noun = result.tree(axis), list(dict.fromkeys(members)), NOUNS[axis]
    items: Indices = result.ids(axis).get_indexer(names)
    if (items < 0).any():
        unknown = names[int(np.argmin(items))]
        raise InputError(f"{unknown!r} is not among this run's {noun}s. Give the ids of a folder.")
    _check_refinable(len(items), axis)
    positions = tree.positions[items]
    start, stop = int(positions.min()), int(positions.max()) + 1
    if stop - start != len(items) or not tree.is_folder(start, stop):
        raise InputError(
            f"These {len(items)} {noun}s are not one folder of the tree. "
            "Give all the members of one folder, and no others."
        )
    return start, stop


def _check_refinable(size: int, axis: Axis) -> None:
    if size < MIN_REFINABLE:
        raise InputError(
            f"Refining needs at least {MIN_REFINABLE} {NOUNS[axis]}s, and this folder has {size}. "
            "Choose a larger folder."
        )


def _local_matrix(result: Organization, items: Indices, axis: Axis) -> Prepared:
    """The folder's part of the matrix, in the parent's leaf order."""
    rows = result.feature_tree.order if axis == "samples" else items
    columns = items if axis == "samples" else result.sample_tree.order
    z = np.asarray(result.values.to_numpy()[np.ix_(rows, columns)])
    levels = result.in_real_units()
    preparation = result.preparation and result.preparation.of_genes(rows)
    if axis == "samples":
        means = centre_genes(z)
        preparation = preparation and replace(preparation, offsets=preparation.offsets + means)
        note = f"Refined {len(items):,} samples, with each gene centred again among them."
    else:
        # Samples were standardised over genes that are no longer here, so that cannot be replayed.
        preparation = None
        note = f"Refined {len(items):,} genes."
    return Prepared(
        z=z,
        rows=rows,
        columns=columns,
        preparation=preparation,
        value_name=result.value_name,
        notes=[*result.notes, note],
        levels=None if levels is None else levels[np.ix_(np.sort(rows), np.sort(columns))],
    )


def _first_feature_tree(
    z: Floats, branch: PartitionTree, axis: Axis, method: Method
) -> PartitionTree:
    evenly = replace(method, weights=_EVEN_WEIGHTS)
    if axis == "samples":
        return evenly.for_drafts(z.shape[1]).feature_tree(z, branch)
    return method.for_drafts(z.shape[1]).feature_tree(z, evenly.sample_tree(z, [branch]).tree)
