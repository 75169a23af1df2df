"""The input of other heatmap tools: Cluster's PCL and CDT, and Clustergrammer's categories."""

import ast
import re
from dataclasses import replace
from itertools import takewhile

from ..files.header import distinct_names
from ..files.intake import Intake
from ..files.table import Row, Table
from ..numbers import is_word
from .body import read_body
from .layout import Layout
from .matrix import Margin, Matrix

_CLUSTER_COLUMNS = {"GID", "GWEIGHT", "GORDER"}
_CLUSTER_ROWS = {"AID", "EWEIGHT", "EORDER"}
_TITLED = re.compile(r"([^:]+): (.*)")


def is_cluster(head: list[Row]) -> bool:
    weighted = any(row.cells[0].upper() == "EWEIGHT" for row in head[1:])
    return weighted or head[0].cells[0] == "GID" or "GWEIGHT" in head[0].cells


def read_cluster(table: Table, head: list[Row], intake: Intake) -> Matrix:
    """Everything up to GWEIGHT and down to EWEIGHT is annotation. Cluster's own is dropped."""
    names = head[0].cells[: head[0].extent]
    id_column = int(names[0] == "GID" and len(names) > 1)
    own = [i for i, name in enumerate(names) if name.upper() in _CLUSTER_COLUMNS | {"NAME"}]
    last = max(
        (i for i, row in enumerate(head) if row.cells[0].upper() in _CLUSTER_ROWS), default=0
    )
    layout = Layout(
        format="Cluster/TreeView CDT" if id_column else "Cluster/TreeView PCL",
        names=names,
        after=head[last].line,
        id_column=id_column,
        text_columns=frozenset(range(max(own, default=0) + 1)),
        wordy_columns=frozenset(),
        annotation_rows=[
            Row(row.line, row.cells[:1] * (id_column + 1) + row.cells[id_column + 1 :])
            for row in head[1 : last + 1]
            if row.cells[0].upper() not in _CLUSTER_ROWS
        ],
    )
    matrix = read_body(table, layout, intake)
    kept = {n: c for n, c in matrix.rows.annotations.items() if n.upper() not in _CLUSTER_COLUMNS}
    return replace(matrix, rows=Margin(matrix.rows.ids, kept))


def is_clustergrammer(head: list[Row]) -> bool:
    header = head[0]
    names = [cell for cell in header.cells if cell]
    if header.cells[0] or not names or len(head) < 2:
        return False
    titled = all(_TITLED.fullmatch(name) or _is_tuple(name) for name in names)
    categories = not head[1].cells[0] and all(map(_TITLED.fullmatch, filter(None, head[1].cells)))
    return categories or (titled and len({name.split(": ")[0] for name in names}) == 1)


def read_clustergrammer(table: Table, head: list[Row], intake: Intake) -> Matrix:
    """Names and categories are written `Title: value`, in cells of their own or in tuples."""
    names = head[0].cells[: head[0].extent]
    categories = list(takewhile(_is_category_row, head[1:]))
    layout = Layout(
        format="Clustergrammer matrix",
        names=names,
        after=[head[0], *categories][-1].line,
        text_columns=frozenset(range(len(list(takewhile(lambda name: not name, names))))),
        annotation_rows=categories,
        orientation=None,
    )
    matrix = read_body(table, layout, intake)
    return replace(matrix, rows=_untitled(matrix.rows), columns=_untitled(matrix.columns))


def _is_category_row(row: Row) -> bool:
    return not row.cells[0] and any(map(is_word, row.cells))


def _is_tuple(cell: str) -> bool:
    return cell.startswith(("('", '("')) and cell.endswith(")")


def _untitled(margin: Margin) -> Margin:
    fields = [*_tuple_fields(margin.ids), *margin.annotations.values()]
    (_, ids), *categories = map(_without_title, fields)
    names = distinct_names([title or "category" for title, _ in categories])
    return Margin(ids, {name: cells for name, (_, cells) in zip(names, categories, strict=True)})


def _tuple_fields(cells: list[str]) -> list[list[str]]:
    if not all(map(_is_tuple, cells)):
        return [cells]
    try:
        tuples = [ast.literal_eval(cell) for cell in cells]
        if all(isinstance(parts, tuple) for parts in tuples):
            return [list(map(str, field)) for field in zip(*tuples, strict=True)]
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        pass
    return [cells]


def _without_title(cells: list[str]) -> tuple[str | None, list[str]]:
    titles = {cell.partition(":")[0] if ":" in cell else None for cell in cells if cell}
    if len(titles) != 1 or None in titles or not any(map(_TITLED.fullmatch, cells)):
        return None, cells
    return titles.pop(), [cell.partition(":")[2].strip() for cell in cells]
