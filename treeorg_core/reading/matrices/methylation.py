"""Beta values from the two signals of a methylation array."""

from dataclasses import replace

from ...cohorts.sparse import dense
from .matrix import Matrix

_OFFSET = 100  # Illumina's, which steadies probes whose signals are both faint.


def as_beta_values(matrix: Matrix, unmethylated: dict[str, str]) -> Matrix:
    """`unmethylated` names the second column of each sample, whose own holds the first signal."""
    place = {name: i for i, name in enumerate(matrix.columns.ids)}
    values = dense(matrix.values)
    for sample, partner in unmethylated.items():
        if sample in place and partner in place:
            first, second = (values[:, place[name]].clip(0) for name in (sample, partner))
            values[:, place[sample]] = first / (first + second + _OFFSET)
    partners = [place[name] for name in unmethylated.values() if name in place]
    matrix = replace(matrix, values=values)
    return replace(matrix.transposed().without_rows(partners).transposed(), stated="log")
