"""Take out the differences between batches, gene by gene."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..cohorts.cohort import Cohort
from ..cohorts.columns import find_column
from ..cohorts.options import Preset
from ..cohorts.preparation import Preparation, noise_floor
from ..errors import InputError
from ..wording import counted, quoted
from .result import Organization
from .settings import PRESETS, Settings, check_choice

_GENES_AT_ONCE = 256
_SMALLEST_BATCH = 3


def centre_within_batches(
    cohort: Cohort, column: str, *, preset: Preset = Settings.preset
) -> Cohort:
    """The cohort on a log scale, with each gene's mean made the same in every batch.

    Samples without a batch, or in one too small to have a mean of its own, count as one more.
    Values are scaled and logged as `preset` would do it.
    """
    check_choice("preset", preset, PRESETS)
    column = find_column(column, cohort.clinical.columns)
    batches, pooled = batches_of(cohort.clinical[column])
    steps = _log_steps(cohort, preset)
    size = steps.library_size
    totals = None if size is None else _totals(cohort)
    values = np.empty(cohort.values.shape, np.float32)
    for first in range(0, len(values), _GENES_AT_ONCE):
        rows = slice(first, first + _GENES_AT_ONCE)
        raw = cohort.values.iloc[rows]
        logged = steps.of_genes(np.arange(first, first + len(raw))).apply(raw, totals)
        block = logged.where(np.isfinite(raw)).T.astype(np.float64)
        values[rows] = (block - block.groupby(batches).transform("mean") + block.mean()).T
    notes = [f"Scaled each sample's counts to the median total, {size:,.0f}."] if size else []
    notes += [f"Took log2(x + {steps.pseudocount:g}) of every value."] * steps.log
    note = f"Centred each gene within each of the {batches.max() + 1} batches of {quoted(column)}."
    if pooled:
        note += (
            f" One of them pools {counted(pooled, 'sample')} with no batch, or in a batch of "
            f"fewer than {_SMALLEST_BATCH}."
        )
    return replace(
        cohort,
        values=pd.DataFrame(values, *cohort.values.axes, copy=False),
        scale="log",
        library_sizes=None,
        notes=[*cohort.notes, *notes, note],
    )


def on_record(result: Organization, cohort: Cohort, centred: Cohort) -> Organization:
    """A result of `centred`, with the steps that made that from `cohort` in its own record."""
    if centred is cohort:
        return result
    steps = _log_steps(cohort, result.settings.preset)
    preparation = result.preparation and replace(
        result.preparation,
        library_size=steps.library_size,
        log=steps.log,
        pseudocount=steps.pseudocount,
    )
    notes = [*centred.notes[len(cohort.notes) :], *result.notes]
    return replace(result, preparation=preparation, notes=notes)


def batches_of(column: pd.Series) -> tuple[np.ndarray, int]:
    """Each sample's batch from 0, and how many samples were pooled."""
    own = column.map(column.value_counts()) >= _SMALLEST_BATCH
    batches = pd.factorize(column.where(own), use_na_sentinel=False)[0]
    if batches.max() == 0 or own.mean() < 0.5:
        raise InputError(
            f"{quoted(column.name)} does not sort the samples into batches: that needs two or "
            f"more, with most samples in one of at least {_SMALLEST_BATCH}. Choose another column."
        )
    return batches, int((~own).sum())


def _totals(cohort: Cohort) -> pd.Series:
    return cohort.values.sum() if cohort.library_sizes is None else cohort.library_sizes


def _log_steps(cohort: Cohort, preset: Preset) -> Preparation:
    """The first two steps of a preparation, and no others."""
    raw, log = cohort.values.to_numpy(), cohort.scale != "log"
    size, factors, pseudocount = None, None, 1.0
    if cohort.scale == "counts":
        totals = _totals(cohort).to_numpy(np.float64)
        size = float(np.median(totals[totals > 0])) if (totals > 0).any() else 1.0
        factors = size / np.where(totals > 0, totals, size)
    if log and preset == "robust":
        pseudocount = noise_floor(raw, np.arange(len(raw)), np.arange(raw.shape[1]), factors)
    zeros = np.zeros(len(raw))
    return Preparation(
        genes=tuple(cohort.values.index),
        library_size=size,
        log=log,
        pseudocount=pseudocount,
        centres=zeros,
        spreads=zeros + 1,
        standardise_samples=False,
        offsets=zeros,
    )
