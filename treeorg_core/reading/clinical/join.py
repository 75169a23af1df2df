"""Join clinical tables to the samples by id, directly or through the patient."""

from dataclasses import dataclass, field

import pandas as pd

from ...cohorts.columns import category_text
from ...cohorts.patients import barcode_prefixes, is_patient_column
from ...errors import InputError
from ...wording import counted, listed, quoted
from ..files.dialect import clean
from ..files.header import distinct_names
from ..files.intake import Intake
from ..matrices.matrix import Matrix
from ..matrices.orientation import gene_likeness
from ..names import names_genes, names_samples
from .durations import with_durations
from .link import Link, best_link, id_columns, quality
from .normals import with_normals_marked
from .placeholders import without_placeholders
from .records import Records
from .repeats import one_record_each, with_endpoints_as_columns
from .values import typed_table


@dataclass
class Joined:
    """The clinical columns of all files, and who was and was not found in them.

    `inherited` marks, in each column, the values that come from a row of the sample's patient.
    """

    table: pd.DataFrame
    inherited: dict[str, pd.Series] = field(default_factory=dict)
    matched: set[str] = field(default_factory=set)
    unmatched_rows: list[str] = field(default_factory=list)
    sheets: tuple[str, ...] = ()
    sheet: str | None = None


def join_clinical(matrix: Matrix, files: list[list[Records]], intake: Intake) -> Joined:
    """One row for each sample, from the clinical files and the matrix file's own annotations."""
    samples = matrix.columns.ids
    delimiter = ";" if matrix.decimal == "comma" else ","
    embedded = typed_table(matrix.columns.annotations, matrix.name, delimiter, intake)
    joined = Joined(pd.DataFrame(index=range(len(samples))))
    pending = []
    for tables in files:
        if tables[0].by_position:
            _join_by_position(tables[0], samples, joined, intake)
        else:
            pending.append(list(map(with_endpoints_as_columns, tables)))
    while pending:
        # A patient file may be reached only through a sample file, so the best match goes first.
        keys = [samples, *_other_names(joined.table), *_other_names(embedded)]
        links = [_best_of(_offered(tables, matrix, intake), keys) for tables in pending]
        link = max(filter(None, links), key=lambda link: link.matched, default=None)
        if link is None:
            raise _no_match(_offered(pending[0], matrix, intake)[0], samples)
        _note_sheet(pending.pop(links.index(link)), link.records, joined, intake)
        _join(link, samples, joined, intake)
    _add_columns(joined, embedded, matrix.name, intake)
    table = without_placeholders(joined.table.set_axis(samples), intake.note)
    inherited = pd.DataFrame(joined.inherited, joined.table.index).set_axis(samples)
    joined.table = with_normals_marked(with_durations(table, intake.note), inherited, intake.note)
    return joined


def _other_names(table: pd.DataFrame) -> list[list[str]]:
    """Columns through which a further table may name the samples."""
    names = [name for name in table.columns if names_samples(name) or name == "title"]
    return [category_text(table[name]).fillna("").tolist() for name in names if table[name].count()]


def _offered(tables: list[Records], matrix: Matrix, intake: Intake) -> list[Records]:
    chosen = [records for records in tables if records.sheet == intake.options.clinical_sheet]
    return chosen or [records for records in tables if records.name != matrix.name] or tables


def _best_of(tables: list[Records], keys: list[list[str]]) -> Link | None:
    links = (best_link(records, names) for records in tables for names in keys)
    return max(filter(None, links), key=quality, default=None)


def _no_match(records: Records, samples: list[str]) -> InputError:
    if records.problem:
        return records.problem
    names = id_columns(records, only_certain=True)
    ids = list(dict.fromkeys(filter(None, (clean(c) for n in names for c in records.columns[n]))))
    fix = "Give the table a column of the same ids."
    if {sample.lstrip("0") for sample in samples} & {name.lstrip("0") for name in ids}:
        fix = "They differ in leading zeros, which spreadsheets drop. Write both alike, as text."
    elif gene_likeness(ids) > 0 or names_genes(next(iter(records.columns))):
        fix = "Its rows seem to be genes, so it is no clinical table."
    return InputError(
        f"No id in {records.name} matches a sample. The matrix has {listed(samples[:3])}; "
        f"the table has {listed(ids[:3]) or 'none'}. {fix}"
    )


def _note_sheet(tables: list[Records], chosen: Records, joined: Joined, intake: Intake) -> None:
    if len(tables) > 1:
        joined.sheets, joined.sheet = tuple(str(records.sheet) for records in tables), chosen.sheet
        intake.note(f"The clinical table is the sheet {quoted(chosen.sheet)}.")


