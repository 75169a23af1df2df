"""10x's three files: the numbers in Matrix Market form, the features, and the barcodes."""

import re
import warnings
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...cohorts.sparse import Sparse
from ...errors import InputError
from ...wording import counted, listed, quoted
from ..files.header import distinct_names
from ..files.intake import Intake
from ..files.source import Source, open_sources
from ..files.table import text_table
from ..files.workbook import no_such_sheet
from .arrays import as_held, check_size
from .matrix import Margin, Matrix

_LINES_AT_ONCE = 1_000_000
_BANNER = b"%%MatrixMarket"
_READABLE = re.compile(rb"(?i)%%MatrixMarket +matrix +coordinate +(integer|real) +general\W*")
_ENDINGS = r"\.(tsv|csv|txt)(\.(gz|bz2|xz))?"
_PARTS = {
    "features": re.compile(rf"(?i)(.*?)(features|(all_)?genes|(gene|row)_?names){_ENDINGS}"),
    "barcodes": re.compile(rf"(?i)(.*?)(barcodes|cells|cell_metadata|(cell|col)_?names){_ENDINGS}"),
}
_STOCK_ENDING = re.compile(
    r"(?i)[._-]?((filtered|raw)_(feature|gene)_bc_matri(x|ces)|(count_)?matrix|^outs)?"
    r"(\.(mtx|h5|tar))?(\.(gz|bz2|xz))?$"
)
_MARKET_ENDING = re.compile(r"(?i)((count_)?matrix)?(\.mtx)?(\.(gz|bz2|xz))?$")
_TENX_LINE = re.compile(rb"([ACGT]{14,}(-\d+)?|ENS\S+\t[A-Za-z]\S*(\tGene Expression)?)\r?\n")
_FEATURE_COLUMNS = ["gene_name", "feature_type", "chromosome", "start", "end"]
_FEATURE_TYPE, _GENES = "feature_type", "Gene Expression"


def is_market(source: Source) -> bool:
    return source.start().startswith(_BANNER)


def is_name_list(source: Source) -> bool:
    """Whether a file is called as the features or barcodes of a Matrix Market file are."""
    return any(pattern.fullmatch(source.name) for pattern in _PARTS.values())


def files_in(path: Path) -> list[Path]:
    """A folder of 10x's stands for its matrices, whose names are found beside them."""
    return (sorted(path.glob("*.mtx*")) if path.is_dir() else []) or [path]


def with_name_lists(sources: list[Source], intake: Intake) -> list[Source]:
    """The sources, with the lists of names attached to the Matrix Market files that they serve."""
    markets = list(filter(is_market, sources))
    lists = [source for source in sources if is_name_list(source)]
    if not markets:
        for source in lists:
            if _TENX_LINE.match(source.start()):
                raise InputError(
                    f"{source.name} holds only the names of 10x's features or barcodes. Give "
                    "matrix.mtx, features.tsv and barcodes.tsv together."
                )
        return sources
    return [
        replace(source, parts=_name_lists(source, lists, len(markets) == 1, intake))
        if source in markets
        else source
        for source in sources
        if source not in lists
    ]


def _name_lists(
    market: Source, given: list[Source], alone: bool, intake: Intake
) -> tuple[Source, ...]:
    found, prefix = [], _MARKET_ENDING.sub("", market.name, count=1).rstrip("._-")
    for part, pattern in _PARTS.items():
        offered = [source for source in given if pattern.fullmatch(source.name)]
        shared = len(offered) == 1 and (alone or part == "features")
        if not offered and not market.member:
            beside = sorted(p for p in market.path.parent.iterdir() if pattern.fullmatch(p.name))
            offered = [Source(path, path.name) for path in beside]
        own = [s for s in offered if _prefix(s, pattern) == prefix]
        own = [s for s in own if s.place == market.place] or (own if len(own) == 1 else [])
        if not (own or shared):
            raise InputError(
                f"{market.name} is a Matrix Market file, which has no names, and its {part} are "
                "missing. Give matrix.mtx, features.tsv and barcodes.tsv together."
            )
        source = (own or offered)[0]
        if source not in given:
            intake.note(f"The {part} were read from {source.name}, beside the matrix.")
            source = open_sources(source.path, intake)[0]
        found.append(source)
    return tuple(found)


def _prefix(source: Source, pattern: re.Pattern[str]) -> str:
    return pattern.sub(r"\1", source.name).rstrip("._-")


def is_run(source: Source) -> bool:
    """Whether a member of an archive is the matrix of one run."""
    return bool(source.parts or re.search(r"_bc_matri\w+\.h5$", source.name))


def run_name(source: Source) -> str:
    """What tells one run's file from another's: the start of its name, or else a folder's."""
    path = PurePosixPath(source.member) if source.member else source.path.resolve()
    names = (_STOCK_ENDING.sub("", name, count=1) for name in reversed(path.parts))
    return next(filter(None, names), source.name)


