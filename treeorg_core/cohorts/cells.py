"""Sum over a matrix a few rows at a time, at a cost that goes by the values that it stores.

A pass is written once for both kinds of matrix: it computes on `Cells.values` cell by cell, and
leaves it to the `Cells` to line up what belongs to rows or columns, and to add up.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Floats, Indices
from ..kernels.threads import in_threads, spans
from .blocks import BLOCK_CELLS, parts
from .sparse import ALL, Background, Sparse, Values, dense, is_all, taken

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Array = NDArray[Any]
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class DenseCells:
    """Every cell of some rows. `values` may be the matrix's own, so it is not to be changed."""

    values: Floats
    groups: Indices

    def of_rows(self, each: Array) -> Array:
        """Each cell's entry in an array that has one for each of these rows."""
        return each[:, None]

    def of_columns(self, each: Array) -> Array:
        """As `of_rows`, for factors: in a sparse matrix, the zeros of a row share a factor of 1."""
        return each

    def of_groups(self, table: Array) -> Array:
        """Each cell's entry in a table of these rows by the groups of the columns."""
        return table[:, self.groups]

    def row_sums(self, x: Array) -> Floats:
        return np.asarray(x.sum(axis=1, dtype=np.float64))

    def row_squares(self, x: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", x, x))

    def row_least(self, x: Floats) -> Floats:
        """NaN only where the whole row is."""
        return np.asarray(np.fmin.reduce(x, axis=1))

    def column_sums(self, x: Array) -> Floats:
        return np.asarray(x.sum(axis=0, dtype=np.float64))

    def group_sums(self, x: Array) -> Floats:
        """A table of these rows by the groups of the columns."""
        return _binned(np.arange(len(x))[:, None], self.groups, x, (len(x), self.groups.max() + 1))


@dataclass(frozen=True, eq=False)
class SparseCells:
    """As DenseCells. `values` are the stored ones, then one for the rest of each row and group."""

    values: Floats
    groups: Indices
    group_sizes: Indices
    columns: Array
    starts: Array

    def of_rows(self, each: Array) -> Array:
        rest = np.repeat(each, len(self.group_sizes))
        return np.concatenate([np.repeat(each, self._lengths), rest])

    def of_columns(self, each: Array) -> Array:
        return np.concatenate([each.take(self.columns), np.ones(self._unstored.size)])

    def of_groups(self, table: Array) -> Array:
        return np.concatenate([table[self._rows, self._groups], table.ravel()])

    def row_sums(self, x: Array) -> Floats:
        stored, rest = self.split(x)
        return np.asarray(self._along_rows(np.add, stored, 0) + (rest * self._unstored).sum(axis=1))

    def row_squares(self, x: Floats) -> Floats:
        return self.row_sums(x * x)

    def row_least(self, x: Floats) -> Floats:
        stored, rest = self.split(x)
        rest = np.fmin.reduce(np.where(self._unstored > 0, rest, np.nan), axis=1)
        return np.asarray(np.fmin(self._along_rows(np.fmin, stored, np.nan), rest))

    def column_sums(self, x: Array) -> Floats:
        stored, rest = self.split(x)
        if rest.any():
            stored = np.subtract(stored, rest[self._rows, self._groups], dtype=np.float64)
        sums = np.bincount(self.columns, stored, len(self.groups))
        return np.asarray(sums + rest.sum(axis=0, dtype=np.float64)[self.groups])

    def group_sums(self, x: Array) -> Floats:
        stored, rest = self.split(x)
        sums = _binned(self._rows, self._groups, stored, rest.shape)
        return np.asarray(sums + rest * self._unstored)

    def split(self, x: Array) -> tuple[Array, Array]:
        """What belongs to the stored cells, and to the others as a table of rows by groups."""
        return x[: len(self.columns)], x[len(self.columns) :].reshape(-1, len(self.group_sizes))

    def _along_rows(self, combine: np.ufunc, stored: Array, if_none: float) -> Floats:
        results, some = np.full(len(self._lengths), if_none, np.float64), self._lengths > 0
        results[some] = combine.reduceat(stored.astype(float, copy=False), self.starts[:-1][some])
        return results

    @cached_property
    def _lengths(self) -> Array:
        return np.diff(self.starts)

    @cached_property
    def _rows(self) -> Indices:
        return np.repeat(np.arange(len(self._lengths)), self._lengths)

    @cached_property
    def _groups(self) -> Indices:
        return self.groups.take(self.columns)

    @cached_property
    def _unstored(self) -> Array:
        """How many cells each of the last `values` stands for."""
        if len(self.group_sizes) == 1:
            return self.group_sizes - self._lengths[:, None]
        shape = len(self._lengths), len(self.group_sizes)
        return self.group_sizes - _binned(self._rows, self._groups, None, shape)


Cells: TypeAlias = DenseCells | SparseCells


def _binned(rows: Indices, groups: Indices, x: Array | None, shape: tuple[int, ...]) -> Floats:
    bins, weights = (rows * shape[1] + groups).ravel(), None if x is None else x.ravel()
    return np.bincount(bins, weights, shape[0] * shape[1]).astype(float, copy=False).reshape(shape)


def walk(
    values: Values,
    rows: Indices | None = None,
    columns: Indices | None = None,
    groups: Indices | None = None,
) -> Iterator[tuple[slice, Cells]]:
    """The cells of all rows and columns or of those listed, with their place among the rows.

    `groups` has a number from 0 for each of those columns.
    """
    height, width = values.shape
    columns = None if columns is None or is_all(columns, width) else columns
    if isinstance(values, Sparse) and (values.background is None or groups is None):
        yield from _sparse_walk(
            values, np.arange(height) if rows is None else rows, columns, groups
        )
        return
    width = width if columns is None else len(columns)
    groups = np.zeros(width, np.int64) if groups is None else groups
    for part in parts(height if rows is None else len(rows), width):
        block = dense(values, part if rows is None else rows[part], _or_all(columns))
        yield part, DenseCells(block, groups)


def in_shares(work: Callable[[slice], Result], rows: int) -> list[Result]:
    """Share a walk among the threads. It has a cost for each column, so each takes many rows."""
    return in_threads(work, (slice(*span) for span in spans(rows, rows // 8 + 1)))


def column_totals(values: Values, measure: Callable[[Cells], Floats], count: int = 1) -> Floats:
    """The sum of what `measure` gives for each block of a walk: `count` numbers for each column."""

    def add(some: slice) -> Floats:
        blocks = walk(values, np.arange(len(values))[some])
        return sum((measure(cells) for _, cells in blocks), nothing)

    nothing: Floats = np.zeros((count, values.shape[1]))
    return sum(in_shares(add, len(values)), nothing)


def _or_all(columns: Indices | None) -> Indices | slice:
    return ALL if columns is None else columns


def _sparse_walk(
    values: Sparse, rows: Indices, columns: Indices | None, groups: Indices | None
) -> Iterator[tuple[slice, SparseCells]]:
    if columns is not None and len(np.unique(columns)) < len(columns):
        repeated = taken(values, ALL, columns)
        assert isinstance(repeated, Sparse)
        values, columns = repeated, None
    array, under = values.array.tocsr(), values.background
    width = values.shape[1] if columns is None else len(columns)
    places = np.full(values.shape[1], -1)
    places[_or_all(columns)] = np.arange(width)
    if groups is None:
        groups = under.groups[_or_all(columns)] if under else np.zeros(width, np.int64)
    sizes = np.bincount(groups, minlength=under.levels.shape[1] if under else 1)
    # A block is at least as long as a row, so that sums by column take no more than their share.
    for part in _even_parts(np.diff(array.indptr)[rows] + len(sizes), max(BLOCK_CELLS, width)):
        data, stored_at, starts = _stored_in(array, rows[part])
        where = stored_at.astype(np.int64) if columns is None else places.take(stored_at)
        if width < len(places):
            kept = np.flatnonzero(where >= 0)
            data, where, starts = data.take(kept), where.take(kept), np.searchsorted(kept, starts)
        rest = under.levels[rows[part]] if under else np.zeros((len(starts) - 1, len(sizes)))
        both = np.concatenate([data, rest.ravel()], dtype=data.dtype)
        yield part, SparseCells(both, groups, sizes, where, starts)


def _stored_in(array: "csr_array", rows: Indices) -> tuple[Array, Array, Array]:
    """The values, columns and starts of some rows. Rows that follow each other need no copy."""
    if (np.diff(rows) != 1).any():
        block = array[rows]
        return block.data, block.indices, block.indptr
    starts = array.indptr[rows[0] : rows[-1] + 2]
    own = slice(starts[0], starts[-1])
    return array.data[own], array.indices[own], starts - starts[0]


def _even_parts(lengths: Array, most: int) -> Iterator[slice]:
    """Runs of rows whose lengths add up to about `most`."""
    _, starts = np.unique(np.cumsum(lengths, dtype=np.int64) // most, return_index=True)
    edges = [*starts.tolist(), len(lengths)]
    return map(slice, edges[:-1], edges[1:])


def rebuilt(values: Values, blocks: Iterable[tuple[slice, Cells, Floats]]) -> Values:
    """The float32 matrix that has new values for the cells of a `walk` over all of `values`."""
    whole, stored, levels, groups = None, [], [], np.zeros(0, np.int64)
    for part, cells, new in blocks:
        if isinstance(cells, SparseCells):
            data, rest = cells.split(new.astype(np.float32))
            stored.append(data)
            levels.append(rest)
            groups = cells.groups
        else:
            whole = np.empty(values.shape, np.float32) if whole is None else whole
            whole[part] = new
    if whole is not None:
        return whole
    assert isinstance(values, Sparse)
    old = values.array.tocsr()
    array = type(old)((np.concatenate(stored), old.indices, old.indptr), shape=values.shape)
    return Sparse(array, Background(np.concatenate(levels), groups))


def stored_blocks(values: Values) -> Iterator[Floats]:
    """Every value but the `unstored_zeros`, in pieces. A file's matrix can be changed by them."""
    if isinstance(values, Sparse) and values.background is None:
        data = values.array.data
        return (data[part] for part in parts(len(data), 1))
    if not isinstance(values, Sparse) and values.flags.f_contiguous:
        values = values.T
    return (dense(values, part) for part in parts(*values.shape))


def unstored_zeros(values: Values) -> int:
    if isinstance(values, Sparse) and values.background is None:
        return values.size - int(values.array.nnz)
    return 0


def group_offsets(cells: Cells, block: Floats) -> Floats:
    """By how much each row's mean in each group of columns exceeds its mean in all."""
    known = ~np.isnan(block)
    sums, counts = cells.group_sums(np.where(known, block, 0)), cells.group_sums(known)
    overall = sums.sum(axis=1) / np.maximum(counts.sum(axis=1), 1)
    return np.asarray(sums / np.maximum(counts, 1) - overall[:, None])
