"""From values as read to the matrix that is organized, as a record that can be replayed."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..kernels.threads import in_threads
from ..wording import counted
from .blocks import parts
from .cells import Cells, DenseCells, in_shares, stored_blocks, walk
from .cohort import Cohort
from .depth import DepthScaling, Reference, depth_note, scaling_factors, total_counts
from .normalised import Normalised
from .options import Preset
from .sparse import Sparse, Values, dense
from .sparse_table import cut, held

_LARGEST_VALUE = 1e15
# Among fewer genes, a sample's mean and spread are signal rather than technique.
_MIN_GENES_TO_STANDARDISE = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Preparation:
    """The steps that made a run's matrix, in order. The arrays have an entry for each gene."""

    genes: tuple[Hashable, ...]
    library_size: float | None
    """Counts are scaled so that each sample's library size is this."""
    reference: Reference | None = None
    """What library sizes are measured against. Without it they are totals."""
    log: bool
    """Values become log2(x + pseudocount), negative ones counting as 0."""
    pseudocount: float = 1.0
    centres: Floats
    """Subtracted. A missing value is taken to be its gene's centre."""
    spreads: Floats
    """Divided by."""
    standardise_samples: bool
    offsets: Floats
    """Subtracted last."""
    usual_deviation: float | None = None
    """The root mean square that 99% of the samples stayed within, before they were standardised."""
    # What the run met. Each is None in a record of release 0.1.0, which did not count them.
    negative_values: int | None = None
    """How many counted as 0, over all genes."""
    filled_values: int | None = None
    """How many of the organized genes' values were missing."""
    empty_samples: int | None = None
    """How many were left out for having no values."""
    varying_genes: int | None = None
    """How many genes differed between samples. The most variable of them were kept."""

    @property
    def depth_scaling(self) -> DepthScaling | None:
        """How library sizes were measured, or None if the values were not raw counts."""
        if self.library_size is None:
            return None
        return "ratios" if self.reference else "totals"

    def apply(self, values: pd.DataFrame, library_sizes: pd.Series | None = None) -> pd.DataFrame:
        """Prepare any samples, even one, as the run's were. Absent genes count as missing.

        Counts need all their genes, or else `library_sizes` measured while they had them.
        """
        factors = None
        if self.library_size is not None:
            factors = scaling_factors(self._sizes(values, library_sizes), self.library_size)
        kept = cut(values, np.flatnonzero(values.index.isin(self.genes))).reindex(list(self.genes))
        z = _on_log_scale(kept.to_numpy(np.float64, copy=True), factors, self.log, self.pseudocount)
        z = _scaled(z, self.centres, self.spreads)
        if self.standardise_samples:
            _standardise_samples(z)
        z -= self.offsets[:, None]
        return pd.DataFrame(z, kept.index, kept.columns)

    def _sizes(self, values: pd.DataFrame, known: pd.Series | None) -> Floats:
        if known is not None:
            return np.asarray(known.reindex(values.columns), np.float64)
        totals = total_counts(held(values))
        sizes = self.reference.sizes(values) if self.reference else totals
        return np.where(sizes > 0, sizes, totals)

    def of_genes(self, rows: Indices) -> Self:
        """The record for some of its genes, or for all in another order."""
        return replace(
            self,
            genes=tuple(self.genes[row] for row in rows),
            centres=self.centres[rows],
            spreads=self.spreads[rows],
            offsets=self.offsets[rows],
        )

    def to_json(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name).tolist() for name in ("centres", "spreads", "offsets")}
        genes, reference = list(map(str, self.genes)), self.reference and self.reference.to_json()
        return {**vars(self), **arrays, "genes": genes, "reference": reference}

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> Self:
        arrays = {name: np.array(record[name]) for name in ("centres", "spreads", "offsets")}
        reference = record.get("reference") and Reference.from_json(record["reference"])
        return cls(**{**record, **arrays, "genes": tuple(record["genes"]), "reference": reference})


@dataclass(frozen=True, kw_only=True, eq=False)
class Prepared:
    """A prepared matrix. Its rows and columns are those numbered `rows` and `columns` as read."""

    z: Floats
    rows: Indices
    columns: Indices
    preparation: Preparation | None
    value_name: str
    notes: list[str]
    levels: Floats | None = None
    """The same cells in real units, with the rows and columns in their order as read."""


