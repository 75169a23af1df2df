"""A table with a header, whose layout has to be found from its names and cells."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate, pairwise, takewhile, zip_longest

from ...errors import InputError
from ...wording import counted, listed, quoted
from ..files.header import (
    first_table_row,
    leaves_last_ids_unnamed,
    usual_extent,
    without_comment_mark,
)
from ..files.intake import Intake
from ..files.table import Row, Table
from ..names import (
    continues_statistics,
    describes_genes,
    describes_samples,
    names_genes,
    names_ids,
    names_samples,
)
from ..numbers import count_words, is_mostly_words, is_number, is_word, is_wordy
from .body import read_body
from .clinical_numbers import clinical_among, refuse_clinical_table
from .id_column import begins_a_series, find_id_column
from .layout import Layout
from .long import read_long
from .matrix import Matrix
from .measure_choice import with_one_measure
from .measures import levels_among, measure_named
from .orientation import gene_likeness
from .perseus import is_perseus, perseus_layout
from .vendors import vendor_of

_ACCESSION = re.compile(r"(TCGA|TARGET|GTEX)[-._]\w+[-._].+|(GSM|[SED]RR)\d+.*")


def read_plain(table: Table, head: list[Row], wanted: str | None, intake: Intake) -> Matrix:
    """The matrix, of the `wanted` measure if the table has several."""
    if is_perseus(head):
        layout = perseus_layout(table, head)
    else:
        above, header, below = _split_at_header(_with_measures_in_names(head))
        names = _checked_names(table, above, header, below, intake)
        unsorted = Layout(format=table.format, names=names, after=header.line)
        if long := read_long(table, unsorted, _columns(below, len(names)), wanted, intake):
            return long
        layout = _layout(table, names, above, header, below, intake)
    top = _columns([row for row in head if row.line > layout.after], len(layout.names))
    return read_body(table, with_one_measure(layout, top, table.name, wanted, intake), intake)


def _checked_names(
    table: Table, above: list[Row], header: Row, below: list[Row], intake: Intake
) -> list[str]:
    if not below:
        raise InputError(
            f"{table.name} has no rows below its header. Give a table with a row for each gene."
        )
    names = _column_names(header, below)
    if len(names) < 2:
        raise InputError(
            f"{table.name} has only one column. Give a table with a column for each sample, "
            "separated by tabs, commas or semicolons."
        )
    if len(names) <= len(header.cells):
        _check_header(table, above, header, below)
    if _may_be_shifted(names, header, below):
        intake.note(
            f"{quoted(names[0])} is taken to head the ids, and the empty cell that ends each row "
            "is ignored. If it names a column of values, put a separator before it."
        )
    return names


def _layout(
    table: Table, names: list[str], above: list[Row], header: Row, below: list[Row], intake: Intake
) -> Layout:
    """Find the ids and the annotations from the first rows."""
    notes = list(takewhile(lambda row: _is_annotation(row, names), below[:-1]))
    columns, vendor = _columns(below[len(notes) :], len(names)), vendor_of(names)
    id_column = vendor.id_column(names) if vendor else None
    if id_column is None:
        id_column = find_id_column(table, names, columns)
    row_numbers = {i for i in range(id_column) if names_ids(names[i])}
    text = _annotation_columns(names, columns, names[id_column]) | row_numbers
    text |= vendor.annotation_columns(names) if vendor else set()
    wordy = {i for i, cells in enumerate(columns) if i not in text and is_wordy(cells)}
    if not vendor and _has_samples_in_rows(names, id_column, columns[id_column], intake):
        text |= set(clinical_among(names, True, text | wordy | {id_column})) - {id_column}
    if intake.options.orientation is None and gene_likeness(columns[id_column]) < 0:
        described = sorted((text | wordy) - {id_column})
        numeric = [
            name
            for i, name in enumerate(names)
            if i not in text and i not in wordy and any(map(is_number, columns[i]))
        ]
        refuse_clinical_table(table.name, numeric, [names[i] for i in described])
    groups = [row for row in above if _names_a_group_for_each(row, len(names))]
    if titles := [row for row in above if not row.is_comment and row not in groups]:
        title = next(filter(None, titles[0].cells), "")
        intake.note(f"Skipped {counted(len(titles), 'line')} above the header: {quoted(title)}.")
    written = table.split(*next(table.records(header.line - 1)))
    if padded := [name for name in written if name.rstrip() not in (name, "")]:
        intake.note(f"Spaces around names were removed: {listed(padded, 2)}.")
    return Layout(
        format=f"{vendor.name}, {table.format}" if vendor else table.format,
        names=names,
        after=notes[-1].line if notes else header.line,
        id_column=id_column,
        text_columns=text,
        wordy_columns=frozenset(wordy - text - {id_column}),
        annotation_rows=groups + notes,
        orientation="genes-in-rows" if vendor else None,
        by_vendor=vendor is not None,
        stated=vendor.stated if vendor else None,
    )


def _has_samples_in_rows(names: list[str], id_column: int, ids: list[str], intake: Intake) -> bool:
    """Whether that is plain before any number is read. Otherwise it is settled afterwards."""
    if intake.options.orientation:
        return intake.options.orientation == "samples-in-rows"
    likeness = gene_likeness(ids)
    may_be_samples = likeness < 0 or (likeness == 0 and not names_genes(names[id_column]))
    return may_be_samples and gene_likeness(names) > 0


def _filled_from_left(left: str, cell: str) -> str:
    return cell or left


def _with_measures_in_names(head: list[Row]) -> list[Row]:
    """Make one header of two, where a sample's name stands above the names of its measures."""
    for position, (upper, lower) in enumerate(pairwise(head[:6])):
        repeated = [cell for cell, count in Counter(lower.cells[:200]).items() if count > 1]
        if len(list(filter(None, repeated))) > 1 and levels_among(repeated) and upper.filled > 1:
            own = upper.cells + [""] * (len(lower.cells) - len(upper.cells))
            samples: Iterable[str] = accumulate(own, _filled_from_left)
            cells = [
                f"{sample} {cell}" if cell and cell in repeated else cell or above
                for sample, above, cell in zip(samples, own, lower.cells, strict=False)
            ]
            return [*head[:position], Row(lower.line, cells), *head[position + 2 :]]
    return head


