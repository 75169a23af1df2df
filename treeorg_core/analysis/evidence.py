"""Whether each split of a sample tree is a gap, a cut through a continuum, or a cut through noise.

docs/statistics.md gives the method and its limits. Run benchmarks/evidence.py after any change.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..kernels.threads import in_threads, one_blas_thread
from ..trees.partition import PartitionTree

Verdict = Literal["distinct", "gradient", "noise", "untested"]

SENTENCES: Mapping[Verdict, str] = {
    "distinct": "The samples form separate groups here: a gap lies at this split, with few or no "
    "samples in it.",
    "gradient": "Genes vary together here, but no clear gap separates the two sides, so read the "
    "border as a convenient cut through a continuum, as it is for many published subtypes.",
    "noise": "Genes vary together here no more than they would by chance, so this split may "
    "mean nothing.",
    "untested": "This split was not judged: it has too few samples or genes, or lies too deep in "
    "the tree.",
}
NO_GROUPS = "No groups were found: the genes vary together no more than they would by chance."

_FIRST_SPLITS = 30
_MAX_SPLITS = 120
_SMALLEST_SHARE = 0.005
_MIN_BRANCH = 6
_MIN_SIDE = 4
_MIN_GENES = 10
_MAX_SAMPLES = 4000
_MAX_GENES = 4000
_LANDMARKS = 160
_ROOT_LANDMARKS = 500
_MAX_COMPONENTS = 20
_BLOCK_CELLS = 1_000_000
# Among fewer genes, a sample's trend with expression is signal rather than technique.
_MIN_GENES_FOR_TREND = 100
_RIDGE = 0.02
# A branch is a curve when a path through it leaves this share of the spread within its sides.
_OFF_CURVE = 0.25
# As shares of the smaller side: where to look for the valley, and how many may lie across it.
_SHIFTS = (-0.25, -0.125, 0, 0.125, 0.25)
_STRAYS = 0.3
_STEPS = np.array([0, 1, 2, 3, 4, 5, 7, 10, 15, 22, 33, 50, 75, 110, 170, 250, 400, 600, 1000])


@dataclass(frozen=True)
class Split:
    """The branch at positions start:stop of the leaf order, cut before `position`."""

    start: int
    position: int
    stop: int
    verdict: Verdict

    @property
    def sides(self) -> tuple[tuple[int, int], tuple[int, int]]:
        return (self.start, self.position), (self.position, self.stop)


@dataclass(frozen=True)
class Evidence:
    """The splits that were judged, coarsest first. All others are untested."""

    n_samples: int
    splits: tuple[Split, ...]

    def of_split(self, position: int) -> Verdict:
        """The verdict of the split before this position, as in `PartitionTree.splits`."""
        return next((s.verdict for s in self.splits if s.position == position), "untested")

    def of_folder(self, start: int, stop: int) -> Verdict:
        """The verdict of the split that made the folder. No split made the root."""
        return next((s.verdict for s in self.splits if (start, stop) in s.sides), "untested")

    @property
    def no_groups(self) -> bool:
        """Whether the whole cohort looks like noise. A cohort with a gradient does not."""
        whole = (s.verdict for s in self.splits if s.stop - s.start == self.n_samples)
        return "noise" in whole and all(s.verdict != "distinct" for s in self.splits)

    def hidden_groups(self, start: int, stop: int, share: float = 0.25) -> list[tuple[int, int]]:
        """Branches that a gap sets apart and that hold at most `share` of the folder start:stop.

        Each is the smaller side of a distinct split. They are in leaf order and do not overlap.
        """
        groups: list[tuple[int, int]] = []
        for split in self.splits:
            if split.verdict == "distinct" and start <= split.start and split.stop <= stop:
                first, last = min(split.sides, key=lambda side: side[1] - side[0])
                within_another = any(a <= first and last <= b for a, b in groups)
                if last - first <= share * (stop - start) and not within_another:
                    groups.append((first, last))
        return sorted(groups)

    def to_json(self) -> dict[str, Any]:
        return {"n_samples": self.n_samples, "splits": [dict(vars(s)) for s in self.splits]}

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> Self:
        return cls(record["n_samples"], tuple(Split(**split) for split in record["splits"]))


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
        technical = _technical_patterns(samples, means)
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
    smallest, count = max(_MIN_SIDE, _SMALLEST_SHARE * n), 0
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


def _technical_patterns(samples: Floats, means: Floats) -> Floats:
    """Columns that span what loading, contrast and depth do: smooth functions of a gene's mean."""
    level = np.ones((len(means), 1))
    if len(means) < _MIN_GENES_FOR_TREND or np.ptp(means) == 0:
        return level
    profile = (means - means.mean()) / means.std()
    swing = np.std(samples @ profile.astype(np.float32)) / len(means)
    # Technique only nudges the profile. Where samples swing it further, they made it.
    if swing > 0.4 * np.subtract(*np.quantile(means, (0.75, 0.25))):
        return level
    ranks = 2 * np.searchsorted(np.sort(means), means) / len(means) - 1
    return np.column_stack([profile, np.polynomial.legendre.legvander(ranks, 3)])


