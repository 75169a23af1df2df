"""Rows of text cells: the form in which text files, sheets and Parquet files are all read."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ...errors import InputError
from ...limits import Limits
from . import dialect
from .intake import Intake
from .source import Source
from .text import Text, open_text

_HEAD_ROWS = 200
_HEAD_CELLS = 20_000
_FEWEST_HEAD_ROWS = 12
_MOST_HEAD_CELLS = 5_000_000
_MOST_LINES_IN_A_CELL = 100


class Row(NamedTuple):
    """The cells that start on a line of the file, counted from 1."""

    line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith("#") and not self.cells[0].startswith("#N/A")

    @property
    def extent(self) -> int:
        """The number of cells up to the last one that is not empty."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1]), 0)

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass(frozen=True)
class Table:
    """Delimited text that can be gone through any number of times.

    `typed` says that the numbers were stored as numbers, so that their points are decimal points.
    """

    name: str
    format: str
    text: Text
    delimiter: str
    limits: Limits
    typed: bool = False

    def place(self, line: int) -> str:
        """A line's name in a message."""
        return f"{self.name}, {'row' if self.typed else 'line'} {line}"

    def records(self, after: int = 0) -> Iterator[tuple[int, str]]:
        """The number and the unsplit text of each row that is not blank."""
        blank = f'{self.delimiter} \t"\0\x1a\xa0'
        for line, text in _whole_records(self.text.lines(), self.delimiter):
            if line <= after or not text.strip(blank) or text.startswith("```"):
                continue
            if line > 1 or not dialect.is_declaration(text):
                yield line, dialect.squeeze(text) if self.delimiter == " " else text

    def split(self, line: int, text: str) -> list[str]:
        """A record's cells, as they are written."""
        if len(text) > self.limits.lines:
            self.limits.check("lines", text.count(self.delimiter), f"{self.place(line)},")
        return dialect.split(text, self.delimiter)

    def rows(self, after: int = 0) -> Iterator[Row]:
        """Each row that is not blank, with clean cells."""
        for line, text in self.records(after):
            yield Row(line, list(map(dialect.clean, self.split(line, text))))

    def head(self, after: int = 0) -> list[Row]:
        """Enough of the first rows to tell the layout, not counting comments."""
        rows: list[Row] = []
        cells = plain = 0
        for row in islice(self.rows(after), 50 * _HEAD_ROWS):
            rows.append(row)
            cells += len(row.cells)
            plain += not row.is_comment
            enough = cells > _HEAD_CELLS and plain >= _FEWEST_HEAD_ROWS
            if enough or plain == _HEAD_ROWS or cells > _MOST_HEAD_CELLS:
                break
        if not rows:
            raise InputError(f"{self.name} holds no table. Export or download it again.")
        return rows


def text_table(source: Source, intake: Intake) -> Table:
    """A delimited text file."""
    text = open_text(source, intake)
    delimiter = dialect.find_delimiter(text.lines())
    format_name = f"{dialect.DELIMITER_NAMES[delimiter]} text"
    return Table(source.name, format_name, text, delimiter, intake.limits)


def _whole_records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, str]]:
    """Number the lines, joining those that a quoted cell spans."""
    numbered = enumerate(lines, 1)
    opening = re.compile(f'(?:^|{re.escape(delimiter)}) *"(?:[^"]++|"")*+$')
    ahead: deque[tuple[int, str]] = deque()
    previous = ""
    while record := ahead.popleft() if ahead else next(numbered, None):
        line, text = record
        if '"' in text and text.count('"') % 2 and text[0] not in "#!" and opening.search(text):
            closing = _closing_line(ahead, numbered)
            # A stray quotation mark must not swallow the whole rows that follow it.
            if closing and not _alike(delimiter, previous, text, ahead[0][1]):
                text = "\n".join([text, *(ahead.popleft()[1] for _ in range(closing))])
        yield line, text
        previous = text


def _closing_line(ahead: deque[tuple[int, str]], rest: Iterator[tuple[int, str]]) -> int:
    """How many lines on the open quotation ends, or 0 if it does not. Fills `ahead`."""
    for count in range(_MOST_LINES_IN_A_CELL):
        if count == len(ahead):
            ahead.extend(islice(rest, 1))
        if count == len(ahead):
            break
        if ahead[count][1].count('"') % 2:
            return count + 1
    return 0


def _alike(delimiter: str, *lines: str) -> bool:
    return len({line.count(delimiter) for line in lines}) == 1
