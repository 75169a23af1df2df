"""Settle what a matrix's numbers are, and make zeros and directions mean what they usually do."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..cohorts.cells import stored_blocks, walk
from ..cohorts.options import Quantity
from ..cohorts.scale import ABOVE_ANY_LOG, SCALE_NOTES, guess_scale
from ..cohorts.sparse import Values, dense
from ..wording import counted
from .files.intake import Intake
from .matrices.matrix import Matrix

_STATED_NOTES = {
    "counts": "The values are raw counts, by the file's format or column names.",
    "linear": "The values are not yet logged, by the file's format or column names.",
    "intensity": "The values are intensities, not yet logged.",
}
_GLIMPSE_CELLS = 200_000
_ABOVE_LOGGED_COUNTS = 25
_FEWEST_TO_DOUBT = 100
_NO_CT = 999  # Fluidigm's code for a reaction that never amplified.
_WHOLE_GENOME = 5000


def settle_quantity(matrix: Matrix, intake: Intake) -> tuple[Matrix, Quantity, bool]:
    """The matrix, changed in place, what its numbers are, and whether they alone suggest that."""
    quantity, guessed = intake.options.scale, False
    if quantity is None:
        quantity = _recognised(matrix, intake)
    if quantity is None:
        quantity, guessed = guess_scale(matrix.values), True
        if quantity in SCALE_NOTES:
            intake.note(SCALE_NOTES[quantity])
        if quantity == "linear":
            _warn_of_uneven_totals(matrix, intake)
    if quantity in ("intensity", "ct"):
        # Zeros become missing, so each takes room.
        intake.limits.check("cells", matrix.values.size, f"{matrix.name}, with its zeros,")
        matrix = replace(matrix, values=dense(matrix.values))
    if quantity == "intensity":
        _as_missing(matrix, 0, "zero", "an intensity of 0 means not detected", intake)
    if quantity == "ct":
        _as_missing(matrix, 0, "zero", "no reaction has a Ct of 0", intake, if_positive=True)
        _as_missing(matrix, _NO_CT, "value", "a Ct of 999 means no amplification", intake)
        for block in stored_blocks(matrix.values):
            np.negative(block, out=block)
        intake.note(
            "The values are Ct values, which fall as expression rises. They were read as −Ct, "
            "so that high means more."
        )
    return matrix, quantity, guessed


def _recognised(matrix: Matrix, intake: Intake) -> Quantity | None:
    """What the file states, unless its numbers say otherwise: people log values in place."""
    stated, seen = matrix.stated, _glimpse(matrix.values)
    positive = seen[seen > 0]
    if not positive.size:
        return None
    if stated in ("ct", None) and (stated or matrix.qpcr_words):
        cycles = positive[positive != _NO_CT]
        fits = cycles.size and cycles.max() <= ABOVE_ANY_LOG + 10 and np.median(cycles) > 10
        return "ct" if fits and seen.min() >= 0 else None
    if stated == "delta ct":
        intake.note(
            "The values are ΔCt, which falls as expression rises unless its sign was changed. "
            "They are kept as written; set the scale to Ct to reverse them."
        )
        return "log"
    # No count leaps from 0 to the hundreds, and few genes have 10,000 reads.
    leaps = positive.min() >= 100 and np.median(positive) > 1e4 and seen.min() >= 0
    if stated is None and leaps and (seen.min() == 0 or np.median(positive) > 1e6):
        stated = "intensity" if seen.size >= _FEWEST_TO_DOUBT else None
    if stated in (None, "log"):
        return "log" if stated and seen.max() <= ABOVE_ANY_LOG else None
    if stated == "intensity" and seen.max() <= ABOVE_ANY_LOG:
        intake.note("The intensities look logged already.")
        _as_missing(matrix, 0, "zero", "it means not detected", intake, if_positive=True)
        return "log"
    small = seen.size >= _FEWEST_TO_DOUBT and seen.max() <= _ABOVE_LOGGED_COUNTS
    logged = small and stated == "counts" and (seen != np.rint(seen)).mean() > 0.3
    logged = logged or (small and stated == "linear")
    if logged or seen.min() < 0:
        if guess_scale(matrix.values) == "log":
            intake.note("The values look logged or centred, although their columns do not say so.")
        return None
    intake.note(_STATED_NOTES[stated])
    return stated


def _glimpse(values: Values) -> NDArray[Any]:
    """The finite values of evenly spaced genes."""
    some = dense(values, slice(None, None, 1 + values.size // _GLIMPSE_CELLS))
    finite: NDArray[Any] = some[np.isfinite(some)]
    return finite


def _as_missing(
    matrix: Matrix, code: float, noun: str, why: str, intake: Intake, if_positive: bool = False
) -> None:
    """With `if_positive`, only where no value is negative: in a difference, 0 is a value."""
    if if_positive and (_glimpse(matrix.values) < 0).any():
        return
    count = 0
    for block in stored_blocks(matrix.values):
        coded = block == code
        block[coded] = np.nan
        count += int(coded.sum())
    if count:
        intake.note(f"{counted(count, noun)} read as missing: {why}.")


def _warn_of_uneven_totals(matrix: Matrix, intake: Intake) -> None:
    """Counts that were scaled by gene length have no whole numbers left, but still their depth."""
    seen = _glimpse(matrix.values)
    if len(matrix.values) < _WHOLE_GENOME or seen.min() < 0 or (seen == 0).mean() < 0.05:
        return
    totals = sum(cells.column_sums(np.nan_to_num(cells.values)) for _, cells in walk(matrix.values))
    low, high = np.quantile(totals, [0.1, 0.9])
    if high > 2 * low > 0:
        intake.note(
            f"The samples' totals differ {high / low:.1f}-fold. If the values are counts that "
            "were not scaled for depth, set the scale to raw counts."
        )