def _join_by_position(records: Records, samples: list[str], joined: Joined, intake: Intake) -> None:
    lengths = {len(cells) for cells in records.columns.values()}
    if lengths != {len(samples)}:
        raise InputError(
            f"{records.name} lists {counted(max(lengths, default=0), 'sample')}, but the matrix "
            f"has {len(samples):,}. Give the CLS file that belongs to this matrix."
        )
    intake.note(f"{records.name} has no sample ids, so it is matched by the samples' order.")
    table = typed_table(records.columns, records.name, ",", intake)
    _add_columns(joined, table, records.name, intake)
    joined.matched.update(samples)


def _join(link: Link, samples: list[str], joined: Joined, intake: Intake) -> None:
    records, found = link.records, link.matches.rows
    for note in (*records.notes, *_matching_notes(link, samples)):
        intake.note(note)
    cells = one_record_each(link, intake.note)
    blank = [""] * len(records.columns)
    rows = [cells.get(key, blank) for key in link.keys]
    columns = {name: [row[i] for row in rows] for i, name in enumerate(records.columns)}
    if not is_patient_column(link.column) or len(found) == link.matched == _own_ids(link, samples):
        del columns[link.column]
    delimiter = "," if records.typed else records.delimiter
    table = typed_table(columns, records.name, delimiter, intake)
    _add_columns(joined, table, records.name, intake, _inherited(link, samples))
    joined.matched.update(s for s, key in zip(samples, link.keys, strict=True) if key in found)
    ids = list(map(clean, records.columns[link.column]))
    used = {ids[row] for rows_found in found.values() for row in rows_found}
    joined.unmatched_rows += [name for name in ids if name and name not in used]


def _own_ids(link: Link, samples: list[str]) -> int:
    """How many samples the table names by their own id."""
    inexact = len(link.matches.by_barcode) + len(link.matches.by_part)
    return link.matched - inexact if link.keys is samples else 0


def _inherited(link: Link, samples: list[str]) -> pd.Series:
    """For which samples the rows found are the patient's, and not the sample's own."""
    keys, ids = pd.Series(link.keys), link.records.columns[link.column]
    rows, of_patients = link.matches.rows, is_patient_column(link.column)
    by_barcode = keys.isin([key for key in rows if len(barcode_prefixes(ids[rows[key][0]])) == 1])
    if link.keys is samples:
        return by_barcode | (keys.isin(list(link.matches.by_part)) & of_patients)
    return by_barcode | keys.duplicated(keep=False) | of_patients


def _matching_notes(link: Link, samples: list[str]) -> list[str]:
    name, matches = link.records.name, link.matches
    notes = []
    if matches.respelled:
        ours, theirs = next(iter(matches.respelled.items()))
        notes.append(
            f"Matched {counted(len(matches.respelled), 'id')} that {name} spells differently, "
            f"such as {quoted(theirs)} for {quoted(ours)}."
        )
    if matches.by_part:
        ours, theirs = next(iter(matches.by_part.items()))
        notes.append(
            f"Matched {counted(len(matches.by_part), 'id')} of {name} by the part that both files "
            f"share, such as {quoted(theirs)} for {quoted(ours)}."
        )
    if matches.by_barcode:
        notes.append(f"{name} is joined by the patient or sample part of the barcodes.")
    elif link.keys is not samples:
        notes.append(f"{name} is joined through its column {quoted(link.column)}.")
    if link.matched < len(samples):
        absent = [s for s, key in zip(samples, link.keys, strict=True) if key not in matches.rows]
        notes.append(f"{name} has no row for {counted(len(absent), 'sample')}: {listed(absent)}.")
    return notes


def _add_columns(
    joined: Joined,
    added: pd.DataFrame,
    source: str,
    intake: Intake,
    inherited: pd.Series | bool = False,
) -> None:
    """A column that two files share is one column if they agree, and two if they do not."""
    columns = dict(joined.table.items())
    for name, column in added.items():
        known, marks = columns.get(name), column.notna() & inherited
        if known is None or not known.count():
            columns[name], joined.inherited[name] = column, marks
        elif column.count():
            both = known.notna() & column.notna()
            if known.dtype == column.dtype and known[both].equals(column[both]):
                columns[name] = known.where(known.notna(), column)
                earlier = joined.inherited[name]
                joined.inherited[name] = (earlier & marks) | (~both & (earlier | marks))
            else:
                second = distinct_names([*columns, f"{name} ({source})"])[-1]
                columns[second], joined.inherited[second] = column, marks
                intake.note(f"Two files differ on {quoted(name)}, so {quoted(second)} was added.")
    joined.table = pd.DataFrame(columns, index=joined.table.index)
