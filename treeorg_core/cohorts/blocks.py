"""Pass over a large matrix in pieces, so that no whole copy is made."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..kernels.arrays import Indices

BLOCK_CELLS = 250_000


def parts(length: int, width: int) -> Iterator[slice]:
    """Slices of one axis of `length`, each a block that fits the cache when `width` wide."""
    step = max(1, BLOCK_CELLS // max(width, 1))
    return (slice(start, start + step) for start in range(0, length, step))


def some_of(ids: pd.Index, most: int) -> Indices:
    """The positions of up to `most` ids, as if drawn at random, but the same in any order."""
    keys = pd.util.hash_array(ids.map(str).to_numpy(object), categorize=False)
    return np.argsort(keys, kind="stable")[:most]
