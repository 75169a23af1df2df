"""An order of rows and columns that depends on their content, not on their place in the file.

Working in this order makes ties and rounding, and so the folders, the same after any shuffle.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cohorts.blocks import parts
from ..cohorts.sparse import Values, dense
from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel

Keys = NDArray[np.uint64]
_MAX_ROUNDS = 4


def canonical_order(values: Values, genes: pd.Index, samples: pd.Index) -> tuple[Indices, Indices]:
    """Orders for the rows and the columns. Ids decide only between equal contents."""
    rows, columns = np.zeros(len(genes), np.uint64), np.zeros(len(samples), np.uint64)
    distinct = 0
    # Quantile-normalised samples hold the same numbers: only their genes' keys tell them apart.
    for _ in range(_MAX_ROUNDS):
        rows, columns = _next_keys(values, rows, columns)
        before, distinct = distinct, len(np.unique(rows)) + len(np.unique(columns))
        if distinct in (before, len(rows) + len(columns)):
            break
    return _by_key(rows, genes), _by_key(columns, samples)


def _next_keys(values: Values, rows: Keys, columns: Keys) -> tuple[Keys, Keys]:
    new_rows, new_columns = np.zeros_like(rows), np.zeros_like(columns)
    for part in parts(len(rows), len(columns) // 8):
        # Stored cohorts are read-only, and numba would compile again for the other kind.
        block = dense(values, part).view()
        block.flags.writeable = False
        new_rows[part], added = _rekey(block, rows[part], columns)
        new_columns += added
    return new_rows, new_columns


def _by_key(keys: Keys, ids: pd.Index) -> Indices:
    return np.lexsort((np.array([str(name) for name in ids]), keys))


@kernel
def _rekey(values: Floats, rows: Keys, columns: Keys) -> tuple[Keys, Keys]:
    """Sum a hash of each cell and its two keys. Integer sums are exact in any order."""
    new_rows, new_columns = np.zeros_like(rows), np.zeros_like(columns)
    cells = np.empty(len(columns), np.float32)
    bits = cells.view(np.uint32)
    for i in range(len(rows)):
        for j in range(len(columns)):
            cells[j] = values[i, j]
        total, row = np.uint64(0), rows[i] * np.uint64(3)
        for j in range(len(columns)):
            mixed = (np.uint64(bits[j]) + row + columns[j]) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
            total += mixed
            new_columns[j] += mixed
        new_rows[i] = total
    return new_rows, new_columns
