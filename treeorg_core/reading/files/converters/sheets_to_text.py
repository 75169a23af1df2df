"""Write each sheet of a workbook as tab-separated text, a line for each row."""

import datetime
import faulthandler
import json
import sys
from pathlib import Path
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_LAYOUT_AS_SPACES = str.maketrans("\t\r\n", "   ")


def main(request: dict[str, Any]) -> None:
    faulthandler.dump_traceback_later(request["lifetime"], exit=True)
    sheets = []
    with Path(request["path"]).open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    for number, about in enumerate(workbook.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        cells = sheet.height * sheet.width
        if cells:
            path = Path(f"{number}.tsv")
            sheets.append(
                {
                    "name": about.name,
                    "file": path.name,
                    "cells": cells,
                    "numbers": _write(sheet, path) if cells <= request["most_cells"] else 0,
                    "hidden": about.visible != SheetVisibleEnum.Visible,
                }
            )
    Path("result.json").write_text(json.dumps(sheets), encoding="utf-8")


def _write(sheet: CalamineSheet, path: Path) -> int:
    """Write the sheet and count its numbers."""
    numbers = 0
    above: list[object] = []
    left = sheet.start[1] if sheet.start else 0
    merged = _merged_downwards(sheet)
    with path.open("w", encoding="utf-8", errors="replace") as file:
        for number, cells in enumerate(sheet.iter_rows()):
            row: list[object] = [*[""] * (left + sheet.width - len(cells)), *cells]
            for column in merged.get(number, ()):
                if column < len(above):
                    row[column] = above[column]
            above = row
            numbers += sum(isinstance(cell, float | int) for cell in row)
            file.write("\t".join(map(_text, row)) + "\n")
    return numbers


def _merged_downwards(sheet: CalamineSheet) -> dict[int, list[int]]:
    """For each row, the columns in which a merged cell reaches down from the row above."""
    last = sheet.end[0] if sheet.end else 0
    merged: dict[int, list[int]] = {}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in range(top + 1, min(bottom, last) + 1):
            merged.setdefault(row, []).append(column)
    return merged


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    text = str(cell).translate(_LAYOUT_AS_SPACES)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
