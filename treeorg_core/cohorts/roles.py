"""Choose, check and explain the clinical columns that judge a result."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from ..errors import InputError
from ..wording import counted, listed, quoted
from .columns import category_text as category_text
from .columns import find_column, is_technical, name_key, name_words
from .dates import holds_dates
from .endpoints import Endpoint as Endpoint
from .endpoints import endpoints as endpoints
from .endpoints import moment_of, names_an_outcome, put_together_time, why_no_endpoint
from .events import event_codes, guess_event_values, likely_time_unit, means_alive, stated_time_unit
from .options import Roles
from .patients import TISSUE, is_patient_column, one_sample_per_patient, without_normals

if TYPE_CHECKING:
    from .cohort import Cohort

_MOST_LABELS = 50
_LEAST_FILLED = 0.25
_ID_WORDS = {"id", "ids", "uuid", "barcode", "accession", "file", "filename", "fastq", "uri", "url"}
_LABEL_NAMES = (
    r"^subtype$",
    r"pam50|claudin|(molecular|expression|mrna)subtype",
    r"^(label|class|group|condition|phenotype|celltype)s?$",
    r"subtype|subgroup",
    r"label|class$|celltype|cluster|leiden|louvain",
    r"histolog(y|icaltype)|diagnosis$|disease(state)?$|cancertype|tumou?rtype|oncotree",
    r"tissue$|type$|treatment|group|category|genotype",
)
_ENDPOINTS: WeakKeyDictionary["Cohort", dict[tuple[str, ...], list[Endpoint]]] = WeakKeyDictionary()


def endpoints_of(cohort: "Cohort") -> list[Endpoint]:
    """Sought once for each cohort, since every figure and table of survival asks."""
    known, columns = _ENDPOINTS.setdefault(cohort, {}), tuple(cohort.clinical.columns)
    if columns not in known:
        known[columns] = endpoints(cohort.clinical)
    return known[columns]


def label_candidates(clinical: pd.DataFrame) -> list[str]:
    """The columns that sort samples into a few classes, the likeliest subtype column first."""
    outcomes = {name for end in endpoints(clinical) for name in (end.time, end.event)}
    usable = [n for n in clinical.columns if n not in outcomes and _has_classes(clinical[n])]
    return sorted(usable, key=lambda name: (_name_rank(name), is_numeric_dtype(clinical[name])))


def _name_rank(name: str) -> int:
    matches = (i for i, pattern in enumerate(_LABEL_NAMES) if re.search(pattern, name_key(name)))
    return next(matches, len(_LABEL_NAMES) + is_patient_column(name))


def _has_classes(column: pd.Series) -> bool:
    known = column.dropna()
    distinct = known.nunique()
    if _name_rank(str(column.name)) <= 3:
        return bool(2 <= distinct <= 4 * _MOST_LABELS)
    if is_numeric_dtype(known) and (distinct > 12 or (known % 1 != 0).any()):
        return False
    return bool(2 <= distinct <= _MOST_LABELS and distinct < len(known))


def _guess_label(clinical: pd.DataFrame, taken: set[str | None]) -> str | None:
    rows = without_normals(clinical).drop(columns=TISSUE, errors="ignore")
    # Samples that no table speaks of do not make a column a sparse one.
    described = len(rows.dropna(how="all") if rows.shape[1] > 1 else rows)
    for name in label_candidates(clinical):
        if name not in taken and name != TISSUE and not is_technical(name):
            filled = rows[name].count() >= _LEAST_FILLED * described
            if filled and not _identifies(clinical[name]) and not _is_outcome(clinical[name]):
                return name
    return None


def _identifies(column: pd.Series) -> bool:
    name, distinct, known = str(column.name), column.nunique(), column.count()
    if _name_rank(name) < len(_LABEL_NAMES):
        return bool(distinct >= 10 and distinct > 0.75 * known)
    named_so = is_patient_column(name) or not _ID_WORDS.isdisjoint(name_words(name))
    return named_so or bool(distinct >= 5 and distinct >= known / 2) or holds_dates(column)


def _is_outcome(column: pd.Series) -> bool:
    name = str(column.name)
    if _name_rank(name) <= 3:
        return False
    return names_an_outcome(name) or any(map(means_alive, event_codes(column)))


def guess_roles(clinical: pd.DataFrame, given: Roles) -> Roles:
    """Guess each column that is not given. An empty name asks for none."""
    time, event = (n and find_column(n, clinical.columns) for n in (given.time, given.event))
    label = _guess_label(clinical, {time, event}) if given.label is None else given.label
    if time == "" or event == "":
        return Roles(label=label or None)
    if time and moment_of(time) and holds_dates(clinical[time]):
        time = put_together_time(clinical) or time
    if not (time and event):
        fitting = [
            end
            for end in endpoints(clinical)
            if time in (None, end.time) and event in (None, end.event)
        ]
        if fitting:
            time, event = fitting[0].time, fitting[0].event
        elif time or event:
            if time:
                _check_times(clinical[time])
            other = "event" if time else "time"
            raise InputError(f"No {other} column goes with {quoted(time or event)}. Name one too.")
    return replace(given, label=label or None, time=time, event=event)


def complete_roles(clinical: pd.DataFrame, roles: Roles) -> Roles:
    """Check the columns, and guess the event coding and the time unit where they are open."""
    label, time, event = (
        find_column(name, clinical.columns) if name else None
        for name in (roles.label, roles.time, roles.event)
    )
    unit = values = None
    if time:
        _check_times(clinical[time])
        unit = roles.time_unit or stated_time_unit(clinical, time)
        unit = unit or likely_time_unit(clinical[time])
    if event and roles.event_values is None:
        values = guess_event_values(clinical[event])
    elif event and roles.event_values is not None:
        values = _known_codes(clinical[event], roles.event_values)
    return Roles(label=label, time=time, event=event, event_values=values, time_unit=unit)


def _check_times(column: pd.Series) -> None:
    if is_numeric_dtype(column):
        return
    if holds_dates(column):
        raise InputError(
            f"{quoted(column.name)} cannot be the survival time: it holds dates, not durations. "
            "Choose a column of durations. One is added if the table has dates named like “date "
            "of diagnosis” and “date of last follow-up”."
        )
    known = column.dropna()
    words = known[pd.to_numeric(known, errors="coerce").isna()]
    culprit = words if len(words) else known
    if len(culprit):
        raise InputError(
            f"{quoted(column.name)} cannot be the survival time: sample {quoted(culprit.index[0])} "
            f"has {quoted(culprit.iloc[0])}, which is not a plain number. Correct it or choose "
            "another column."
        )


def _known_codes(column: pd.Series, wanted: tuple[str, ...]) -> tuple[str, ...]:
    codes = event_codes(column)
    folded = {str(value).casefold() for value in wanted}
    if unknown := folded - {code.casefold() for code in codes}:
        raise InputError(
            f"{quoted(column.name)} never has the value {listed(sorted(unknown))}. "
            f"Choose the event among: {listed(codes, 10)}."
        )
    return tuple(code for code in codes if code.casefold() in folded)


def follow_up(clinical: pd.DataFrame, roles: Roles) -> pd.DataFrame | None:
    """Time and event of each sample that has both, if the roles are settled. No normal tissue."""
    if roles.time is None or roles.event is None or roles.event_values is None:
        return None
    clinical = without_normals(clinical)
    time, codes = clinical[roles.time].astype(float), category_text(clinical[roles.event])
    table = pd.DataFrame({"time": time, "event": codes.isin(roles.event_values)})
    return table[np.isfinite(time) & (time >= 0) & codes.isin(event_codes(clinical[roles.event]))]


def survival_problem(cohort: "Cohort") -> str | None:
    """Why the chosen survival columns give no curves, or None if they do or none are chosen."""
    roles = cohort.roles
    if roles.time is None and roles.event is None:
        return None
    if roles.time is None or roles.event is None:
        return "Survival needs both a time column and an event column. Choose the other one."
    if roles.event_values is None:
        codes = listed(event_codes(cohort.clinical[roles.event]), 10)
        return (
            f"Which values of {quoted(roles.event)} mean that the event happened: {codes}? "
            "Choose them to see survival."
        )
    if cohort.survival() is None:
        return f"No sample has both a usable {quoted(roles.time)} and {quoted(roles.event)}."
    return None


def survival_obstacle(cohort: "Cohort") -> str | None:
    """Why no survival columns were guessed, if the table seems to have some."""
    if cohort.roles.time or cohort.roles.event or endpoints_of(cohort):
        return None
    return why_no_endpoint(cohort.clinical)


def role_notes(cohort: "Cohort") -> list[str]:
    """What the roles mean for this cohort, in sentences."""
    label = cohort.roles.label
    notes = [f"The known classes are taken from {quoted(label)}."] if label else []
    if problem := survival_problem(cohort) or survival_obstacle(cohort):
        notes.append(problem)
    else:
        notes += _survival_notes(cohort.clinical, cohort.roles)
    return notes + [warning.text for warning in cohort.warnings()]


def _survival_notes(clinical: pd.DataFrame, roles: Roles) -> list[str]:
    usable = follow_up(clinical, roles)
    if usable is None or roles.time is None:
        return []
    kept = usable.loc[one_sample_per_patient(clinical.loc[usable.index])]
    coding = f"is {listed(roles.event_values)}" if roles.event_values else "shows one"
    notes = [
        f"Survival time is {quoted(roles.time)}, with an event where {quoted(roles.event)} "
        f"{coding}: {counted(int(kept['event'].sum()), 'event')} "
        f"in {counted(len(kept), 'patient')}."
    ]
    unstated = stated_time_unit(clinical, roles.time) is None
    if unstated and roles.time_unit and roles.time_unit == likely_time_unit(clinical[roles.time]):
        notes.append(
            f"{quoted(roles.time)} is taken to be in {roles.time_unit}, judging by its values."
        )
    tumours = len(without_normals(clinical))
    if normals := len(clinical) - tumours:
        notes.append(f"Survival leaves out {counted(normals, 'sample')} of normal tissue.")
    if unusable := tumours - len(usable):
        notes.append(
            f"Survival leaves out {counted(unusable, 'sample')} with a missing or negative time, "
            "or no outcome."
        )
    if repeats := len(usable) - len(kept):
        notes.append(
            "Each patient counts once in survival, by the primary tumour where that is known. "
            f"This leaves out {counted(repeats, 'further sample')}."
        )
    return notes
