"""Between a caller's table and the arrays of Algorithm 1, in both directions."""

from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..cohorts.cohort import Cohort
from ..cohorts.preparation import Prepared, prepare_matrix
from ..cohorts.scale import guess_scale
from ..cohorts.sparse_table import SparseTable, held
from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..kernels.threads import by_rows, together
from ..transforms.averaging import checked_matrix
from ..transforms.haar import coherence
from .algorithm import TreePair, with_heights
from .canonical import canonical_order
from .presets import check_size
from .result import Organization
from .settings import Settings

Data: TypeAlias = Cohort | pd.DataFrame | ArrayLike


def as_table(data: Data) -> pd.DataFrame:
    """The values as a row-major table of floats with unique ids, copied only if they must be."""
    values = data.values if isinstance(data, Cohort) else data
    try:
        shape = np.shape(values)
    except ValueError as error:
        raise InputError("The rows of the matrix must all have the same length.") from error
    if len(shape) != 2 or min(shape) < 2:
        raise InputError(
            "Organizing needs a matrix of at least 2 genes by 2 samples, not one of shape "
            f"{shape}. To organize a file, read it with read_cohort first."
        )
    table = values if isinstance(values, pd.DataFrame) else pd.DataFrame(np.asarray(values))
    for ids, noun in ((table.index, "gene"), (table.columns, "sample")):
        if ids.has_duplicates:
            twice = ids[ids.duplicated()][0]
            raise InputError(f"The {noun} {twice!r} appears twice. Give each {noun} its own id.")
    if isinstance(table, SparseTable):
        return table
    dtypes = set(table.dtypes)
    real = np.float32 if dtypes == {np.dtype(np.float32)} else np.float64
    try:
        if dtypes == {np.dtype(real)}:
            array = table.to_numpy()
        else:
            array = table.to_numpy(real, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The matrix must hold numbers only ({error}). Move ids to the index, and drop "
            "other text columns."
        ) from error
    return pd.DataFrame(np.ascontiguousarray(array), table.index, table.columns, copy=False)


def prepared_input(data: Data, table: pd.DataFrame, settings: Settings, prepare: bool) -> Prepared:
    """The matrix to organize, in an order that does not depend on the input's."""
    n_genes, n_samples = table.shape
    check_size(settings, min(n_genes, settings.genes) if prepare else n_genes, n_samples)
    values = held(table)
    rows, columns = canonical_order(values, table.index, table.columns)
    if not prepare:
        values = table.to_numpy()
        if np.abs(checked_matrix(values)).max() > 1e15:
            raise InputError("The matrix holds values above 1e15. Scale it, or let it be prepared.")
        z = _reordered(values, rows, columns)
        return Prepared(
            z=z, rows=rows, columns=columns, preparation=None, value_name="value", notes=[]
        )
    if isinstance(data, Cohort):
        cohort = replace(data, values=table)
    else:
        cohort = Cohort(values=table, scale=guess_scale(values))
    return prepare_matrix(cohort, (rows, columns), preset=settings.preset, genes=settings.genes)


def as_organization(
    table: pd.DataFrame, prepared: Prepared, pair: TreePair, settings: Settings
) -> Organization:
    """The result, with the rows and columns of `prepared` back in the order of `table`."""
    z, rows, columns = prepared.z, np.argsort(prepared.rows), np.argsort(prepared.columns)
    pair, score = together(
        partial(_with_heights, pair, z), partial(coherence, z, pair.feature_tree, pair.sample_tree)
    )
    values = pd.DataFrame(
        _reordered(z, rows, columns),
        table.index[prepared.rows[rows]],
        table.columns[prepared.columns[columns]],
        copy=False,
    )
    embedding = pair.sample_embedding
    return Organization(
        values=values,
        sample_tree=pair.sample_tree.renamed(np.argsort(columns)),
        feature_tree=pair.feature_tree.renamed(np.argsort(rows)),
        coherence=score,
        settings=settings,
        notes=prepared.notes,
        levels=prepared.levels,
        value_name=prepared.value_name,
        iterations=pair.iterations,
        height_meaning=pair.height_meaning,
        preparation=prepared.preparation and prepared.preparation.of_genes(rows),
        sample_embedding=None if embedding is None else embedding[columns],
    )


def _with_heights(pair: TreePair, z: Floats) -> TreePair:
    if pair.height_meaning != "rank":
        return pair
    return replace(
        pair,
        feature_tree=with_heights(pair.feature_tree, z, "features"),
        sample_tree=with_heights(pair.sample_tree, z, "samples"),
        height_meaning="variance",
    )


def _reordered(values: Floats, rows: Indices, columns: Indices) -> Floats:
    z = np.empty((len(rows), len(columns)), np.float32)
    by_rows(lambda some: np.copyto(z[some], values[rows[some]].take(columns, axis=1)), z.shape)
    return z
