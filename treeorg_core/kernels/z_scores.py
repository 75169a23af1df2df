"""Rows by their pattern alone."""

import numpy as np

from .arrays import Floats
from .compiled import kernel
from .threads import by_rows


def z_scores(rows: Floats) -> Floats:
    """A new array in the same precision. A constant row becomes zeros."""
    scores = np.array(rows, order="C")
    _standardise_in_place(scores)
    return scores


def means_and_scales(rows: Floats) -> Floats:
    """What `z_scores` takes off each row, and then multiplies it by. It copies no whole matrix."""
    blocks = by_rows(lambda r: _standardise_in_place(np.array(rows[r], order="C")), rows.shape)
    return np.concatenate(blocks).T


def _standardise_in_place(rows: Floats) -> Floats:
    used = np.empty((len(rows), 2))
    _standardise(rows, 8 * float(np.finfo(rows.dtype).eps), used)
    return used


@kernel
def _standardise(rows: Floats, rounding: float, used: Floats) -> None:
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
        used[i, 0], used[i, 1] = mean, scale
        for j in range(len(row)):
            row[j] = (row[j] - mean) * scale