def _split_at_header(head: list[Row]) -> tuple[list[Row], Row, list[Row]]:
    position = first_table_row(head)
    first, previous = head[position], head[position - 1]
    commented = position and previous.is_comment and previous.extent >= first.extent - 1
    if commented and not _has_names(first) and not names_ids(first.cells[0]):
        position -= 1
    elif position + 2 < len(head) and _is_row_of_groups(first, head[position + 1]):
        position += 1
    header = without_comment_mark(head[position]) if head[position].is_comment else head[position]
    return head[:position], header, [row for row in head[position + 1 :] if not row.is_comment]


def _has_names(row: Row) -> bool:
    """Whether the row ends in words, as a header does, rather than in numbers."""
    cells = [cell for cell in row.cells[1:] if cell]
    return sum(map(is_number, cells)) < len(cells) / 2 and any(map(is_word, cells))


def _is_row_of_groups(row: Row, following: Row) -> bool:
    """Whether a row names groups of samples, above the row that names each."""
    groups, names = row.cells[1 : following.extent], following.cells[1 : following.extent]
    corner = following.cells[0]
    numbered = names_genes(corner) and all(map(str.isdecimal, names))
    if len(set(names)) < len(names) or not (_has_names(following) or numbered):
        return False
    has_gaps = any(name and not group for group, name in zip_longest(groups, names))
    if names_genes(row.cells[0]):
        return has_gaps and corner in ("", row.cells[0])
    repeats = len(set(filter(None, groups))) < len(list(filter(None, groups)))
    return repeats or has_gaps or names_genes(corner)


def _names_a_group_for_each(row: Row, width: int) -> bool:
    groups = row.cells[1:width]
    return not row.is_comment and all(groups) and 1 < len(set(groups)) < len(groups) == width - 1