def _judge(
    branch: Floats, left: int, landmarks: Indices, cohort_size: int, technical: Floats
) -> Verdict:
    """The verdict on parting the first `left` rows from the rest."""
    n = len(branch)
    if n < _MIN_BRANCH:
        return "untested"
    scores = _shared_variation(branch, landmarks, technical)
    if scores is None:
        return "noise"
    if min(left, n - left) < _MIN_SIDE:
        return "untested"
    needed = _surprise_needed(n, min(left, n - left), cohort_size)
    if not _has_valley(_across_split(scores, left), left, needed):
        return "gradient"
    # Seen from the side, an arc is crowded at both ends. Its gap must also show along it.
    along = _along_curve(scores, left)
    return "distinct" if along is None or _has_valley(along, left, needed) else "gradient"


def _surprise_needed(n: int, smaller: int, cohort_size: int) -> float:
    """More for larger sides, which offer more valleys, and for deep splits, which are many.

    The constants were set on simulated uniform gradients, the hardest case, with real trees.
    """
    valleys, depth = np.log(smaller - _MIN_SIDE + 1), np.log(cohort_size / n)
    return float(3 + 0.9 * valleys + 0.8 * np.log(cohort_size) + 0.3 * depth)


def _landmarks(n: int, left: int, count: int, rng: np.random.Generator) -> Indices:
    """The rows that components are fitted on: half from each side, so that a small one counts."""
    if n <= count:
        return np.arange(n)
    from_left = min(left, max(count // 2, count - (n - left)))
    right = left + rng.permutation(n - left)[: count - from_left]
    return np.concatenate([rng.permutation(left)[:from_left], right])


def _shared_variation(branch: Floats, landmarks: Indices, technical: Floats) -> Floats | None:
    """Each sample's place on the components that stand above noise, or None if none does."""
    z = branch[landmarks]
    varying = z.max(axis=0) > z.min(axis=0)
    centres = z.mean(axis=0)
    z -= centres
    # Genes are scaled alike, or a single one that is on or off would make two groups.
    scales = _inverse_lengths(z) * varying
    z *= scales
    patterns = _orthonormal(technical * scales[:, None]).astype(np.float32)
    z -= (z @ patterns) @ patterns.T
    varying &= np.einsum("ij,ij->j", z, z) > 1e-6  # Or rounding would be scaled up.
    genes = int(varying.sum()) - patterns.shape[1]
    if genes < 2:
        return None
    rescales = _inverse_lengths(z) * varying
    z *= rescales
    products = (z @ z.T).astype(np.float64)
    weights = _components(products, genes)
    if not weights.size:
        return None
    loadings = z.T @ weights.astype(np.float32)
    lengths = np.linalg.norm(loadings, axis=0)
    loadings *= rescales[:, None]
    loadings -= patterns @ (patterns.T @ loadings)
    loadings *= scales[:, None]
    scores = (branch @ loadings - centres @ loadings).astype(np.float64)
    # A landmark's own noise is in the loadings, and would push it outwards.
    own_noise = np.diag(products) - ((scores[landmarks] / lengths) ** 2).sum(axis=1)
    scores[landmarks] -= np.maximum(own_noise, 0)[:, None] * weights
    return np.asarray(scores / lengths)


def _orthonormal(columns: Floats) -> Floats:
    basis, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(basis[:, lengths > lengths.max() * len(columns) * np.finfo(float).eps])


def _inverse_lengths(z: Floats) -> Floats:
    """What scales each column to length 1, and 0 for a column of zeros."""
    lengths = np.sqrt(np.einsum("ij,ij->j", z, z))
    return np.asarray(1 / np.where(lengths > 0, lengths, np.inf), z.dtype)


def _components(products: Floats, genes: int) -> Floats:
    """The components that stand above noise, each as a column of weights on the samples.

    They come from the samples' correlations, so that a noisy sample makes no component.
    """
    n = len(products)
    shares = np.full(n, 1 / n)
    for _ in range(3):
        # Noisy samples count less in the centre, or the quiet ones would all share their noise.
        pull = products @ shares
        centred = products - pull - pull[:, None] + shares @ pull
        squares = np.maximum(np.diag(centred), 1e-6 * np.trace(products) / n)
        centre, shares = shares, (1 - shares) / squares
        shares /= shares.sum()
    lengths = np.sqrt(squares)
    count = min(_MAX_COMPONENTS, n // 3, genes - 1)
    correlations = centred / lengths / lengths[:, None]
    roots, vectors = np.linalg.eigh(correlations)
    roots, vectors = roots[::-1][:count], vectors[:, ::-1][:, :count]
    taken = np.arange(count)
    remaining = n - (np.cumsum(roots) - roots)
    above = roots > np.maximum(remaining * _noise_share(n - 1 - taken, genes - taken), 1e-4)
    weights = vectors[:, np.logical_and.accumulate(above)] / lengths[:, None]
    return np.asarray(weights - centre[:, None] * weights.sum(axis=0))


def _noise_share(samples: Indices, genes: Indices) -> Floats:
    """The share of the variance that noise hardly ever puts in its first component.

    The centre and scale are Tracy and Widom's (Johnstone 2001), with a margin for untidy noise.
    """
    a, b = np.sqrt(samples), np.sqrt(genes)
    edge = (a + b) ** 2 + 2 * (a + b) * np.cbrt(1 / a + 1 / b)
    return np.asarray(1.05 * edge / (samples * genes))


def _across_split(scores: Floats, left: int) -> Floats:
    """Each sample's place on the line from the left side to the right, drawn without it.

    The line is a ridge discriminant: it steps round a gradient that runs through both sides,
    but gives faint components little chance to fit the split.
    """
    n = len(scores)
    x = scores - scores.mean(axis=0)
    y = (np.arange(n) >= left) - (n - left) / n
    ends = x[:left].mean(axis=0), x[left:].mean(axis=0)
    ridge = _RIDGE * n * np.sum((ends[1] - ends[0]) ** 2) + 1e-9 * np.sum(x**2)
    pulls = np.linalg.solve(x.T @ x + ridge * np.eye(x.shape[1]), x.T).T
    line = y @ pulls
    leverage = np.einsum("ij,ij->i", pulls, x)
    lines = line - pulls * ((y - x @ line) / (1 - leverage))[:, None]
    places = np.einsum("ij,ij->i", x - (ends[0] + ends[1]) / 2, lines)
    return np.asarray(places * _inverse_lengths(lines.T))


def _along_curve(scores: Floats, left: int) -> Floats | None:
    """Each sample's place along a principal curve, or None if the branch is not a curve."""
    sides, rows = (scores[:left], scores[left:]), np.arange(len(scores))
    places = scores @ (sides[1].mean(axis=0) - sides[0].mean(axis=0))
    for _ in range(3):
        halves = np.split(scores[np.argsort(places, kind="stable")], [left])
        parts = (part for half in halves for part in np.array_split(half, min(3, len(half) // 3)))
        knots = np.array([part.mean(axis=0) for part in parts])
        legs = np.diff(knots, axis=0)
        lengths = np.linalg.norm(legs, axis=1)
        headings = legs * _inverse_lengths(legs.T)[:, None]
        offsets = scores[:, None] - knots[:-1]
        steps = np.einsum("ikd,kd->ik", offsets, headings)
        # The first and last legs run on for ever.
        within = np.clip(steps, np.r_[-np.inf, 0 * lengths[1:]], np.r_[lengths[:-1], np.inf])
        misses = ((offsets - within[..., None] * headings) ** 2).sum(axis=2)
        leg = misses.argmin(axis=1)
        places = (np.cumsum(lengths) - lengths)[leg] + steps[rows, leg]
    spread = sum(len(side) * side.var(axis=0).sum() for side in sides)
    return places if misses[rows, leg].sum() < _OFF_CURVE * spread else None


def _has_valley(places: Floats, left: int, surprise: float) -> bool:
    """Whether a stretch at the split is emptier than both its neighbours, with -ln p above this.

    A density with one peak, however flat or skewed, has no such stretch. Where it is flat, the
    share of a length that some of its spacings take follows a beta distribution.
    """
    order = np.argsort(places, kind="stable")
    on_left = np.cumsum(order < left)
    smaller = min(left, len(places) - left)
    # A tree's borders are ragged, so the valley may lie a few samples to either side.
    cuts = {left + int(shift * smaller) for shift in _SHIFTS}
    cuts = {c for c in cuts if max(left, c) - on_left[c - 1] <= _STRAYS * smaller}
    return any(_has_valley_at(places[order], cut, np.exp(-surprise)) for cut in cuts)


def _has_valley_at(ordered: Floats, cut: int, p: float) -> bool:
    if min(cut, len(ordered) - cut) < _MIN_SIDE:
        return False
    # Each side's distances from the split, nearest first.
    sides = -ordered[:cut][::-1], ordered[cut:]
    inside = [_STEPS[len(side) >= 2 * _STEPS + _MIN_SIDE] for side in sides]
    spacings = inside[0][:, None] + inside[1] + 1
    widths = sides[0][inside[0], None] + sides[1][inside[1]]
    left, right = np.indices(widths.shape).reshape(2, -1)
    spacings, widths = spacings.ravel(), widths.ravel()
    kept = _is_emptier(sides[0], inside[0][left], spacings, widths, p)
    return any(_is_emptier(sides[1], inside[1][right[kept]], spacings[kept], widths[kept], p))


def _is_emptier(
    side: Floats, edges: Indices, spacings: Indices, widths: Floats, p: float
) -> NDArray[np.bool_]:
    """For each valley, whether it beats `p` against any stretch of a side from its edge on."""
    from scipy.special import betainc

    ends = np.minimum(edges[:, None] + _STEPS[_STEPS >= _MIN_SIDE - 1], len(side) - 1)
    counts, lengths = ends - edges[:, None], side[ends] - side[edges, None]
    totals = lengths + widths[:, None]
    shares = np.divide(lengths, totals, out=np.ones_like(totals), where=totals > 0)
    # A share above its mean has a p of over a third.
    low = shares * (counts + spacings[:, None]) < counts
    valleys = np.nonzero(low)[0]
    emptier = np.zeros(len(edges), bool)
    emptier[valleys[betainc(counts[low], spacings[valleys], shares[low]) < p]] = True
    return emptier
