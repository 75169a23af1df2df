"""A matrix that stores only some of its cells, and what is done alike to it and to an array."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from ..kernels.arrays import Floats, Indices

if TYPE_CHECKING:
    from scipy.sparse import sparray

Positions: TypeAlias = Indices | list[int] | slice
ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Background:
    """The cell (i, j) that is not stored has the value `levels[i, groups[j]]`."""

    levels: Floats
    groups: Indices


@dataclass(frozen=True, eq=False)
class Sparse:
    """Compressed rows, or while a file is read also columns. No cell is stored twice.

    The other cells are 0, until centring within batches gives them a `background`.
    """

    array: "sparray"
    background: Background | None = None

    @classmethod
    def of(cls, array: "sparray") -> "Sparse":
        """Takes over the array, whose parts must fit together."""
        if max(array.nnz, *array.shape) <= np.iinfo(np.int32).max:
            array.indices = array.indices.astype(np.int32, copy=False)
            array.indptr = array.indptr.astype(np.int32, copy=False)
        array.sum_duplicates()
        return cls(array)

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.array.shape
        return int(rows), int(columns)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def dtype(self) -> np.dtype[Any]:
        kind: np.dtype[Any] = self.array.dtype
        return kind

    @property
    def T(self) -> "Sparse":
        assert self.background is None
        return Sparse(self.array.T)

    def __len__(self) -> int:
        return self.shape[0]


Values: TypeAlias = Floats | Sparse


def check_parts(array: "sparray") -> None:
    """Raises ValueError if a file's arrays do not fit together. SciPy's loops would crash."""
    array.check_format(full_check=True)
    if (np.diff(array.indptr) < 0).any():
        raise ValueError("the rows or columns overlap")


def stored_count(values: Values) -> int:
    return int(values.array.nnz) if isinstance(values, Sparse) else values.size


def by_rows(values: Values) -> Values:
    """The same values, held so that a pass over their rows is quick."""
    return Sparse(values.array.tocsr(), values.background) if isinstance(values, Sparse) else values


def is_all(positions: Positions, length: int) -> bool:
    if isinstance(positions, slice):
        return range(length)[positions] == range(length)
    return len(positions) == length and np.array_equal(positions, np.arange(length))


def taken(values: Values, rows: Positions = ALL, columns: Positions = ALL) -> Values:
    """Some rows and columns, sparse if the values are. They may share memory with the whole."""
    if not isinstance(values, Sparse):
        return values[rows][:, columns]
    array, under = values.array, values.background
    if not is_all(rows, len(values)):
        # SciPy copies listed rows faster than a slice of them.
        array = array[np.arange(*rows.indices(len(values))) if isinstance(rows, slice) else rows]
    if not is_all(columns, values.shape[1]):
        array = array[:, columns]
    return Sparse(array, under and Background(under.levels[rows], under.groups[columns]))


def dense(values: Values, rows: Positions = ALL, columns: Positions = ALL) -> Floats:
    """Some rows and columns as an array. It is a new one, unless both are slices of an array."""
    if not isinstance(rows, slice) and is_all(columns, values.shape[1]):
        columns = ALL
    if not isinstance(columns, slice) and 4 * len(columns) > values.shape[1]:
        return dense(values, rows).take(columns, axis=1)
    if not isinstance(values, Sparse):
        if isinstance(columns, slice):
            return values[rows, columns]
        if isinstance(rows, slice):
            return values[rows].take(columns, axis=1)
        return np.asarray(values[np.ix_(np.asarray(rows), np.asarray(columns))])
    part = taken(values, rows, columns)
    assert isinstance(part, Sparse)
    if part.background is None:
        return np.asarray(part.array.toarray(order="C"))
    block, stored = part.background.levels.take(part.background.groups, axis=1), part.array.tocoo()
    block[stored.row, stored.col] = stored.data
    return block


def joined(pieces: Sequence[Values], axis: int, kind: DTypeLike) -> Values:
    """The pieces of a file's matrix end to end, sparse if any is."""
    arrays = [piece for piece in pieces if not isinstance(piece, Sparse)]
    if len(arrays) == len(pieces):
        return np.concatenate(arrays, axis=axis, dtype=kind)
    from scipy import sparse

    # In this form SciPy only has to copy.
    form, stack = (sparse.csc_array, sparse.hstack) if axis else (sparse.csr_array, sparse.vstack)
    formed = [form(p.array if isinstance(p, Sparse) else p, dtype=kind) for p in pieces]
    return Sparse.of(stack(formed))


def with_rows(values: Values, positions: list[int], rows: Iterable[Floats]) -> Values:
    """With these rows in place of those at `positions`. An array is changed itself."""
    if not isinstance(values, Sparse):
        for position, row in zip(positions, rows, strict=True):
            values[position] = row
        return values
    from scipy.sparse import csr_array

    order = np.arange(len(values))
    order[positions] = len(values) + np.arange(len(positions))
    added = (Sparse(csr_array(row[None])) for row in rows)
    return taken(joined([values, *added], 0, values.dtype), order)
