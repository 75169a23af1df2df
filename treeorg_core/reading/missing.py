"""Count what a matrix lacks."""

from itertools import compress

import numpy as np

from ..cohorts.cells import stored_blocks, walk
from ..errors import InputError
from ..wording import counted, listed
from .files.intake import Intake
from .matrices.matrix import Matrix


def drop_infinities(matrix: Matrix, intake: Intake) -> None:
    """Turn infinite values, such as the logarithm of 0, into missing ones, in place."""
    count = 0
    for block in stored_blocks(matrix.values):
        infinite = np.isinf(block)
        if infinite.any():
            block[infinite] = np.nan
            count += int(infinite.sum())
    if count:
        intake.note(f"{counted(count, 'infinite value')} read as missing.")


def count_missing(matrix: Matrix, intake: Intake) -> int:
    """The number of missing values, with notes on genes and samples that have no others."""
    genes, samples = matrix.values.shape
    by_gene, by_sample = np.zeros(genes), np.zeros(samples)
    for rows, cells in walk(matrix.values):
        gaps = np.isnan(cells.values)
        if gaps.any():
            by_gene[rows] = cells.row_sums(gaps)
            by_sample += cells.column_sums(gaps)
    missing = int(by_gene.sum())
    if missing == genes * samples:
        raise InputError(f"Every value in {matrix.name} is missing. Export the matrix again.")
    if missing:
        intake.note(f"The matrix has {counted(missing, 'missing value')} of {genes * samples:,}.")
    for noun, ids, empty in (
        ("gene", matrix.rows.ids, by_gene == samples),
        ("sample", matrix.columns.ids, by_sample == genes),
    ):
        if names := list(compress(ids, empty)):
            intake.note(f"No values at all for {counted(len(names), noun)}: {listed(names)}.")
    return missing
