"""Find the pairs of clinical columns that hold a follow-up time and its outcome."""

import re
from dataclasses import dataclass

import pandas as pd
from pandas.api.types import is_numeric_dtype

from ..wording import quoted
from .columns import category_text, name_key, name_words
from .dates import LONGEST_DAYS, holds_dates, is_date_word
from .events import guess_event_values, likely_time_unit, split_legend

OVERALL = ("", "os")
"""The stems of the columns that speak of death."""

OVERALL_TIME = "overall_survival_{}"
"""The name, by its unit, of a time that the reader has put together."""

_TIME_WORD = re.compile(
    r"times?|t|futime|followup|fu|duration|tte|aval|(day|week|month|mo|mth|year|yr)s?"
)
_EVENT_WORD = re.compile(
    r"events?|e|status|(fu)?stat|ind|indicator|outcome|vital|dead|death|died|deceased|alive|living"
    r"|cens(or(ed|ing|ship)?)?|cnsr"
)
_FILLER_WORD = re.compile(r"survival|surv|to|in|of|or|is|at|last|patient|demographic|[sdmy01]")
# Firehose, the GDC and Xena add the name of a section: "patient.days_to_death".
_TCGA_HALF = re.compile(r"daystodeath|deathdaysto|daysto(last)?followup|lastcontactdaysto")
_DEATH = re.compile(r"death|died|deceased|dthdt|^(dod|dateofevent|eventdate)$")
_LAST_CONTACT = re.compile(
    r"followup|last(contact|seen|visit|known|alive|news|fu|obs)|lstalv|^(date)?(of)?l?fu(time|date)?$"
    r"|censor(ing)?date|dateofcensor|^end(date)?$|^(dateof)?(study)?exit|^adt$"
    r"|last(status|update)|^(os|survival|(vital)?status)date$"
)
_NOT_THE_LAST = {"lost", "start", "begin", "first", "next", "planned"}
_OUTCOME_WORD = re.compile(
    r"vital|dead|deaths?|died|deceased|alive|mortality|surviv(al|ed|or)|outcome|events?|evntdesc"
    r"|cens(or(ed|ing|ship)?)?|cnsr|cnsdtdsc|fustat|followup|relapsed?|recurrence|progression"
)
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
_FEWEST_UNTIMED = 3


@dataclass(frozen=True)
class Endpoint:
    """A time column and the event column that goes with it."""

    name: str
    time: str
    event: str


@dataclass(frozen=True)
class Named:
    """A column that is named like a time or an event."""

    name: str
    stem: str  # what is left of the name without the words for time and event: "os", "dfs", ""


def endpoints(clinical: pd.DataFrame) -> list[Endpoint]:
    """Every endpoint that the columns' names and values suggest, the likeliest first."""
    times, events = times_and_events(clinical)
    if put_together := put_together_time(clinical):
        times = [t for t in times if t.name == put_together or not _is_part_of_overall(t)]
    found = []
    for event in filter(lambda event: _partners(event, times), events):
        outcome = clinical[event.name]
        related = [time for time in times if time.stem in (event.stem, *OVERALL)]
        sound = [time for time in related if not only_for_events(clinical[time.name], outcome)]
        for time in _partners(event, sound):
            if _is_too_long(clinical[time.name]):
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


def names_an_event(name: str) -> bool:
    """Whether a column's name alone says that it holds an endpoint's event."""
    words = _words(name)
    says_event = any(map(_EVENT_WORD.fullmatch, words))
    return says_event and not names_a_time(name) and _stem(words) in _NAMES


def names_an_outcome(name: str) -> bool:
    """Whether a column's name says that it tells how the patient fared."""
    return any(word in _NAMES or _OUTCOME_WORD.fullmatch(word) for word in _words(name))


def is_other_endpoint(stem: str) -> bool:
    """Whether columns of this stem are surely about an event other than death."""
    named = stem in _NAMES or re.search("relap|recur|progr|metastas[ie]s|^mets?$|fs$", stem)
    return bool(named) and stem not in OVERALL


def stem_of(name: str) -> str:
    """The stem of a column of dates: "relapse" for `date_of_relapse`."""
    return _stem([word for word in _words(name) if not is_date_word(word)])


def moment_of(name: str) -> str | None:
    """Whether a time or a date is named as that of "death" or of the last "contact"."""
    key, words = name_key(name), name_words(name)
    # 5-FU is a drug.
    if _LAST_CONTACT.search(key) or ("fu" in words and "5fu" not in key):
        return "contact" if _NOT_THE_LAST.isdisjoint(words) else None
    return "death" if _DEATH.search(key) else None


