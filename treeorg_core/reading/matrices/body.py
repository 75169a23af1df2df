"""Read the numbers and annotations that a layout points at."""

import sys
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import chain

import numpy as np

from ...cohorts.options import AmbiguousInput
from ...errors import InputError
from ...wording import counted, listed, quoted
from ..files.dialect import clean
from ..files.header import distinct_names
from ..files.intake import Intake
from ..files.table import Table
from ..numbers import (
    MISSING,
    NOT_MEASURED,
    QPCR_WORDS,
    Numbers,
    decimal_choices,
    find_decimal,
    is_mostly_words,
    is_number,
    is_word,
    parse_numbers,
)
from .blocks import Block, blocks
from .layout import Layout
from .matrix import ROUNDING_NOTE, Margin, Matrix, value_type
from .methylation import as_beta_values
from .moves import moved_columns

_PARSERS = 2


def read_body(table: Table, layout: Layout, intake: Intake) -> Matrix:
    """The matrix. Whether a column holds numbers is decided by all its cells, not the first."""
    if not (layout.one_sample or layout.repetitive):
        layout = moved_columns(layout, intake.options)
    if not layout.value_columns:
        raise InputError(
            f"{table.name} has no column of numbers, so it is not an expression matrix. "
            "If it describes samples, give it as the clinical table."
        )
    body = _Body(table, layout, intake)
    for block, numbers in body.parsed_blocks():
        body.add(block, numbers)
    if not body.lines:
        raise InputError(f"{table.name} has no rows below its header. Export the matrix again.")
    if late := body.late_annotations():
        return read_body(table, replace(layout, text_columns=layout.text_columns | late), intake)
    matrix = body.matrix()
    return as_beta_values(matrix, layout.unmethylated) if layout.unmethylated else matrix


