"""Whether few samples lie at a split, on a line or a curve through its two sides."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Floats, Indices
from .above_noise import inverse_lengths

MIN_SIDE = 4
_RIDGE = 0.02
# A branch is a curve when a path through it leaves this share of the spread within its sides.
_OFF_CURVE = 0.25
# As shares of the smaller side: where to look for the valley, and how many may lie across it.
_SHIFTS = (-0.25, -0.125, 0, 0.125, 0.25)
_STRAYS = 0.3
_STEPS = np.array([0, 1, 2, 3, 4, 5, 7, 10, 15, 22, 33, 50, 75, 110, 170, 250, 400, 600, 1000])


def across_split(scores: Floats, left: int) -> Floats:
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
    return np.asarray(places * inverse_lengths(lines.T))


def along_curve(scores: Floats, left: int) -> Floats | None:
    """Each sample's place along a principal curve, or None if the branch is not a curve."""
    sides, rows = (scores[:left], scores[left:]), np.arange(len(scores))
    places = scores @ (sides[1].mean(axis=0) - sides[0].mean(axis=0))
    for _ in range(3):
        halves = np.split(scores[np.argsort(places, kind="stable")], [left])
        parts = (part for half in halves for part in np.array_split(half, min(3, len(half) // 3)))
        knots = np.array([part.mean(axis=0) for part in parts])
        legs = np.diff(knots, axis=0)
        lengths = np.linalg.norm(legs, axis=1)
        headings = legs * inverse_lengths(legs.T)[:, None]
        offsets = scores[:, None] - knots[:-1]
        steps = np.einsum("ikd,kd->ik", offsets, headings)
        # The first and last legs run on for ever.
        within = np.clip(steps, np.r_[-np.inf, 0 * lengths[1:]], np.r_[lengths[:-1], np.inf])
        misses = ((offsets - within[..., None] * headings) ** 2).sum(axis=2)
        leg = misses.argmin(axis=1)
        places = (np.cumsum(lengths) - lengths)[leg] + steps[rows, leg]
    spread = sum(len(side) * side.var(axis=0).sum() for side in sides)
    return places if misses[rows, leg].sum() < _OFF_CURVE * spread else None


def has_valley(places: Floats, left: int, surprise: float) -> bool:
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
    if min(cut, len(ordered) - cut) < MIN_SIDE:
        return False
    # Each side's distances from the split, nearest first.
    sides = -ordered[:cut][::-1], ordered[cut:]
    inside = [_STEPS[len(side) >= 2 * _STEPS + MIN_SIDE] for side in sides]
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

    ends = np.minimum(edges[:, None] + _STEPS[_STEPS >= MIN_SIDE - 1], len(side) - 1)
    counts, lengths = ends - edges[:, None], side[ends] - side[edges, None]
    totals = lengths + widths[:, None]
    shares = np.divide(lengths, totals, out=np.ones_like(totals), where=totals > 0)
    # A share above its mean has a p of over a third.
    low = shares * (counts + spacings[:, None]) < counts
    valleys = np.nonzero(low)[0]
    emptier = np.zeros(len(edges), bool)
    emptier[valleys[betainc(counts[low], spacings[valleys], shares[low]) < p]] = True
    return emptier
