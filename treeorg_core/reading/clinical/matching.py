"""Match a matrix's sample ids with the ids of a clinical table."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ...cohorts.patients import barcode_prefixes
from ..files.dialect import clean
from ..matrices.counts import without_endings


@dataclass
class Matches:
    """The table's rows for each id that has any, and how the inexact ones were found."""

    rows: dict[str, list[int]] = field(default_factory=dict)
    respelled: dict[str, str] = field(default_factory=dict)
    by_barcode: set[str] = field(default_factory=set)


def match_ids(ids: Iterable[str], cells: list[str]) -> Matches:
    """Exact matches first, then other spellings where they are one-to-one, then barcodes."""
    wanted = list(dict.fromkeys(filter(None, ids)))
    rows: dict[str, list[int]] = defaultdict(list)
    for row, cell in enumerate(cells):
        rows[clean(cell)].append(row)
    rows.pop("", None)
    matches = Matches({name: rows[name] for name in wanted if name in rows})
    for name, (first, *_) in matches.rows.items():
        if cells[first] != cells[first].strip():
            matches.respelled[name] = cells[first]
    for spelling in (_loose, _file_stem):
        if len(matches.rows) < len(wanted):
            _match_respelled(wanted, rows, spelling, matches)
    if len(matches.rows) < len(wanted):
        _match_barcodes(wanted, rows, matches)
    return matches


def _loose(name: str) -> str:
    """An id as R's make.names would leave it, without regard to case or to pandas' ".0"."""
    name = re.sub(r"^(\d+)\.0$", r"\1", name)
    plain = re.sub(r"^x(?=[\d\W_])", "", unicodedata.normalize("NFKC", name).casefold())
    return re.sub(r"[\W_]", ".", plain)


def _file_stem(name: str) -> str:
    stem = without_endings(name)
    accession = re.match(r"(GSM\d+)[_.]", stem)
    return _loose(accession[1] if accession else stem)


def _match_respelled(
    wanted: list[str], rows: dict[str, list[int]], spelling: Callable[[str], str], matches: Matches
) -> None:
    taken = {row for found in matches.rows.values() for row in found}
    ours, theirs = _grouped(wanted, spelling), _grouped(rows, spelling)
    for key, names in ours.items():
        others = theirs.get(key, [])
        if not key or len(names) != 1 or len(others) != 1:
            continue
        name, other = names[0], others[0]
        opposite = {name[-1], other[-1]} == {"+", "-"}
        if name not in matches.rows and rows[other][0] not in taken and not opposite:
            matches.rows[name] = rows[other]
            matches.respelled[name] = other


def _grouped(names: Iterable[str], spelling: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[spelling(name)].append(name)
    return groups


def _match_barcodes(wanted: list[str], rows: dict[str, list[int]], matches: Matches) -> None:
    """A patient's row goes to all their samples, but a tumour's row never to the normal."""
    whole: dict[str, list[int]] = defaultdict(list)
    within: dict[str, list[int]] = defaultdict(list)
    for cell, found in rows.items():
        if prefixes := barcode_prefixes(cell):
            whole[prefixes[0]] += found
            for prefix in prefixes:
                within[prefix] += found
    if not whole:
        return
    for name in wanted:
        if name not in matches.rows and (prefixes := barcode_prefixes(name)):
            *samples, patient = prefixes
            options = [*(within[sample] for sample in samples), whole[patient]]
            if best := next(filter(None, options), [] if samples else within[patient]):
                matches.rows[name] = best
                matches.by_barcode.add(name)
