"""Read a cohort from the files that a user has."""

import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd

from ..cohorts.cohort import SYMBOL, Cohort
from ..cohorts.options import (
    Collapse,
    Controls,
    Decimal,
    Orientation,
    Quantity,
    Reading,
    ReadOptions,
    Roles,
    Selection,
    TimeUnit,
)
from ..cohorts.roles import guess_roles
from ..cohorts.scale import scale_of
from ..cohorts.sparse_table import table_of
from ..errors import InputError
from ..limits import Limits
from ..progress import Progress, silent
from ..wording import listed
from .clinical.join import Joined, join_clinical
from .clinical.link import known_share
from .clinical.records import read_records
from .clinical.values import text_column, typed_table
from .files.intake import Intake
from .gene_map import read_gene_map
from .genes import name_genes
from .matrices.assembly import assemble
from .matrices.matrix import Matrix
from .missing import count_missing, drop_infinities
from .quantities import settle_quantity

File = str | PathLike[str]


def read_cohort(
    matrix: File | Sequence[File],
    clinical: File | Sequence[File] | None = None,
    *,
    gene_map: File | None = None,
    orientation: Orientation | None = None,
    scale: Quantity | None = None,
    sheet: str | None = None,
    clinical_sheet: str | None = None,
    decimal: Decimal | None = None,
    clinical_decimal: Decimal | None = None,
    encoding: str | None = None,
    collapse: Collapse | None = None,
    controls: Controls | None = None,
    as_data: Iterable[str] = (),
    as_annotation: Iterable[str] = (),
    label: str | None = None,
    time: str | None = None,
    event: str | None = None,
    event_values: Iterable[str] | None = None,
    time_unit: TimeUnit | None = None,
    exclude_samples: Iterable[str] = (),
    exclude_where: Iterable[tuple[str, str]] | Mapping[str, str] = (),
    gene_list: Iterable[str] = (),
    single_sample: bool = False,
    progress: Progress | None = None,
) -> Cohort:
    """Read an expression matrix and join clinical tables to it by sample id.

    `matrix` is one file, or several (one for each sample, say) that are merged. Formats are
    recognised by content. `gene_map` is a table or GTF with the symbols of the matrix's ids.

    Options left at None are guessed, and the guesses are told in `Cohort.notes`. An empty
    `label`, `time` or `event` asks for none. `exclude_samples` and `exclude_where` (pairs of a
    clinical column and a value) leave samples out; `gene_list` keeps only those genes.
    `as_data` and `as_annotation` name columns that are, or are not, samples (genes, where samples
    are rows). `sheet` picks among a file's sheets, objects, layers or measures.
    A matrix of one sample is refused, unless `single_sample` allows it.

    Raises InputError, naming the cause, the place and the fix, if a file cannot be read safely.
    """
    options = ReadOptions(
        orientation=orientation,
        scale=scale,
        sheet=sheet,
        clinical_sheet=clinical_sheet,
        decimal=decimal,
        clinical_decimal=clinical_decimal,
        encoding=encoding,
        collapse=collapse,
        controls=controls,
        as_data=_texts(as_data),
        as_annotation=_texts(as_annotation),
    )
    roles = Roles(
        label=label,
        time=time,
        event=event,
        event_values=None if event_values is None else _texts(event_values),
        time_unit=time_unit,
    )
    pairs = exclude_where.items() if isinstance(exclude_where, Mapping) else exclude_where
    selection = Selection(
        exclude_samples=_texts(exclude_samples),
        exclude_where=tuple((column, str(value)) for column, value in pairs),
        gene_list=_texts(gene_list),
    )
    with ExitStack() as stack:
        folder = tempfile.TemporaryDirectory(prefix="treeorg-", ignore_cleanup_errors=True)
        scratch = Path(stack.enter_context(folder))
        limits = Limits.from_environment()
        intake = Intake(options, limits, scratch, progress or silent, stack, single_sample)
        cohort = _read(_paths(matrix), _paths(clinical), _paths(gene_map), intake)
    return cohort.with_roles(guess_roles(cohort.clinical, roles)).select(selection)


def _texts(values: Iterable[str]) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else tuple(map(str, values))


def _paths(files: File | Sequence[File] | None) -> list[Path]:
    if files is None:
        return []
    return [Path(files)] if isinstance(files, str | PathLike) else list(map(Path, files))


def _read(matrices: list[Path], tables: list[Path], maps: list[Path], intake: Intake) -> Cohort:
    if not matrices:
        raise InputError("There is no matrix. Give a file of expression values.")
    intake.begin("Opening the files", 0.0, 0.05)
    records = read_records(tables, intake)
    matrix = assemble(matrices, partial(known_share, records), intake)
    intake.begin("Matching genes and samples", 0.9, 1.0)
    _note_annotations(matrix, intake)
    across = matrix.columns if matrix.orientation == "samples-in-rows" else matrix.rows
    others = (*across.annotations, *matrix.unread)
    drop_infinities(matrix, intake)
    matrix, quantity, guessed = settle_quantity(matrix, intake)
    symbols = read_gene_map(maps[0], matrix.rows.ids, intake) if maps else {}
    matrix = name_genes(matrix, symbols, intake)
    missing = count_missing(matrix, intake)
    joined = join_clinical(matrix, records, intake)
    reading = _reading(matrix, joined, missing, has_tables=bool(records))
    reading = replace(reading, quantity=quantity, scale_guessed=guessed, other_columns=others)
    if extra := reading.unmatched_clinical:
        intake.note(f"Clinical rows that are not in the matrix were skipped: {listed(extra, 3)}.")
    genes = pd.Index(matrix.rows.ids, dtype=object, name="gene")
    cohort = Cohort(
        values=table_of(matrix.values, genes, matrix.columns.ids),
        clinical=joined.table,
        gene_annotations=_gene_annotations(matrix, genes, intake),
        scale=scale_of(quantity),
        notes=intake.notes,
        reading=reading,
    )
    cohort = cohort.with_quality_notes()
    intake.report(1.0)
    return cohort


def _note_annotations(matrix: Matrix, intake: Intake) -> None:
    if matrix.rows.annotations:
        intake.note(f"Read as gene annotations, not samples: {listed(matrix.rows.annotations)}.")
    if matrix.columns.annotations:
        intake.note(f"Read as clinical columns, not genes: {listed(matrix.columns.annotations)}.")


def _gene_annotations(matrix: Matrix, genes: pd.Index, intake: Intake) -> pd.DataFrame:
    columns = dict(matrix.rows.annotations)
    if not columns:
        return pd.DataFrame(index=genes)
    symbols = columns.pop(SYMBOL, None)
    table = typed_table(columns, matrix.name, ",", intake)
    if symbols:
        table[SYMBOL] = text_column(symbols)
    return table.set_axis(genes)


def _reading(matrix: Matrix, joined: Joined, missing: int, *, has_tables: bool) -> Reading:
    samples = matrix.columns.ids
    matched = joined.matched if has_tables else set(samples if matrix.columns.annotations else ())
    return Reading(
        format=matrix.format,
        orientation=matrix.orientation or "genes-in-rows",
        sheets=matrix.sheets,
        sheet=matrix.sheet,
        clinical_sheets=joined.sheets,
        clinical_sheet=joined.sheet,
        decimal=matrix.decimal,
        matched=len(matched),
        unmatched_samples=tuple(s for s in samples if has_tables and s not in matched),
        unmatched_clinical=tuple(dict.fromkeys(joined.unmatched_rows)),
        missing=missing,
        controls=matrix.controls,
    )
