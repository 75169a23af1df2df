"""Tell raw counts, linear intensities and logged values apart."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cells import stored_blocks, unstored_zeros
from .options import Quantity
from .options import Scale as Scale
from .sparse import Values

ABOVE_ANY_LOG = 50
"""No logarithm of an expression value comes near this: log2 of 10^15 is 50."""

SCALE_NOTES = {
    "counts": "The values look like raw counts.",
    "linear": "The values look like intensities or normalised counts, not yet logged.",
}
_FEWEST_TO_JUDGE = 30


def scale_of(quantity: Quantity) -> Scale:
    """The scale that numbers of this kind have once they are read."""
    return "linear" if quantity == "intensity" else "log" if quantity == "ct" else quantity


def guess_scale(values: Values) -> Scale:
    """Guess from all finite values, whatever their order. "log" means "use as they are"."""
    total = small = unstored_zeros(values)
    negative = large = 0
    lowest, whole = 0.0 if total else np.inf, True
    for block in _finite_blocks(values):
        total += block.size
        negative += int(np.count_nonzero(block < 0))
        small += int(np.count_nonzero(block < 1))
        large += int(np.count_nonzero(block > ABOVE_ANY_LOG))
        lowest = min(lowest, block.min(initial=np.inf))
        whole = whole and bool((block == np.rint(block)).all())
    if negative:
        # Background subtraction leaves some intensities negative; centring leaves about half.
        return "linear" if large > 0.01 * total and negative < 0.45 * total else "log"
    sparse = small > 0.5 * total
    if not (large or sparse):
        return "log"
    if whole or (large and _is_mostly_whole(values, lowest)):
        return "linear" if _has_floor(values, lowest, total) else "counts"
    return "linear" if large > 0.001 * total or (large and sparse) else "log"


def _is_mostly_whole(values: Values, lowest: float) -> bool:
    """Whether these are counts of which some were shared out among genes, as Salmon's are.

    Rounding makes large values whole, and a tenth of those with one decimal, so small ones decide.
    """
    for ceiling in (10, 100, 1000, np.inf):
        seen = whole = 0
        for block in _finite_blocks(values):
            some = block[(block > max(lowest, 1)) & (block < ceiling)]
            seen += some.size
            whole += int(np.count_nonzero(some == np.rint(some)))
        if seen >= _FEWEST_TO_JUDGE:
            # Half of a scanner's medians are whole too, but none is 0.
            return whole > (0.3 if lowest == 0 else 0.65) * seen
    return False


def _has_floor(values: Values, lowest: float, total: int) -> bool:
    """Whether values pile up at or just above a positive minimum, as thresholded intensities do."""
    if lowest <= 1:
        return False
    reach = int(min(lowest / 4, 100)) + 1 if lowest >= 20 and total >= 1000 else 1
    piles = np.zeros(reach + 1, np.int64)
    for block in _finite_blocks(values):
        steps = block - lowest
        piles += np.bincount(steps[steps <= reach].astype(int), minlength=reach + 1)
    top = int(piles[:reach].argmax())
    return bool(piles[top] > max(3, 0.02 * total, 2 * piles[top + 1]))


def _finite_blocks(values: Values) -> Iterator[NDArray[Any]]:
    for block in stored_blocks(values):
        block = block if block.dtype.kind == "f" else block.astype(float)
        finite = np.isfinite(block)
        yield block if finite.all() else block[finite]