def read_market(source: Source, wanted: str | None, intake: Intake) -> Matrix:
    numbers, whole = _entries(source, intake)
    shape = numbers.shape
    features, barcodes = (_rows(part, intake) for part in source.parts)
    turned = not _fits(features, shape[0]) or not _fits(barcodes, shape[1])
    genes, cells = shape[::-1] if turned else shape
    if not (_fits(features, genes) and _fits(barcodes, cells)):
        raise InputError(
            f"{source.name} has {shape[0]:,} rows and {shape[1]:,} columns, but "
            f"{source.parts[0].name} has {counted(len(features), 'line')} and "
            f"{source.parts[1].name} has {len(barcodes):,}. Give the three files of one run."
        )
    matrix = Matrix(
        name=source.name,
        format="10x Matrix Market",
        values=numbers.T if turned else numbers,
        rows=_margin(features, genes, _FEATURE_COLUMNS),
        columns=_margin(barcodes, cells, []),
        orientation="genes-in-rows",
        stated="counts" if whole else None,
    )
    return one_feature_type(matrix, wanted, intake)


def _entries(source: Source, intake: Intake) -> tuple[Sparse, bool]:
    """The numbers, and whether they are declared to be whole."""
    from scipy import sparse

    with source.on_disk(intake).open("rb") as file:
        lines = iter(lambda: file.readline(intake.limits.line_bytes), b"")
        banner = _READABLE.fullmatch(next(lines))
        if not banner:
            raise InputError(
                f"{source.name} is not the “coordinate general” kind of Matrix Market file that "
                "10x writes. Save the matrix as .h5ad or CSV."
            )
        sizes = next((line for line in lines if line.strip()[:1] not in b"%"), b"").split()
        problem = f"{source.name} is damaged or cut off: {{}}. Download it again."
        if len(sizes) != 3 or not all(size.isdigit() and len(size) < 19 for size in sizes):
            raise InputError(problem.replace("{}", "it does not give its size"))
        *shape, count = map(int, sizes)
        check_size(shape, count, source.name, intake)
        misfit = InputError(problem.replace("{}", "its entries do not fit the size that it gives"))
        place = np.int32 if max(shape) < 2**31 else np.int64
        pieces: list[tuple[NDArray[Any], ...]] = []
        with closing(_entry_blocks(file, count + 1, problem)) as blocks:
            for entries in blocks:
                rows, columns = entries["row"], entries["column"]
                if not (rows.between(1, shape[0]) & columns.between(1, shape[1])).all():
                    raise misfit
                values = as_held(entries["value"].to_numpy(), shape[0] * shape[1], intake)
                pieces.append((values, rows.to_numpy(place) - 1, columns.to_numpy(place) - 1))
                intake.report(len(pieces) * _LINES_AT_ONCE / (count + 1))
    if sum(len(piece[0]) for piece in pieces) != count or not pieces:
        raise misfit
    values, *places = map(np.concatenate, zip(*pieces, strict=True))
    pieces.clear()
    numbers = sparse.coo_array((values, tuple(places)), shape=tuple(shape)).tocsr()
    return Sparse.of(numbers), banner[1].lower() == b"integer"


def _entry_blocks(file: BinaryIO, most: int, problem: str) -> Generator[pd.DataFrame, None, None]:
    kinds = {"row": np.int64, "column": np.int64, "value": np.float64}
    try:
        blocks = pd.read_csv(
            file,
            sep=r"\s+",
            names=list(kinds),
            dtype=kinds,
            nrows=most,
            chunksize=_LINES_AT_ONCE,
            index_col=False,
            float_precision="round_trip",
        )
        with blocks:
            while True:
                with warnings.catch_warnings(action="error"):
                    block = next(blocks, None)
                if block is None:
                    return
                yield block
    except (ValueError, OverflowError, Warning) as error:
        raise InputError(problem.replace("{}", "a line is not three numbers")) from error


def _rows(source: Source, intake: Intake) -> list[list[str]]:
    table = text_table(source, intake)
    # "Gene Expression" has a space, and a barcode may have a bar.
    table = replace(table, delimiter="," if ".csv" in source.name.lower() else "\t")
    intake.limits.check("clinical_cells", table.text.line_count, source.name)
    return [row.cells for row in table.rows()]


def _fits(rows: list[list[str]], count: int) -> bool:
    """Other programs than Cell Ranger write a header."""
    return len(rows) - count in (0, 1)


def _margin(rows: list[list[str]], count: int, headings: list[str]) -> Margin:
    if len(rows) > count:
        headings, rows = distinct_names(rows[0][1:]), rows[1:]
    annotations = {
        heading: [row[i] if i < len(row) else "" for row in rows]
        for i, heading in enumerate(headings, 1)
    }
    return Margin([row[0] for row in rows], {n: c for n, c in annotations.items() if n and any(c)})


def one_feature_type(matrix: Matrix, wanted: str | None, intake: Intake) -> Matrix:
    """Antibodies, guides and peaks are counted on scales of their own, so one type is read."""
    cells = matrix.rows.annotations.get(_FEATURE_TYPE, [])
    types = sorted(set(cells), key=lambda name: (name != _GENES, name))
    if len(types) < 2:
        return matrix
    chosen = wanted or types[0]
    if chosen not in types:
        raise no_such_sheet(chosen, types, matrix.name)
    others = listed([name for name in types if name != chosen])
    intake.note(f"The features are {quoted(chosen)}. The file also has {others}.")
    matrix = matrix.take_rows([row for row, cell in enumerate(cells) if cell == chosen])
    return replace(matrix, sheets=tuple(types), sheet=chosen)
