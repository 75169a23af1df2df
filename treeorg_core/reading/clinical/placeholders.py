"""Clear the words and numbers that stand for "not known", and unite a class's spellings."""

import re
from collections import defaultdict
from collections.abc import Callable

import pandas as pd
from pandas.api.types import is_numeric_dtype

from ...cohorts.columns import is_missing_code, is_unstated, name_words, value_text
from ...cohorts.endpoints import names_a_time, names_an_event
from ...wording import counted, listed, quoted
from ..names import names_ids

Note = Callable[[str], None]

_MOST_CLASSES = 200
_FEWEST_OTHERS = 3
# Here case has a meaning: "Aa" is not "AA", nor is group "a" group "A".
_ALLELES = re.compile(r".|(?:(\w)[/|]?\1\W?)+")


def without_placeholders(clinical: pd.DataFrame, note: Note) -> pd.DataFrame:
    """The table with NaN for "Not reported" or 999, and with "basal" as "Basal"."""
    columns, unstated = {}, {}
    for name, column in clinical.items():
        if is_numeric_dtype(column):
            column = _without_codes(column, note)
        else:
            if words := [text for text in column.dropna().unique() if is_unstated(text)]:
                unstated[name] = words[0]
                column = column.where(~column.isin(words))
            column = _in_one_case(column, note)
        columns[name] = column
    if unstated:
        note(
            f"{quoted(next(iter(unstated.values())))} and the like are read as missing, not as "
            f"classes, in {listed(unstated, 3)}."
        )
    return pd.DataFrame(columns, index=clinical.index)


def _without_codes(column: pd.Series, note: Note) -> pd.Series:
    name, counts = str(column.name), column.value_counts()
    suspects = sorted(value for value in counts.index if is_missing_code(value))
    others = column[~column.isin(suspects)].dropna()
    if not suspects or len(others) < _FEWEST_OTHERS or others.min() < 0:
        return column
    codes = [code for code in suspects if _stands_apart(code, counts[code], others, name)]
    if not codes:
        return column
    hits = column.isin(codes)
    note(
        f"In {quoted(name)}, {' and '.join(map(value_text, codes))} is likely a code for a missing "
        f"value, so it is read as missing for {counted(int(hits.sum()), 'sample')}."
    )
    return column.mask(hits)


def _stands_apart(code: float, count: int, others: pd.Series, name: str) -> bool:
    """Whether a number such as 999 is too far from a column's other values to be one of them."""
    words, highest = set(name_words(name)), others.max()
    if names_an_event(name) and others.isin([0, 1, 2]).all():
        return True
    if abs(code) < 99:
        return False
    if code < 0:
        return True
    if "age" in words and words.isdisjoint({"days", "weeks", "months"}):
        return bool(highest < 120 < code)
    if names_a_time(name):
        # A long survivor is no code, unless nobody lives that long.
        too_long = code >= (777 if {"month", "months"} & words else 77_777)
        return bool(code > highest * (1.5 if too_long or count > 1 else 10))
    graded = highest <= 10 and (others % 1 == 0).all()
    return bool(count > 1 and code > 3 * highest and (code > 99 or graded))


def _in_one_case(column: pd.Series, note: Note) -> pd.Series:
    counts = column.value_counts()
    if len(counts) > _MOST_CLASSES or names_ids(str(column.name)):
        return column
    spellings = defaultdict(list)
    for text in sorted(counts.index, key=lambda text: (-counts[text], text.isupper(), text)):
        spellings[text.casefold()].append(text)
    usual = {
        rare: texts[0]
        for folded, texts in spellings.items()
        if not _ALLELES.fullmatch(folded)
        for rare in texts[1:]
    }
    if not usual:
        return column
    pairs = [f"{quoted(rare)} as {quoted(text)}" for rare, text in usual.items()]
    note(
        f"In {quoted(column.name)}, spellings that differ only in case are read as one class: "
        f"{', '.join(pairs[:5])}{f' and {len(pairs) - 5} more' if len(pairs) > 5 else ''}."
    )
    return column.map(lambda text: usual.get(text, text))