class _Body:
    def __init__(self, table: Table, layout: Layout, intake: Intake) -> None:
        self._table, self._layout, self._intake = table, layout, intake
        self._columns = layout.value_columns
        shape = table.text.line_count - layout.after, len(self._columns)
        # The count of lines includes the empty one after the last line end.
        cells = (shape[0] - 1) * shape[1]
        intake.limits.check("cells", cells, table.name)
        self._values = np.empty(shape, value_type(cells))
        self._decimal = intake.options.decimal
        self.lines: list[int] = []
        self._labels: dict[int, list[str]] = {column: [] for column in layout.label_columns}
        self._word_counts = np.zeros(shape[1], np.int64)
        self._first_words: dict[int, tuple[int, str]] = {}
        self._grouped: str | None = None
        self._not_measured: Counter[str] = Counter()

    def parsed_blocks(self) -> Iterator[tuple[Block, Numbers]]:
        """Arrow parses without Python's lock, so the next rows are cut meanwhile."""
        ahead: deque[tuple[Block, Future[Numbers]]] = deque()
        with ThreadPoolExecutor(_PARSERS) as parsers:
            for block in blocks(self._table, self._layout):
                text = block.text()
                if self._decimal is None and ("." in text or "," in text):
                    self._settle_decimal(text)
                ahead.append((block, parsers.submit(parse_numbers, text, self._decimal or "point")))
                if len(ahead) > _PARSERS:
                    oldest, parsing = ahead.popleft()
                    yield oldest, parsing.result()
            yield from ((block, parsing.result()) for block, parsing in ahead)

    def add(self, block: Block, numbers: Numbers) -> None:
        start = len(self.lines)
        with np.errstate(over="ignore"):
            self._values[start : start + len(block.lines)] = numbers.values.reshape(
                len(block.lines), -1
            )
        self.lines += block.lines
        for column, more in zip(self._labels, zip(*block.labels, strict=True), strict=True):
            if column not in self._layout.unread_columns:
                cells = map(clean, more)
                self._labels[column] += map(sys.intern, cells) if self._layout.repetitive else cells
        self._grouped = self._grouped or numbers.grouped
        if len(numbers.words):
            self._count_words(block, numbers)
        self._intake.report(block.lines[-1] / self._table.text.line_count)

    def _settle_decimal(self, text: str) -> None:
        table = self._table
        if table.typed and "." in text:
            self._decimal = "point"
            return
        start = text[: text.find("\n", 50_000)] if text.find("\n", 50_000) > 0 else text
        everything = (block.text() for block in blocks(table, self._layout))
        self._decimal, example = find_decimal(chain([start], everything), table.delimiter)
        if self._decimal is None:
            raise AmbiguousInput(
                f"In {table.name}, {quoted(example)} could have a decimal mark or a thousands "
                "separator. Choose which decimal mark the file uses.",
                "decimal",
                decimal_choices(example),
            )

    def _count_words(self, block: Block, numbers: Numbers) -> None:
        cells = block.text().split("\n")
        excused = np.array([cells[i].strip().lower() in NOT_MEASURED for i in numbers.words])
        self._not_measured.update(cells[i].strip() for i in numbers.words[excused])
        words = numbers.words[~excused]
        rows, positions = np.divmod(words, len(self._columns))
        self._word_counts += np.bincount(positions, minlength=len(self._columns))
        for first in np.unique(positions, return_index=True)[1]:
            word = block.lines[rows[first]], cells[words[first]].strip()
            self._first_words.setdefault(int(positions[first]), word)

    def late_annotations(self) -> frozenset[int]:
        """The columns that turned out to be text. Any other word among numbers is refused."""
        late, strays = set(), self._strays_in_wordy_columns()
        for position, (line, word) in self._first_words.items():
            numbers = np.count_nonzero(~np.isnan(self._values[: len(self.lines), position]))
            wordy = is_mostly_words(int(self._word_counts[position]), int(numbers))
            wanted = self._layout.names[self._columns[position]] in self._intake.options.as_data
            if wordy and self._layout.wordy_columns is not None and not (wanted or is_number(word)):
                late.add(self._columns[position])
            else:
                strays.append((line, self._columns[position], word))
        if strays:
            raise self._not_a_number(*min(strays))
        return frozenset(late)

    def _strays_in_wordy_columns(self) -> list[tuple[int, int, str]]:
        strays = []
        for column in self._layout.wordy_columns or ():
            cells = self._labels[column]
            words = [row for row, cell in enumerate(cells) if is_word(cell)]
            numbers = sum(cell.lower() not in MISSING for cell in cells) - len(words)
            if words and not is_mostly_words(len(words), numbers):
                strays.append((self.lines[words[0]], column, cells[words[0]]))
        return strays

    def _not_a_number(self, line: int, column: int, word: str) -> InputError:
        problem = (
            f"does not fit the decimal {self._decimal} of the other numbers. Write them all alike."
            if is_number(word)
            else "is not a number. Correct it, write NA if it is missing, or mark the column "
            "as an annotation."
        )
        return InputError(
            f"{self._table.place(line)}, column {column + 1} "
            f"({quoted(self._layout.names[column])}): {quoted(word)} {problem}"
        )

    def matrix(self) -> Matrix:
        layout = self._layout
        self._add_notes()
        return Matrix(
            name=self._table.name,
            format=layout.format,
            values=self._values[: len(self.lines)],
            rows=self._row_margin(),
            columns=self._column_margin(),
            corner=layout.names[layout.id_column],
            orientation=layout.orientation,
            one_sample=layout.one_sample,
            decimal=self._decimal or "point",
            sheets=layout.measures,
            sheet=layout.measure,
            stated=layout.stated,
            qpcr_words=not QPCR_WORDS.isdisjoint(map(str.lower, self._not_measured)),
            unread=tuple(layout.names[i] for i in sorted(layout.unread_columns)),
        )

    def _add_notes(self) -> None:
        if words := self._not_measured:
            self._intake.note(f"{counted(words.total(), 'cell')} read as missing: {listed(words)}.")
        if self._decimal == "comma":
            self._intake.note("Commas in the matrix's numbers were read as decimal marks.")
        if self._grouped and self._decimal:
            value = parse_numbers(self._grouped, self._decimal).values[0]
            self._intake.note(
                f"The matrix has thousands separators: {self._grouped} was read as {value:.15g}."
            )
        if self._values.dtype == np.float32:
            self._intake.note(ROUNDING_NOTE)

    def _row_margin(self) -> Margin:
        layout, ids = self._layout, self._labels[self._layout.id_column]
        # Xena repeats the ids in a second column; spreadsheets leave empty ones.
        named = set(self._intake.options.as_annotation)
        kept = {
            i: cells
            for i, cells in self._labels.items()
            if (any(cells) and cells != ids) or (cells and layout.names[i] in named)
        }
        names = distinct_names([layout.names[i] or f"column {i + 1}" for i in kept])
        return Margin(ids, dict(zip(names, kept.values(), strict=True)))

    def _column_margin(self) -> Margin:
        layout, rows = self._layout, self._layout.annotation_rows
        names = distinct_names([row.cells[layout.id_column] or f"row {row.line}" for row in rows])
        return Margin(
            [layout.names[i] for i in self._columns],
            {
                name: [row.cells[i] if i < len(row.cells) else "" for i in self._columns]
                for name, row in zip(names, rows, strict=True)
            },
        )
