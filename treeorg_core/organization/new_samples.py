"""Another cohort's samples, on a run's genes and on its scale."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cohorts.cohort import Cohort
from ..cohorts.depth import total_counts
from ..cohorts.preparation import Preparation, Prepared
from ..cohorts.scale import guess_scale
from ..cohorts.sparse import dense
from ..cohorts.sparse_table import held, table_of
from ..errors import InputError
from ..kernels.arrays import Indices
from ..transforms.averaging import checked_matrix
from ..trees.partition import PartitionTree
from ..wording import counted, listed
from .inputs import Data, as_table, prepared_input
from .insertion_result import platform_warning
from .platforms import has_gene_offsets
from .result import Organization
from .settings import Settings
from .shared_genes import MIN_SAMPLES_TO_SCALE, fewest_shared, matched_rows, shared_genes

_OFF_SCALE_FACTOR = 1.5
_SCALE_WORDS = {"counts": "raw counts", "linear": "not yet logged", "log": "already logged"}


@dataclass(frozen=True, eq=False)
class NewSamples:
    """Row i of `values` is row `rows[i]` of the run, and leaf i of its restricted gene tree."""

    values: pd.DataFrame
    rows: Indices
    tree: PartitionTree
    off_scale: NDArray[np.bool_]
    """The samples that were far from the run's gene means before their scaling hid it."""
    notes: list[str]
    other_platform: bool
    """Whether they were scaled by themselves."""
    seems_other_platform: bool
    """Whether they were found to be on another scale. Not asked if the caller said they are."""


def scaled_like(
    result: Organization,
    data: Data,
    *,
    other_platform: bool | None,
    symbols: Mapping[str, str] | None = None,
) -> NewSamples:
    """Replay the run's scaling, or scale a cohort from another platform by itself.

    With `other_platform` at None, the values decide which.
    """
    whole, steps = as_cohort(data), result.preparation
    shared = shared_genes(symbols_of(result, symbols), whole.symbols())
    rows = shared.in_run
    measured, sample_notes = _measured_enough(whole, shared.in_cohort, result)
    may_rescale = other_platform is None and len(measured) >= MIN_SAMPLES_TO_SCALE
    seems_other = not other_platform and steps is not None and steps.log == (whole.scale == "log")
    if not other_platform and not (seems_other and may_rescale):
        sizes, depth_notes = _library_sizes(whole, steps)
        ids = whole.values.index[shared.in_cohort], whole.values.columns[measured]
        as_read = table_of(dense(whole.matrix(), shared.in_cohort, measured), *ids)
        cohort = replace(whole, values=as_read, library_sizes=sizes)
        values, notes = _replayed(cohort, result, rows)
        notes += depth_notes
        off_scale = _off_scale(cohort, result, rows)
        seems_other = steps is not None and bool(
            off_scale.mean() > 0.5 or has_gene_offsets(result, rows, values.to_numpy())
        )
    rescaled = bool(other_platform or (seems_other and may_rescale))
    if rescaled:
        cohort = whole.narrowed(shared.in_cohort, measured)
        values, kept, notes = _scaled_by_itself(cohort, result.settings)
        rows, off_scale = rows[kept], np.zeros(len(measured), bool)
    if warning := platform_warning(seems_other, rescaled, len(measured)):
        notes.insert(0, warning)
    notes = [*shared.notes, *sample_notes, *notes]
    tree = result.feature_tree.restricted(rows)
    return NewSamples(values, rows, tree, off_scale, notes, rescaled, seems_other)


def as_cohort(data: Data) -> Cohort:
    """Any table as a Cohort. Unlike for organizing, a single sample is enough."""
    if isinstance(data, Cohort):
        return data
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if isinstance(data, pd.DataFrame) and data.shape[1] == 1:
        # The checks of a table to organize apply, but for its two samples.
        twice = as_table(data.iloc[:, [0, 0]].set_axis([0, 1], axis=1))
        table = twice.iloc[:, :1].set_axis(data.columns, axis=1)
    else:
        table = as_table(data)
    return Cohort(values=table, scale=guess_scale(held(table)))


def symbols_of(result: Organization, symbols: Mapping[str, str] | None) -> pd.Series:
    """The symbol of each gene of a run, or its id where none is given."""
    known = dict(symbols) if symbols is not None else {}
    ids = result.values.index
    return pd.Series([known.get(gene, gene) for gene in ids], ids, dtype=object)


