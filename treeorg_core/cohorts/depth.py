"""How deeply each sample was sequenced: the library sizes that raw counts are divided by.

A total is swayed by a few dominant genes. Bulk counts are therefore measured by the median of
their ratios to a reference (Anders and Huber 2010). Sparse counts have too few genes that most
samples detect, and keep their totals.
"""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..kernels.arrays import Floats, Indices
from .blocks import parts
from .cells import Cells, column_totals, in_shares, walk
from .sparse import Values, dense
from .sparse_table import held

DepthScaling = Literal["ratios", "totals"]

_COMMON = 0.9
_FEWEST_COMMON_GENES = 50
# Of the genes that a typical sample detects. Single cells fall short of it.
_LEAST_COMMON_SHARE = 0.3
_MOST_CELLS = 10_000_000
_GENES_AT_ANY_SIZE = 500
_STEADYING_ROUNDS = 2
# A gene that strays this many times as far as the median gene says little about depth.
_UNSTEADY = 1.35
_LARGEST_CORRECTION = 1.25
_SHALLOW_ZEROS = 1 / 3
_FEWEST_RATIOS = 10


@dataclass(frozen=True, eq=False)
class Reference:
    """Common genes, and the share of a typical sample's library size that each one has."""

    genes: tuple[str, ...]
    symbols: tuple[str, ...]
    shares: Floats
    steady: NDArray[np.bool_]

    def sizes(self, values: pd.DataFrame) -> Floats:
        """The library size of any samples, even one. NaN where too few of the genes have values."""
        rows = values.index.map(str).get_indexer(self.genes)
        return self.sizes_from(dense(held(values), rows[rows >= 0]), np.flatnonzero(rows >= 0))

    def sizes_from(self, counts: Floats, genes: Indices) -> Floats:
        """As `sizes`, where row i of `counts` is gene number `genes[i]` of the reference.

        A programme that raises a quarter of the genes moves the median of all, and the untouched
        genes would seem to fall. The steady genes correct that, within bounds: between very
        different tissues no gene is steady.
        """
        shares, steady = self.shares[genes], self.steady[genes]
        plain = _median_ratios(counts, shares)
        corrected = _median_ratios(counts[steady], shares[steady])
        bounded = np.clip(corrected, plain / _LARGEST_CORRECTION, plain * _LARGEST_CORRECTION)
        return np.where(np.isnan(corrected), plain, bounded)

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "shares": self.shares.tolist(), "steady": self.steady.tolist()}

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> Self:
        shares, steady = np.array(record["shares"]), np.array(record["steady"])
        return cls(tuple(record["genes"]), tuple(record["symbols"]), shares, steady)


@dataclass(frozen=True, eq=False)
class Depths:
    """Each sample's library size, which is its total count if there is no reference."""

    sizes: Floats
    reference: Reference | None

    @property
    def typical(self) -> float:
        """The median size, to which all samples are scaled."""
        counted = self.sizes[self.sizes > 0]
        return float(np.median(counted)) if counted.size else 1.0

    @property
    def factors(self) -> Floats:
        return scaling_factors(self.sizes, self.typical)


def measure_depths(raw: Values, symbols: pd.Series, columns: Indices) -> Depths:
    """The depths of the samples numbered `columns`. `symbols` has an entry for each row."""
    totals = total_counts(raw)[columns]
    counted = columns[totals > 0]
    rows = _common_genes(raw, counted)
    if rows is None:
        return Depths(totals, None)
    counts = dense(raw, rows, counted)
    steady, shares = _steady_genes(counts, totals[totals > 0])
    ids = symbols.iloc[rows]
    reference = Reference(tuple(map(str, ids.index)), tuple(map(str, ids)), shares, steady)
    sizes = totals.copy()
    sizes[totals > 0] = reference.sizes_from(counts, np.arange(len(rows)))
    return Depths(np.where(sizes > 0, sizes, totals), reference)


def total_counts(raw: Values) -> Floats:
    def counted(cells: Cells) -> Floats:
        block = cells.values
        return cells.column_sums(np.where((block > 0) & (block < np.inf), block, 0))

    return _rounded(column_totals(raw, counted)[0])


