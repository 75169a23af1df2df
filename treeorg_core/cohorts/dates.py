"""Clinical columns that hold dates, as text or as a program's count of days."""

import re
from typing import Literal

import pandas as pd
from pandas.api.types import is_numeric_dtype

from .columns import category_text, name_words

DayOrder = Literal["day first", "month first"]

LONGEST_DAYS = 36_500
"""No follow-up lasts longer."""

_DATE_WORD = re.compile(r"dates?|datum|dt|dat|[a-z]{3,}date|date[a-z]{2,}|(a|start|dth|rand)dt")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_WRITTEN = re.compile(
    rf"\d{{4}}-\d\d?-\d\d?|\d\d?-(\d\d?|{_MONTH})-\d\d(\d\d)?|{_MONTH}-\d\d?-\d{{4}}"
)
_CLOCK = re.compile(r"[t ]\d\d?:\d\d.*")
_SEPARATOR = re.compile(r"[-/., ]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)")
_CLEAR_FORMATS = ("%Y-%m-%d", "%d-%b-%Y", "%d-%B-%Y", "%d-%b-%y", "%b-%d-%Y", "%B-%d-%Y")
_FORMATS = {"day first": ("%d-%m-%Y", "%d-%m-%y"), "month first": ("%m-%d-%Y", "%m-%d-%y")}
_SPREADSHEET_ORIGIN = pd.Timestamp("1899-12-30")
# Spreadsheets count days from 1900, which gives 20,000 for 1954; R, SAS and Stata start later.
_LEAST_SERIAL, _LEAST_NAMED_SERIAL, _MOST_SERIAL = 20_000, 5_000, 73_000
_SHORT_UNITS = {"hours", "hour", "hrs", "minutes", "min", "seconds", "sec"}


def is_date_word(word: str) -> bool:
    return bool(_DATE_WORD.fullmatch(word))


def holds_dates(column: pd.Series) -> bool:
    """Whether most of a column's values are dates. A large count of days passes for one."""
    known = column.dropna()
    if known.empty:
        return False
    if not is_numeric_dtype(known):
        texts = [_plain(text) for text in known.iloc[:30].astype(str)]
        written = sum(bool(_WRITTEN.fullmatch(text)) for text in texts)
        serials = sum(len(text) == 5 and text.isdecimal() for text in texts)
        return written > 0 and written + serials > len(texts) / 2
    words = name_words(str(column.name))
    least = _LEAST_NAMED_SERIAL if any(map(is_date_word, words)) else _LEAST_SERIAL
    values = known.to_numpy(float)
    dated = ((values >= least) & (values <= _MOST_SERIAL)) | ((values > 19e6) & (values < 21e6))
    return bool(dated.mean() >= 0.8) and _SHORT_UNITS.isdisjoint(words)


def day_numbers(column: pd.Series, order: DayOrder) -> pd.Series:
    """Each date as a spreadsheet would count it, NaN where it cannot be read."""
    texts = category_text(column).fillna("")
    numbers = pd.to_numeric(texts, errors="coerce")
    days = numbers.where(numbers.between(_LEAST_NAMED_SERIAL, _MOST_SERIAL)) // 1
    plain = texts.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True).map(_plain)
    for form in (*_CLEAR_FORMATS, *_FORMATS[order]):
        dates = pd.to_datetime(plain, format=form, errors="coerce")
        dates = dates.where(dates.dt.year.between(1901, 2099))
        days = days.fillna((dates - _SPREADSHEET_ORIGIN).dt.days)
    return days.astype(float)


def day_order(columns: list[pd.Series]) -> DayOrder | None:
    """How these columns write dates such as 03/04/2012. None if they leave it open, or mix both."""
    texts = pd.concat([category_text(column).dropna() for column in columns], ignore_index=True)
    by_day, by_month = day_numbers(texts, "day first"), day_numbers(texts, "month first")
    only_day = (by_day.notna() & by_month.isna()).any()
    only_month = (by_month.notna() & by_day.isna()).any()
    if only_day != only_month:
        return "day first" if only_day else "month first"
    # Nobody puts the month first between points.
    doubtful = texts[by_day.fillna(0) != by_month.fillna(0)]
    return "day first" if not only_month and all("." in text for text in doubtful) else None


def _plain(text: str) -> str:
    return _SEPARATOR.sub("-", _CLOCK.sub("", text.lower().strip()))