def _column_names(header: Row, below: list[Row]) -> list[str]:
    names, extent = header.cells[: header.extent], usual_extent(below)
    one_longer = all(len(row.cells) == len(names) + 1 for row in below)
    # An empty last cell is a trailing separator, unless the header begins with a sample.
    one_longer = one_longer and (any(row.cells[-1] for row in below) or begins_a_series(names))
    one_short = extent == len(names) + 1 or one_longer
    if names and one_short and not leaves_last_ids_unnamed(header, below):
        heads_the_ids = names_ids(names[0]) and not is_wordy(_column(below, 1))
        # R leaves out the name of the ids' column, but a sample there may be called "X1".
        if not heads_the_ids or re.fullmatch(r"[XV]\d*|\.*1|NA", names[0]):
            return ["", *names]
    return header.cells[: max(len(names), extent)]


def _may_be_shifted(names: list[str], header: Row, below: list[Row]) -> bool:
    """R's short header over an empty last column looks just like rows that end in a separator."""
    one_longer = all(len(row.cells) == len(header.cells) + 1 for row in below)
    return one_longer and bool(names[0]) and not names_ids(names[0])


def _column(rows: list[Row], position: int) -> list[str]:
    return [row.cells[position] for row in rows if position < len(row.cells)]


def _columns(rows: list[Row], count: int) -> list[list[str]]:
    return [_column(rows, position) for position in range(count)]


def _check_header(table: Table, above: list[Row], header: Row, below: list[Row]) -> None:
    """Refuse a first row that holds values, which would be lost as sample names."""
    cells = [cell for cell in header.cells[1:] if cell]
    if _has_names(header) or names_ids(header.cells[0]) or not any(map(is_number, cells)):
        return
    short = [row for row in above if row.filled > 1 and not row.is_comment]
    if not short and _are_numbered_samples([cell for cell in cells if is_number(cell)], below):
        return
    if short:
        raise InputError(
            f"{table.place(header.line)} has {header.extent:,} cells, but the header above it "
            f"has {short[-1].extent:,}. Give every column a name, and check that no number "
            "has an unquoted comma."
        )
    raise InputError(
        f"{table.place(header.line)} holds numbers where sample names are expected. Add a header "
        "row, or write “gene” in the first cell if these numbers are the names."
    )


def _are_numbered_samples(numbers: list[str], below: list[Row]) -> bool:
    if any(re.fullmatch(r"0\d+", number) for number in numbers):
        return True
    if not all(number.isdecimal() and len(number) < 19 for number in numbers):
        return False
    steps = {int(later) - int(earlier) for earlier, later in pairwise(numbers)}
    in_order = (len(numbers) > 2 and steps == {1}) or (len(numbers) > 5 and min(steps) > 0)
    values = [cell for row in below for cell in row.cells[1:] if is_number(cell)]
    fractional = sum(map(str.isdecimal, values)) < len(values) / 2
    return in_order or (fractional and len(set(numbers)) == len(numbers))


def _is_annotation(row: Row, names: list[str]) -> bool:
    """Whether a row just below the header describes the columns."""
    label = row.cells[0]
    if describes_samples(label) or (names_genes(label) and label.lower().endswith("id")):
        return len(row.cells) >= len(names)
    pairs = list(zip(names, row.cells, strict=False))[1:]
    cells = [cell for name, cell in pairs if name and not describes_genes(name)]
    words = count_words(cells)
    return words > max(1, len(cells) / 2) and is_mostly_words(words, sum(map(is_number, cells)))


def _is_aside(name: str) -> bool:
    measure = measure_named(name)
    return measure is not None and measure.kind != "level"


def _annotation_columns(names: list[str], columns: list[list[str]], corner: str) -> frozenset[int]:
    """The columns whose names say that they are not samples, although they may hold numbers."""
    known, copies = set(), Counter(names)
    for i, (name, cells) in enumerate(zip(names, columns, strict=True)):
        # Beside "control", a column of numbers called "treatment" is a sample.
        clinical = describes_samples(name) or names_samples(name)
        clinical = clinical and (names_samples(corner) or any(map(is_word, cells)))
        statistic = i - 1 in known and continues_statistics(names[i - 1], name)
        # Each sample may be followed by a column called "SE".
        statistic = statistic or (copies[name] > 1 and _is_aside(name))
        if clinical or statistic or describes_genes(name) or not (name or any(cells)):
            known.add(i)
    accessions = [i for i, name in enumerate(names) if _ACCESSION.fullmatch(name)]
    if len(accessions) > 2 and len(accessions) == len(names) - accessions[0] > accessions[0]:
        known.update(range(accessions[0]))
    return frozenset(known)