def scaling_factors(sizes: Floats, library_size: float) -> Floats:
    """What brings each sample to `library_size`. One without counts stays as it is."""
    return library_size / np.where(sizes > 0, sizes, library_size)


def _median_ratios(counts: Floats, shares: Floats) -> Floats:
    """Each column's median ratio to `shares`, or NaN where it has too few values."""
    sizes = np.full(counts.shape[1], np.nan)
    for part in parts(counts.shape[1], len(counts)) if len(counts) >= _FEWEST_RATIOS else ():
        block = np.maximum(counts[:, part].T, 0, dtype=np.float64, order="C")
        block[np.isinf(block)] = np.nan
        known = np.count_nonzero(~np.isnan(block), axis=1)
        ratios, each = np.sort(block / shares, axis=1), np.arange(len(block))
        median = (ratios[each, (known - 1) // 2] + ratios[each, known // 2]) / 2
        # The counts of a shallow sample are too coarse for a median, so they are pooled.
        shallow = np.count_nonzero(block == 0, axis=1) > _SHALLOW_ZEROS * known
        pooled = block[shallow]
        median[shallow] = np.nansum(pooled, axis=1) / (~np.isnan(pooled) @ shares)
        sizes[part] = np.where(known >= _FEWEST_RATIOS, median, np.nan)
    return _rounded(sizes)


def depth_note(scaling: DepthScaling, library_size: float) -> str:
    if scaling == "totals":
        return f"Scaled each sample's counts to the median total, {library_size:,.0f}."
    return (
        "Scaled each sample's counts by its size factor (median of ratios), to a library size of "
        f"{library_size:,.0f}."
    )


def _common_genes(raw: Values, columns: Indices) -> Indices | None:
    """The rows that nearly all samples detect, or None if the counts are too sparse for ratios."""
    detecting, sums = np.zeros(len(raw), np.int64), np.zeros(len(raw))

    def count(some: slice) -> None:
        for part, cells in walk(raw, np.arange(len(raw))[some], columns):
            detected = (cells.values > 0) & (cells.values < np.inf)
            detecting[some][part] = cells.row_sums(detected)
            sums[some][part] = cells.row_sums(np.where(detected, cells.values, 0))

    in_shares(count, len(raw))
    needed = max(int(_COMMON * len(columns)), min(len(columns), 2), 1)
    rows = np.flatnonzero(detecting >= needed)
    usually_detected = detecting.sum() / max(len(columns), 1)
    if len(rows) < max(_FEWEST_COMMON_GENES, _LEAST_COMMON_SHARE * usually_detected):
        return None
    rows = rows[detecting[rows] >= np.median(detecting[rows])]
    most, levels = max(_GENES_AT_ANY_SIZE, _MOST_CELLS // len(columns)), _rounded(sums[rows])
    return np.compress(levels >= np.sort(levels)[-min(most, len(rows))], rows)


def _steady_genes(counts: Floats, totals: Floats) -> tuple[NDArray[np.bool_], Floats]:
    """Which rows do not vary unusually once depth is allowed for, and each row's share."""
    sizes, steady = totals, np.ones(len(counts), bool)
    for finished in range(_STEADYING_ROUNDS + 1):
        shares, spreads = _shares_and_spreads(counts, sizes)
        if finished:
            steady = spreads <= _UNSTEADY * np.median(spreads)
        sizes = _median_ratios(counts[steady], shares[steady])
        sizes = np.where(sizes > 0, sizes, totals)
    return steady, _rounded(shares * np.median(sizes) / np.median(totals))


def _shares_and_spreads(counts: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Each row's geometric mean share where it is detected, and how far its samples stray."""
    shares, spreads = np.empty(len(counts)), np.empty(len(counts))
    for part in parts(*counts.shape):
        block = counts[part]
        detected = (block > 0) & (block < np.inf)
        logs = np.log(np.where(detected, block, 0.5) / sizes)
        means = logs.mean(axis=1, where=detected)
        shares[part] = np.exp(means)
        spreads[part] = np.abs(logs - means[:, None]).mean(axis=1, where=np.isfinite(block))
    return _rounded(shares), _rounded(np.round(spreads, 9))


def _rounded(numbers: Floats) -> Floats:
    """To single precision, so that the order in which they were summed leaves no trace."""
    return numbers.astype(np.float32).astype(np.float64)
