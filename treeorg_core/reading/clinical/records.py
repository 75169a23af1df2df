"""Clinical files as columns of text, before it is known which column holds the ids."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ...wording import counted, listed, quoted
from ..files import dialect
from ..files.header import (
    distinct_names,
    first_table_row,
    leaves_last_ids_unnamed,
    usual_extent,
    without_comment_mark,
)
from ..files.intake import Intake
from ..files.parquet import parquet_table
from ..files.source import Source, open_sources
from ..files.table import Row, Table, text_table
from ..files.workbook import no_such_sheet, open_sheets
from ..matrices.geo import geo_samples, is_geo
from ..names import names_ids
from ..numbers import is_number
from .cls import is_cls, read_cls
from .statistics_files import statistics_columns, statistics_program

# Sound files that hold no table to read, by their first bytes.
_NO_TABLES = {
    rb'\s*(\[\s*)?\{\s*"': "JSON, not a table. Download or export the table as TSV or CSV",
    rb"(?s)PK\x03\x04.*(word|ppt)/|\{\\rtf": "a document. Copy its table into a spreadsheet",
    rb"\x00{12}\xc2\xea\x81\x60": "a SAS data set. Export it as CSV or as a transport file (.xpt)",
    rb"SQLite format 3|(?s:.{4})Standard (Jet|ACE) DB": "a database. Export the table as CSV",
}


class _NoRows(InputError):
    """A table has only its header."""


@dataclass(frozen=True, kw_only=True)
class Records:
    """A clinical table. With `by_position` it has no ids and follows the matrix's order.

    `header` is the row that was taken for the names. `problem` is why the table cannot be used,
    which matters only if it is the sheet that is chosen.
    """

    name: str
    columns: dict[str, list[str]]
    header: tuple[str, ...] = ()
    delimiter: str = ","
    typed: bool = False
    by_position: bool = False
    sheet: str | None = None
    notes: tuple[str, ...] = ()
    problem: InputError | None = None


def read_records(paths: list[Path], intake: Intake) -> list[list[Records]]:
    """For each file the tables that it offers: one, or one for each sheet."""
    files = []
    for path in paths:
        sources, empty = open_sources(path, intake), []
        for source in sources:
            try:
                files.append(_tables(source, intake))
            except _NoRows:
                # The GDC packs every table that it has a form for, filled in or not.
                empty.append(source.name)
                if len(empty) == len(sources):
                    raise
        if empty:
            intake.note(f"Skipped in {path.name}, for having no rows: {listed(empty)}.")
    return files


def _tables(source: Source, intake: Intake) -> list[Records]:
    if program := statistics_program(source):
        columns = statistics_columns(source, program, intake)
        return [Records(name=source.name, columns=columns, header=tuple(columns), typed=True)]
    for mark, what in _NO_TABLES.items():
        if re.match(mark, source.start()):
            raise InputError(f"{source.name} is {what}.")
    match source.kind():
        case "hdf5":
            raise InputError(f"{source.name} is not a clinical table. Give it as the matrix.")
        case "parquet":
            return [_records(parquet_table(source, intake), None)]
        case "text":
            return [_records(text_table(source, intake), None)]
        case "workbook":
            return _sheets(source, intake)


def _sheets(source: Source, intake: Intake) -> list[Records]:
    sheets, wanted = open_sheets(source, intake), intake.options.clinical_sheet
    names = [sheet.name for sheet in sheets]
    if wanted is not None and wanted not in names and len(names) > 1:
        raise no_such_sheet(wanted, names, source.name)
    tables = []
    for sheet in sheets:
        try:
            tables.append(_records(sheet.table(intake), sheet.name))
        except InputError as error:
            tables.append(Records(name=source.name, columns={}, sheet=sheet.name, problem=error))
    return tables


def _records(table: Table, sheet: str | None) -> Records:
    if is_cls(table):
        return Records(name=table.name, columns=read_cls(table), by_position=True)
    head = table.head()
    if is_geo(head):
        samples = geo_samples(table)
        return Records(
            name=table.name, columns={"geo_accession": samples.ids} | samples.annotations
        )
    header = _header(head)
    names = _names(header, [row for row in head if row.line > header.line and not row.is_comment])
    rows_below = table.text.line_count - header.line - 1
    table.limits.check("clinical_cells", rows_below * len(names), table.name)
    rows, notes = _rows(table, header.line, len(names))
    if not rows:
        raise _NoRows(f"{table.name} has no rows below its header. Export the table again.")
    titles = distinct_names([name or f"column {i + 1}" for i, name in enumerate(names)])
    return Records(
        name=table.name,
        columns={title: [row[i] for row in rows] for i, title in enumerate(titles)},
        header=tuple(names),
        delimiter=table.delimiter,
        typed=table.typed,
        sheet=sheet,
        notes=notes,
    )


def _header(head: list[Row]) -> Row:
    position = first_table_row(head)
    row, previous = head[position], head[position - 1]
    if position and previous.is_comment and previous.extent >= row.extent:
        commented = without_comment_mark(previous)
        # cBioPortal's comments are as wide as its header, but the last holds only numbers.
        if commented.cells[0] and names_ids(commented.cells[0]) and not names_ids(row.cells[0]):
            return commented
    if position + 2 < len(head) and _is_row_of_groups(row, head[position + 1]):
        return head[position + 1]
    return row


def _is_row_of_groups(row: Row, following: Row) -> bool:
    names = following.cells[: following.extent]
    if not all(names) or len(set(names)) < len(names) or any(map(is_number, names)):
        return False
    groups = row.cells[: len(names)]
    headed = any(name and names_ids(name) for name in groups)
    return any(map(names_ids, names)) and not headed and len(set(groups)) < len(names)


def _names(header: Row, below: list[Row]) -> list[str]:
    names = header.cells[: header.extent]
    if not below:
        return names
    length = Counter(len(row.cells) for row in below).most_common(1)[0][0]
    widest = max(row.extent for row in below)
    # R leaves out the name of the ids' column.
    if widest == len(names) + 1 and (length > len(header.cells) or not names_ids(names[0])):
        every_row = length > len(header.cells) or usual_extent(below) == widest
        if every_row and names[0] and not leaves_last_ids_unnamed(header, below):
            return ["", *names]
    return header.cells[: max(widest, len(names))]


def _rows(table: Table, after: int, width: int) -> tuple[list[list[str]], tuple[str, ...]]:
    """The cells as written. Short rows are filled up, as some programs drop empty cells there."""
    rows, short = [], []
    for line, text in table.records(after):
        cells = table.split(line, text)
        if cells[0].startswith("#") and (len(cells) < width or not any(cells[1:])):
            continue
        too_long = any(map(dialect.clean, cells[width:]))
        if too_long or (len(cells) < width and table.delimiter == " "):
            raise InputError(
                f"{table.place(line)}: the row {quoted(cells[0])} has "
                f"{counted(len(cells), 'cell')} where the header has {width:,}. Put quotation "
                "marks around text that holds the separator, and write NA for a missing value."
            )
        if 1 < len(cells) < width:
            short.append(line)
        rows.append(cells[:width] + [""] * (width - len(cells)))
    if not short:
        return rows, ()
    return rows, (
        f"{table.name} has {counted(len(short), 'row')} with too few cells, first on line "
        f"{short[0]}. The last columns are taken to be empty there.",
    )
