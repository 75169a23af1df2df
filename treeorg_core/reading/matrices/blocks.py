"""Cut a table's rows into their text cells and blocks of number cells, as fast as can be."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from ...errors import InputError
from ...wording import counted, quoted
from ..files.table import Table
from .layout import Layout

_BLOCK_CHARACTERS = 2**20


@dataclass
class Block:
    """Consecutive rows: their line numbers, text cells, and number cells (one on each line)."""

    lines: list[int] = field(default_factory=list)
    labels: list[list[str]] = field(default_factory=list)
    numbers: list[str] = field(default_factory=list)

    def text(self) -> str:
        return "\n".join(self.numbers)


def blocks(table: Table, layout: Layout) -> Iterator[Block]:
    """The rows below the header. A row of the wrong length is refused."""
    cutter = _Cutter(table, layout)
    block, size, line = Block(), 0, layout.after
    described = {row.line for row in layout.annotation_rows}
    for line, text in table.records(layout.after):
        if layout.end and text[:40].lstrip('"').lower().startswith(layout.end):
            break
        if line not in described and (cut := cutter.cut(line, text)):
            block.lines.append(line)
            block.labels.append(cut[0])
            block.numbers.append(cut[1])
            size += len(text)
        if size > _BLOCK_CHARACTERS:
            yield block
            block, size = Block(), 0
    else:
        if layout.end:
            raise InputError(
                f"{table.place(line)}: the file is cut off before {layout.end}. Download it again."
            )
    if block.lines:
        yield block


class _Cutter:
    def __init__(self, table: Table, layout: Layout) -> None:
        self._table, self._names = table, layout.names
        self._labels, self._values = layout.label_columns, layout.value_columns
        self._first, self._stop = self._values[0], self._values[-1] + 1
        self._side_by_side = len(self._values) == self._stop - self._first
        top = islice(table.records(layout.after), 9)
        lengths = Counter(len(table.split(*record)) for record in top)
        # Rows may end in separators, and so be longer than the header.
        self._length = max([len(self._names), *(n for n, _ in lengths.most_common(1))])

    def cut(self, line: int, text: str) -> tuple[list[str], str] | None:
        """A row's text cells and its number cells, or None for a comment."""
        quick = self._side_by_side and not text.startswith(("#", '"#'))
        return (quick and self._cut_at_the_ends(line, text)) or self._cut_each_cell(line, text)

    def _cut_at_the_ends(self, line: int, text: str) -> tuple[list[str], str] | None:
        """Split off the text cells only, without making an object of each number."""
        delimiter, before = self._table.delimiter, []
        if '"' in text:
            end = text.find(delimiter, text.rfind('"'))
            before, text = self._table.split(line, text[:end]), text[end + 1 :]
            if end < 0 or len(before) > self._first:
                return None
        *more, rest = text.split(delimiter, self._first - len(before))
        if len(before) + len(more) + rest.count(delimiter) + 1 != self._length:
            return None
        numbers, *after = rest.rsplit(delimiter, self._length - self._stop)
        named = len(self._names) - self._stop
        if any(after[named:]):
            return None
        return before + more + after[:named], numbers.replace(delimiter, "\n")

    def _cut_each_cell(self, line: int, text: str) -> tuple[list[str], str] | None:
        cells, width = self._table.split(line, text), len(self._names)
        if cells[0].startswith("#") and (len(cells) == 1 or not any(cells[1:])):
            return None
        if cells[0].startswith("# ") and len(cells) != self._length:
            return None
        # Where rows end in a separator, one that lost a cell still looks long enough.
        lost_a_cell = len(cells) == width < self._length and not cells[-1]
        if len(cells) < width or lost_a_cell or any(cell.strip() for cell in cells[width:]):
            raise self._wrong_length(line, cells[:-1] if lost_a_cell else cells)
        numbers = "\n".join([cells[i].replace("\n", " ") for i in self._values])
        return [cells[i] for i in self._labels], numbers

    def _wrong_length(self, line: int, cells: list[str]) -> InputError:
        width = len(self._names)
        where = (
            f"it ends before column {len(cells) + 1} ({quoted(self._names[len(cells)])})"
            if len(cells) < width
            else f"it goes on past column {width} ({quoted(self._names[-1])})"
        )
        return InputError(
            f"{self._table.place(line)}: the row {quoted(cells[0])} has "
            f"{counted(len(cells), 'cell')} where the header has {width:,}; {where}. "
            "Correct or remove the row, or download the file again if it was cut off."
        )
