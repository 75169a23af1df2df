"""Turn columns of clinical text into numbers where they are numbers."""

import re
import unicodedata

import numpy as np
import pandas as pd

from ...cohorts.columns import is_unstated, name_words
from ...cohorts.dates import holds_dates
from ...cohorts.endpoints import names_a_time
from ...cohorts.events import UNKNOWN
from ...cohorts.options import AmbiguousInput, Decimal
from ...wording import counted, listed, quoted
from ..files.dialect import clean
from ..files.intake import Intake
from ..names import names_genes, names_ids
from ..numbers import MISSING, decimal_choices, find_decimal, is_number, parse_numbers

# "-" is a receptor status and "None" a treatment, so neither is here.
_ABSENT = re.compile(
    r"|NA|na|<NA>|(?i:n/a|n\.a\.|nan|null|#(n/a|nv|div/0!|value!|num!|ref!)|'?--+'?"
    r"|\[(not (available|applicable|evaluated|reported)|unknown|discrepancy|pending|completed)\])"
)
_CODE = re.compile(r"0\d+|\d{16,}|\+\d+")
_BOUNDED = re.compile(
    r"(?i)(?:[<>]=?|[≤≥]|over |under |above |below ) ?(\d+(?:[.,]\d+)?)"
    r"|(\d+)(?: ?\+| (?:or|and) (?:older|over|above|more|younger|under|less))"
)
_FEWEST_MEASURED = 6
_NESTED = re.compile(r"[1-9]\d*\.[1-9]\d?")


def tidy(cell: str) -> str:
    """A clinical cell's text, or "" if it says that the value is missing."""
    text = clean(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    return "" if _ABSENT.fullmatch(text) else text


def _tidied(cells: list[str]) -> list[str]:
    distinct = {cell: tidy(cell) for cell in set(cells)}
    return [distinct[cell] for cell in cells]


def typed_table(
    columns: dict[str, list[str]], name: str, delimiter: str, intake: Intake
) -> pd.DataFrame:
    """The columns as numbers or text, with NaN for missing values."""
    written = {title: _tidied(cells) for title, cells in columns.items()}
    texts = {title: _at_their_bounds(title, cells) for title, cells in written.items()}
    numeric = {t: found for t, cells in texts.items() if (found := _number_cells(t, cells))}
    shared = find_decimal(["\n".join(cells) for cells in numeric.values()], delimiter)[0]
    typed = {}
    for title, cells in texts.items():
        values = None
        if title in numeric:
            values = _numbers(title, "\n".join(numeric[title]), shared, name, delimiter, intake)
        elif names_a_time(title):
            _warn_of_words(title, cells, intake)
        if values is not None and cells is not written[title]:
            _note_bounds(title, written[title], intake)
        typed[title] = _text(written[title]) if values is None else values
    return pd.DataFrame(typed)


def text_column(cells: list[str]) -> pd.Series:
    """A column that stays text, with NaN for missing values."""
    return _text(_tidied(cells))


def _text(cells: list[str]) -> pd.Series:
    return pd.Series([cell or np.nan for cell in cells], dtype=object)


def _at_their_bounds(title: str, cells: list[str]) -> list[str]:
    """A measurement's cells with ">89" as 89. Classes such as 0, 1, 2 and ">2" stay as they are."""
    distinct = set(cells)
    bounds = {cell: m[1] or m[2] for cell in distinct if (m := _BOUNDED.fullmatch(cell))}
    # A bound on a survival time says that it is censored, which is for the event column to say.
    if not bounds or names_a_time(title):
        return cells
    fewest = 2 if "age" in name_words(title) else _FEWEST_MEASURED
    if sum(map(is_number, distinct)) < max(fewest, len(bounds)):
        return cells
    return [bounds.get(cell, cell) for cell in cells]


def _note_bounds(title: str, cells: list[str], intake: Intake) -> None:
    bounded = list(filter(_BOUNDED.fullmatch, cells))
    intake.note(
        f"{quoted(title)} is read as numbers, with {counted(len(bounded), 'value')} taken at the "
        f"stated bound: {listed(dict.fromkeys(bounded), 3)}."
    )


def _number_cells(title: str, cells: list[str]) -> list[str] | None:
    """The cells, with "" for unknown ones, if the column is numeric and not a list of codes."""
    unknown = UNKNOWN | MISSING if names_a_time(title) else UNKNOWN
    known = {cell for cell in set(cells) if cell and cell.lower() not in unknown}
    known = {cell for cell in known if not is_unstated(cell)}
    if not known or not all(map(is_number, known)) or names_ids(title) or names_genes(title):
        return None
    are_codes = any(map(_CODE.fullmatch, known)) or _are_nested_numbers(known)
    if are_codes and not names_a_time(title):
        return None
    return [cell if cell in known else "" for cell in cells]


def _are_nested_numbers(texts: set[str]) -> bool:
    """Whether they count on from 3.9 to 3.10, which as a number would be 3.1 again."""
    if not all(map(_NESTED.fullmatch, texts)):
        return False
    parents = (text.removesuffix("10") for text in texts if text.endswith(".10"))
    return any(all(f"{parent}{child}" in texts for child in range(1, 10)) for parent in parents)


def _numbers(
    title: str, block: str, shared: Decimal | None, name: str, delimiter: str, intake: Intake
) -> pd.Series | None:
    """The column's values, or None if they are better left as text."""
    if "." in block or "," in block:
        own, example = find_decimal([block], delimiter)
        chosen = intake.options.clinical_decimal
        decimal = (chosen or shared) if own is None or _fits_both(block) else own
    else:
        decimal, example = "point", ""
    if decimal is None and own is None and names_a_time(title):
        raise AmbiguousInput(
            f"In the column {quoted(title)} of {name}, {quoted(example)} could have a decimal mark "
            "or a thousands separator. Choose which decimal mark the table uses.",
            "clinical_decimal",
            decimal_choices(example),
        )
    decimal = decimal or own
    if decimal is None:
        return None
    numbers = parse_numbers(block, decimal)
    if len(numbers.words):
        if names_a_time(title):
            intake.note(f"{quoted(title)} mixes decimal points and commas, so it is read as text.")
        return None
    return pd.Series(np.where(np.isinf(numbers.values), np.nan, numbers.values))


def _fits_both(block: str) -> bool:
    return not any(len(parse_numbers(block, mark).words) for mark in ("point", "comma"))


def _warn_of_words(title: str, cells: list[str], intake: Intake) -> None:
    words = [cell for cell in cells if cell and not is_number(cell)]
    if words and sum(map(is_number, cells)) >= len(words) and not holds_dates(_text(cells)):
        intake.note(
            f"{quoted(title)} cannot be a survival time, as {quoted(words[0])} is not a number. "
            "Correct it in the clinical table."
        )
