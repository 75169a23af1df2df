"""Gene sets from GMT files."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from ..cohorts.options import ReadOptions
from ..errors import InputError
from ..limits import Limits
from ..progress import silent
from ..wording import quoted
from .files.intake import Intake
from .files.source import open_sources
from .files.text import open_text

GeneSets = dict[str, tuple[str, ...]]


_LARGEST_FILE = 256 * 2**20


_GMT = "A GMT file has a gene set on each line: name, description and genes, separated by tabs."


def read_gmt(path: str | Path) -> GeneSets:
    """Each set's genes by its name. The file may be compressed."""
    path = Path(path)
    sets: GeneSets = {}
    for number, line in enumerate(_lines(path), start=1):
        cells = [cell.strip().strip('"') for cell in line.split("\t")]
        if not any(cells) or (line.startswith("#") and len(cells) < 3):
            continue
        if len(cells) < 2 or not cells[0]:
            fault = "has no tabs" if cells[0] else "has no name"
            raise InputError(f"{path.name}, line {number}, {fault}. {_GMT}")
        if genes := tuple(dict.fromkeys(filter(None, cells[2:]))):
            _check_members(genes, f"{path.name}, line {number},")
            sets[_free_name(cells[0], genes, sets)] = genes
    if not sets:
        raise InputError(f"{path.name} holds no gene set. {_GMT}")
    return sets


def _lines(path: Path) -> Iterator[str]:
    with TemporaryDirectory() as scratch, ExitStack() as files:
        limits = Limits.from_environment()
        intake = Intake(ReadOptions(), limits, Path(scratch), silent, files, single_sample=False)
        sources = open_sources(path, intake)
        if len(sources) != 1:
            raise InputError(f"{path.name} is not a single GMT file. Unpack it, and add each one.")
        size = 0
        for line in open_text(sources[0], intake).lines():
            size += len(line)
            if size > _LARGEST_FILE:
                raise InputError(f"{path.name} is over {_LARGEST_FILE >> 20} MiB. Split it.")
            yield line


def _check_members(genes: tuple[str, ...], place: str) -> None:
    # Whole numbers can be Entrez ids.
    if re.fullmatch(r"-?\d*[.,]\d+([eE][+-]?\d+)?", genes[0]):
        raise InputError(f"{place} has {quoted(genes[0])} where a gene should be. {_GMT}")


def _free_name(name: str, genes: tuple[str, ...], sets: GeneSets) -> str:
    """Different sets under one name, as Reactome has, are all kept."""
    free, count = name, 1
    while sets.get(free, genes) != genes:
        count += 1
        free = f"{name} ({count})"
    return free
