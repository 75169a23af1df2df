"""Kaplan–Meier curves and the log-rank test.

lifelines does the statistics but accepts almost any input, so all of it is checked here first. It
is imported inside the functions because that takes seconds.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..cohorts.cohort import Cohort
from ..errors import InputError

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """A step function from time 0, with its 95% log-log band. `median` is None if not reached."""

    time: Floats
    survival: Floats
    lower: Floats
    upper: Floats
    median: float | None
    follow_up: Floats
    censored: Floats

    @property
    def n(self) -> int:
        return len(self.follow_up)

    @property
    def events(self) -> int:
        return self.n - len(self.censored)

    def at_risk(self, times: ArrayLike) -> NDArray[np.intp]:
        """How many are still followed at each of `times`."""
        return np.asarray(self.n - np.searchsorted(self.follow_up, np.asarray(times, dtype=float)))

    def at(self, times: ArrayLike) -> Floats:
        """The estimated share without an event at each of `times`."""
        steps = np.searchsorted(self.time, np.asarray(times, dtype=float), side="right") - 1
        return np.asarray(self.survival[steps])


@dataclass(frozen=True)
class LogRank:
    """The log-rank test. `p` is 0 only where it is below the smallest float, about 1e-308.

    `lone` counts the groups of one patient, which are left out.
    """

    statistic: float
    degrees_of_freedom: int
    p: float
    lone: int = 0


def survival_of(cohort: Cohort, samples: pd.Index, horizon: float | None) -> pd.DataFrame | None:
    """`time` and `event` of one of these samples per patient, censored at `horizon`."""
    table = cohort.about(samples).survival()
    if table is None or horizon is None:
        return table
    seen = table["event"] & (table["time"] <= horizon)
    return table.assign(time=table["time"].clip(upper=horizon), event=seen)


def kaplan_meier(time: ArrayLike, event: ArrayLike) -> SurvivalCurve:
    """Estimate survival from follow-up times and events (True or 1 where the event was seen)."""
    from lifelines import KaplanMeierFitter

    times, events = checked_survival(time, event)
    fit = KaplanMeierFitter().fit(times, events)
    lower, upper = fit.confidence_interval_.to_numpy().T
    median = float(fit.median_survival_time_)
    return SurvivalCurve(
        time=np.asarray(fit.timeline, dtype=float),
        survival=fit.survival_function_.to_numpy()[:, 0],
        lower=lower,
        upper=upper,
        median=median if np.isfinite(median) else None,
        follow_up=np.sort(times),
        censored=np.sort(times[~events]),
    )


def log_rank(time: ArrayLike, event: ArrayLike, groups: ArrayLike) -> LogRank:
    """Test whether survival differs between groups, leaving out records without a group.

    Raises InputError, with the reason, where there is nothing to test.
    """
    from lifelines.statistics import multivariate_logrank_test

    times, events = checked_survival(time, event)
    codes = pd.factorize(np.asarray(groups, dtype=object))[0]
    if len(codes) != len(times):
        raise InputError(f"There are {len(times)} follow-up times but {len(codes)} group labels.")
    grouped = in_testable_group(codes)
    lone = int((codes >= 0).sum() - grouped.sum())
    if lone and len(np.unique(codes[grouped])) < 2:
        raise InputError("A group of one patient cannot be compared, so there is no test.")
    if not events[grouped].any():
        raise InputError("There are no events, so there is no test.")
    # A group that is gone before the first event says nothing, and must add no degree of freedom.
    informative = grouped & (times >= times[grouped & events].min())
    if len(np.unique(codes[informative])) < 2:
        raise InputError("Only one group has follow-up to compare, so there is no test.")
    test = multivariate_logrank_test(times[informative], codes[informative], events[informative])
    freedom = int(test.degrees_of_freedom)
    return LogRank(float(test.test_statistic), freedom, float(test.p_value), lone)


def in_testable_group(codes: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Who shares a group with someone. For groups of one, chi-square gives far too small a p."""
    return np.asarray((codes >= 0) & (np.bincount(codes + 1)[codes + 1] > 1))


def time_ticks(last: float, unit: str | None) -> list[float]:
    """Up to eight round times from 0 to `last`. Months step in whole years where they can."""
    steps = [digit * 10.0**power for power in range(-3, 12) for digit in (1, 2, 5)]
    if unit == "months" and last > 35:
        steps = [12 * step for step in steps if step >= 0.5]
    step = next((step for step in steps if last / step < 8), last)
    return [round(index * step, 3) for index in range(int(last / step) + 1)]


def checked_survival(time: ArrayLike, event: ArrayLike) -> tuple[Floats, NDArray[np.bool_]]:
    """Times as floats and events as booleans, or an InputError."""
    try:
        times, events = np.asarray(time, dtype=float), np.asarray(event, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"Follow-up times and events must be numbers: {error}.") from error
    if times.ndim != 1 or times.shape != events.shape:
        raise InputError(f"There are {times.size} follow-up times but {events.size} events.")
    if times.size == 0:
        raise InputError("No sample has follow-up.")
    if (bad := ~(np.isfinite(times) & (times >= 0))).any():
        raise InputError(f"A follow-up time must be zero or more, not {times[bad][0]:g}.")
    if (bad := ~np.isin(events, (0, 1))).any():
        raise InputError(f"An event must be 0 (censored) or 1 (seen), not {events[bad][0]:g}.")
    return times, events.astype(bool)
