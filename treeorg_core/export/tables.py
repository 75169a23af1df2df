"""Tables as TSV, in which users' text stays text when a spreadsheet opens it."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from ..cohorts.blocks import parts
from ..cohorts.sparse import dense
from ..cohorts.sparse_table import held
from ..reading.spreadsheet_text import protect

_NEEDS_QUOTES = re.compile(r'[\t\r\n"]')


def write_table(table: pd.DataFrame, path: Path) -> None:
    path.write_bytes(table_text(table).encode())


def table_text(table: pd.DataFrame) -> str:
    """The columns, without the index. Missing cells are empty."""
    rows = [table.columns, *table.itertuples(index=False, name=None)]
    return "".join(f"{tab_line(row)}\n" for row in rows)


def write_matrix(values: pd.DataFrame, stream: TextIO) -> None:
    """Write genes by samples, each value in the fewest digits that give it back exactly."""
    stream.write(tab_line(["gene", *values.columns]) + "\n")
    matrix = held(values)
    rows = (row for part in parts(*matrix.shape) for row in dense(matrix, part))
    for gene, row in zip(values.index, rows, strict=True):
        numbers = "\t".join(map(str, row.tolist() if row.dtype == np.float64 else row))
        cells = f"{numbers}\n".replace("nan", "NA").replace(".0\t", "\t").replace(".0\n", "\n")
        stream.write(f"{_cell(gene)}\t{cells}")


def tab_line(cells: Iterable[object]) -> str:
    return "\t".join(map(_cell, cells))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value)
    if not isinstance(value, str):
        return "" if pd.isna(value) else str(value)
    text = protect(value)
    # Unquoted, a leading "#" would make the line a comment to some readers.
    if text.startswith("#") or _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text
