"""Tables with a row for each pair of gene and sample."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...cohorts.columns import name_key
from ...cohorts.options import AmbiguousInput
from ...cohorts.sparse import dense
from ...errors import InputError
from ...wording import counted, listed, quoted
from ..files.header import distinct_names
from ..files.intake import Intake
from ..files.table import Table
from ..files.workbook import no_such_sheet
from ..names import describes_genes, describes_samples, names_genes, names_samples
from ..numbers import is_wordy
from .body import read_body
from .layout import Layout
from .matrix import Margin, Matrix, value_type
from .measures import levels_among, measure_named, stated_by
from .olink import without_control_samples
from .orientation import gene_likeness

# Programs' own headings, without case and punctuation. The first are preferred to any other.
_OWN_GENES = ("olinkid", "proteingroup", "pgproteingroups", "trackingid")
_OTHER_GENES = re.compile(
    r"(assay|target|detector|analyte|metabolite|compound|marker)(name)?|variable"
)
_OWN_SAMPLES = ("sampleid", "samplename", "sample", "run", "rfilename")
_OTHER_SAMPLES = re.compile(r"filename|rawfile|condition")
_NO_VALUES = re.compile(r"rep(licate)?|well|index")
_SHOWN_AS = {"olinkid": "assay"}
_MOST_COLUMNS, _MOST_KEPT_COLUMNS, _NARROW = 100, 30, 8


class _Keys(NamedTuple):
    """A code for each row, and the first row that has each code."""

    codes: NDArray[np.intp]
    first: NDArray[np.intp]


def read_long(
    table: Table, header: Layout, top: list[list[str]], wanted: str | None, intake: Intake
) -> Matrix | None:
    """The pivoted table, or None if it is not of this form. `top` holds its first cells."""
    if not 3 <= len(header.names) <= _MOST_COLUMNS:
        return None
    names = distinct_names([name or f"column {i + 1}" for i, name in enumerate(header.names)])
    wordy = {name: cells for name, cells in zip(names, top, strict=True) if is_wordy(cells)}
    gene = _column(names, _OWN_GENES, names_genes, _OTHER_GENES)
    gene = gene or next((name for name, cells in wordy.items() if gene_likeness(cells) > 0), None)
    sample = _column(names, _OWN_SAMPLES, names_samples, _OTHER_SAMPLES)
    numeric = [name for name in header.names if name not in ("", gene, sample, *wordy)]
    measures = _measures(numeric, named=sample is not None, narrow=len(names) <= _NARROW)
    others = [name for name in wordy if name != gene and not describes_genes(name)]
    if gene is None or not measures or not (sample or others):
        return None
    measure = wanted if wanted in measures else measures[0]
    kept = {gene, sample, *filter(names_genes, names), *filter(describes_samples, names)}
    unread = set(measures if len(names) <= _MOST_KEPT_COLUMNS else names) - {measure, *kept}
    layout = replace(
        header,
        names=names,
        id_column=names.index(gene),
        text_columns=frozenset(i for i, name in enumerate(names) if name != measure),
        unread_columns=frozenset(map(names.index, unread)),
        stated=stated_by(measure),
        repetitive=True,
    )
    earlier_notes = len(intake.notes)
    rows = read_body(table, layout, intake)
    annotations = rows.rows.annotations
    columns = [n for n in ([sample] if sample else others) if _repeats(annotations.get(n, []))]
    certain = len(measures) == 1 or measure_named(measure) is not None
    one_sample = certain and sample in wordy and len(set(annotations.get(sample, []))) == 1
    is_long = columns and (_repeats(rows.rows.ids) or one_sample)
    matrix = _pivoted(rows, columns, sample is not None, intake) if is_long else None
    if matrix is None:
        del intake.notes[earlier_notes:]
        return None
    return _offering(matrix, measures, measure, wanted, certain, intake)


def _offering(
    matrix: Matrix,
    measures: list[str],
    read: str,
    wanted: str | None,
    certain: bool,
    intake: Intake,
) -> Matrix:
    if len(measures) == 1:
        return matrix
    if wanted is None and not certain:
        raise AmbiguousInput(
            f"{matrix.name} has a row for each pair of gene and sample. Choose the column with "
            "the values.",
            "sheet",
            {name: name for name in measures},
        )
    if wanted is not None and wanted != read:
        raise no_such_sheet(wanted, measures, matrix.name)
    others = [name for name in measures if name != read]
    intake.note(f"The file also has {listed(others)}, which can be chosen.")
    return replace(matrix, sheets=tuple(measures), sheet=read)


def _column(
    names: list[str], own: tuple[str, ...], fits: Callable[[str], bool], other: re.Pattern[str]
) -> str | None:
    keys = {name: name_key(name) for name in names}
    found = chain(
        (name for heading in own for name in names if keys[name] == heading),
        filter(fits, names),
        (name for name in names if other.fullmatch(keys[name])),
    )
    return next(found, None)


def _measures(numeric: list[str], *, named: bool, narrow: bool) -> list[str]:
    """The columns that may hold the values. `named` says that a column names the samples."""
    levels = levels_among(numeric)
    unknown = [
        name
        for name in numeric
        if not (measure_named(name) or describes_genes(name) or describes_samples(name))
        and not _NO_VALUES.fullmatch(name_key(name))
    ]
    if levels:
        return levels if named or len(unknown) <= len(levels) else []
    return unknown if narrow and (len(unknown) == 1 or named) else []


def _repeats(cells: list[str]) -> bool:
    return 0 < 3 * len(set(cells)) <= 2 * len(cells)


def _keys(*columns: list[str]) -> _Keys:
    codes = np.zeros(len(columns[0]), np.intp)
    for cells in columns:
        own, distinct = pd.factorize(np.array(cells, dtype=object))
        codes = pd.factorize(codes * len(distinct) + own)[0]
    return _Keys(codes, np.unique(codes, return_index=True)[1])


def _pivoted(rows: Matrix, candidates: list[str], named: bool, intake: Intake) -> Matrix | None:
    if named:
        rows = _named_rows(rows, candidates[0], intake)
    annotations, genes = rows.rows.annotations, _keys(rows.rows.ids)
    by = _sample_columns(rows, genes, candidates, named)
    if by is None:
        return None
    samples = _keys(*(annotations[name] for name in by))
    shape = len(genes.first), len(samples.first)
    intake.limits.check("cells", shape[0] * shape[1], rows.name)
    names = ["_".join(annotations[name][row] for name in by) for row in samples.first]
    values = np.full(shape, np.nan, value_type(shape[0] * shape[1]))
    cells = _one_for_each_pair(rows, genes.codes * shape[1] + samples.codes, by, intake)
    values.flat[cells.index] = cells.to_numpy()
    of_genes = _constant_within(genes, annotations, by)
    of_samples = _constant_within(samples, annotations, [*of_genes, *by[: len(by) == 1]])
    ids, corner = [rows.rows.ids[row] for row in genes.first], rows.corner
    shown = next(
        (name for name in of_genes if name_key(name) == _SHOWN_AS.get(name_key(corner))), ""
    )
    if shown:
        of_genes[corner], ids, corner = ids, of_genes.pop(shown), shown
    intake.note(
        f"The table has a row for each gene and sample: {quoted(rows.columns.ids[0])} was read "
        f"by {quoted(corner)} and {listed(by)}."
    )
    return replace(
        rows,
        format=f"{rows.format}, a row for each gene and sample",
        values=values,
        rows=Margin(ids, of_genes),
        columns=Margin(names, of_samples),
        corner=corner,
        unread=(),
    )


def _named_rows(rows: Matrix, sample: str, intake: Intake) -> Matrix:
    """Without empty wells, and without the controls that are run beside the samples."""
    samples = rows.rows.annotations[sample]
    blank = [i for i, gene in enumerate(rows.rows.ids) if not (gene and samples[i])]
    if measured := int(np.isfinite(dense(rows.values, blank)).sum()):
        intake.note(f"Left out {counted(measured, 'value')} without a gene or a sample.")
    if len(blank) == len(samples):
        raise InputError(f"No row of {rows.name} names both a gene and a sample. Add the names.")
    rows = rows.without_rows(blank)
    if name_key(rows.corner) == "olinkid":
        return without_control_samples(rows, rows.rows.annotations[sample], intake)
    return rows


def _sample_columns(
    rows: Matrix, genes: _Keys, candidates: list[str], named: bool
) -> list[str] | None:
    """The one or two columns under which each gene has one row, in a matrix at least half full."""
    annotations, count = rows.rows.annotations, len(genes.codes)
    options = [[name] for name in candidates]
    # The wells of a qPCR plate repeat a measurement, and are not further samples.
    if rows.stated != "ct":
        options += [[name, other] for name in candidates for other in annotations if other != name]
    for by in options:
        samples = _keys(*(annotations[name] for name in by))
        cells = len(genes.first) * len(samples.first)
        pairs = len(pd.unique(genes.codes * len(samples.first) + samples.codes))
        if pairs == count and (2 * count > cells or (named and len(by) == 1)):
            return by
    return candidates if named else None


def _one_for_each_pair(
    rows: Matrix, pairs: NDArray[np.intp], by: list[str], intake: Intake
) -> pd.Series:
    values = pd.Series(dense(rows.values)[:, 0], pairs)
    if values.index.is_unique:
        return values
    groups = values.groupby(level=0)
    differ = groups.max() > groups.min()
    if not differ.any():
        return groups.max()
    how = intake.options.collapse or ("mean" if rows.stated == "ct" else None)
    if how is None:
        row = int(np.argmax(pairs == differ.idxmax()))
        raise AmbiguousInput(
            f"{rows.name} has several values for {quoted(rows.rows.ids[row])} in "
            f"{quoted(rows.rows.annotations[by[0]][row])}. Choose how to merge such values, or "
            "give each sample a name of its own.",
            "collapse",
            {"mean": "Average them", "sum": "Add them up", "highest": "Keep the highest"},
        )
    intake.note(
        f"Took the {how} where a gene has several values in one sample, as happens "
        f"{counted(int(differ.sum()), 'time')}."
    )
    return groups.sum(min_count=1) if how == "sum" else groups.agg(how.replace("highest", "max"))


def _constant_within(
    keys: _Keys, annotations: dict[str, list[str]], skipped: list[str]
) -> dict[str, list[str]]:
    """The columns that describe genes, or samples: each has one cell for all rows of a key."""
    found = {}
    for name, cells in annotations.items():
        column = np.array(cells, dtype=object)
        if (
            name not in skipped
            and len(set(cells)) > 1
            and (column[keys.first][keys.codes] == column).all()
        ):
            found[name] = column[keys.first].tolist()
    return found
