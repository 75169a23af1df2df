"""What the values of a survival column mean: which are events, and the unit of time."""

import re

import pandas as pd

from .columns import category_text, name_words
from .options import TimeUnit

UNKNOWN = frozenset(
    {"?", ".", "unknown", "unk", "missing", "nd", "n.d.", "no data", "no information"}
    | {f"not {word}" for word in ("reported", "available", "recorded", "known", "applicable")}
)
"""Lower-case texts that are neither a number nor an outcome."""

_YES = {"1", "true", "t", "yes", "y"}
_NO = {"0", "false", "f", "no", "n"}
_CENSOR = {"censor", "cens", "censoring", "censorship"}
_NUMBERED = re.compile(r"([01])\s*[:=(]\s*[a-z].*")
_NUMBERED_ANSWER = re.compile(r"\d\s*[:=(]\s*(yes|no|true|false)\)?")
_DEATH = re.compile(r"\b(dead|deceased|died|death|expired|dod|doc|dwd)\b|^d$")
_OTHER_CAUSE = re.compile(r"\b(other|unrelated|doc|tumou?r free|without)\b")
_NOT_SPARED = re.compile(r"(not|non|un|never) ?(alive|living|surviv\w+|censored|\w+ ?free)")
_NO_EVENT = re.compile(
    r"^(no|not|non|never|without)\b"
    r"($|.*(event|disease|tumou?r|relaps|recur|progress|metasta|dead|death|died|deceased))"
    r"|free$|\b(censored|censor|lost|ned)\b"
)
_LIFE = re.compile(r"\b(alive|living|live|survived|survivor|awd)\b|^a$")
_LEGEND_START = re.compile(r"[(\[](?=[^()]{0,80}\b[012]\b)(?=[^()]{0,80}[A-Za-z])|\b[012] ?=")
_HAPPENED = re.compile(r"\b(yes|event|relapse[d]?|recurr\w+|progress\w+|metastas[ie]s)\b")
_UNITS: dict[TimeUnit, set[str]] = {
    "days": {"day", "days"},
    "months": {"month", "months", "mo", "mos", "mon", "mths"},
    "years": {"year", "years", "yr", "yrs"},
}
_UNIT_LETTERS: dict[str, TimeUnit] = {"d": "days", "m": "months", "y": "years"}


def event_codes(column: pd.Series) -> list[str]:
    """The distinct outcomes in an event column, as sorted text."""
    codes = category_text(column.dropna().drop_duplicates())
    return sorted(code for code in codes if code.lower() not in UNKNOWN)


def guess_event_values(column: pd.Series) -> tuple[str, ...] | None:
    """The values that mean "event", or None if only the user can tell."""
    title, legend = split_legend(str(column.name))
    words = name_words(re.sub(r"(?i)event.?free", "Free", title))
    codes = _spelled_out(event_codes(column), legend)
    found = set(codes.values())
    if "cnsr" in words and all(map(str.isdecimal, found)):
        # CDISC numbers the reasons for censoring from 1.
        return tuple(code for code in codes if codes[code] == "0")
    if found <= _YES | _NO or found == {"1", "2"}:
        negated = words[:1] in (["no"], ["not"], ["non"])
        events = None if negated else _events_among_flags(found, set(words))
        return None if events is None else tuple(c for c in codes if codes[c] in events)
    specific = not {"dss", "css", "bcss", "specific"}.isdisjoint(words)
    meanings = {code: _is_event(text, specific) for code, text in codes.items()}
    if None in meanings.values():
        return None
    return tuple(code for code, is_event in meanings.items() if is_event)


