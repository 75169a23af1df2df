"""Take out the differences between batches, gene by gene."""

from dataclasses import replace

import numpy as np

from ..cohorts.cells import Cells, group_offsets, rebuilt
from ..cohorts.cohort import Cohort
from ..cohorts.columns import SMALLEST_BATCH, batches_of, find_column
from ..cohorts.options import Preset
from ..cohorts.preparation import LogSteps
from ..cohorts.sparse_table import held, table_of
from ..kernels.arrays import Floats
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
    back = np.argsort(steps.columns)
    factors = None if steps.factors is None else steps.factors[back]
    blocks = replace(steps, columns=steps.columns[back], factors=factors).walk(groups=batches)
    values = rebuilt(steps.values, ((rows, c, _centred(c, logged)) for rows, c, logged in blocks))
    note = f"Centred each gene within each of the {batches.max() + 1} batches of {quoted(column)}."
    if pooled:
        note += (
            f" One of them pools {counted(pooled, 'sample')} with no batch, or in a batch of "
            f"fewer than {SMALLEST_BATCH}."
        )
    return replace(
        cohort,
        values=table_of(values, *cohort.values.axes),
        scale="log",
        library_sizes=None,
        reference=None,
        notes=[*cohort.notes, *steps.notes(), note],
    )


def _centred(cells: Cells, logged: Floats) -> Floats:
    # Double precision has room to add up single-precision numbers alike in any order.
    with np.errstate(over="ignore"):
        offsets = group_offsets(cells, logged.astype(np.float32))
    return np.asarray(logged - cells.of_groups(offsets))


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
    order = canonical_order(held(table), table.index, table.columns)
    return LogSteps.of(replace(cohort, values=table), *order, preset)
