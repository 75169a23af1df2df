"""Count what a matrix lacks."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from ..errors import InputError
from ..wording import counted, listed
from .files.intake import Intake
from .matrices.matrix import Matrix

_BLOCK_CELLS = 1_000_000


def drop_infinities(matrix: Matrix, intake: Intake) -> None:
    """Turn infinite values, such as the logarithm of 0, into missing ones, in place."""
    count = 0
    for rows in row_blocks(matrix):
        infinite = np.isinf(matrix.values[rows])
        if infinite.any():
            matrix.values[rows][infinite] = np.nan
            count += int(infinite.sum())
    if count:
        intake.note(f"{counted(count, 'infinite value')} read as missing.")


def count_missing(matrix: Matrix, intake: Intake) -> int:
    """The number of missing values, with notes on genes and samples that have no others."""
    genes, samples = matrix.values.shape
    by_gene, by_sample = np.zeros(genes, np.int64), np.zeros(samples, np.int64)
    for rows in row_blocks(matrix):
        gaps = np.isnan(matrix.values[rows])
        if gaps.any():
            by_gene[rows] = gaps.sum(axis=1)
            by_sample += gaps.sum(axis=0)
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


def row_blocks(matrix: Matrix) -> Iterator[slice]:
    genes, samples = matrix.values.shape
    step = max(1, _BLOCK_CELLS // samples)
    return (slice(start, start + step) for start in range(0, genes, step))
