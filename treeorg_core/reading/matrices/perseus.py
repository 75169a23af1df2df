"""Perseus's matrices, which say of each column whether it holds expression."""

import re
from itertools import takewhile

from ...errors import InputError
from ..files.table import Row, Table
from ..names import names_genes
from .layout import Layout

PERSEUS = "Perseus matrix"
_ROW_MARK = re.compile(r"#!\{(?:[CN]:)?(.*?)\}(.*)")
_COLUMN_MARK = re.compile(r"([CMNT]): (.+)")


def is_perseus(head: list[Row]) -> bool:
    """It has a row of types, or in an export for spreadsheets a type before each annotation."""
    typed = any(row.cells[0].startswith("#!{Type}") for row in head[1:5])
    return typed or any(name.startswith("T: ") for name in head[0].cells[-100:])


def perseus_layout(table: Table, head: list[Row]) -> Layout:
    written = head[0].cells[: head[0].extent]
    marked = list(takewhile(lambda row: row.cells[0].startswith("#!{"), head[1:]))
    rows = {m[1]: (m[2], row) for row in marked if (m := _ROW_MARK.fullmatch(row.cells[0]))}
    if "Type" in rows:
        first, row = rows.pop("Type")
        names, types = written, [first, *row.cells[1:], *[""] * len(written)]
    else:
        marks = list(map(_COLUMN_MARK.fullmatch, written))
        names = [m[2] if m else name for m, name in zip(marks, written, strict=True)]
        types = [m[1] if m else "E" for m in marks]
    texts = [i for i in range(len(names)) if types[i] == "T"]
    if not texts:
        raise InputError(
            f"{table.name} is a Perseus matrix without a text column. Export it with the "
            "proteins' ids."
        )
    id_column = next((i for i in texts if names_genes(names[i])), texts[0])
    annotations = []
    for name, (first, row) in rows.items():
        cells = [first, *row.cells[1:], *[""] * len(names)]
        cells[id_column] = name
        annotations.append(Row(row.line, cells))
    return Layout(
        format=PERSEUS,
        names=names,
        after=[head[0], *marked][-1].line,
        id_column=id_column,
        text_columns=frozenset(i for i in range(len(names)) if types[i] != "E"),
        annotation_rows=annotations,
    )