def _spelled_out(codes: list[str], legend: dict[str, str]) -> dict[str, str]:
    """Each code in lower-case words. What a yes or a no means is left to the column's name."""
    texts = {code: code.strip().lower() for code in codes}
    found, stated = set(texts.values()), {text.strip() for text in legend.values()}
    other = ""
    if len(found - set(legend)) == 1 and found & set(legend):
        # "1 = censored" says what the one other value means.
        events = {_is_event(text, disease_specific=False) for text in stated}
        other = "event" if events == {False} else "censored" if events == {True} else ""
        other = "no" if stated <= _YES else "yes" if stated <= _NO else other
    if legend:
        texts = {code: legend.get(text, other or f"({text})") for code, text in texts.items()}
    return {code: _NUMBERED_ANSWER.sub(r"\1", text).strip() for code, text in texts.items()}


def split_legend(name: str) -> tuple[str, dict[str, str]]:
    """A name such as "status (0=alive, 1=dead)", as its title and the meaning of each code."""
    start = _LEGEND_START.search(name)
    if not start:
        return name, {}
    text = name[start.start() :].lower()
    code_first = re.findall(r"(\d)\W*([a-z][a-z -]*)", text)
    word_first = [pair[::-1] for pair in re.findall(r"([a-z][a-z -]*)\W*(\d)", text)]
    return name[: start.start()], dict(
        code_first if text.lstrip("([ ")[:1].isdigit() else word_first
    )


def _events_among_flags(found: set[str], words: set[str]) -> set[str] | None:
    """Which of 0 and 1, no and yes, or 1 and 2 is the event, going by the column's name."""
    says_event = bool(words & {"event", "dead", "death", "died", "deceased"})
    says_opposite = bool(words & {"censored", "cnsr", "alive", "living", "survived"})
    # Studies use "censor" both ways, and a bare "survival" or "disease-free" too.
    vague = words & {"survival", "free"} and not says_event and not words & {"status", "ind"}
    if vague or words & _CENSOR or (says_event and says_opposite):
        return None
    if found == {"1", "2"}:
        return None if says_opposite else {"2"}
    # A "status" that is 1 throughout may be R's coding, in which 1 is alive.
    if found == {"1"} and "status" in words:
        return None
    return _NO if says_opposite else _YES


def _is_event(text: str, disease_specific: bool) -> bool | None:
    numbered = _NUMBERED.fullmatch(text)
    words = re.sub(r"[\W\d_]+", " ", text).strip()
    dead, alive = _DEATH.search(words), _LIFE.search(words)
    # cBioPortal's number decides, even for "0:DEAD TUMOR FREE"; but "1:Alive" is no death.
    if numbered and words not in ("alive", "living", "dead", "deceased", "censored"):
        return numbered[1] == "1"
    if _NOT_SPARED.fullmatch(words):
        return True
    if dead and not alive and not words.startswith(("no ", "not ")):
        return not (disease_specific and _OTHER_CAUSE.search(words))
    if _NO_EVENT.search(words):
        return False
    happened = _HAPPENED.search(words)
    return None if bool(alive) == bool(happened) else bool(happened)


def means_alive(text: str) -> bool:
    """Whether a value says in words that the patient is alive."""
    words = " ".join(name_words(text))
    return bool(len(words) > 1 and _LIFE.search(words) and not _DEATH.search(words))


def stated_time_unit(clinical: pd.DataFrame, time: str) -> TimeUnit | None:
    """The unit that a column's name gives, or that Xena or CDISC gives in a column beside it."""
    words = name_words(time)
    for beside in (f"{time}_UNIT", f"{time}U"):
        if beside in clinical:
            words += [code.lower() for code in event_codes(clinical[beside])]
    units = [unit for unit, spellings in _UNITS.items() if spellings.intersection(words)]
    if len(units) == 1:
        return units[0]
    return _UNIT_LETTERS.get(words[-1]) if len(words) > 1 else None


def likely_time_unit(times: pd.Series) -> TimeUnit | None:
    """The unit in which the longest follow-up is plausible, unless the name gives another."""
    if {"week", "weeks", "wks", "hour", "hours"} & set(name_words(str(times.name))):
        return None
    longest = times.max()
    if longest > 450:
        return "days"
    return "months" if longest > 25 else "years"
