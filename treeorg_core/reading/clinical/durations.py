"""Add the follow-up times that a table gives only in parts: as dates, or one for each outcome."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
from pandas.api.types import is_numeric_dtype

from ...cohorts.columns import category_text, name_key, name_words
from ...cohorts.dates import LONGEST_DAYS, day_numbers, day_order, holds_dates
from ...cohorts.endpoints import (
    OVERALL,
    OVERALL_TIME,
    Named,
    is_other_endpoint,
    is_tcga_half,
    moment_of,
    only_for_events,
    stem_of,
    times_and_events,
)
from ...cohorts.events import event_codes, guess_event_values, likely_time_unit, stated_time_unit
from ...cohorts.options import TimeUnit
from ...wording import counted, listed, quoted

Note = Callable[[str], None]

_STARTS = (
    r"random|randdt|^startdt$",
    r"diagnos|dx|diag",
    r"surg|operat|resect|ectomy|transplant|^(dateof)?op|^dos$",
    r"enrol|inclusion|entry|baseline|regist|index|consent|admission|start|begin",
    r"biops|sampl|collect|treat|therap|^date$",
)
_NO_START = re.compile(r"relap|recur|progr|metasta|second|end(date)?$|endof|stop|last")
_BIRTH = re.compile(r"birth|brth|born|dob|^age")
# The dates at which an endpoint's event may have happened, the first of which counts.
_ENDED_BY = {
    "pfs": "progr|relap|recur|death",
    "dfs": "relap|recur|death",
    "rfs": "relap|recur|death",
    "efs": "progr|relap|recur|death",
}
_DAYS = {"days": 1.0, "months": 365.25 / 12, "years": 365.25}
_STATUS = "overall_survival_status"


@dataclass(frozen=True)
class _Time:
    """The time from the start of follow-up to the moment that `columns` record."""

    columns: tuple[str, ...]
    values: pd.Series
    unit: TimeUnit | None
    since: str | None = None


def with_durations(clinical: pd.DataFrame, note: Note) -> pd.DataFrame:
    """The table, with a time for each outcome that has none for all patients."""
    times, events = times_and_events(clinical)
    deaths = [event.name for event in events if event.stem in OVERALL]
    status = min(deaths, key=lambda n: guess_event_values(clinical[n]) is None, default=None)
    whole = [t.name for t in times if t.stem in OVERALL and not _is_part(t.name, clinical, status)]
    death, contact = (_numeric(clinical, times, moment, status) for moment in ("death", "contact"))
    tcga = death and contact and all(map(is_tcga_half, death.columns + contact.columns))
    follow_up = _time(clinical, whole[0]) if whole else contact
    dated: dict[str, _Time] = {}
    if death and contact and (tcga or not whole):
        clinical, follow_up = _with_overall(clinical, death, contact, status, note)
    elif follow_up is None:
        timed = {time.stem for time in times} - {*OVERALL}
        wanted = {event.stem for event in events if is_other_endpoint(event.stem)} - timed
        dated = _from_dates(clinical, wanted, note)
        if "death" in dated or "contact" in dated:
            parts = dated.get("death"), dated.get("contact")
            clinical, follow_up = _with_overall(clinical, *parts, status, note)
    for event in events:
        own = [_time(clinical, time.name) for time in times if time.stem == event.stem]
        part = own[0] if len(own) == 1 else dated.get(event.stem)
        if part and follow_up and is_other_endpoint(event.stem):
            clinical = _with_other(clinical, event, part, follow_up, note)
    return clinical


def _is_part(name: str, clinical: pd.DataFrame, status: str | None) -> bool:
    if moment_of(name) == "contact":
        return True
    if status is None:
        return moment_of(name) == "death"
    return is_tcga_half(name) or only_for_events(clinical[name], clinical[status])


def _time(clinical: pd.DataFrame, name: str) -> _Time:
    return _Time((name,), clinical[name], stated_time_unit(clinical, name))


def _numeric(
    clinical: pd.DataFrame, times: list[Named], moment: str, status: str | None
) -> _Time | None:
    """The likeliest column of times to death, or to the last contact."""
    names = [name for name in clinical if is_tcga_half(name) and moment_of(name) == moment]
    names = sorted((name for name in names if is_numeric_dtype(clinical[name])), key=len)
    for time in times:
        plain = time.stem in OVERALL
        if moment == "contact":
            fits = moment_of(time.name) == moment and (plain or "last" in name_words(time.name))
        else:
            fits = plain and moment_of(time.name) != "contact"
        if fits and _is_part(time.name, clinical, status):
            names.append(time.name)
    return _time(clinical, names[0]) if names else None


def _from_dates(clinical: pd.DataFrame, stems: set[str], note: Note) -> dict[str, _Time]:
    """The days from the start to the events of these stems, and to death and the last contact."""
    dates = [n for n in clinical if not _BIRTH.search(name_key(n)) and holds_dates(clinical[n])]
    ends: dict[str, list[str]] = {}
    for name in dates:
        if moment := stem_of(name) if stem_of(name) in stems else moment_of(name):
            ends.setdefault(moment, []).append(name)
    for stem in sorted(stems & _ENDED_BY.keys() - ends.keys()):
        names = [name for name in dates if re.search(_ENDED_BY[stem], name_key(name))]
        if names := [name for name in names if moment_of(name) != "contact"]:
            ends[stem] = names
    used = list(dict.fromkeys(name for names in ends.values() for name in names))
    if not used:
        return {}
    start = _start([name for name in dates if name not in used])
    if start is None:
        note(
            f"The dates in {listed(used)} give no survival time without a date to count from. "
            "Add a column such as “date of diagnosis”, or one of durations."
        )
        return {}
    days = _day_numbers(clinical[[start, *used]], note)
    if days is None:
        return {}
    spans = days[used].sub(days[start], axis=0)
    plausible = (spans >= 0) & (spans <= LONGEST_DAYS / 2)
    if plausible.to_numpy().sum() <= spans.count().sum() / 2:
        note(
            f"The dates in {listed(used)} give no survival time, as most lie before "
            f"{quoted(start)} or too long after it. Add a column of durations."
        )
        return {}
    spans = spans.where(spans <= LONGEST_DAYS)
    # Of several visits the last counts, and of several events the first.
    return {
        moment: _Time(
            tuple(names),
            spans[names].max(axis=1) if moment == "contact" else spans[names].min(axis=1),
            "days",
            start,
        )
        for moment, names in ends.items()
    }


def _start(dates: list[str]) -> str | None:
    keys = {name: name_key(name) for name in dates if not _NO_START.search(name_key(name))}
    return next((n for pattern in _STARTS for n in keys if re.search(pattern, keys[n])), None)


def _day_numbers(dates: pd.DataFrame, note: Note) -> pd.DataFrame | None:
    order = day_order([column for _, column in dates.items()])
    if order is None:
        note(
            f"The dates in {listed(dates)} give no survival time, as it is not clear whether the "
            "day or the month comes first. Write them like 2012-03-18, or add a duration."
        )
        return None
    days = dates.apply(day_numbers, order=order)
    for name, column in dates.items():
        if len(unread := column[days[name].isna()].dropna()):
            note(
                f"{quoted(name)} has {counted(len(unread), 'value')} that cannot be read as a "
                f"date, such as {quoted(category_text(unread).iloc[0])}."
            )
    return days


def _with_overall(
    clinical: pd.DataFrame,
    death: _Time | None,
    contact: _Time | None,
    status: str | None,
    note: Note,
) -> tuple[pd.DataFrame, _Time | None]:
    first = death or contact
    assert first is not None
    name = OVERALL_TIME.format(first.unit or "time")
    if name in clinical:
        return clinical, _time(clinical, name) if is_numeric_dtype(clinical[name]) else None
    if contact is None and (status is None or _is_of_events(first, clinical[status])):
        note(
            f"The dates in {listed(first.columns)} give no survival time, as they are filled in "
            "only for the dead. Add a column such as “date of last follow-up”."
        )
        return clinical, None
    if death and contact:
        filled = clinical[list(death.columns)].notna().any(axis=1)
        implied = filled.map({True: "event", False: "censored"}).rename(_STATUS)
        outcome = clinical[status] if status else implied.where(filled | contact.values.notna())
        values = _combined(name, death, contact, outcome, note)
        if values is not None and status is None and _STATUS not in clinical:
            clinical = clinical.assign(**{_STATUS: outcome})
            sign = listed(death.columns)
            note(f"{quoted(_STATUS)} was added: an event where {sign} is filled in.")
    else:
        values = first.values
        note(f"{quoted(name)} was added: {_described(first)}.")
    if values is None:
        return clinical, None
    return clinical.assign(**{name: values}), _Time((name,), values, first.unit)


def _with_other(
    clinical: pd.DataFrame, event: Named, part: _Time, follow_up: _Time, note: Note
) -> pd.DataFrame:
    """For a relapse, say: those who had none were watched until the end of their follow-up."""
    name = f"{part.unit or 'time'} to {event.stem} or last follow-up"
    if name in clinical:
        return clinical
    if _is_of_events(part, clinical[event.name]):
        values = _combined(name, part, follow_up, clinical[event.name], note)
        return clinical if values is None else clinical.assign(**{name: values})
    if part.since is None:
        return clinical
    note(f"{quoted(name)} was added: {_described(part)}.")
    return clinical.assign(**{name: part.values})


def _is_of_events(time: _Time, outcome: pd.Series) -> bool:
    # The date of an event is empty for those without it, however few they are.
    if time.since and outcome[time.values.notna()].nunique() < outcome.nunique():
        return True
    return only_for_events(time.values, outcome)


def _combined(
    name: str, event: _Time, contact: _Time, outcome: pd.Series, note: Note
) -> pd.Series | None:
    """The event's time for those who had it, and the last contact's for the others."""
    others = _in_unit_of(event, contact)
    if others is None:
        return None
    note(f"{quoted(name)} was added: {_described(event)}, or else {listed(contact.columns)}.")
    codes, timed = category_text(outcome), event.values.notna()
    meaning = guess_event_values(outcome)
    if meaning is None:
        meaning = tuple(code for code in event_codes(outcome) if timed[codes == code].mean() > 0.5)
    happened = codes.isin(meaning)
    if untimed := int((happened & ~timed & others.notna()).sum()):
        note(
            f"{quoted(name)} is empty for {counted(untimed, 'sample')} with an event in "
            f"{quoted(outcome.name)} but no {listed(event.columns)}: the last contact is not the "
            "time of the event."
        )
    spared = codes.notna() & ~happened
    return event.values.where(happened, others.where(spared, event.values.fillna(others)))


def _in_unit_of(time: _Time, other: _Time) -> pd.Series | None:
    """The other's values, or None if it is not safe to say that the two share a unit."""
    if time.unit and other.unit:
        return other.values * (_DAYS[other.unit] / _DAYS[time.unit])
    if not time.unit and not other.unit:
        return other.values
    # Events come early, so the two may fall either side of where the guess of a unit changes.
    lengths = time.values.max(), other.values.max()
    alike = likely_time_unit(time.values) == likely_time_unit(other.values)
    return other.values if alike or max(lengths) <= 5 * min(lengths) else None


def _described(time: _Time) -> str:
    since = f"the days from the date in {quoted(time.since)} to " if time.since else ""
    return since + listed(time.columns)
