"""Notice folders that gather the samples with the fewest reads."""

from statistics import NormalDist

import numpy as np

from ..kernels.arrays import Floats, Indices

_MOST_SHARE = 0.5
_FALSE_ALARMS = 0.01


def shallow_folders(depths: Floats, folders: Indices) -> dict[int, tuple[float, float]]:
    """The median depth inside and outside each folder that has at most half of the rest's.

    It must also be beyond chance, by the rank-sum test over all the folders.
    """
    ordered, sizes, n = np.sort(depths), np.bincount(folders), len(depths)
    ranks = (np.searchsorted(ordered, depths) + np.searchsorted(ordered, depths, "right") - n) / 2
    spreads = np.sqrt(sizes * (n - sizes) * (n + 1) / 12)
    low = np.bincount(folders, ranks) < NormalDist().inv_cdf(_FALSE_ALARMS / len(sizes)) * spreads
    medians = {
        int(k): (float(np.median(depths[folders == k])), float(np.median(depths[folders != k])))
        for k in np.flatnonzero(low)
    }
    return {k: pair for k, pair in medians.items() if pair[0] <= _MOST_SHARE * pair[1]}
