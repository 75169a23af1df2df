"""Take out the differences between batches, gene by gene."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..cohorts.cohort import Cohort
from ..cohorts.columns import SMALLEST_BATCH, batches_of, find_column
from ..cohorts.options import Preset
from ..cohorts.preparation import LogSteps
from ..wording import counted, quoted
from .canonical import canonical_order
from .inputs import as_table
from .result import Organization
from .settings import PRESETS, Settings, check_choice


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
    batch_of, order = batches[steps.columns], steps.columns
    values = np.empty(cohort.values.shape, np.float32)
    for rows, logged in steps.blocks(np.arange(len(values))):
        block = pd.DataFrame(logged.T)
        values[rows, order] = (block - block.groupby(batch_of).transform("mean") + block.mean()).T
    note = f"Centred each gene within each of the {batches.max() + 1} batches of {quoted(column)}."
    if pooled:
        note += (
            f" One of them pools {counted(pooled, 'sample')} with no batch, or in a batch of "
            f"fewer than {SMALLEST_BATCH}."
        )
    return replace(
        cohort,
        values=pd.DataFrame(values, *cohort.values.axes, copy=False),
        scale="log",
        library_sizes=None,
        reference=None,
        notes=[*cohort.notes, *steps.notes(), note],
    )


def on_record(result: Organization, cohort: Cohort, centred: Cohort) -> Organization:
    """A result of `centred`, with the steps that made that from `cohort` in its own record."""
    if centred is cohort:
        return result
    steps = _log_steps(cohort, result.settings.preset)
    preparation = result.preparation and replace(result.preparation, **steps.record())
    notes = [*centred.notes[len(cohort.notes) :], *result.notes]
    return replace(result, preparation=preparation, notes=notes)


def _log_steps(cohort: Cohort, preset: Preset) -> LogSteps:
    table = as_table(cohort)
    order = canonical_order(table.to_numpy(), table.index, table.columns)
    return LogSteps.of(replace(cohort, values=table), *order, preset)
