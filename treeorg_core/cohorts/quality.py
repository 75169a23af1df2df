"""Measure each sample of a cohort. What the numbers mean is judged in `faults`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from .blocks import parts, some_of
from .cells import Cells, column_totals
from .faults import Finding, failures, findings, sound_samples
from .likeness import nearest_samples
from .normalised import Normalised
from .options import Scale
from .sparse import Values, dense

if TYPE_CHECKING:
    from .cohort import Cohort

_MOST_CELLS = 5_000_000
_GENES_AT_ANY_SIZE = 200


@dataclass(frozen=True, eq=False)
class Quality:
    """The numbers of each sample, and what is wrong with any."""

    table: pd.DataFrame
    """A row per sample. `depth` is its total (NaN on a log scale), `detected` its number of genes
    that are neither 0 nor missing, and `missing` a share. `magnitude` is the usual size of its
    detected values, and `mean` the mean of all. `likeness` is its correlation with `nearest`, and
    `wider_likeness` that with its fourth nearest."""
    scale: Scale

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        return findings(self.table, self.scale)

    @property
    def notes(self) -> list[str]:
        return [finding.message for finding in self.findings]

    def to_json(self) -> dict[str, Any]:
        table = self.table.astype(object)
        return dict(table.where(table.notna(), None).to_dict("list"))

    @classmethod
    def from_json(cls, record: dict[str, Any], samples: pd.Index, scale: Scale) -> Self:
        kinds = dict.fromkeys(record, float) | {"detected": int, "nearest": object}
        return cls(pd.DataFrame(record, samples, dtype=object).astype(kinds), scale)


def measure_quality(cohort: "Cohort", columns: Indices, known: Quality | None) -> Quality:
    """The quality of the samples numbered `columns`, judged among themselves.

    `known` is that of all the cohort's samples, perhaps from before a gene list narrowed it.
    """
    if (ids := cohort.values.columns).has_duplicates:
        twice = ids[ids.duplicated()][0]
        raise InputError(f"The sample {twice!r} appears twice. Give each sample its own id.")
    table = _own_numbers(cohort, columns) if known is None else known.table.iloc[columns]
    sound = sound_samples(table, failures(table, cohort.scale))
    if known is not None:
        before = sound_samples(known.table, failures(known.table, cohort.scale))
        if set(known.table.index[before]) == set(table.index[sound]):
            return Quality(table, cohort.scale)
    # Totals will do for a correlation, and are at hand.
    view = Normalised.of(replace(cohort, library_sizes=table["depth"]), table.index)
    nearest, likeness, wider = nearest_samples(view, sound)
    names = np.append(table.index.to_numpy(object), np.array([None]))[nearest]
    table = table.assign(
        nearest=pd.Series(names, table.index, object), likeness=likeness, wider_likeness=wider
    )
    return Quality(table, cohort.scale)


def _own_numbers(cohort: "Cohort", columns: Indices) -> pd.DataFrame:
    """What can be said of a sample without the others."""
    raw, logged = cohort.matrix(), cohort.scale == "log"

    def count(cells: Cells) -> Floats:
        block, sums = cells.values, cells.column_sums
        finite = np.isfinite(block)
        present = finite & (block != 0 if logged else block > 0)
        missing = np.zeros(raw.shape[1]) if finite.all() else sums(~finite)
        return np.array([sums(np.where(present, block, 0)), missing, sums(present)])

    totals, missing, detected = column_totals(raw, count, 3)
    measured = len(raw) - missing
    numbers = {
        "depth": np.full(len(totals), np.nan) if logged else totals,
        "detected": detected.astype(np.int64),
        "missing": 1 - measured / (len(raw) or np.nan),
        "magnitude": _magnitudes(raw, cohort.values.index, 0.5 if logged else 0.9),
        "mean": totals / np.where(measured > 0, measured, np.nan),
    }
    return pd.DataFrame(numbers, cohort.values.columns).iloc[columns]


def _magnitudes(raw: Values, genes: pd.Index, quantile: float) -> Floats:
    """A quantile of the size of each column's values that are neither 0 nor missing."""
    rows = np.sort(some_of(genes, max(_GENES_AT_ANY_SIZE, _MOST_CELLS // raw.shape[1])))
    some, magnitudes = dense(raw, rows), np.full(raw.shape[1], np.nan)
    for part in parts(raw.shape[1], len(rows)) if len(rows) else ():
        sizes = np.abs(some[:, part].T, dtype=np.float64, order="C")
        sizes[(sizes == 0) | np.isinf(sizes)] = np.nan
        sizes.sort(axis=1)
        ranks = (quantile * np.count_nonzero(sizes > 0, axis=1)).astype(int)
        magnitudes[part] = sizes[np.arange(len(sizes)), ranks]
    return magnitudes
