"""The user's word on which columns hold data and which are annotations."""

from dataclasses import replace

import numpy as np

from ...cohorts.columns import value_text
from ...cohorts.options import ReadOptions
from ...cohorts.sparse import joined
from ...errors import InputError
from ...wording import listed, quoted
from ..files.intake import Intake
from ..numbers import parse_numbers
from .layout import Layout
from .matrix import Margin, Matrix


def moved_columns(layout: Layout, options: ReadOptions) -> Layout:
    """Move a table's columns before its numbers are read, so that a word in one does no harm."""
    if not (options.as_data or options.as_annotation):
        return layout
    data, text = (
        {i for i, name in enumerate(layout.names) if name in names} - {layout.id_column}
        for names in (set(options.as_data), set(options.as_annotation))
    )
    return replace(
        layout,
        text_columns=layout.text_columns - data | text,
        wordy_columns=layout.wordy_columns and layout.wordy_columns - data - text,
        unread_columns=layout.unread_columns - data - text,
    )


def moved(matrix: Matrix, intake: Intake) -> Matrix:
    """Make the moves that are left: those of rows, and in files that are not tables."""
    options = intake.options
    if not (options.as_data or options.as_annotation):
        return matrix
    genes, samples = matrix.rows, matrix.columns
    known = {*genes.ids, *genes.annotations, *samples.ids, *samples.annotations}
    if unknown := [name for name in options.as_data + options.as_annotation if name not in known]:
        raise InputError(
            f"Cannot move {listed(unknown)}: {matrix.name} has no such column. Its samples look "
            f"like {listed(samples.ids[:2])}."
        )
    done = {*samples.ids, *genes.annotations}
    matrix = _moved_rows(matrix.transposed(), options.as_data, options.as_annotation).transposed()
    data, text = (
        tuple(name for name in names if name not in done)
        for names in (options.as_data, options.as_annotation)
    )
    return _moved_rows(matrix, data, text)


def _moved_rows(matrix: Matrix, data: tuple[str, ...], text: tuple[str, ...]) -> Matrix:
    wanted = set(text)
    matrix = rows_as_annotations(matrix, [i for i, n in enumerate(matrix.rows.ids) if n in wanted])
    annotations = dict(matrix.columns.annotations)
    added = {name: annotations.pop(name) for name in data if name in annotations}
    if not added:
        return matrix
    rows = []
    for name, cells in added.items():
        numbers = parse_numbers("\n".join(c.replace("\n", " ") for c in cells), matrix.decimal)
        if len(numbers.words):
            raise InputError(
                f"{quoted(name)} in {matrix.name} cannot be read as data: "
                f"{quoted(cells[numbers.words[0]])} is not a number."
            )
        rows.append(numbers.values)
    blanks = {name: cells + [""] * len(added) for name, cells in matrix.rows.annotations.items()}
    return replace(
        matrix,
        values=joined([matrix.values, np.vstack(rows)], 0, matrix.values.dtype),
        rows=Margin([*matrix.rows.ids, *added], blanks),
        columns=Margin(matrix.columns.ids, annotations),
    )


def rows_as_annotations(matrix: Matrix, rows: list[int]) -> Matrix:
    """The matrix with these rows describing its columns."""
    cells = {
        matrix.rows.ids[i]: [
            "" if np.isnan(x) else value_text(float(str(x))) for x in matrix.row(i)
        ]
        for i in rows
    }
    return replace(matrix.without_rows(rows), columns=matrix.columns.annotated(cells))
