"""Give every gene a name of its own and, where it is known, a symbol."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ..cohorts.cohort import SYMBOL
from ..cohorts.columns import name_key
from ..cohorts.options import Collapse
from ..cohorts.sparse import dense, with_rows
from ..kernels.arrays import Floats
from ..wording import counted, listed
from .files.header import distinct_names
from .files.intake import Intake
from .matrices.matrix import Margin, Matrix
from .names import names_genes, symbol_column
from .numbers import MISSING

_MONTH = "(jan|feb|m[aä]r|mrz|apr|ma[yi]|jun|jul|aug|sept?|o[ck]t|nov|de[cz])"
_DATE = re.compile(
    rf"(?i)\d\d?[-./ ] ?{_MONTH}\.?([-./ ]\d{{2,4}})?|{_MONTH}[- ]\d\d(\d\d)?"
    r"|\d{4}[-/]\d\d?[-/]\d\d?([ T][\d:]+)?|\d\d?[/.]\d\d?[/.]\d{4}|\d\d?/\d\d?/\d\d"
    r"|\d[.,]\d+E\+\d\d"
)
_DATE_SERIAL = re.compile(r"(3[6-9]|4[0-7])\d{3}")
_SYMBOL_IN_ID = re.compile(r"([A-Za-z][^| ]*)(?:\|\d+| \(\d+\))|ENS[A-Z]*\d+(?:\.\d+)?[|_:]([^|]+)")
_COLLAPSE_WORDS = {"mean": "their mean", "sum": "their sum", "highest": "the highest row"}


def name_genes(matrix: Matrix, mapped: dict[str, str], intake: Intake) -> Matrix:
    """Fill in missing ids, add symbols, and merge or tell apart the rows of a repeated gene."""
    ids = _filled_ids(matrix.rows, intake)
    damaged = _damaged_by_spreadsheet(ids, intake)
    own = _symbols(ids, matrix.rows.annotations)
    symbols = [mapped.get(gene, symbol) for gene, symbol in zip(ids, own, strict=True)]
    if how := intake.options.collapse:
        names = [s or gene for gene, s in zip(ids, symbols, strict=True)] if mapped else ids
        rows = Margin(names, matrix.rows.annotations | {SYMBOL: symbols})
        matrix = _collapsed(replace(matrix, rows=rows), damaged, how, intake)
        ids, symbols = matrix.rows.ids, matrix.rows.annotations[SYMBOL]
    distinct = distinct_names(ids)
    if repeated := [gene for gene, count in Counter(ids).items() if count > 1]:
        intake.note(
            f"{counted(len(repeated), 'gene name')} on more than one row: {listed(repeated)}. "
            "All rows are kept, with (2), (3) and so on after the repeats."
        )
        renamed = zip(symbols, ids, distinct, strict=True)
        symbols = [symbol or (gene if gene != new else "") for symbol, gene, new in renamed]
    annotations = {name: cells for name, cells in matrix.rows.annotations.items() if name != SYMBOL}
    if any(symbols):
        annotations[SYMBOL] = symbols
    return replace(matrix, rows=Margin(distinct, annotations))


def _filled_ids(rows: Margin, intake: Intake) -> list[str]:
    if all(rows.ids):
        return rows.ids
    spares = [cells for name, cells in rows.annotations.items() if names_genes(name)]
    ids = [
        gene or next((c[i] for c in spares if c[i].lower() not in MISSING), f"unnamed {i + 1}")
        for i, gene in enumerate(rows.ids)
    ]
    given = [new for new, old in zip(ids, rows.ids, strict=True) if not old]
    intake.note(f"{counted(len(given), 'row')} had no gene name, now called {listed(given, 3)}.")
    return ids


def _damaged_by_spreadsheet(ids: list[str], intake: Intake) -> set[str]:
    damaged = list(filter(_DATE.fullmatch, ids))
    numbers = list(filter(str.isdecimal, ids))
    # A date shows as its serial number too, but those look like Entrez ids where there are any.
    if len(numbers) < len(ids) / 2 and all(map(_DATE_SERIAL.fullmatch, numbers)):
        damaged += numbers
    if damaged:
        intake.note(
            f"A spreadsheet seems to have turned {counted(len(damaged), 'gene name')} into dates "
            f"or numbers: {listed(dict.fromkeys(damaged))}. They are kept as they are and never "
            "merged; correct them in the original file."
        )
    return set(damaged)


def _symbols(ids: list[str], annotations: dict[str, list[str]]) -> list[str]:
    """The symbol of each gene as far as the matrix file itself gives it, else ""."""
    columns = list(annotations.values())
    position = symbol_column(list(annotations))
    if position is not None:
        return list(map(tidy_symbol, columns[position]))
    for name, cells in annotations.items():
        # GTEx and others keep symbols in GCT's "Description".
        single_words = sum(" " not in cell for cell in cells) > 0.9 * len(cells)
        varied = len(set(cells)) > len(cells) / 2
        if name_key(name) in ("description", "name") and single_words and varied:
            return list(map(tidy_symbol, cells))
    return [(m[1] or m[2]) if (m := _SYMBOL_IN_ID.fullmatch(gene)) else "" for gene in ids]


def tidy_symbol(cell: str) -> str:
    """A symbol, or "" for none. Affymetrix writes `accession // symbol // title`."""
    parts = cell.split(" // ")
    symbol = parts[1].strip() if len(parts) > 1 else cell
    return "" if symbol.lower() in MISSING else symbol


def _merged(rows: Floats, how: Collapse) -> Floats:
    block = pd.DataFrame(rows)
    if how == "highest":
        return np.asarray(rows[block.mean(axis=1).fillna(-np.inf).argmax()])
    return np.asarray(block.mean() if how == "mean" else block.sum(min_count=1))


def _collapsed(matrix: Matrix, damaged: set[str], how: Collapse, intake: Intake) -> Matrix:
    groups: dict[str | int, list[int]] = defaultdict(list)
    for row, gene in enumerate(matrix.rows.ids):
        unknown = gene in damaged or gene.lower() in MISSING or _DATE.fullmatch(gene)
        groups[row if unknown else gene].append(row)
    merged = matrix.take_rows([rows[0] for rows in groups.values()])
    repeated = {i: rows for i, rows in enumerate(groups.values()) if len(rows) > 1}
    merges = (_merged(dense(matrix.values, rows), how) for rows in repeated.values())
    merged = replace(merged, values=with_rows(merged.values, list(repeated), merges))
    if repeated:
        intake.note(
            f"Merged the rows of {counted(len(repeated), 'repeated gene')} by taking "
            f"{_COLLAPSE_WORDS[how]}."
        )
    return merged
