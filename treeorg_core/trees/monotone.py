"""Isotonic regression. SciPy's would load all its optimisers before the first heatmap."""

import numpy as np

from ..kernels.arrays import Floats


def nearest_rising(values: Floats) -> Floats:
    """The least-squares fit that never falls: neighbours out of order get their mean."""
    totals: list[float] = []
    counts: list[int] = []
    for total in values.tolist():
        count = 1
        while totals and totals[-1] / counts[-1] > total / count:
            total, count = total + totals.pop(), count + counts.pop()
        totals.append(total)
        counts.append(count)
    return np.repeat(np.divide(totals, counts), np.array(counts, np.int64))