@dataclass(frozen=True, eq=False)
class LogSteps:
    """Some samples of a cohort on a log scale: the steps of a preparation that precede centring."""

    values: Values
    columns: Indices
    factors: Floats | None
    library_size: float | None
    reference: Reference | None
    log: bool
    pseudocount: float
    negative_values: int

    @classmethod
    def of(cls, cohort: Cohort, rows: Indices, columns: Indices, preset: Preset) -> Self:
        raw, log = cohort.matrix(), cohort.scale != "log"
        depths = cohort.depths(columns)
        factors = depths.factors if depths else None
        floored = log and preset == "robust"
        blocks = stored_blocks(raw) if log else ()
        return cls(
            values=raw,
            columns=columns,
            factors=factors,
            library_size=depths.typical if depths else None,
            reference=depths.reference if depths else None,
            log=log,
            pseudocount=_noise_floor(raw, rows, columns, factors) if floored else 1.0,
            negative_values=sum(int(np.count_nonzero((b < 0) & (b > -np.inf))) for b in blocks),
        )

    def walk(
        self, rows: Indices | None = None, groups: Indices | None = None
    ) -> Iterator[tuple[slice, Cells, Floats]]:
        """A few rows at a time: their place, their cells as read, and those cells logged."""
        for part, cells in walk(self.values, rows, self.columns, groups):
            factors = None if self.factors is None else cells.of_columns(self.factors)
            block = cells.values.astype(np.float64)
            yield part, cells, _on_log_scale(block, factors, self.log, self.pseudocount)

    def block(self, rows: Indices) -> Floats:
        block = dense(self.values, rows, self.columns).astype(np.float64, copy=False)
        return _on_log_scale(block, self.factors, self.log, self.pseudocount)

    def record(self) -> dict[str, Any]:
        """The fields of a Preparation that these steps settle."""
        names = ("library_size", "reference", "log", "pseudocount", "negative_values")
        return {name: getattr(self, name) for name in names}

    def notes(self) -> list[str]:
        notes = []
        if self.library_size is not None:
            notes.append(depth_note("ratios" if self.reference else "totals", self.library_size))
        if self.log:
            negative = self.negative_values
            clipped = f" {counted(negative, 'negative value')} counted as 0." if negative else ""
            notes.append(f"Took log2(x + {self.pseudocount:g}) of every value.{clipped}")
        return notes


def prepare_matrix(
    cohort: Cohort, order: tuple[Indices, Indices], *, preset: Preset, genes: int
) -> Prepared:
    """Prepare the rows and columns in the given order, which also settles ties between genes."""
    values, notes = cohort.values, list[str]()
    rows, columns = order[0], _usable_samples(cohort.matrix(), order[1], values.columns, notes)
    cohort = cohort.with_depths_of(columns)
    source = LogSteps.of(cohort, rows, columns, preset)
    notes += source.notes()

    centres, spreads, observed = _gene_statistics(source, rows)
    varying = int(np.count_nonzero(spreads))
    kept = _most_variable(spreads, observed, genes, values.index[rows], notes)
    rows, centres, spreads = rows[kept], centres[kept], spreads[kept]
    if missing := int((len(columns) - observed[kept]).sum()):
        notes.append(f"Filled {counted(missing, 'missing value')} with the mean of the gene.")

    z = np.empty((len(rows), len(columns)), np.float32)

    def fill(part: slice) -> None:
        block = source.block(rows[part])
        if isinstance(source.values, Sparse):
            # Summed as an array's are, so that not even the last digit tells the two apart.
            cells = DenseCells(block, np.zeros(0, np.int64))
            centres[part], spreads[part], _ = _statistics(cells, block.copy(), len(columns))
        if preset == "robust":
            spreads[part] = 1
        z[part] = _scaled(block, centres[part], spreads[part])

    in_threads(fill, parts(*z.shape))
    standardise = preset == "robust" and len(rows) >= _MIN_GENES_TO_STANDARDISE
    offsets: Floats = np.zeros(len(rows))
    usual_deviation = None
    if standardise:
        usual_deviation = float(np.quantile(np.sqrt(np.einsum("ij,ij->j", z, z) / len(z)), 0.99))
        _standardise_samples(z)
        offsets = centre_genes(z)
    value_name, note = _scaling_words(preset, standardise)
    preparation = Preparation(
        genes=tuple(values.index[rows]),
        **source.record(),
        centres=centres,
        spreads=spreads,
        standardise_samples=standardise,
        offsets=offsets,
        usual_deviation=usual_deviation,
        filled_values=missing,
        empty_samples=len(order[1]) - len(columns),
        varying_genes=varying,
    )
    return Prepared(
        z=z,
        rows=rows,
        columns=columns,
        preparation=preparation,
        value_name=value_name,
        notes=[*notes, note],
        levels=Normalised.of(cohort, values.columns[np.sort(columns)]).matrix(np.sort(rows)),
    )


def centre_genes(z: Floats) -> Floats:
    """Centre each row in place, and return what was taken off."""
    means: Floats = z.mean(axis=1, dtype=np.float64)
    z -= means.astype(z.dtype)[:, None]
    return means


def _scaling_words(preset: Preset, standardise: bool) -> tuple[str, str]:
    if preset == "paper":
        return "z-score", "Turned each gene into z-scores."
    if not standardise:
        return "centred value", "Centred each gene."
    note = "Centred each gene, standardised each sample, and centred each gene again."
    return "standardised value", note


