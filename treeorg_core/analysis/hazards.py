"""The hazard in one folder over that in another, from a Cox model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..cohorts.cohort import Cohort
from ..cohorts.columns import category_text
from ..errors import InputError
from ..wording import counted, listed, p_equals, quoted
from .associations import is_known, is_measurement
from .cox import CoxModel
from .exact import Floats, Tails, sum_of_counts
from .survival import Z_95, checked_survival, is_large_group

_EVENTS_PER_TERM = 10
_MOST_CLASSES = 30
_LARGEST_ERROR = 10.0


@dataclass(frozen=True)
class HazardRatio:
    """A Cox hazard ratio with its 95% interval and p, from `n` patients with `events`.

    `test` says where the interval and p are from. A small `proportional_p` means that the ratio
    changes over time; it is NaN if either side has fewer than 10 events.
    """

    ratio: float
    lower: float
    upper: float
    p: float
    n: int
    events: int
    cautions: tuple[str, ...]
    test: Literal["Wald", "exact"] = "Wald"
    proportional_p: float = np.nan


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
    model = _fit(times, events, design, cautions)
    # With fewer events the test would raise a false alarm in one fit of seven.
    fewest = int(min(events[sides].sum(), events[~sides].sum()))
    drift = model.proportional_p() if fewest >= _EVENTS_PER_TERM else np.nan
    if fewest < _EVENTS_PER_TERM:
        cautions.append(
            f"One side has only {counted(fewest, 'event')}: too few to tell whether the ratio "
            "changes over time."
        )
    elif drift < 0.05:
        cautions.append(
            f"The ratio changes over time (test of proportional hazards, {p_equals(drift)}), so "
            "this is an average. Look at the curves, or set a time cut-off."
        )
    shares = model.shares(0)
    expected, variance = float(shares.sum()), float(shares @ (1 - shares))
    large = is_large_group(float(sides.mean()), count, expected, variance)
    low, high, p = _wald(model) if large else _exact(model, int(events[sides].sum()))
    ratio, lower, upper = np.exp([model.coefficients[-1], low, high]).tolist()
    test: Literal["Wald", "exact"] = "Wald" if large else "exact"
    return HazardRatio(ratio, lower, upper, p, len(times), count, tuple(cautions), test, drift)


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


def _design(inside: np.ndarray, covariates: pd.DataFrame, cautions: list[str]) -> Floats:
    """Independent columns, the folder's last."""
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
    return np.column_stack([*terms[1:], inside.astype(float)])


def _terms(column: pd.Series) -> list[np.ndarray]:
    if pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(float)
        return [(values - values.mean()) / (values.std() or 1)]
    return [(column == value).to_numpy(float) for value in column.value_counts().index[1:]]


def _fit(times: Floats, events: np.ndarray, design: Floats, cautions: list[str]) -> CoxModel:
    no_estimate = InputError(
        "The Cox model has no finite estimate: the events are too few, or the folder or a "
        "covariate separates them completely. Choose a larger folder, or adjust for less."
    )
    with np.errstate(all="ignore"):
        try:
            model = CoxModel(times, events, design)
        except np.linalg.LinAlgError as error:
            raise no_estimate from error
    if not model.errors[-1] < _LARGEST_ERROR:
        raise no_estimate
    if not (model.errors < _LARGEST_ERROR).all():
        cautions.append("A class of a covariate has too few events for its own effect to be told.")
    return model


def _wald(model: CoxModel) -> tuple[float, float, float]:
    """The ends of the log ratio's interval, and p."""
    from scipy.special import ndtr

    estimate, error = float(model.coefficients[-1]), float(model.errors[-1])
    return estimate - Z_95 * error, estimate + Z_95 * error, float(2 * ndtr(-abs(estimate) / error))


def _exact(model: CoxModel, seen: int) -> tuple[float, float, float]:
    """As `_wald`, from the distribution of the folder's events given who was at risk at each.

    That takes the covariates' effects as known, so distances from the estimate are stretched by as
    much as not knowing them raises its standard error.
    """
    from scipy.optimize import brentq

    estimate = float(model.coefficients[-1])
    stretch = float(model.errors[-1] * np.sqrt(model.information[-1, -1]))
    shares = model.shares(estimate)
    shares = shares[shares > 0].clip(max=1)
    with np.errstate(divide="ignore"):
        logs = np.log(sum_of_counts(list(np.column_stack([1 - shares, shares]))))

    def p_of(log_ratio: float) -> float:
        tilted = logs + np.arange(len(logs)) * (log_ratio - estimate) / stretch
        return Tails.of(np.exp(tilted - tilted.max()), seen).p

    def end(direction: int) -> float:
        far = estimate + direction * 30 * stretch
        if p_of(far) > 0.05:
            return direction * np.inf
        return float(brentq(lambda log_ratio: p_of(log_ratio) - 0.05, estimate, far, xtol=1e-9))

    return end(-1), end(1), p_of(0)