def _library_sizes(cohort: Cohort, steps: Preparation | None) -> tuple[pd.Series | None, list[str]]:
    """The new samples' sizes, measured as the run's were and on all the genes that they have."""
    if steps is None or steps.library_size is None:
        return None, []
    raw, samples, known = cohort.matrix(), cohort.values.columns, cohort.library_sizes
    own = total_counts(raw) if known is None else known.reindex(samples).to_numpy(np.float64)
    if steps.reference is None:
        return pd.Series(own, samples), []
    # A gene list has taken genes away, but the cohort's own reference can stand for its samples.
    proxy = None if known is None else cohort.reference
    theirs = pd.Series(proxy.symbols, proxy.genes) if proxy else cohort.symbols()
    pairs = matched_rows(pd.Series(steps.reference.symbols, steps.reference.genes), theirs)[0]
    rows, genes = list(pairs.values()), np.array(list(pairs), np.int64)
    if proxy:
        sizes = own * steps.reference.sizes_from(proxy.shares[rows, None], genes)[0]
    else:
        sizes = steps.reference.sizes_from(dense(raw, rows), genes)
    notes = []
    if unmeasured := int(np.isnan(sizes).sum()):
        notes.append(
            f"Scaled {counted(unmeasured, 'new sample')} by total count, for lack of the genes "
            "that gave the run's size factors."
        )
    elif len(pairs) < len(steps.reference.genes) / 4:
        notes.append(
            f"The new samples' size factors rest on only {len(pairs):,} of the "
            f"{len(steps.reference.genes):,} genes that gave the run's."
        )
    return pd.Series(np.where(sizes > 0, sizes, own), samples), notes


def prepared_alone(cohort: Cohort, settings: Settings) -> tuple[pd.DataFrame, Prepared]:
    table = as_table(cohort)
    return table, prepared_input(cohort, table, settings, prepare=True)


def _measured_enough(
    cohort: Cohort, rows: Indices, result: Organization
) -> tuple[Indices, list[str]]:
    """Filled with the genes' means, a nearly empty sample would pass for an average one."""
    needed = fewest_shared(len(result.values))
    enough = np.isfinite(dense(cohort.matrix(), rows)).sum(axis=0) >= needed
    if not enough.any():
        raise InputError(
            f"No new sample has values for {needed:,} of the run's genes. Check the matrix for "
            "missing values."
        )
    if enough.all():
        return np.flatnonzero(enough), []
    left_out = cohort.values.columns[~enough]
    note = (
        f"Left out {counted(len(left_out), 'new sample')} with values for fewer than {needed:,} "
        f"of the run's genes: {listed(left_out)}."
    )
    return np.flatnonzero(enough), [note]


def _scaled_by_itself(
    cohort: Cohort, settings: Settings
) -> tuple[pd.DataFrame, Indices, list[str]]:
    genes, samples = cohort.values.shape
    if samples < MIN_SAMPLES_TO_SCALE:
        raise InputError(
            f"A cohort from another platform is scaled by itself, which needs at least "
            f"{MIN_SAMPLES_TO_SCALE} samples, and this one has {samples}. Add more of its samples, "
            "or insert it as from the same platform if its values are on the run's scale."
        )
    table, prepared = prepared_alone(cohort, replace(settings, genes=genes))
    back = np.argsort(prepared.columns)
    values = pd.DataFrame(
        prepared.z[:, back], table.index[prepared.rows], table.columns[prepared.columns[back]]
    )
    note = "Scaled the new cohort by itself, which assumes a mix of samples like the run's."
    return values, prepared.rows, [note, *prepared.notes]


def _replayed(
    cohort: Cohort, result: Organization, rows: Indices
) -> tuple[pd.DataFrame, list[str]]:
    values = cohort.values.set_axis(result.values.index[rows])
    if result.preparation is None:
        if result.origin == "refined":
            raise InputError(
                "The scaling of this refined folder cannot be repeated for new samples. Use the "
                "run that it came from."
            )
        checked_matrix(values)
        return values, ["Used the new samples' values as given, as the run did."]
    if result.preparation.log == (cohort.scale == "log"):
        raise InputError(
            f"The new values seem to be {_SCALE_WORDS[cohort.scale]}, but the run's were "
            f"{_SCALE_WORDS['linear' if result.preparation.log else 'log']}. If the guess is "
            "wrong, set their scale. Values from another platform are scaled by themselves, which "
            f"needs at least {MIN_SAMPLES_TO_SCALE} samples."
        )
    scaled = result.preparation.of_genes(rows).apply(values, cohort.library_sizes)
    notes = ["Scaled the new samples exactly as the run's were, with the run's gene means."]
    if result.preparation.log and bool(result.preparation.library_size) != (
        cohort.scale == "counts"
    ):
        notes.append(
            "Only one of the two cohorts seems to hold raw counts. Check that their units agree."
        )
    if missing := int(values.isna().to_numpy().sum()):
        notes.append(f"Filled {counted(missing, 'missing value')} with the run's mean of the gene.")
    return scaled, notes


def _off_scale(cohort: Cohort, result: Organization, rows: Indices) -> NDArray[np.bool_]:
    if result.preparation is None or result.preparation.usual_deviation is None:
        return np.zeros(cohort.values.shape[1], bool)
    steps = result.preparation.of_genes(rows)
    centring = replace(steps, standardise_samples=False, offsets=np.zeros(len(rows)))
    centred = centring.apply(cohort.values.set_axis(list(steps.genes)), cohort.library_sizes)
    deviations = np.sqrt((centred.to_numpy(np.float64) ** 2).mean(axis=0))
    return np.asarray(deviations > _OFF_SCALE_FACTOR * result.preparation.usual_deviation)
