"""Whether a file that arrived is whole, and is what was asked for."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from ...errors import InputError
from ...limits import Limits
from ...reading import gene_info
from ...reading.credits import DAMAGE, geo_header, raw_lines
from ...reading.genes import tidy_symbol
from ...reading.names import symbol_column

Pulse = Callable[[], None]
"""Called now and then. Raise to stop."""

_PROBES_TO_MATCH = 100_000


def check_gene_sets(path: Path, prefix: str, pulse: Pulse) -> None:
    if {line.startswith(prefix) for line in _lines(path, pulse) if line.strip()} != {True}:
        raise _wrong(path)


def check_symbols(path: Path, pulse: Pulse) -> None:
    lines = _lines(path, pulse)
    if not gene_info.is_header(next(lines, "")) or not sum(1 for _ in lines):
        raise _wrong(path)


def series_probes(path: Path, series: str, pulse: Pulse) -> set[str]:
    """Check a series matrix, and give its first ids."""
    rows = _table(path, "series_matrix", pulse)
    probes = {row.partition("\t")[0].strip('"') for row in islice(rows, 1, _PROBES_TO_MATCH)}
    for _ in rows:
        pass
    if geo_header(path).get("series_geo_accession") != series.partition("-")[0]:
        raise _wrong(path)
    if not probes:
        raise InputError(
            f"The series matrix of {series} has no values, as is usual for sequencing studies. "
            "From the study's page, take its supplementary file of counts as the matrix, and its "
            "series matrix as the clinical table."
        )
    return probes


def check_platform(path: Path, platform: str, probes: set[str] | None, pulse: Pulse) -> None:
    """It must name one of the `probes`, or else their series could not be read with it."""
    rows = (row.rstrip("\r\n").split("\t") for row in _table(path, "platform", pulse))
    column = symbol_column(next(rows, []))
    named = sum(
        bool(tidy_symbol(cells[column].strip()))
        for cells in rows
        if column and len(cells) > column and (probes is None or cells[0] in probes)
    )
    header = geo_header(path)
    if platform not in (header.get("annotation_platform"), header.get("platform_geo_accession")):
        raise _wrong(path)
    if not named:
        raise InputError(f"GEO's table of {platform} gives no gene symbols for these probes.")


def _table(path: Path, kind: str, pulse: Pulse) -> Iterator[str]:
    """The rows between a GEO file's marks, with their header."""
    begun = ended = False
    for line in _lines(path, pulse):
        if line.startswith(f"!{kind}_table_"):
            begun, ended = True, line.strip().endswith("_end")
        elif begun and not ended:
            yield line
    if begun and not ended:
        raise _damaged(path)


def _lines(path: Path, pulse: Pulse) -> Iterator[str]:
    limits, size, checked = Limits.from_environment(), 0, 0
    try:
        if re.match(r"\W*<", "".join(islice(raw_lines(path), 20))):
            raise InputError(f"A web page came in place of {path.name}.")
        for line in raw_lines(path):
            size += len(line)
            if size > checked + 2**20:
                limits.check("unpacked_bytes", checked := size, path.name)
                pulse()
            yield line
    except DAMAGE as error:
        raise _damaged(path) from error


def _damaged(path: Path) -> InputError:
    return InputError(f"{path.name} arrived damaged or cut off.")


def _wrong(path: Path) -> InputError:
    return InputError(f"Something else came in place of {path.name}.")
