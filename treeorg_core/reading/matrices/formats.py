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
from ..files.workbook import no_such_sheet, open_sheets
from .anndata import read_anndata
from .body import read_body
from .counts import is_counts, read_counts
from .gct import is_gct, read_gct
from .geo import is_geo, read_geo
from .heatmap_tools import is_cluster, is_clustergrammer, read_cluster, read_clustergrammer
from .matrix import Matrix
from .plain import plain_layout

_FORMATS = (
    (is_gct, read_gct),
    (is_geo, read_geo),
    (is_cluster, read_cluster),
    (is_clustergrammer, read_clustergrammer),
    (is_counts, read_counts),
)


def read_matrix_file(source: Source, sheet: str | None, intake: Intake) -> Matrix:
    """The matrix in one file, as it lies there."""
    match source.kind():
        case "hdf5":
            return read_anndata(source, sheet, intake)
        case "workbook":
            return _read_workbook(source, sheet, intake)
        case "parquet":
            return _read_table(parquet_table(source, intake), intake)
        case "text":
            return _read_table(text_table(source, intake), intake)


def _read_table(table: Table, intake: Intake) -> Matrix:
    if is_cls(table):
        raise InputError(
            f"{table.name} is a CLS file of class labels. Give it as the clinical table."
        )
    head = table.head()
    for recognises, read in _FORMATS:
        if recognises(head):
            return read(table, head, intake)
    return read_body(table, plain_layout(table, head, intake), intake)


def _read_workbook(source: Source, wanted: str | None, intake: Intake) -> Matrix:
    sheets = open_sheets(source, intake)
    names = [sheet.name for sheet in sheets]
    if wanted is None:
        most = max(sheet.numbers for sheet in sheets if sheet.hidden == sheets[0].hidden)
        chosen = next(sheet for sheet in sheets if 2 * sheet.numbers >= most)
    elif wanted in names:
        chosen = sheets[names.index(wanted)]
    else:
        raise no_such_sheet(wanted, names, source.name)
    others = [name for name in names if name != chosen.name]
    try:
        matrix = _read_table(chosen.table(intake), intake)
    except InputError as error:
        if wanted is None and others and type(error) is InputError:
            raise AmbiguousInput(
                f"{error} Or choose another sheet.", "sheet", {name: name for name in others}
            ) from error
        raise
    if others:
        intake.note(f"The matrix is the sheet {quoted(chosen.name)}, not {listed(others)}.")
    return replace(matrix, sheets=tuple(names), sheet=chosen.name)
