"""Survival of one folder against another: pairwise log-rank tests and Cox hazard ratios."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from threading import Lock

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..cohorts.cohort import Cohort
from ..cohorts.columns import category_text, natural_order
from ..errors import InputError
from ..wording import counted, listed, quoted
from .associations import is_known, is_measurement
from .corrections import with_q_values
from .survival import checked_survival, in_testable_group

_EVENTS_PER_TERM = 10
_MOST_CLASSES = 30
_LARGEST_ERROR = 10.0
# Python's warning filters are shared by all threads.
_FITTING = Lock()


@dataclass(frozen=True)
class HazardRatio:
    """A Cox hazard ratio with its 95% interval and Wald p, from `n` patients with `events`."""

    ratio: float
    lower: float
    upper: float
    p: float
    n: int
    events: int
    cautions: tuple[str, ...]


def log_rank_pairs(time: ArrayLike, event: ArrayLike, groups: ArrayLike) -> pd.DataFrame:
    """The log-rank test of each pair of groups: `first`, `second`, `p` and `q`.

    All arguments go by position. Records without a group, groups of one, and pairs with nothing to
    test are left out.
    """
    from scipy.stats import chi2

    times, seen = checked_survival(time, event)
    codes, names = pd.factorize(np.asarray(groups, dtype=object))
    if len(codes) != len(times):
        raise InputError(f"There are {len(times)} follow-up times but {len(codes)} group labels.")
    marks = np.unique(times[seen])
    # lifelines would count these again for every pair, which takes seconds.
    at_risk, events = {}, {}
    for code, name in enumerate(names):
        at_risk[name] = _at_or_after(times[codes == code], marks)
        events[name] = -np.diff(_at_or_after(times[seen & (codes == code)], marks), append=0)
    rows = []
    testable = names[np.unique(codes[in_testable_group(codes)])]
    for first, second in combinations(
        sorted(testable, key=lambda name: natural_order(str(name))), 2
    ):
        n, d = at_risk[first] + at_risk[second], events[first] + events[second]
        share = at_risk[first] / np.maximum(n, 1)
        variance = (d * share * (1 - share) * (n - d) / np.maximum(n - 1, 1)).sum()
        if variance > 0:
            statistic = (events[first] - d * share).sum() ** 2 / variance
            rows.append((first, second, chi2.sf(statistic, 1)))
    return with_q_values(pd.DataFrame(rows, columns=["first", "second", "p"]))


def hazard_ratio(
    time: ArrayLike, event: ArrayLike, inside: ArrayLike, *, covariates: pd.DataFrame | None = None
) -> HazardRatio:
    """The hazard where `inside` is true over that elsewhere, by Cox regression (Efron's ties).

    All arguments go by position. Numeric covariates are linear terms and the others classes;
    records that lack one are left out. Raises InputError where there is no finite estimate.
    """
    times, events = checked_survival(time, event)
    sides = np.asarray(inside)
    others = pd.DataFrame(index=range(len(times))) if covariates is None else covariates
    if sides.shape != times.shape or len(others) != len(times) or not np.isin(sides, (0, 1)).all():
        raise InputError(
            f"Each of the {len(times)} follow-up times needs True or False for being inside the "
            "group, and a row of any covariates."
        )
    cautions: list[str] = []
    complete = _usable(others, events, cautions)
    times, events, sides = times[complete], events[complete], sides[complete].astype(bool)
    for side, words in ((sides, "in the folder"), (~sides, "to compare the folder with")):
        if not events[side].any():
            lack = "events" if side.any() else "patients with complete data"
            raise InputError(f"There are no {lack} {words}, so there is no hazard ratio.")
    design = _design(sides, others[complete], cautions)
    terms, count = design.shape[1], int(events.sum())
    if count < _EVENTS_PER_TERM * terms:
        cautions.append(
            f"With {counted(count, 'event')} for {counted(terms, 'term')}, the estimate is "
            f"rough: {_EVENTS_PER_TERM} events a term are advised."
        )
    ratio, lower, upper, p = _fit(design.assign(time=times, event=events), cautions)
    return HazardRatio(ratio, lower, upper, p, len(times), count, tuple(cautions))


def _at_or_after(times: np.ndarray, marks: np.ndarray) -> np.ndarray:
    return len(times) - np.searchsorted(np.sort(times), marks)


def covariate_table(cohort: Cohort, names: Sequence[str]) -> pd.DataFrame:
    clinical, roles = cohort.clinical, cohort.roles
    columns = {}
    for name in names:
        if name not in clinical:
            raise InputError(f"There is no clinical column {quoted(name)} to adjust for.")
        if name in (roles.time, roles.event):
            raise InputError(f"{quoted(name)} is the outcome, so it cannot be a covariate.")
        measured = is_measurement(cohort, name)
        columns[name] = clinical[name] if measured else category_text(clinical[name])
    return pd.DataFrame(columns, clinical.index)


def _usable(covariates: pd.DataFrame, events: np.ndarray, cautions: list[str]) -> np.ndarray:
    usable = np.ones(len(events), bool)
    for _, column in covariates.items():
        usable &= is_known(column)
    if lacking := int((~usable).sum()):
        cautions.append(f"Left out {counted(lacking, 'patient')} with a covariate missing.")
    for name, column in covariates.select_dtypes(exclude=["number", "bool"]).items():
        _check_classes(column[usable])
        # Their hazard would be fitted as 0, which is the same as leaving them out, but never ends.
        eventless = usable & ~column.isin(column[usable & events]).to_numpy()
        if eventless.any() and (usable & events).any():
            cautions.append(
                f"Left out {counted(int(eventless.sum()), 'patient')} in classes of "
                f"{quoted(name)} without events, who say nothing about the ratio."
            )
            usable &= ~eventless
    return usable


def _check_classes(column: pd.Series) -> None:
    if column.nunique() > _MOST_CLASSES:
        raise InputError(
            f"{quoted(column.name)} has {column.nunique():,} classes, too many to adjust for. "
            f"Choose a column with at most {_MOST_CLASSES}."
        )


def _design(inside: np.ndarray, covariates: pd.DataFrame, cautions: list[str]) -> pd.DataFrame:
    """Independent columns under names of our own, the folder's last."""
    terms = [np.ones(len(inside))]

    def is_new(term: np.ndarray) -> bool:
        return bool(np.linalg.matrix_rank(np.column_stack([*terms, term])) > len(terms))

    for name, column in covariates.items():
        before = len(terms)
        for term in _terms(column):
            if is_new(term):
                terms.append(term)
        if len(terms) == before:
            cautions.append(f"{quoted(name)} adds nothing among these patients, and was left out.")
    if not is_new(inside):
        raise InputError(
            f"The folder is fully determined by {listed(covariates.columns)}, so its own effect "
            "cannot be told. Adjust for less."
        )
    named = {f"term{number}": term for number, term in enumerate(terms[1:])}
    return pd.DataFrame(named | {"inside": inside.astype(float)})


def _terms(column: pd.Series) -> list[np.ndarray]:
    if pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(float)
        return [(values - values.mean()) / (values.std() or 1)]
    return [(column == value).to_numpy(float) for value in column.value_counts().index[1:]]


def _fit(table: pd.DataFrame, cautions: list[str]) -> tuple[float, float, float, float]:
    from lifelines import CoxPHFitter
    from lifelines.statistics import proportional_hazard_test

    no_estimate = InputError(
        "The Cox model has no finite estimate: the events are too few, or the folder or a "
        "covariate separates them completely. Choose a larger folder, or adjust for less."
    )
    with _FITTING, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            model = CoxPHFitter().fit(table, "time", "event")
        except (ValueError, ZeroDivisionError) as error:
            raise no_estimate from error
        errors, row = model.standard_errors_, model.summary.loc["inside"]
        if not errors["inside"] < _LARGEST_ERROR:
            raise no_estimate
        drift = proportional_hazard_test(model, table, "km").summary["p"]["inside"]
    if (errors > _LARGEST_ERROR).any():
        cautions.append("A class of a covariate has too few events for its own effect to be told.")
    if drift < 0.05:
        cautions.append(
            "The ratio changes over time (Schoenfeld test, p < 0.05), so this is an average. "
            "Look at the curves, or set a time cut-off."
        )
    names = ("exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%", "p")
    ratio, lower, upper, p = (float(row[name]) for name in names)
    return ratio, lower, upper, p
