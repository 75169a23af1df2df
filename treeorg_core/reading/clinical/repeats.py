"""Make one record of the several rows that a table has for a sample or a patient."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from ...cohorts.columns import is_unstated, name_key, name_words
from ...cohorts.patients import describes_sample_type, is_patient_column, primary_rank
from ...errors import InputError
from ...wording import counted, listed, quoted
from ..files.dialect import clean
from ..names import names_samples
from .link import Link, id_columns
from .records import Records
from .values import tidy

# What a sample can have several of, each on a row of its own.
_OCCASION = re.compile(
    r"(lane|run|fastq|fq|bam|file|filename|path|uri|url|assay|flowcell|library|read|fraction"
    r"|replicate|rep|aliquot|batch|plate|visit|avisit|timepoint|cycle|course|treatment|therapy|drug"
    r"|regimen|agent|dose|date)s?"
)
_MARKS_THE_PRIMARY = re.compile(r".*(isprimary(disease|diagnosis)?|classificationoftumou?r)")
_DAYS = re.compile(r"[0-9]+(\.[0-9]+)?")
_MOST_PARAMETERS = 30


def one_record_each(link: Link, note: Callable[[str], None]) -> dict[str, list[str]]:
    """Each matched id's cells: what its rows agree on, or for a patient the primary tumour's."""
    records, found = link.records, link.matches.rows
    repeated = sum(len(rows) > 1 for rows in found.values())
    # Rows that repeat throughout are the table's layout. One that repeats alone may be a slip.
    by_design = repeated > 1 and repeated >= len(found) / 3
    primary_rows = _primary_rows(records)
    merged, disputes, chose = {}, Counter[str](), False
    for key, rows in found.items():
        if len(rows) == 1:
            merged[key] = [cells[rows[0]] for cells in records.columns.values()]
            continue
        of_a_patient = is_patient_column(link.column) or key in link.matches.by_barcode
        kept = primary_rows(rows) if of_a_patient else rows
        chose |= len(kept) < len(rows)
        values = {name: _stated(name, cells, kept) for name, cells in records.columns.items()}
        disputed = [name for name, texts in values.items() if len(texts) > 1]
        if disputed and not (of_a_patient or by_design or any(map(_is_occasion, disputed))):
            raise InputError(
                f"{records.name} has {len(rows)} rows for {quoted(key)}, which differ in "
                f"{listed(disputed, 3)}. Keep one row for each sample."
            )
        disputes.update(disputed)
        merged[key] = [texts.pop() if len(texts) == 1 else "" for texts in values.values()]
    if chose:
        note(f"{records.name} has several rows for some patients. The primary tumour's are used.")
    if disputes:
        note(
            f"{records.name} has several rows for {counted(repeated, 'sample')}, which are merged. "
            f"Values on which they differ are left out, in {listed(disputes, 8)}."
        )
    return merged


def _is_occasion(name: str) -> bool:
    return any(map(_OCCASION.fullmatch, name_words(name)))


def _stated(name: str, cells: list[str], rows: list[int]) -> set[str]:
    """The distinct things that these rows say."""
    texts = set(map(tidy, {cells[row] for row in rows})) - {""}
    if len(texts) < 2:
        return texts
    texts = {text for text in texts if not is_unstated(text)}
    # Of several visits, the last contact is the latest.
    if texts and name_key(name).endswith(("daystofollowup", "daystolastfollowup")):
        return {max(texts, key=float)} if all(map(_DAYS.fullmatch, texts)) else texts
    return {min(texts)} if len({text.casefold() for text in texts}) == 1 else texts


def _primary_rows(records: Records) -> Callable[[list[int]], list[int]]:
    columns = records.columns.items()
    kinds = [cells for name, cells in columns if describes_sample_type(name)]
    marks = [cells for name, cells in columns if _MARKS_THE_PRIMARY.fullmatch(name_key(name))]
    ids = records.columns[id_columns(records, only_certain=True)[0]]

    def rank(row: int) -> tuple[int, bool]:
        marked = any(clean(mark[row]).lower() in ("true", "yes", "primary") for mark in marks)
        return primary_rank(clean(ids[row]), " ".join(kind[row] for kind in kinds)), not marked

    def primary_rows(rows: list[int]) -> list[int]:
        ranks = list(map(rank, rows))
        best = min(ranks)
        return [row for row, own in zip(rows, ranks, strict=True) if own == best]

    return primary_rows


def with_endpoints_as_columns(records: Records) -> Records:
    """CDISC's time-to-event table has a row for each endpoint: give each its own columns."""
    names = {name.upper(): name for name in records.columns}
    subject = next(filter(names_samples, records.columns), None)
    if subject is None or not {"PARAMCD", "AVAL", "CNSR"} <= set(names):
        return records
    codes = list(map(tidy, records.columns[names["PARAMCD"]]))
    parameters = sorted(set(codes) - {""})
    if not 1 < len(parameters) <= _MOST_PARAMETERS:
        return records
    ids, columns = records.columns[subject], {}
    for name, cells in records.columns.items():
        varies = len(set(zip(ids, cells, strict=True))) > len(set(ids))
        if name.upper() in ("AVAL", "AVALU", "CNSR"):
            for code in parameters:
                pairs = zip(cells, codes, strict=True)
                columns[f"{code}_{name}"] = [cell if own == code else "" for cell, own in pairs]
        elif not varies:
            columns[name] = cells
    told = (
        f"{records.name} has a row for each endpoint ({listed(parameters)}). Each has its own time "
        "and event column, and other columns that differ between endpoints are left out."
    )
    return replace(records, columns=columns, notes=(*records.notes, told))
