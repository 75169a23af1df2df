"""Judge the splits of a sample tree.

docs/statistics.md gives the method and its limits. Run benchmarks/evidence.py after any change.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..kernels.threads import in_threads, one_blas_thread
from ..trees.partition import PartitionTree
from .above_noise import shared_variation, technical_patterns
from .evidence import Evidence, Split, Verdict
from .valleys import MIN_SIDE, across_split, along_curve, has_valley

_FIRST_SPLITS = 30
_MAX_SPLITS = 120
_SMALLEST_SHARE = 0.005
_MIN_BRANCH = 6
_MIN_GENES = 10
_MAX_SAMPLES = 4000
_MAX_GENES = 4000
_LANDMARKS = 160
_ROOT_LANDMARKS = 500
_BLOCK_CELLS = 1_000_000


def weigh_splits(
    values: ArrayLike, tree: PartitionTree, *, floor: float = 0, seed: int = 0
) -> Evidence:
    """Judge the first splits of a sample tree, and deeper ones that could hide a small group.

    `values` is genes by samples on a log scale, with none missing. Samples must not be
    standardised, which bends a gradient into two lumps. Leave the genes' means in: they show
    what sequencing depth does to a sample. A `floor` turns log2(x) into log2(x + floor), which
    quiets faint genes.
    """
    values, n = np.asarray(values), tree.n_leaves
    if values.ndim != 2 or values.shape[1] != n:
        raise InputError(
            f"The tree has {n} samples, so the values need {n} columns, but their shape is "
            f"{values.shape}."
        )
    rng = np.random.default_rng(seed)
    # Drawn by place in the tree, so the file's order leaves no trace.
    drawn = np.sort(rng.permutation(n)[:_MAX_SAMPLES])
    samples, means = _centred_samples(values, tree.order[drawn], floor)
    if len(means) < _MIN_GENES:
        return Evidence(n, ())
    places = list(_worth_testing(tree))
    branches = []
    for first, middle, last in np.searchsorted(drawn, np.reshape(places, (-1, 3))).tolist():
        count = _ROOT_LANDMARKS if last - first == len(drawn) else _LANDMARKS
        landmarks = _landmarks(last - first, middle - first, count, rng)
        branches.append((samples[first:last], middle - first, landmarks))
    with one_blas_thread():
        technical = technical_patterns(samples, means)
        verdicts = in_threads(lambda branch: _judge(*branch, len(drawn), technical), branches)
    splits = (Split(a, b, c, v) for (a, b, c), v in zip(places, verdicts, strict=True))
    return Evidence(n, tuple(split for split in splits if split.verdict != "untested"))


def _worth_testing(tree: PartitionTree) -> Iterator[tuple[int, int, int]]:
    """The first splits, then those at any depth whose sides are both large enough to point out."""
    n = tree.n_leaves
    positions = tree.splits.tolist()
    # Undo the splits, finest first. Each border knows the borders on either side of it.
    before, after = list(range(-1, n)), list(range(1, n + 2))
    for position in reversed(positions):
        after[before[position]], before[after[position]] = after[position], before[position]
    smallest, count = max(MIN_SIDE, _SMALLEST_SHARE * n), 0
    for rank, position in enumerate(positions):
        start, stop = before[position], after[position]
        if rank < _FIRST_SPLITS or min(position - start, stop - position) >= smallest:
            yield start, position, stop
            if (count := count + 1) == _MAX_SPLITS:
                return


def _centred_samples(values: Floats, columns: Indices, floor: float) -> tuple[Floats, Floats]:
    """A row for each of the columns, over the most variable genes; and those genes' means."""
    step = max(1, _BLOCK_CELLS // len(columns))
    means, spreads, tilts = np.empty((3, len(values)))
    centred = np.empty((len(values), len(columns)), np.float32)
    for part in (slice(row, row + step) for row in range(0, len(values), step)):
        block = values[part][:, columns].astype(np.float64, order="C")
        if not np.isfinite(block).all():
            raise InputError("The values hold missing or infinite entries. Fill them first.")
        if floor:
            block = np.log2(np.exp2(block) + floor)
        means[part] = block.mean(axis=1)
        block -= means[part, None]
        spreads[part] = np.einsum("ij,ij->i", block, block)
        tilts[part] = np.einsum("ij,j->i", block, np.sqrt(np.arange(len(columns))))
        centred[part] = block
    # An order by content, so that even rounding is the same after the genes are shuffled.
    kept = np.lexsort((tilts, means, -spreads))[:_MAX_GENES]
    return np.ascontiguousarray(centred[kept].T), means[kept]


def _judge(
    branch: Floats, left: int, landmarks: Indices, cohort_size: int, technical: Floats
) -> Verdict:
    """The verdict on parting the first `left` rows from the rest."""
    n = len(branch)
    if n < _MIN_BRANCH:
        return "untested"
    scores = shared_variation(branch, landmarks, technical)
    if scores is None:
        return "noise"
    if min(left, n - left) < MIN_SIDE:
        return "untested"
    needed = _surprise_needed(n, min(left, n - left), cohort_size)
    if not has_valley(across_split(scores, left), left, needed):
        return "gradient"
    # Seen from the side, an arc is crowded at both ends. Its gap must also show along it.
    along = along_curve(scores, left)
    return "distinct" if along is None or has_valley(along, left, needed) else "gradient"


def _surprise_needed(n: int, smaller: int, cohort_size: int) -> float:
    """More for larger sides, which offer more valleys, and for deep splits, which are many.

    The constants were set on simulated uniform gradients, the hardest case, with real trees.
    """
    valleys, depth = np.log(smaller - MIN_SIDE + 1), np.log(cohort_size / n)
    return float(3 + 0.9 * valleys + 0.8 * np.log(cohort_size) + 0.3 * depth)


def _landmarks(n: int, left: int, count: int, rng: np.random.Generator) -> Indices:
    """The rows that components are fitted on: half from each side, so that a small one counts."""
    if n <= count:
        return np.arange(n)
    from_left = min(left, max(count // 2, count - (n - left)))
    right = left + rng.permutation(n - left)[: count - from_left]
    return np.concatenate([rng.permutation(left)[:from_left], right])
