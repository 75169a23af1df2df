"""Read a table, GTF or GFF3 file that gives the symbols of probe or Ensembl ids."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ..cohorts.selection import without_version
from ..errors import InputError
from ..wording import counted, listed
from . import gene_info
from .files.intake import Intake
from .files.parquet import parquet_table
from .files.source import open_sources
from .files.table import Row, Table, text_table
from .files.workbook import open_sheets
from .genes import tidy_symbol
from .names import symbol_column

_ANNOTATION_LINE = re.compile(r"([^\t]*\t){3}\d+\t\d+\t[^\t]*\t[-+.?]\t[^\t]*\t")
_ATTRIBUTE = re.compile(r'\b(gene_id|transcript_id|ID|gene_name|gene|Name)[ =]"?([^";]+)')
_ROWS_TO_FIND_THE_IDS = 100_000


def read_gene_map(path: Path, genes: list[str], intake: Intake) -> dict[str, str]:
    """The symbol of each of `genes` that the file knows. Versions of ids do not matter."""
    table = _open(path, intake)
    wanted = set(map(without_version, genes))
    first = next((line for line in table.text.lines() if line and line[0] != "#"), "")
    pairs = _annotation_pairs(table) if _ANNOTATION_LINE.match(first) else _pairs(table, wanted)
    if gene_info.is_header(next(table.text.lines(), "")):
        pairs = gene_info.pairs(table.text.lines(), wanted, table.name)
    known: dict[str, dict[str, None]] = {}
    for count, (gene, symbol) in enumerate(pairs):
        if (key := without_version(gene)) in wanted and (tidy := tidy_symbol(symbol)):
            known.setdefault(key, {})[tidy] = None
        if count % 100_000 == 0:
            intake.report()
    mapped = {g: " /// ".join(known[key]) for g in genes if (key := without_version(g)) in known}
    if not mapped:
        raise InputError(
            f"{table.name} gives no symbol for the matrix's genes, such as {listed(genes[:3])}. "
            "Give a table or GTF for the same platform and species."
        )
    intake.note(
        f"{table.name} gives symbols for {len(mapped):,} of {counted(len(set(genes)), 'gene')}."
    )
    return mapped


def _open(path: Path, intake: Intake) -> Table:
    source, *others = open_sources(path, intake)
    kind = source.kind()
    if others or kind == "hdf5":
        raise InputError(f"{path.name} is not one table or GTF. Give a single file of symbols.")
    if kind == "workbook":
        return open_sheets(source, intake)[0].table(intake)
    return parquet_table(source, intake) if kind == "parquet" else text_table(source, intake)


def _annotation_pairs(table: Table) -> Iterator[tuple[str, str]]:
    previous = None
    for line in table.text.lines():
        attributes = dict(_ATTRIBUTE.findall(line.rpartition("\t")[2]))
        if attributes == previous:
            continue
        previous = attributes
        is_gene = "gene\t" in line
        symbol = attributes.get("gene_name") or attributes.get("gene")
        symbol = symbol or (attributes.get("Name") if is_gene else None)
        for key in ("gene_id", "transcript_id", "ID"):
            if symbol and key in attributes:
                yield attributes[key], symbol


def _pairs(table: Table, wanted: set[str]) -> Iterator[tuple[str, str]]:
    """The ids are in the column that matches the matrix best; the symbols are found by name."""
    hits: Counter[int] = Counter()
    above: list[Row] = []
    width = 0
    for row in islice(_data_rows(table), _ROWS_TO_FIND_THE_IDS):
        found = [i for i, cell in enumerate(row.cells) if without_version(cell) in wanted]
        hits.update(found)
        width = max(width, row.extent)
        if not hits and len(above) < 50:
            above.append(row)
        if hits.total() > 2000:
            break
    if not hits:
        return
    ids = min(hits, key=lambda column: (-hits[column], column))
    symbols = _symbol_column(table, above, ids, width)
    for row in _data_rows(table):
        if len(row.cells) > max(ids, symbols):
            yield row.cells[ids], row.cells[symbols]


def _data_rows(table: Table) -> Iterator[Row]:
    # GEO's platform files describe themselves in lines above the table.
    return (row for row in table.rows() if row.filled > 1 and not row.cells[0].startswith("!"))


def _symbol_column(table: Table, above: list[Row], ids: int, width: int) -> int:
    for row in above:
        position = symbol_column(["" if i == ids else cell for i, cell in enumerate(row.cells)])
        if position is not None:
            return position
    # Without a header: two columns, or 10x's features.tsv (id, symbol, type).
    if width == 2 or (width == 3 and ids == 0 and not above):
        return 1 - ids
    raise InputError(f"{table.name} has no column of gene symbols. Head that column “symbol”.")
