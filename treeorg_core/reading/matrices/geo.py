"""GEO's series matrix and DataSet SOFT files."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import takewhile

from ...errors import InputError
from ..files.intake import Intake
from ..files.table import Row, Table
from .body import read_body
from .layout import Layout
from .matrix import Margin, Matrix

_MARKS = ("!series_", "!sample_", "!dataset_", "^database", "^dataset", "^series", "^platform")
_DESCRIPTIVE = re.compile(r"title|description|source_name_ch\d|organism_ch\d|platform_id")


def is_geo(head: list[Row]) -> bool:
    return head[0].cells[0].lower().startswith(_MARKS)


def read_geo(table: Table, head: list[Row], intake: Intake) -> Matrix:
    """The matrix, with what the file says about its samples."""
    preamble = _preamble(table)
    begin = preamble[-1].cells[0].lower()
    if begin not in ("!series_matrix_table_begin", "!dataset_table_begin"):
        raise InputError(
            f"{table.name} is a GEO file without an expression matrix, or it is cut off. "
            "Download the study's “Series Matrix File”."
        )
    header, *data = table.head(preamble[-1].line)
    if not data or data[0].cells[0].startswith("!"):
        raise InputError(
            f"{table.name} describes its samples but has no values, as is usual for sequencing "
            "studies. Give the study's supplementary file of counts as the matrix, and this file "
            "as the clinical table."
        )
    names = header.cells[: header.extent]
    series = begin.startswith("!series")
    others = [] if series else [i for i, name in enumerate(names) if not name.startswith("GSM")]
    layout = Layout(
        format="GEO series matrix" if series else "GEO DataSet (SOFT)",
        names=names,
        after=header.line,
        text_columns=frozenset(others),
        end=begin.replace("begin", "end"),
    )
    matrix = read_body(table, layout, intake)
    return replace(matrix, columns=_aligned(_samples(preamble), matrix.columns.ids))


def geo_samples(table: Table) -> Margin:
    """What a GEO file says about its samples, by accession."""
    return _samples(_preamble(table))


def _preamble(table: Table) -> list[Row]:
    """The rows above the table, down to the one that announces it."""
    rows: list[Row] = []
    cells = 0
    for row in takewhile(lambda row: row.cells[0].upper() != "ID_REF", table.rows()):
        rows.append(row)
        cells += len(row.cells)
        table.limits.check("clinical_cells", cells, table.name)
        if row.cells[0].lower().endswith("_table_begin"):
            break
    return rows


def _samples(preamble: list[Row]) -> Margin:
    for row in preamble:
        if row.cells[0].lower() == "!sample_geo_accession":
            return _series_samples(preamble, row.cells[1 : row.extent])
    return _dataset_samples(preamble)


def _series_samples(preamble: list[Row], accessions: list[str]) -> Margin:
    """Characteristics are read by key, as a row may hold different ones for different samples."""
    keyed: dict[str, dict[str, str]] = defaultdict(dict)
    plain: dict[str, dict[str, str]] = defaultdict(dict)
    for row in preamble:
        field = row.cells[0].lower().removeprefix("!sample_")
        for sample, cell in zip(accessions, row.cells[1:], strict=False):
            if field.startswith("characteristics"):
                for key, value in _characteristics(cell):
                    _add(keyed[f"{key} (ch2)" if field.endswith("ch2") else key], sample, value)
            elif _DESCRIPTIVE.fullmatch(field) and cell:
                _add(plain[field.removesuffix("_ch1")], sample, cell)
    varied = {name: cells for name, cells in plain.items() if len(set(cells.values())) > 1}
    return _margin(accessions, _merge_spellings(keyed), varied)


def _characteristics(cell: str) -> list[tuple[str, str]]:
    """The `key: value` pairs of a cell. Older studies put several in one."""
    parts = [part for part in cell.split(";") if part.strip()]
    if not all(":" in part for part in parts):
        parts = [cell]
    pairs = []
    for part in parts:
        # A key may itself hold a colon: "status (0:alive, 1:dead): 1".
        match = re.fullmatch(r"((?:[^:(]|\([^()]*\))+):(.*)", part) or re.match(r"(.+?):(.*)", part)
        pairs.append((match[1].strip(), match[2].strip()) if match else ("characteristics", part))
    return pairs


def _add(column: dict[str, str], sample: str, value: str) -> None:
    known = column.get(sample)
    column[sample] = f"{known}; {value}" if known and known != value else value


def _merge_spellings(columns: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
    """Make one column of keys that differ only in letter case."""
    spelling: dict[str, str] = {}
    merged: dict[str, dict[str, str]] = defaultdict(dict)
    for key, cells in columns.items():
        for sample, value in cells.items():
            _add(merged[spelling.setdefault(key.casefold(), key)], sample, value)
    return merged


def _dataset_samples(preamble: list[Row]) -> Margin:
    subsets: list[dict[str, str]] = []
    titles = {}
    for row in preamble:
        key, _, value = (part.strip() for part in ",".join(filter(None, row.cells)).partition("="))
        if key.upper() == "^SUBSET":
            subsets.append({})
        elif key.lower().startswith("!subset_") and subsets:
            _add(subsets[-1], key.lower().removeprefix("!subset_"), value)
        elif key.startswith("#GSM"):
            titles[key[1:]] = value.removeprefix(f"Value for {key[1:]}: ").split("; src:")[0]
    columns: dict[str, dict[str, str]] = defaultdict(dict)
    for subset in subsets:
        for sample in re.findall(r"[^,;\s]+", subset.get("sample_id", "")):
            _add(columns[subset.get("type", "subset")], sample, subset.get("description", ""))
    samples = dict.fromkeys(sample for cells in [titles, *columns.values()] for sample in cells)
    return _margin(list(samples), columns, {"title": titles} if titles else {})


def _margin(samples: list[str], *groups: dict[str, dict[str, str]]) -> Margin:
    annotations: dict[str, list[str]] = {}
    for columns in groups:
        for name, cells in columns.items():
            annotations.setdefault(name, [cells.get(sample, "") for sample in samples])
    return Margin(samples, annotations)


def _aligned(described: Margin, samples: list[str]) -> Margin:
    columns = {
        name: dict(zip(described.ids, cells, strict=True))
        for name, cells in described.annotations.items()
    }
    return _margin(samples, columns)
