"""What a user must not overlook about the samples, their classes and their survival."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal
from unicodedata import normalize

import pandas as pd

from ..wording import counted, listed, quoted
from .columns import category_text, is_missing_code, value_text
from .dates import LONGEST_DAYS, holds_dates
from .events import event_codes, means_alive
from .options import Roles
from .patients import NORMAL, TISSUE, is_normal, one_sample_per_patient, without_normals

WarningKind = Literal[
    "normal-tissue", "sparse-label", "class-spellings", "one-sided-loss", "doubtful-times"
]

_LONGEST = {"days": LONGEST_DAYS, "months": 900, "years": 98}
_SEPARATORS = re.compile(r"[\s_]+|(?<=[a-z])-(?=[a-z])|\.$")


@dataclass(frozen=True)
class RoleWarning:
    """`about` is the part of a result that it puts in doubt; `samples` are those concerned."""

    kind: WarningKind
    about: Literal["samples", "label", "survival"]
    title: str
    text: str
    samples: tuple[str, ...]


def role_warnings(clinical: pd.DataFrame, roles: Roles) -> list[RoleWarning]:
    """The warnings that hold for these samples under these roles."""
    labels = category_text(clinical[roles.label]) if roles.label else None
    found = list(_normal_tissue(clinical, labels))
    if labels is not None:
        found += _sparse_label(labels[without_normals(clinical).index])
        found += _class_spellings(labels)
    if roles.time and roles.event and roles.event_values is not None:
        found += _one_sided_loss(without_normals(clinical), roles)
        found += _doubtful_times(clinical[roles.time].astype(float).dropna(), roles)
    return found


def _normal_tissue(clinical: pd.DataFrame, labels: pd.Series | None) -> Iterator[RoleWarning]:
    normal = is_normal(clinical)
    if normal.all() or not normal.any():
        return
    shared = set() if labels is None else set(labels[normal].dropna()) & set(labels[~normal])
    # Where the classes set the normal samples apart, comparing them is the point.
    if labels is not None and labels[normal].notna().all() and not shared:
        return
    alike = f" Some share a class with tumours: {listed(sorted(shared), 3)}." if shared else ""
    text = (
        f"{normal.sum():,} of {counted(len(normal), 'sample')} "
        f"{'is' if normal.sum() == 1 else 'are'} normal tissue, which tends to form a folder of "
        f"its own.{alike} To study the tumours alone, leave out the samples where "
        f"{quoted(TISSUE)} is {quoted(NORMAL)}."
    )
    yield RoleWarning("normal-tissue", "samples", "Normal tissue", text, _ids(normal))


def _sparse_label(labels: pd.Series) -> Iterator[RoleWarning]:
    if labels.count() < len(labels) / 2:
        text = (
            f"{quoted(labels.name)} gives a class for only {labels.count():,} of "
            f"{counted(len(labels), 'sample')}. Agreement with it says nothing of the others."
        )
        title = "Most samples have no class"
        yield RoleWarning("sparse-label", "label", title, text, _ids(labels.isna()))


def _class_spellings(labels: pd.Series) -> Iterator[RoleWarning]:
    spellings = defaultdict(list)
    for text in sorted(labels.dropna().unique()):
        spellings[_SEPARATORS.sub("", normalize("NFKC", text).casefold())].append(text)
    if alike := [text for texts in spellings.values() if len(texts) > 1 for text in texts]:
        text = (
            f"{quoted(labels.name)} has classes that differ only in case, spacing or punctuation: "
            f"{listed(alike, 6)}. They count as different; if they are not, correct the table."
        )
        title = "Classes that look alike"
        yield RoleWarning("class-spellings", "label", title, text, _ids(labels.isin(alike)))


def _one_sided_loss(clinical: pd.DataFrame, roles: Roles) -> Iterator[RoleWarning]:
    codes = category_text(clinical[roles.event])
    outcomes = event_codes(clinical[roles.event])
    timed = clinical[roles.time].astype(float).between(0, math.inf, inclusive="left")
    known = clinical[codes.isin(outcomes)]
    if timed[known.index].all():
        return
    # A patient is lost only if none of their samples has a time.
    lost = ~timed[one_sample_per_patient(known, preferred=timed)]
    happened = codes[lost.index].isin(roles.event_values or ())
    if happened.all() or not happened.any():
        return
    of_events = lost[happened].mean() > lost[~happened].mean()
    side = happened if of_events else ~happened
    more, fewer = lost[side], lost[~side]
    gap = more.mean() - fewer.mean()
    chance = math.sqrt(lost.var(ddof=0) * (1 / len(more) + 1 / len(fewer)))
    # A wide gap biases the curves even if it came about by chance.
    wide = gap >= 0.25 and (more.sum() >= 3 or more.all())
    if not wide and not (gap >= 0.1 and gap > 2.5 * chance):
        return
    values = sorted(set(codes[more.index]))
    who = "patients with an event" if of_events else "patients without an event"
    if not of_events and all(map(means_alive, values)):
        who = "living patients"
    text = (
        f"Survival leaves out {more.sum():,} of {len(more):,} {who} ({quoted(roles.event)} is "
        f"{listed(values, 3)}) but {fewer.sum():,} of the other {len(fewer):,}, as they have no "
        f"usable {quoted(roles.time)}. The curves are biased: survival looks "
        f"{'better' if of_events else 'worse'} than it was. Fill in their times."
    )
    yield RoleWarning("one-sided-loss", "survival", "Survival is biased", text, _ids(more))


def _doubtful_times(times: pd.Series, roles: Roles) -> Iterator[RoleWarning]:
    """What the reader was not sure enough of to clear, or what the user chose against its guess."""
    counts = times[times > 0].value_counts()
    codes = [value for value in counts.index if value > 99 and is_missing_code(value)]
    usual = counts.drop(codes)
    codes = [
        code
        for code in codes
        if counts[code] > max(2, 2 * usual.max())
        or code > usual.index.max() * (1 if counts[code] > 1 else 1.5)
    ]
    too_long = times > _LONGEST.get(roles.time_unit or "", math.inf)
    if holds_dates(times):
        doubted, text = times.notna(), "seems to hold dates, not durations"
    elif codes:
        doubted = times.isin(codes)
        text = (
            f"is {' or '.join(map(value_text, codes))} for {counted(doubted.sum(), 'sample')}, "
            "which may be a code for a missing value"
        )
    elif too_long.any():
        doubted = too_long
        text = f"reaches {value_text(times.max())} {roles.time_unit}, longer than any follow-up"
    else:
        return
    text = f"{quoted(roles.time)} {text}. It is used as it stands, so check the table."
    yield RoleWarning("doubtful-times", "survival", "Doubtful survival times", text, _ids(doubted))


def _ids(chosen: pd.Series) -> tuple[str, ...]:
    return tuple(chosen.index[chosen])
