"""Match a matrix's sample ids with the ids of a clinical table."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations

from ...cohorts.patients import barcode_prefixes
from ..files.dialect import clean
from ..matrices.counts import without_endings

# What instruments and their programs add to a sample's name, besides what pipelines do.
_ADDED_AFTER = re.compile(
    r"(?i)(\.(cel|chp|idat|gpr|rcc|raw|d|wiff2?|mzx?ml|mgf|dia|fcs|cram|fastq|fq|h5|zip|xlsx?)"
    r"|\.(pg\.quantity|avg_signal|avg_beta)|_S\d+(_L\d{3}(_R[12])?|_R[12](?=_001))(_001)?"
    r"|[ ._-](fpkm|rpkm|tpm|cpm|((max)?lfq[ ._])?intensity|abundance|signal|(grn|red)(?=\.idat)))+$"
)
_ADDED_BEFORE = re.compile(r"(?i)^(((max)?lfq[ ._])?intensity|ibaq|fpkm|rpkm|tpm|counts?)[ ._:]+")
_REMEMBERED_IDS = 2**14  # The same ids are tried against column after column.
_MOST_PARTS = 24
_LONGEST_NAME = 255


@dataclass
class Matches:
    """The table's rows for each id that has any, and how the inexact ones were found."""

    rows: dict[str, list[int]] = field(default_factory=dict)
    respelled: dict[str, str] = field(default_factory=dict)
    by_barcode: set[str] = field(default_factory=set)
    by_part: dict[str, str] = field(default_factory=dict)


def match_ids(ids: Iterable[str], cells: list[str]) -> Matches:
    """Exact matches first, then other spellings where they are one-to-one, then barcodes."""
    wanted = list(dict.fromkeys(filter(None, ids)))
    rows = _rows_by_id(cells)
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


def match_parts(ids: Iterable[str], cells: list[str], of_patients: bool) -> Matches:
    """Match ids of which one is a part of the other, as "S1" is of "0412_QE_S1_run".

    This must hold for most ids and leave no choice, except that samples may share a patient.
    """
    wanted, rows = list(dict.fromkeys(filter(None, ids))), _rows_by_id(cells)
    pairs = _containing(wanted, rows, shared=of_patients)
    if not pairs:
        pairs = {name: cell for cell, name in _containing(rows, wanted, shared=False).items()}
    if len(set(pairs.values())) < max(2, min(len(wanted), len(rows)) / 2):
        return Matches()
    return Matches({name: rows[cell] for name, cell in pairs.items()}, by_part=pairs)


def _containing(longer: Iterable[str], shorter: Iterable[str], shared: bool) -> dict[str, str]:
    """For each longer id, the one shorter id that stands in it between separators."""
    # A short number could be a replicate's or a row's, and a single letter a plate's.
    known = {
        key: names[0]
        for key, names in _grouped(shorter, lambda name: ".".join(_parts(name))).items()
        if len(names) == 1 and len(key) > (2 if key.isdecimal() else 1)
    }
    pairs = {}
    for name in longer:
        parts = _parts(name)[:_MOST_PARTS]
        runs = {".".join(parts[i:j]) for i, j in combinations(range(len(parts) + 1), 2)}
        found = runs & known.keys()
        longest = max(found, key=len, default="")
        if found and all(f".{key}." in f".{longest}." for key in found):
            pairs[name] = known[longest]
    uses = Counter(pairs.values())
    return {name: other for name, other in pairs.items() if shared or uses[other] == 1}


def _parts(name: str) -> list[str]:
    """The pieces between separators. The signs in "CD4+" and "CD4-" are none."""
    return re.findall(r"[^\W_]+(?:\+|-(?![^\W_]))?", _bare(name).casefold())


def _rows_by_id(cells: list[str]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = defaultdict(list)
    for row, cell in enumerate(cells):
        rows[clean(cell)].append(row)
    rows.pop("", None)
    return rows


@lru_cache(_REMEMBERED_IDS)
def _loose(name: str) -> str:
    """An id as R's make.names would leave it, without regard to case or to pandas' ".0"."""
    name = re.sub(r"^(\d+)\.0$", r"\1", name)
    plain = re.sub(r"^x(?=[\d\W_])", "", unicodedata.normalize("NFKC", name).casefold())
    return re.sub(r"[\W_]", ".", plain)


def _bare(name: str) -> str:
    """A name without its folder and what instruments and pipelines are known to add."""
    stem = without_endings(_ADDED_AFTER.sub("", without_endings(name)[-_LONGEST_NAME:]))
    return _ADDED_BEFORE.sub("", stem)


@lru_cache(_REMEMBERED_IDS)
def _file_stem(name: str) -> str:
    stem = _bare(name)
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
