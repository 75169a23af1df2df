"""The keys of `canonical` for a sparse matrix: those of its dense twin, without making that."""

import numpy as np
from numpy.typing import NDArray

from ..cohorts.cells import SparseCells, in_shares, walk
from ..cohorts.sparse import Sparse
from ..kernels.arrays import Indices
from ..kernels.compiled import kernel
from ..kernels.threads import in_threads, spans
from ..limits import thread_count

Keys = NDArray[np.uint64]
Bits = NDArray[np.uint32]
_COLUMNS_IN_CACHE = 1024


def rekey_sparse(values: Sparse, rows: Keys, columns: Keys) -> tuple[Keys, Keys]:
    """Hash every cell as if none were stored, and then correct those that are."""
    new_rows, new_columns = np.zeros_like(rows), np.zeros_like(columns)
    under, tripled = values.background, rows * np.uint64(3)
    # Zeros with no keys yet hash to 0.
    if under or rows.any() or columns.any():
        levels = _bits(under.levels if under else np.zeros((len(rows), 1)))
        for group, level in enumerate(levels.T):
            own = np.flatnonzero(under.groups == group) if under else np.arange(len(columns))
            by_row, new_columns[own] = _all_pairs(tripled + level, columns[own])
            new_rows += by_row

    def correct(some: slice) -> Keys:
        by_column = np.zeros_like(columns)
        for part, cells in walk(values, np.arange(len(rows))[some]):
            assert isinstance(cells, SparseCells)
            stored, rest = cells.split(_bits(cells.values))
            places = cells.starts.astype(np.int64), cells.columns, cells.groups
            own = tripled[some][part], columns, new_rows[some][part], by_column
            _correct(stored, rest, *places, *own)
        return by_column

    changes = in_shares(correct, len(rows))
    return new_rows, new_columns + np.sum(changes, axis=0, dtype=np.uint64)


def _bits(values: NDArray[np.floating]) -> Bits:
    with np.errstate(over="ignore"):
        return values.astype(np.float32).view(np.uint32)


def _all_pairs(rows: Keys, columns: Keys) -> tuple[Keys, Keys]:
    by_column = np.zeros_like(columns)
    pieces = [slice(*span) for span in spans(len(columns), _COLUMNS_IN_CACHE)]

    def add(share: list[slice]) -> Keys:
        by_row = np.zeros_like(rows)
        for piece in share:
            _add_pairs(rows, columns[piece], by_row, by_column[piece])
        return by_row

    shares = (pieces[i :: thread_count()] for i in range(thread_count()))
    return np.sum(in_threads(add, shares), axis=0, dtype=np.uint64), by_column


@kernel
def _add_pairs(rows: Keys, columns: Keys, by_row: Keys, by_column: Keys) -> None:
    for i in range(len(rows)):
        total, row = np.uint64(0), rows[i]
        for j in range(len(columns)):
            mixed = (row + columns[j]) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
            total += mixed
            by_column[j] += mixed
        by_row[i] += total


@kernel
def _correct(
    stored: Bits,
    rest: Bits,
    starts: Indices,
    places: Indices,
    groups: Indices,
    rows: Keys,
    columns: Keys,
    by_row: Keys,
    by_column: Keys,
) -> None:
    for i in range(len(rows)):
        total = np.uint64(0)
        for k in range(starts[i], starts[i + 1]):
            j = places[k]
            both = rows[i] + columns[j]
            right = (np.uint64(stored[k]) + both) * np.uint64(0x9E3779B97F4A7C15)
            wrong = (np.uint64(rest[i, groups[j]]) + both) * np.uint64(0x9E3779B97F4A7C15)
            change = (right ^ (right >> np.uint64(29))) - (wrong ^ (wrong >> np.uint64(29)))
            total += change
            by_column[j] += change
        by_row[i] += total
