"""Recognise a matrix file by its content, and hand it to its reader."""

from dataclasses import replace

from ...cohorts.options import AmbiguousInput
from ...errors import InputError
from ...wording import listed, quoted
from ..clinical.cls import is_cls
from ..files.intake import Intake
from ..files.parquet import parquet_table
from ..files.source import Source
from ..files.table import Table, text_table
from ..files.workbook import Sheet, no_such_sheet, open_sheets
from .arrays import check_size, load_array
from .counts import is_counts, read_counts
from .gct import is_gct, read_gct
from .geo import is_geo, read_geo
from .hdf5 import read_hdf5
from .heatmap_tools import is_cluster, is_clustergrammer, read_cluster, read_clustergrammer
from .matrix import Margin, Matrix
from .nanostring import is_collector, is_rcc, read_collector, read_rcc
from .olink import is_olink, read_olink
from .plain import read_plain
from .tenx import read_market

_FORMATS = (
    (is_gct, read_gct),
    (is_geo, read_geo),
    (is_cluster, read_cluster),
    (is_clustergrammer, read_clustergrammer),
    (is_rcc, read_rcc),
    (is_collector, read_collector),
    (is_olink, read_olink),
    (is_counts, read_counts),
)
_WITHIN = " / "


def read_matrix_file(source: Source, sheet: str | None, intake: Intake) -> Matrix:
    """The matrix in one file, as it lies there."""
    if source.parts:
        return read_market(source, sheet, intake)
    match source.kind():
        case "hdf5":
            return read_hdf5(source, sheet, intake)
        case "workbook":
            return _read_workbook(source, sheet, intake)
        case "parquet":
            return _read_table(parquet_table(source, intake), sheet, intake)
        case "text":
            return _read_table(text_table(source, intake), sheet, intake)


def _read_table(table: Table, wanted: str | None, intake: Intake) -> Matrix:
    if is_cls(table):
        raise InputError(
            f"{table.name} is a CLS file of class labels. Give it as the clinical table."
        )
    head = table.head()
    for recognises, read in _FORMATS:
        if recognises(head):
            return read(table, head, intake)
    return read_plain(table, head, wanted, intake)


def _read_workbook(source: Source, wanted: str | None, intake: Intake) -> Matrix:
    sheets = open_sheets(source, intake)
    names = [sheet.name for sheet in sheets]
    name, inner = split_choice(wanted, names)
    if name is None:
        most = max(sheet.numbers for sheet in sheets if sheet.hidden == sheets[0].hidden)
        chosen = next(sheet for sheet in sheets if 2 * sheet.numbers >= most)
    else:
        chosen = sheets[names.index(name)]
    others = [name for name in names if name != chosen.name]
    try:
        matrix = _read_sheet(chosen, inner, intake)
    except InputError as error:
        if name is None and others and type(error) is InputError:
            raise AmbiguousInput(
                f"{error} Or choose another {chosen.noun}.", "sheet", {n: n for n in others}
            ) from error
        raise
    if inner is not None and not (matrix.sheets or matrix.one_sample):
        raise no_such_sheet(str(wanted), names, source.name)
    if others:
        intake.note(f"The matrix is the {chosen.noun} {quoted(chosen.name)}, not {listed(others)}.")
    return offering(matrix, names, chosen.name) if chosen.name else matrix


def _read_sheet(sheet: Sheet, wanted: str | None, intake: Intake) -> Matrix:
    if sheet.array is None:
        return _read_table(sheet.table(intake), wanted, intake)
    check_size(sheet.array["shape"], sheet.cells, sheet.title, intake)
    rows, columns = sheet.array["rows"], sheet.array["columns"]
    if [len(rows), len(columns)] != sheet.array["shape"]:
        raise InputError(f"{sheet.title} lacks the names of its rows or columns. Set dimnames().")
    try:
        values = load_array(sheet.path, sheet.array, intake)
    except ValueError as error:
        raise InputError(f"{sheet.title} is damaged. Save it again.") from error
    return Matrix(
        name=sheet.title,
        format=sheet.format,
        values=values,
        rows=Margin(rows),
        columns=Margin(columns),
    )


def split_choice(wanted: str | None, names: list[str]) -> tuple[str | None, str | None]:
    """The sheet or member that a choice names, if any, and what it chooses within that."""
    if wanted is None or wanted in names:
        return wanted, None
    outer = max((n for n in names if wanted.startswith(n + _WITHIN)), key=len, default=None)
    return outer, wanted if outer is None else wanted.removeprefix(outer + _WITHIN)


def offering(matrix: Matrix, names: list[str], chosen: str) -> Matrix:
    """The matrix of one sheet or member, offering the others beside its own choices."""
    if not matrix.sheets:
        return replace(matrix, sheets=tuple(names), sheet=chosen)
    if len(names) == 1:
        return matrix
    within = [f"{chosen}{_WITHIN}{inner}" for inner in matrix.sheets]
    offers = (offer for name in names for offer in (within if name == chosen else [name]))
    return replace(matrix, sheets=tuple(offers), sheet=f"{chosen}{_WITHIN}{matrix.sheet}")
