"""Tables as the sheets of one Excel workbook."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import IO

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from ..errors import InputError

_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14
_WIDEST = 60
_LONGEST_TEXT = 32_767
_CUT = " … [cut: an Excel cell holds 32,767 characters. The TSV or the report has it all.]"


def write_workbook(sheets: Mapping[str, pd.DataFrame], stream: IO[bytes]) -> None:
    """Text goes in cells of the text format, so that "SEPT2" stays so even when it is edited."""
    for name, table in sheets.items():
        if len(table) >= _MOST_ROWS or table.shape[1] > _MOST_COLUMNS:
            raise InputError(f"The table {name} is too large for Excel. Download it as TSV.")
    # In memory, so that no patient data is left in temporary files.
    with Workbook(stream, {"in_memory": True}) as book:
        text = book.add_format({"num_format": "@"})
        heading = book.add_format({"num_format": "@", "bold": True, "bottom": 1})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, (title, values) in enumerate(table.items()):
                _write_text(sheet, 0, column, str(title), heading)
                _write_column(sheet, column, values, text)


def _write_column(sheet: Worksheet, column: int, values: pd.Series, text: Format) -> None:
    longest = max(len(str(value)) for value in [values.name, *values.head(200).dropna()])
    sheet.set_column(column, column, min(max(longest + 2, 9), _WIDEST))
    for row, (value, missing) in enumerate(zip(values.tolist(), values.isna(), strict=True), 1):
        if isinstance(value, Real) and math.isfinite(value):
            sheet.write_number(row, column, float(value))
        elif not missing and value != "":
            _write_text(sheet, row, column, str(value), text)


def _write_text(sheet: Worksheet, row: int, column: int, value: str, style: Format) -> None:
    # Excel counts in UTF-16, where some characters take two places.
    if len(units := value.encode("utf-16-le", "replace")) > 2 * _LONGEST_TEXT:
        value = units[: 2 * (_LONGEST_TEXT - len(_CUT))].decode("utf-16-le", "ignore") + _CUT
    # XlsxWriter takes "<r>…</r>" for its own markup, and copies it into the file unescaped.
    if value.startswith("<r>") and value.endswith("</r>"):
        sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], style)
    else:
        sheet.write_string(row, column, value, style)
