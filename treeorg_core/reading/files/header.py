"""Find the row of column names below any titles and comments."""

from collections import Counter

from ..names import names_ids
from ..numbers import is_number, is_word, is_wordy
from .table import Row


def usual_extent(rows: list[Row]) -> int:
    """How many cells the table's rows have, judging by the later ones."""
    plain = [row for row in rows if not row.is_comment] or rows
    tally = Counter(row.extent for row in plain[len(plain) // 2 :])
    return max(tally, key=lambda extent: (tally[extent], extent))


def first_table_row(rows: list[Row]) -> int:
    """The position of the first row that is as wide as the table, or one cell short as R's."""
    extent = usual_extent(rows)
    for position, row in enumerate(rows):
        below = rows[position + 1 : position + 12]
        heads_row_numbers = row.cells[0] == "#" and below and below[0].cells[0] == "1"
        if row.is_comment and not heads_row_numbers:
            continue
        wide = row.extent >= extent - 1 and row.filled >= min(max(2, extent / 2), extent - 1)
        if wide and not _is_preamble(row, below, extent):
            return position
    return next((position for position, row in enumerate(rows) if not row.is_comment), 0)


def _is_preamble(row: Row, below: list[Row], extent: int) -> bool:
    """Whether a row that is almost wide enough is a title or an export detail after all."""
    if row.filled > 2 or row.extent >= extent:
        return row.filled <= 2 and row.cells[0].endswith(":")
    full = next((other for other in below if other.extent >= extent), None)
    if full is None or not all(map(is_word, full.cells[1:extent])):
        return False
    # Below R's header the first row may be all words too, but then so are the others.
    numbers_follow = any(is_number(cell) for other in below for cell in other.cells[1:extent])
    heads_ids = any(len(cell) > 1 and names_ids(cell) for cell in full.cells)
    return numbers_follow or heads_ids


def leaves_last_ids_unnamed(header: Row, below: list[Row]) -> bool:
    """Whether the empty cell that ends a header stands over the ids.

    R's short header looks the same once Excel has saved it, but its ids are in the first column.
    """
    rows = [row.cells for row in below if row.extent == header.extent + 1]
    if len(header.cells) == header.extent or len(rows) < 2:
        return False
    first, last = ([cells[place] for cells in rows] for place in (0, header.extent))
    if (
        len(set(last)) < len(last)
        or not is_wordy(last)
        or names_ids(header.cells[header.extent - 1])
    ):
        return False
    if any(map(is_word, first)):
        return len(set(first)) <= len(first) / 2
    return len(set(first)) < len(first) or not all(map(str.isdecimal, first))


def without_comment_mark(row: Row) -> Row:
    """A header that was written as a comment."""
    return Row(row.line, [row.cells[0].lstrip("# "), *row.cells[1:]])


def distinct_names(names: list[str]) -> list[str]:
    """The names, with " (2)", " (3)" and so on after those that repeat."""
    taken = set(names)
    if len(taken) == len(names):
        return names
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct
