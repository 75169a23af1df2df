"""Every gene of a cohort in real units: log2 values whose differences are fold changes.

The matrix that is organized will not do. Its pseudocount is large, to quiet faint genes, and
standardising its samples makes untouched genes move against those that changed.
"""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..kernels.threads import in_threads
from ..wording import listed
from .blocks import parts, some_of
from .cells import Cells, DenseCells, group_offsets, walk
from .options import Scale
from .sparse import Values, dense

if TYPE_CHECKING:
    from .cohort import Cohort

_LOOKED_AT = 1000
_COMMON_ZEROS = 0.2
_FAINT_SHARE = 0.05

Positions = Indices | slice
_ALL = slice(None)


@dataclass(frozen=True, kw_only=True, eq=False)
class Normalised:
    """A view that computes values when asked. Rows number `genes`, and columns `samples`."""

    genes: pd.Index
    samples: pd.Index
    scale: Scale
    zeros_are_common: bool
    """Whether a mean says too little without the share of samples that detect the gene."""
    floor: float
    """Linear values below this, zeros among them, count as this. 0 on the other scales."""
    _raw: Values
    _columns: Indices
    _factors: Floats | None
    _batches: Indices | None = None
    _batch_offsets: Floats | None = None

    @classmethod
    def of(cls, cohort: "Cohort", samples: Iterable[Hashable] | None = None) -> Self:
        """All samples, or those named in that order. Counts are scaled among these alone.

        That takes two passes over raw counts, so keep the object.
        """
        genes, everyone = cohort.values.axes
        chosen = everyone if samples is None else pd.Index(list(samples), name=everyone.name)
        columns = everyone.get_indexer(chosen)
        if (columns < 0).any():
            raise InputError(f"The cohort has no sample {listed(chosen[columns < 0])}.")
        raw, depths = cohort.matrix(), cohort.depths(columns)
        seen = dense(raw, some_of(genes, _LOOKED_AT), columns[some_of(chosen, _LOOKED_AT)])
        seen = seen[np.isfinite(seen)]
        # Among log ratios and z-scores, 0 is no absence.
        has_bottom = cohort.scale != "log" or not (seen < 0).any()
        return cls(
            genes=genes,
            samples=chosen,
            scale=cohort.scale,
            zeros_are_common=bool(has_bottom and (seen == 0).sum() > _COMMON_ZEROS * seen.size),
            floor=_floor(seen) if cohort.scale == "linear" else 0.0,
            _raw=raw,
            _columns=columns,
            _factors=depths.factors if depths else None,
        )

    @property
    def value_name(self) -> str:
        """For an axis title. The base of values that came logged is not known."""
        return {
            "counts": "log2(normalised count + 1)",
            "linear": "log2 value",
            "log": "log value, as given",
        }[self.scale]

    def values(self, rows: Positions = _ALL, columns: Positions = _ALL) -> Floats:
        """A new float64 array, with NaN where a value is missing."""
        factors = None if self._factors is None else self._factors[columns]
        block = self._logged(self._as_read(rows, columns).astype(np.float64, copy=False), factors)
        if self._batches is not None and self._batch_offsets is not None:
            block -= self._batch_offsets[rows][:, self._batches[columns]]
        return block

    def matrix(self, rows: Indices, columns: Positions = _ALL) -> Floats:
        """`values` in single precision, without a double one on the way."""
        matrix = np.empty((len(rows), len(self._columns[columns])), np.float32)
        in_threads(
            lambda part: np.copyto(matrix[part], self.values(rows[part], columns)),
            parts(*matrix.shape),
        )
        return matrix

    def of_genes(self, rows: Indices) -> Self:
        """A view of a few genes, from which any samples are quick to take."""
        offsets = self._batch_offsets
        return replace(
            self,
            genes=self.genes[rows],
            _raw=self._as_read(rows, _ALL),
            _columns=np.arange(len(self._columns)),
            _batch_offsets=None if offsets is None else offsets[rows],
        )

    def centred_within(self, batches: Indices) -> Self:
        """With each gene's mean the same in every batch. `batches` count from 0."""
        offsets = np.empty((len(self.genes), batches.max() + 1))
        for rows, cells, block in replace(self, _batches=None, _batch_offsets=None).walk(
            groups=batches
        ):
            offsets[rows] = group_offsets(cells, block)
        return replace(self, _batches=batches, _batch_offsets=offsets)

    def blocks(self, columns: Positions = _ALL) -> Iterator[tuple[slice, Floats]]:
        """Every gene once, a few rows at a time: the rows, and their `values`."""
        for rows in parts(len(self.genes), len(self._columns[columns])):
            yield rows, self.values(rows, columns)

    def walk(
        self, columns: Positions = _ALL, groups: Indices | None = None
    ) -> Iterator[tuple[slice, Cells, Floats]]:
        """As `blocks`, for sums: the rows, their cells as read, and those cells' `values`.

        In a view that is centred within batches, those are the groups.
        """
        factors = None if self._factors is None else self._factors[columns]
        groups = groups if self._batches is None else self._batches[columns]
        for rows, cells in walk(self._raw, columns=self._columns[columns], groups=groups):
            own = None if factors is None else cells.of_columns(factors)
            block = self._logged(cells.values.astype(np.float64), own)
            if groups is not None and self._batch_offsets is not None:
                block -= cells.of_groups(self._batch_offsets[rows, : groups.max() + 1])
            yield rows, cells, block

    def group_means(self, columns: Indices, groups: Indices) -> Iterator[tuple[slice, Floats]]:
        """A few rows at a time, each gene's mean in each group of these columns, or NaN."""
        if self._batches is None:
            blocks = self.walk(columns, groups)
        else:
            # The zeros of one group may lie in several batches.
            blocks = ((rows, DenseCells(b, groups), b) for rows, b in self.blocks(columns))
        for rows, cells, block in blocks:
            known = ~np.isnan(block)
            sums, counts = cells.group_sums(np.where(known, block, 0)), cells.group_sums(known)
            yield rows, sums / np.where(counts > 0, counts, np.nan)

    def _as_read(self, rows: Positions, columns: Positions) -> Floats:
        return dense(self._raw, rows, self._columns[columns])

    def _logged(self, block: Floats, factors: Floats | None) -> Floats:
        block[np.isinf(block)] = np.nan
        if self.scale != "log":
            np.maximum(block, self.floor, out=block)
            if factors is not None:
                block *= factors
                block += 1
            np.log2(block, out=block)
        return block


def is_detected(as_read: Floats) -> NDArray[np.bool_]:
    """Where there is any count. A missing value is not detected."""
    return (as_read > 0) & (as_read < np.inf)


def _floor(seen: Floats) -> float:
    """Half a faint value. Unlike a pseudocount, it shrinks no ratio above it, in any unit."""
    positive = seen[seen > 0]
    if not positive.size:
        return 1.0
    faint = np.quantile(positive, _FAINT_SHARE if positive.size < seen.size else 0)
    return float(f"{faint / 2:.2g}")
