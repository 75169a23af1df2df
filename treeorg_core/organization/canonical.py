"""An order of rows and columns that depends on their content, not on their place in the file.

Working in this order makes ties and rounding, and so the folders, the same after any shuffle.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cohorts.blocks import parts
from ..cohorts.sparse import Sparse, Values
from ..kernels.arrays import Floats, Indices
from ..kernels.compiled import kernel
from .sparse_keys import rekey_sparse

Keys = NDArray[np.uint64]
_MAX_ROUNDS = 4


def canonical_order(values: Values, genes: pd.Index, samples: pd.Index) -> tuple[Indices, Indices]:
    """Orders for the rows and the columns. Ids decide only between equal contents."""
    rows, columns = np.zeros(len(genes), np.uint64), np.zeros(len(samples), np.uint64)
    distinct = 0
    # Quantile-normalised samples hold the same numbers: only their genes' keys tell them apart.
    for _ in range(_MAX_ROUNDS):
        if isinstance(values, Sparse):
            rows, columns = rekey_sparse(values, rows, columns)
        else:
            rows, columns = _rekey(values, rows, columns)
        before, distinct = distinct, len(np.unique(rows)) + len(np.unique(columns))
        if distinct in (before, len(rows) + len(columns)):
            break
    return _by_key(rows, genes), _by_key(columns, samples)


def _by_key(keys: Keys, ids: pd.Index) -> Indices:
    return np.lexsort((np.array([str(name) for name in ids]), keys))


def _rekey(values: Floats, rows: Keys, columns: Keys) -> tuple[Keys, Keys]:
    """Sum a hash of each cell and its two keys. Integer sums are exact in any order."""
    new_rows, new_columns = np.zeros_like(rows), np.zeros_like(columns)
    for part in parts(*values.shape):
        with np.errstate(over="ignore"):
            bits = np.array(values[part], np.float32, order="C").view(np.uint32)
        _add_hashes(bits, rows[part], columns, new_rows[part], new_columns)
    return new_rows, new_columns


@kernel
def _add_hashes(
    bits: NDArray[np.uint32], rows: Keys, columns: Keys, new_rows: Keys, new_columns: Keys
) -> None:
    for i in range(len(rows)):
        total, row = np.uint64(0), rows[i] * np.uint64(3)
        for j in range(len(columns)):
            mixed = (np.uint64(bits[i, j]) + row + columns[j]) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
            total += mixed
            new_columns[j] += mixed
        new_rows[i] = total
