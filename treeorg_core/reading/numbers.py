"""Read numbers as people and programs write them, many at a time.

A block is a text with one cell on each line.
"""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute, csv

from ..cohorts.options import Decimal

MISSING = frozenset(
    {"", "-", "--", "---", ".", "?", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "missing"}
    | {"#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "-nan"}
)
"""The lower-case spellings of a missing number."""

QPCR_WORDS = frozenset({"undetermined", "undet", "undet.", "no ct", "no cq", "no amp"})
NOT_MEASURED = QPCR_WORDS | {
    *("nd", "n.d.", "n.d", "n/d", "not detected", "undetected", "not determined", "not measured"),
    *("nq", "n.q.", "n/q", "not quantified", "n/f", "not found", "no peak", "no data", "filtered"),
    *("bdl", "blq", "bloq", "blod", "bql", "oor", "oor <", "oor >", "n. def.", "#num", "invalid"),
    *(f"{sign}{limit}" for sign in ("<", "< ", "below ") for limit in ("lod", "loq", "lloq", "dl")),
    *(">uloq", "> uloq"),
}
"""What instruments write, in lower case, where they have no number. It is text elsewhere."""

_GAPS = " '’\u00a0\u202f\u2009"
_EXPONENT = "(?:e[-+]?[0-9]+)?"


def _number_pattern(mark: str, group: str) -> str:
    grouped = f"[1-9][0-9]{{0,2}}(?:[{group}{_GAPS}][0-9]{{3}})+"
    digits = f"(?:{grouped}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    return f"^[-+]?(?:(?:{digits}){_EXPONENT}|inf|infinity)$"


_PATTERNS = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_ANY_NUMBER = re.compile("|".join(_PATTERNS.values()))
_GROUP_MARKS = {"point": f"[,{_GAPS}]", "comma": f"[.{_GAPS}]"}
_ONE_COLUMN = csv.ParseOptions(delimiter="\x1f", quote_char=False, ignore_empty_lines=False)
_IN_PIECES = csv.ReadOptions(column_names=["cell"], use_threads=False, block_size=2**16)
_AS_FLOAT = csv.ConvertOptions(column_types={"cell": pa.float64()}, null_values=[])
_AS_FLOAT_OR_MISSING = csv.ConvertOptions(
    column_types={"cell": pa.float64()},
    null_values=sorted({form for word in MISSING for form in (word, word.upper(), word.title())}),
)


class Numbers(NamedTuple):
    """A block's values, the positions of cells that are no numbers, and a number like 1,046."""

    values: NDArray[np.float64]
    words: NDArray[np.intp]
    grouped: str | None = None


def is_number(cell: str) -> bool:
    """Whether a clean cell is a number, with either decimal mark."""
    return bool(_ANY_NUMBER.match(cell.lower().replace("−", "-")))


def is_word(cell: str) -> bool:
    """Whether a clean cell is neither a number nor a missing one."""
    return cell.lower() not in MISSING and not is_number(cell)


def is_mostly_words(words: int, numbers: int) -> bool:
    """Whether a row or column with these cells is an annotation, not numbers with slips."""
    return words > 4 * numbers


def is_wordy(cells: list[str]) -> bool:
    """Whether clean cells are mostly words."""
    numbers = sum(map(is_number, cells))
    return numbers < len(cells) / 5 and is_mostly_words(count_words(cells), numbers)


def count_words(cells: list[str]) -> int:
    """Among numbers ND was not measured, but beside HFD it is a diet."""
    words = list(filter(is_word, cells))
    return 0 if NOT_MEASURED.issuperset(map(str.lower, words)) else len(words)


def parse_numbers(block: str, decimal: Decimal) -> Numbers:
    """The value of each cell, NaN for missing ones and for words."""
    if decimal == "point" or "." not in block:
        plain = block if decimal == "point" else block.replace(",", ".")
        try:
            return Numbers(_parse_plain(plain), np.empty(0, np.intp))
        except pa.ArrowInvalid:
            pass
    cells = _cells(block)
    valid = compute.match_substring_regex(cells, _PATTERNS[decimal])
    missing = compute.is_in(cells, pa.array(sorted(MISSING)))
    numbers = compute.if_else(valid, cells, None)
    bare = compute.replace_substring_regex(numbers, _GROUP_MARKS[decimal], "")
    grouped = numbers.filter(compute.not_equal(numbers, bare))
    values = compute.replace_substring(bare, ",", ".").cast(pa.float64())
    return Numbers(
        values.to_numpy(zero_copy_only=False),
        np.flatnonzero(~_mask(compute.or_(valid, missing))),
        grouped[0].as_py() if len(grouped) else None,
    )


def _parse_plain(block: str) -> NDArray[np.float64]:
    # As one long column, a matrix parses in far less time and memory than as thousands.
    data = f"{block}\n".encode()
    try:
        table = csv.read_csv(pa.BufferReader(data), _IN_PIECES, _ONE_COLUMN, _AS_FLOAT)
    except pa.ArrowInvalid:
        # Looking out for missing values costs a quarter of the time, so it comes second.
        table = csv.read_csv(pa.BufferReader(data), _IN_PIECES, _ONE_COLUMN, _AS_FLOAT_OR_MISSING)
    return np.asarray(table["cell"].to_numpy())


def _cells(block: str) -> pa.Array:
    cells = compute.split_pattern(pa.array([block.replace("−", "-")]), "\n").flatten()
    return compute.utf8_lower(compute.utf8_trim_whitespace(cells))


def _mask(flags: pa.Array) -> NDArray[np.bool_]:
    return np.asarray(flags.to_numpy(zero_copy_only=False))


def find_decimal(blocks: Iterable[str], delimiter: str) -> tuple[Decimal | None, str]:
    """The decimal mark, from as many blocks as it takes; else None and a number in doubt."""
    tally: Counter[str] = Counter()
    example = ""
    for block in blocks:
        cells = _cells(block)
        forms = _forms(cells)
        tally.update({form: int(mask.sum()) for form, mask in forms.items()})
        doubtful = np.flatnonzero(forms["1,046"] | forms["1.046"])
        example = example or (cells[doubtful[0]].as_py() if len(doubtful) else "")
        if decimal := _proven_decimal(tally):
            return decimal, ""
    # Counts saved with thousands points are a mix of 1.046 and 46, and never 0.046 or 1.04.
    european = delimiter == ";" or (delimiter != "," and tally["1.046"] >= 20)
    if tally["1,046"] or tally["1,5"] or (european and tally["1.046"] and tally["46"]):
        return None, example
    return "point", ""


def _forms(cells: pa.Array) -> dict[str, NDArray[np.bool_]]:
    """Which cells are of each telling form, named by an example."""

    def matching(pattern: str) -> NDArray[np.bool_]:
        return _mask(compute.match_substring_regex(cells, pattern))

    point, comma = matching(_PATTERNS["point"]), matching(_PATTERNS["comma"])
    points, commas = (compute.count_substring(cells, mark).to_numpy() for mark in ".,")
    return {
        "1.5": point & ~comma,
        "1,5": comma & ~point,
        "1,046.5": point & ~comma & (commas > 0),
        "1.046,5": comma & ~point & (points > 0),
        "1.046": point & comma & (points > 0),
        "1,046": point & comma & (commas > 0),
        "46": matching("^-?[1-9][0-9]{0,2}$"),
    }


def _proven_decimal(tally: Counter[str]) -> Decimal | None:
    # One slip such as 1,5 among many 7.125 must not turn those into thousands.
    if tally["1.5"] > tally["1,5"] and (tally["1,046.5"] or 3 * tally["1.5"] >= tally["1,046"]):
        return "point"
    if tally["1,5"] > tally["1.5"] and (tally["1.046,5"] or 3 * tally["1,5"] >= tally["1.046"]):
        return "comma"
    if tally["1.5"] and tally["1.5"] == tally["1,5"]:
        return "point"
    if tally["1.046"] > max(1000, 20 * tally["46"]) and not tally["1,046"]:
        return "point"
    return None


def decimal_choices(example: str) -> dict[str, str]:
    """The two readings of a number such as 1,046, for a question to the user."""
    marks: tuple[Decimal, Decimal] = ("point", "comma")
    return {
        mark: f"Decimal {mark}: {example} is {parse_numbers(example, mark).values[0]:g}"
        for mark in marks
    }
