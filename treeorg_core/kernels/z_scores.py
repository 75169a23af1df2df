"""Rows by their pattern alone."""

import numpy as np

from .arrays import Floats
from .compiled import kernel


def z_scores(rows: Floats) -> Floats:
    """A new array in the same precision. A constant row becomes zeros."""
    scores = np.array(rows, order="C")
    _standardise(scores, 8 * float(np.finfo(rows.dtype).eps))
    return scores


@kernel
def _standardise(rows: Floats, rounding: float) -> None:
    for i in range(len(rows)):
        row, mean, square = rows[i], 0.0, 0.0
        for j in range(len(row)):
            mean += row[j]
        mean /= len(row)
        for j in range(len(row)):
            square += (row[j] - mean) * (row[j] - mean)
        spread = np.sqrt(square / len(row))
        # What is left of a constant row is rounding, and no pattern.
        scale = 1 / spread if spread > rounding * abs(mean) else 0.0
        for j in range(len(row)):
            row[j] = (row[j] - mean) * scale