def _usable_samples(raw: Values, columns: Indices, ids: pd.Index, notes: list[str]) -> Indices:
    seen = np.zeros(raw.shape[1], bool)
    for _, cells in walk(raw):
        seen |= cells.column_sums(np.isfinite(cells.values)) > 0
        if seen.all():
            break
    if not seen.all():
        notes.append(f"Left out {_listed(ids[~seen], 'sample')} with no values.")
    if seen.sum() < 2:
        raise InputError(
            f"The matrix has {counted(int(seen.sum()), 'sample')} with values, and organizing "
            "needs at least 2. Check that samples are columns and that the cells hold numbers."
        )
    return columns[seen[columns]]


def _noise_floor(raw: Values, rows: Indices, columns: Indices, factors: Floats | None) -> float:
    """The lower quartile of detected values, or 1 if that is more.

    Added before the logarithm, it keeps the noise of faint genes from passing for variation.
    """
    some_rows, some_columns = (slice(None, None, len(axis) // 1000 + 1) for axis in (rows, columns))
    values = dense(raw, rows[some_rows], columns[some_columns])
    finite = np.isfinite(values)
    detected = finite & (values > max(values.min(initial=np.inf, where=finite), 0))
    if not detected.any():
        return 1.0
    scaled = values if factors is None else values * factors[some_columns]
    return max(1.0, float(f"{np.quantile(scaled[detected], 0.25):.2g}"))


def _on_log_scale(block: Floats, factors: Floats | None, log: bool, pseudocount: float) -> Floats:
    block[np.isinf(block)] = np.nan
    if factors is not None:
        block *= factors
    if log:
        np.log2(np.maximum(block, 0, out=block) + pseudocount, out=block)
    return block


def _gene_statistics(source: LogSteps, rows: Indices) -> tuple[Floats, Floats, Indices]:
    """Each gene's mean, standard deviation (0 if it is constant) and number of values."""

    def measure(some: slice) -> list[tuple[Floats, Floats, Floats]]:
        blocks = source.walk(rows[some])
        return [_statistics(cells, block, len(source.columns)) for _, cells, block in blocks]

    centres, spreads, observed = np.concatenate([*chain(*in_shares(measure, len(rows)))], axis=1)
    spreads[spreads <= 1e-12 * np.abs(centres)] = 0
    return centres, spreads, observed.astype(np.int64)


def _statistics(cells: Cells, block: Floats, samples: int) -> tuple[Floats, Floats, Floats]:
    """As `_gene_statistics`, for one block, which is used up."""
    missing = np.isnan(block)
    block[missing] = 0
    if (largest := max(block.max(), -block.min())) > _LARGEST_VALUE:
        raise InputError(
            f"The matrix holds a value of size {largest:.3g}, too large to be on a log scale. "
            "Set the scale to linear, or remove the value."
        )
    observed = samples - cells.row_sums(missing)
    counts = np.maximum(observed, 1)
    centres = cells.row_sums(block) / counts
    block -= cells.of_rows(centres)
    block[missing] = 0
    return centres, np.sqrt(cells.row_squares(block) / counts), observed


def _most_variable(
    spreads: Floats, observed: Indices, limit: int, ids: pd.Index, notes: list[str]
) -> Indices:
    empty: NDArray[np.bool_] = observed == 0
    constant = (spreads == 0) & ~empty
    if empty.any():
        notes.append(f"Left out {_listed(ids[empty], 'gene')} with no values.")
    if constant.any():
        notes.append(f"Left out {_listed(ids[constant], 'gene')} with the same value throughout.")
    varying = int(np.count_nonzero(spreads))
    if varying < 2:
        raise InputError(
            f"The matrix has {counted(varying, 'gene')} whose values differ between samples, and "
            "organizing needs at least 2. Check the file, and any gene list or excluded samples."
        )
    if varying > limit:
        notes.append(f"Kept the {limit:,} most variable of {varying:,} genes.")
    # Missing values add nothing to the variance, so a gene seen twice cannot rank high.
    # Without the last digits, genes that tie do so in whatever order they were summed.
    digits, powers = np.frexp(spreads**2 * observed)
    ranking = np.argsort(-np.ldexp(digits.round(10), powers), kind="stable")
    return np.sort(ranking[: min(limit, varying)])


def _scaled(block: Floats, centres: Floats, spreads: Floats) -> Floats:
    block -= centres[:, None]
    block /= spreads[:, None]
    block[np.isnan(block)] = 0
    return block.astype(np.float32)


def _standardise_samples(z: Floats) -> None:
    """Spread is measured as the tree metric measures it, by absolute values."""
    z -= z.mean(axis=0, dtype=np.float64).astype(z.dtype)
    totals = sum(np.abs(z[part]).sum(axis=0, dtype=np.float64) for part in parts(*z.shape))
    spreads = totals / len(z) * np.sqrt(np.pi / 2)  # The standard deviation, for normal values.
    z /= np.where(spreads > 0, spreads, 1).astype(z.dtype)


def _listed(ids: pd.Index, noun: str) -> str:
    names = sorted(map(str, ids))
    return f"{counted(len(names), noun)} ({', '.join(names[:5])}{', …' if len(names) > 5 else ''})"
