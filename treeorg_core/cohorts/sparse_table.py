"""A cohort's values as a DataFrame, whether they are held as an array or sparse."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..limits import Limits
from .sparse import ALL, Positions, Sparse, Values, by_rows, dense, taken


class SparseTable(pd.DataFrame):  # type: ignore[misc]
    """A DataFrame that knows its ids and shape, and turns into a plain one when asked for more.

    So programs get the table that a dense file would give, which pandas' sparse columns are not.
    treeorg itself goes through `held` and `cut`, which leave it sparse.
    """

    def __init__(self, values: Sparse, genes: pd.Index, samples: pd.Index) -> None:
        super().__init__()
        del self.__dict__["_mgr"]
        self.__dict__.update(_sparse=values, _ids=(genes, samples))

    @cached_property
    def _mgr(self) -> Any:
        """Where pandas keeps a table's cells."""
        values, (genes, samples) = self.__dict__["_sparse"], self.__dict__["_ids"]
        limits = Limits.from_environment()
        if values.size > limits.cells:
            raise InputError(
                f"With all its zeros, this sparse matrix is past the limit of "
                f"{limits.describe('cells')}. Select fewer genes or samples first, or raise the "
                "limit with the environment variable TREEORG_MAX_CELLS."
            )
        plain = pd.DataFrame(dense(values), genes, samples, copy=False)
        # From now on it may be written to, so the sparse values no longer count.
        self.__dict__.update(vars(plain), _sparse=None)
        object.__setattr__(self, "__class__", pd.DataFrame)
        return vars(plain)["_mgr"]

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Pickled as a plain one, which other programs can open."""
        return self.copy(deep=False).__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return f"<Sparse table of {len(self.index)} genes by {len(self.columns)} samples>"


def _known_axis(name: str, number: int) -> property:
    return property(lambda table: vars(table)["_ids"][number], vars(pd.DataFrame)[name].__set__)


for _number, _name in enumerate(("index", "columns")):
    setattr(SparseTable, _name, _known_axis(_name, _number))


def table_of(
    values: Values, genes: pd.Index | Sequence[str], samples: pd.Index | Sequence[str]
) -> pd.DataFrame:
    """An array is not copied."""
    rows, columns = (
        ids if isinstance(ids, pd.Index) else pd.Index(ids) for ids in (genes, samples)
    )
    if isinstance(values := by_rows(values), Sparse):
        return SparseTable(values, rows, columns)
    return pd.DataFrame(values, rows, columns, copy=False)


def held(table: pd.DataFrame) -> Values:
    """A table's values as it holds them, copied only if they are not plain numbers."""
    values: Values = vars(table)["_sparse"] if isinstance(table, SparseTable) else table.to_numpy()
    return values if values.dtype.kind in "fiu" else table.to_numpy(np.float64, na_value=np.nan)


def cut(table: pd.DataFrame, rows: Positions = ALL, columns: Positions = ALL) -> pd.DataFrame:
    """As `iloc`."""
    if not isinstance(table, SparseTable):
        return table.iloc[rows, columns]
    return table_of(taken(held(table), rows, columns), table.index[rows], table.columns[columns])
