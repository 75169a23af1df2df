"""A matrix as a file holds it, before it is known to be genes by samples."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ...cohorts.options import Decimal, Orientation
from ...cohorts.sparse import Values, dense, taken
from ...kernels.arrays import Floats
from .measures import Stated

MOST_EXACT_CELLS = 20_000_000
"""Larger matrices are held as float32, in half the memory."""

ROUNDING_NOTE = "The matrix is very large, so its values are kept to about 7 significant digits."


@dataclass(frozen=True)
class Margin:
    """The ids along one side of a matrix, and the annotations that go with them, as text."""

    ids: list[str]
    annotations: dict[str, list[str]] = field(default_factory=dict)

    def take(self, positions: list[int]) -> "Margin":
        return Margin(
            [self.ids[i] for i in positions],
            {name: [cells[i] for i in positions] for name, cells in self.annotations.items()},
        )

    def annotated(self, annotations: dict[str, list[str]]) -> Self:
        return replace(self, annotations=self.annotations | annotations)


@dataclass(frozen=True, kw_only=True)
class Matrix:
    """`orientation` is None unless the format fixes it. `corner` heads the column of ids.

    With `one_sample`, the columns are alternative measures of a sample that the file is named for.
    `unread` names the columns of other measures. `qpcr_words` is set by cells like "Undetermined".
    """

    name: str
    format: str
    values: Values
    rows: Margin
    columns: Margin
    corner: str = ""
    orientation: Orientation | None = None
    one_sample: bool = False
    decimal: Decimal = "point"
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    stated: Stated | None = None
    qpcr_words: bool = False
    unread: tuple[str, ...] = ()
    controls: int = 0

    def transposed(self) -> Self:
        return replace(self, values=self.values.T, rows=self.columns, columns=self.rows)

    def row(self, position: int) -> Floats:
        values: Floats = dense(self.values, [position])[0]
        return values

    def take_rows(self, positions: list[int]) -> Self:
        return replace(self, values=taken(self.values, positions), rows=self.rows.take(positions))

    def without_rows(self, positions: list[int]) -> Self:
        if not positions:
            return self
        return self.take_rows(sorted(set(range(len(self.rows.ids))).difference(positions)))


def value_type(cells: int) -> type[np.floating[Any]]:
    """The type in which a matrix of this size is held."""
    return np.float32 if cells > MOST_EXACT_CELLS else np.float64