def is_tcga_half(name: str) -> bool:
    """Whether this is TCGA's time for the dead, or its time for the living."""
    return bool(_TCGA_HALF.search(name_key(name)))


def put_together_time(clinical: pd.DataFrame) -> str | None:
    """The column that holds the time to death or else to the last contact, if there is one."""
    names = map(OVERALL_TIME.format, ("days", "months", "years", "time"))
    return next((n for n in names if n in clinical and is_numeric_dtype(clinical[n])), None)


def _is_part_of_overall(time: Named) -> bool:
    return is_tcga_half(time.name) or (time.stem == "" and moment_of(time.name) is not None)


def times_and_events(clinical: pd.DataFrame) -> tuple[list[Named], list[Named]]:
    """The columns that could be a follow-up time, and those that could be an outcome."""
    times: list[Named] = []
    events: list[Named] = []
    is_cdisc = any("cnsr" in name_words(name) for name in clinical.columns)
    for name in clinical.columns:
        words, values = _words(name), clinical[name]
        column = Named(name, _stem(words))
        says_time = any(map(_TIME_WORD.fullmatch, words)) and (is_cdisc or "aval" not in words)
        says_event = any(map(_EVENT_WORD.fullmatch, words))
        # Xena's "OS" is an event, its older "_OS" a time: such names leave it to the values.
        bare = column.stem in _NAMES and bool(column.stem or {"survival", "surv"} & set(words))
        if not (distinct := values.nunique()):
            continue
        if (says_time or (bare and not says_event)) and _is_measured(values):
            kind = times
        elif distinct <= _MOST_EVENT_CODES and (says_event or not says_time):
            if not (says_event or bare or (column.stem and distinct <= 2)):
                continue
            kind = events
        elif says_time and is_numeric_dtype(values):
            kind = times
        else:
            continue
        if not _is_calendar(values, words):
            kind.append(column)
    return times, events


def _is_measured(values: pd.Series) -> bool:
    return is_numeric_dtype(values) and not values.dropna().isin([0, 1, 2]).all()


def _is_calendar(values: pd.Series, words: list[str]) -> bool:
    if "year" in words and is_numeric_dtype(values) and values.min() > 1900:
        return True
    return holds_dates(values)


def _partners(event: Named, times: list[Named]) -> list[Named]:
    same = [time for time in times if time.stem == event.stem]
    of_an_endpoint = re.search("relap|recur|progr|met|fs$|\\d", event.stem)
    if event.stem not in _NAMES and not of_an_endpoint and "cnsr" not in name_words(event.name):
        return []
    if same or event.stem not in OVERALL:
        return same
    return [time for time in times if time.stem in OVERALL]


def only_for_events(time: pd.Series, event: pd.Series) -> bool:
    """Whether this is the time of the event: empty or 0 for everyone who had none."""
    timed = time > 0
    if timed.all() or not timed.any():
        return False
    if moment_of(str(time.name)) == "death" and event[time.notna()].nunique() < event.nunique():
        return True
    meaning = guess_event_values(event)
    if meaning is None:
        return False
    spared = event.notna() & ~category_text(event).isin(meaning)
    return bool(spared.sum() >= _FEWEST_UNTIMED and not timed[spared].any())


def why_no_endpoint(clinical: pd.DataFrame) -> str | None:
    """Why columns that are named like an endpoint are not offered as one."""
    times, events = times_and_events(clinical)
    for event in events:
        for time in _partners(event, times):
            if only_for_events(clinical[time.name], clinical[event.name]):
                return (
                    f"{quoted(time.name)} is not taken as the survival time: it is filled in only "
                    f"for the events in {quoted(event.name)}, and curves without the other "
                    "patients would be biased. Add their time to the last follow-up."
                )
            if _is_too_long(clinical[time.name]):
                return (
                    f"{quoted(time.name)} is not taken as the survival time: it has values above "
                    f"{LONGEST_DAYS:,}, which may be dates or codes. Correct them, or choose it."
                )
    return None


def _is_too_long(time: pd.Series) -> bool:
    return bool(time.max() > LONGEST_DAYS) and likely_time_unit(time) is not None


def _rank(time: Named, event: Named, clinical: pd.DataFrame) -> tuple[object, ...]:
    stems = ["os", *_NAMES]
    return (
        (time.name.lower(), event.name.lower()) != ("time", "event"),
        time.stem != event.stem and event.stem == "" and time.name != put_together_time(clinical),
        stems.index(event.stem) if event.stem in stems else len(stems),
        guess_event_values(clinical[event.name]) is None,
        -int((clinical[time.name].notna() & clinical[event.name].notna()).sum()),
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
