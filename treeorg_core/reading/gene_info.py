"""NCBI Gene's `gene_info` files, which give the symbols of Entrez and Ensembl ids."""

import re
from collections.abc import Iterable, Iterator

from ..errors import InputError
from ..wording import listed

_ID, _SYMBOL, _OTHER_IDS, _OFFICIAL_SYMBOL, _CHANGED = 1, 2, 5, 10, 14


def is_header(line: str) -> bool:
    return line.startswith("#tax_id\tGeneID\tSymbol\t")


def pairs(lines: Iterable[str], wanted: set[str], name: str) -> Iterator[tuple[str, str]]:
    """Each id with its symbol. Numbers that only happen to be Entrez ids are refused."""
    numbers = {gene for gene in wanted if re.fullmatch(r"[0-9]{1,12}", gene)}
    unknown = set(numbers)
    for cells in _genes(lines):
        # They differ for mitochondrial genes, where gene sets have the official MT-ND1, not ND1.
        symbol = cells[_SYMBOL] if cells[_OFFICIAL_SYMBOL] == "-" else cells[_OFFICIAL_SYMBOL]
        unknown.discard(cells[_ID])
        for gene in (cells[_ID], *re.findall(r"Ensembl:(\w+)", cells[_OTHER_IDS])):
            yield gene, symbol
    if len(numbers) > len(wanted) / 2 and (len(unknown) > len(numbers) / 2 or _count_up(numbers)):
        raise InputError(
            f"The matrix's ids, such as {listed(sorted(numbers, key=int)[:3])}, seem to number its "
            f"rows or probes, or the genes of another species than that of {name}. Give the "
            "symbols of its own platform or species."
        )


def last_change(lines: Iterable[str]) -> str:
    """The day on which a gene last changed. The files have no other version."""
    days = (cells[_CHANGED].strip() for cells in _genes(lines))
    day = max((day for day in days if len(day) == 8 and day.isdecimal()), default="")
    return day and f"{day[:4]}-{day[4:6]}-{day[6:]}"


def _genes(lines: Iterable[str]) -> Iterator[list[str]]:
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return (cells for cells in rows if len(cells) > _CHANGED)


def _count_up(numbers: set[str]) -> bool:
    values = list(map(int, numbers))
    return len(values) > max(5, 0.9 * (max(values) - min(values)))
