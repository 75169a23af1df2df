"""Find the pairs of clinical columns that hold a follow-up time and its outcome."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
from pandas.api.types import is_numeric_dtype

from ..wording import quoted
from .columns import name_key, name_words
from .events import guess_event_values, split_legend

_TIME_WORD = re.compile(
    r"times?|t|futime|followup|fu|duration|tte|(day|week|month|mo|mth|year|yr)s?"
)
_EVENT_WORD = re.compile(
    r"events?|e|status|(fu)?stat|ind|indicator|outcome|vital|dead|death|died|deceased|alive|living"
    r"|cens(or(ed|ing)?)?|cnsr"
)
_FILLER_WORD = re.compile(r"survival|surv|to|in|of|or|is|at|last|patient|demographic|[sdmy01]")
# Firehose, the GDC and Xena add the name of a section: "patient.days_to_death".
_DAYS_TO_DEATH = re.compile(r"daystodeath|deathdaysto")
_DAYS_TO_LAST_CONTACT = re.compile(r"daystolastfollowup|lastcontactdaysto")
_COMBINED_DAYS = "overall_survival_days"
_ABBREVIATIONS = {
    r"\boverall\b": "os",
    r"\b(disease|cancer) specific\b": "dss",
    r"\bdisease free\b": "dfs",
    r"\bprogression free\b": "pfs",
    r"\b(relapse|recurrence) free\b": "rfs",
    r"\bevent free\b": "efs",
    r"\bfollow up\b": "followup",
    r"\b(os|dss|dfs|pfs|rfs|efs|surv|survival)(time|status|event|months|days)\b": r"\1 \2",
}
_NAMES = {
    "": "Survival",
    "os": "Overall survival",
    "dss": "Disease-specific survival",
    "pfs": "Progression-free survival",
    "pfi": "Progression-free interval",
    "dfs": "Disease-free survival",
    "dfi": "Disease-free interval",
    "rfs": "Relapse-free survival",
    "efs": "Event-free survival",
    "dmfs": "Distant-metastasis-free survival",
}
_MOST_EVENT_CODES = 6


@dataclass(frozen=True)
class Endpoint:
    """A time column and the event column that goes with it."""

    name: str
    time: str
    event: str


@dataclass(frozen=True)
class _Column:
    name: str
    stem: str  # what is left of the name without the words for time and event: "os", "dfs", ""


def endpoints(clinical: pd.DataFrame) -> list[Endpoint]:
    """Every endpoint that the columns' names and values suggest, the likeliest first."""
    times, events = _times_and_events(clinical)
    found = []
    for event in events:
        for time in _partners(event, times):
            if _only_for_the_dead(clinical[time.name], clinical[event.name]):
                continue
            stem = event.stem or time.stem
            rank = _rank(time, event, clinical)
            found.append((rank, _NAMES.get(stem, stem.upper()), time.name, event.name))
    found.sort(key=lambda entry: entry[0])
    names = [name for _, name, _, _ in found]
    return [
        Endpoint(name if name not in names[:i] else f"{name} ({time}, {event})", time, event)
        for i, (_, name, time, event) in enumerate(found)
    ]


def names_a_time(name: str) -> bool:
    """Whether a column's name alone says that it holds a follow-up time."""
    words = _words(name)
    return any(map(_TIME_WORD.fullmatch, words)) and _stem(words) in _NAMES


def with_overall_survival(clinical: pd.DataFrame, note: Callable[[str], None]) -> pd.DataFrame:
    """Add one time column where, as in TCGA, the dead have theirs in another than the living."""
    numeric = sorted((name for name in clinical if is_numeric_dtype(clinical[name])), key=len)
    death, contact = (
        next((name for name in numeric if half.search(name_key(name))), None)
        for half in (_DAYS_TO_DEATH, _DAYS_TO_LAST_CONTACT)
    )
    if death is None or contact is None or _COMBINED_DAYS in clinical:
        return clinical
    note(f"{quoted(_COMBINED_DAYS)} was added: {quoted(death)}, or else {quoted(contact)}.")
    return clinical.assign(**{_COMBINED_DAYS: clinical[death].fillna(clinical[contact])})


def _times_and_events(clinical: pd.DataFrame) -> tuple[list[_Column], list[_Column]]:
    times, events = [], []
    for name in clinical.columns:
        words, values = _words(name), clinical[name]
        column, distinct = _Column(name, _stem(words)), values.nunique()
        says_time = any(map(_TIME_WORD.fullmatch, words))
        says_event = any(map(_EVENT_WORD.fullmatch, words))
        # Xena's "OS" is an event, its older "_OS" a time: such names leave it to the values.
        bare = column.stem in _NAMES and bool(column.stem or {"survival", "surv"} & set(words))
        measured = is_numeric_dtype(values) and not values.dropna().isin([0, 1, 2]).all()
        is_a_half = any(h.search(name_key(name)) for h in (_DAYS_TO_DEATH, _DAYS_TO_LAST_CONTACT))
        is_a_date = "year" in words and is_numeric_dtype(values) and values.min() > 1900
        if not distinct or is_a_date or (is_a_half and _COMBINED_DAYS in clinical):
            continue
        if measured and (says_time or (bare and not says_event)):
            times.append(column)
        elif distinct <= _MOST_EVENT_CODES and (says_event or not says_time):
            if says_event or bare or (column.stem and distinct <= 2):
                events.append(column)
        elif says_time and is_numeric_dtype(values):
            times.append(column)
    return times, events


def _partners(event: _Column, times: list[_Column]) -> list[_Column]:
    same = [time for time in times if time.stem == event.stem]
    if event.stem not in _NAMES and not re.search("relap|recur|progr|met|fs$|\\d", event.stem):
        return []
    if same or event.stem not in ("", "os"):
        return same
    return [time for time in times if time.stem in ("", "os")]


def _only_for_the_dead(time: pd.Series, event: pd.Series) -> bool:
    """Whether this is a time of death, which would leave out everyone who lived."""
    named_so = "death" in name_words(str(time.name))
    return named_so and bool(event[time.notna()].nunique() < event.nunique())


def _rank(time: _Column, event: _Column, clinical: pd.DataFrame) -> tuple[object, ...]:
    stems = ["os", *_NAMES]
    return (
        (time.name.lower(), event.name.lower()) != ("time", "event"),
        time.stem != event.stem and event.stem == "",
        stems.index(event.stem) if event.stem in stems else len(stems),
        guess_event_values(clinical[event.name]) is None,
        -len(clinical[[time.name, event.name]].dropna()),
    )


def _words(name: str) -> list[str]:
    text = " ".join(name_words(split_legend(name)[0]))
    for pattern, short in _ABBREVIATIONS.items():
        text = re.sub(pattern, short, text)
    return text.split()


def _stem(words: list[str]) -> str:
    common = (_TIME_WORD, _EVENT_WORD, _FILLER_WORD)
    rest = [word for word in words if not any(pattern.fullmatch(word) for pattern in common)]
    return next((word for word in rest if word in _NAMES and len(set(rest)) == 1), " ".join(rest))
