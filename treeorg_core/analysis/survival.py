"""Kaplan–Meier curves and the log-rank test."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal
from zlib import crc32

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..cohorts.cohort import Cohort
from ..cohorts.columns import natural_order
from ..errors import InputError
from .corrections import with_q_values
from .exact import Counts, Floats, Tails, is_nearly_normal, mantel_haenszel, skewness

Z_95 = 1.959963984540054
LogRankTest = Literal["chi-square", "exact", "mid-p"]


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

    `lone` counts the groups of one patient, which are left out. `test` says where `p` is from: the
    chi-square distribution of `statistic` or, if a group is too small for that, an exact test of
    two groups, or the pooled mid-p of more.
    """

    statistic: float
    degrees_of_freedom: int
    p: float
    lone: int = 0
    test: LogRankTest = "chi-square"


def survival_of(cohort: Cohort, samples: pd.Index, horizon: float | None) -> pd.DataFrame | None:
    """`time` and `event` of one of these samples per patient, censored at `horizon`."""
    table = cohort.about(samples).survival()
    if table is None or horizon is None:
        return table
    seen = table["event"] & (table["time"] <= horizon)
    return table.assign(time=table["time"].clip(upper=horizon), event=seen)


def kaplan_meier(time: ArrayLike, event: ArrayLike) -> SurvivalCurve:
    """Estimate survival from follow-up times and events (True or 1 where the event was seen)."""
    times, events = checked_survival(time, event)
    marks = np.union1d(0, times)
    at_risk, ended = _counts_at(marks, times, events)
    survival = np.cumprod(1 - ended / at_risk, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        greenwood = np.cumsum(ended / at_risk / (at_risk - ended))
        spread = np.exp(Z_95 * np.nan_to_num(np.sqrt(greenwood) / -np.log(survival)))
    halved = marks[survival <= 0.5 + 1e-12]
    return SurvivalCurve(
        time=marks,
        survival=survival,
        lower=survival**spread,
        upper=survival ** (1 / spread),
        median=float(halved[0]) if len(halved) else None,
        follow_up=np.sort(times),
        censored=np.sort(times[~events]),
    )


def log_rank(time: ArrayLike, event: ArrayLike, groups: ArrayLike) -> LogRank:
    """Test whether survival differs between groups, leaving out records without a group.

    Raises InputError, with the reason, where there is nothing to test.
    """
    _, table, lone = _risk_table(time, event, groups)
    if lone and len(table.sizes) < 2:
        raise InputError("A group of one patient cannot be compared, so there is no test.")
    if not table.ended.any():
        raise InputError("There are no events, so there is no test.")
    statistic, freedom = table.chi_square()
    if not freedom:
        raise InputError("Only one group has follow-up to compare, so there is no test.")
    p, test = _log_rank_p(table)
    return LogRank(statistic, freedom, p, lone, test)


def log_rank_pairs(time: ArrayLike, event: ArrayLike, groups: ArrayLike) -> pd.DataFrame:
    """The log-rank test of each pair of groups: `first`, `second`, `p`, `q` and `test`.

    All arguments go by position. Records without a group, groups of one, and pairs with nothing to
    test are left out.
    """
    names, table, _ = _risk_table(time, event, groups)
    rows = []
    for first, second in combinations(range(len(names)), 2):
        pair = table.among(np.array([first, second]))
        if pair.covariance().any():
            rows.append((names[first], names[second], *_log_rank_p(pair)))
    return with_q_values(pd.DataFrame(rows, columns=["first", "second", "p", "test"]))


def is_large_group(share: float, events: int, expected: float, variance: float) -> bool:
    """Whether a group with this share of the patients can do without an exact test.

    A group of many patients is still small if few of them are at risk when the events come.
    """
    if variance < 10 or not is_nearly_normal(share, events):
        return False
    return skewness(expected / events, variance) <= 0.2


@dataclass(frozen=True, eq=False)
class _RiskTable:
    """A row for each group and a column for each time with an event."""

    sizes: Counts
    at_risk: Counts
    ended: Counts

    def among(self, groups: Counts) -> "_RiskTable":
        cells = groups[:, None], np.flatnonzero(self.ended[groups].any(axis=0))
        return _RiskTable(self.sizes[groups], self.at_risk[cells], self.ended[cells])

    def expected(self) -> Floats:
        return np.asarray(self.at_risk @ (self.ended.sum(axis=0) / self.at_risk.sum(axis=0)))

    def covariance(self) -> Floats:
        n, d = self.at_risk.sum(axis=0), self.ended.sum(axis=0)
        shares = self.at_risk / n
        weighted = shares * (d * (n - d) / np.maximum(n - 1, 1))
        covariance = np.asarray(-weighted @ shares.T)
        np.fill_diagonal(covariance, (weighted * (1 - shares)).sum(axis=1))
        return covariance

    def chi_square(self) -> tuple[float, int]:
        """A group that is gone before the first event adds no degree of freedom."""
        covariance = self.covariance()
        free = np.flatnonzero(covariance.diagonal() > 0)[1:]
        excess = (self.ended.sum(axis=1) - self.expected())[free]
        return float(excess @ np.linalg.solve(covariance[np.ix_(free, free)], excess)), len(free)

    def smallest_group(self) -> int | None:
        """Among those that are too small for chi-square."""
        events, shares = int(self.ended.sum()), self.sizes / self.sizes.sum()
        expected, variances = self.expected(), self.covariance().diagonal()
        # Equal sizes go by a checksum: as good as a lot, and blind to names and order.
        lots = [crc32(row.tobytes()) for row in np.hstack([self.at_risk, self.ended])]
        for group in np.lexsort(np.array([lots, self.sizes])):
            variance = variances[group]
            # The errors of several middling groups add up.
            if len(self.sizes) > 2 and 0 < variance < 25:
                return int(group)
            if variance > 0 and not is_large_group(
                shares[group], events, expected[group], variance
            ):
                return int(group)
        return None

    def tails(self, group: int) -> Tails:
        n, d = self.at_risk.sum(axis=0), self.ended.sum(axis=0)
        return mantel_haenszel(int(self.ended[group].sum()), self.at_risk[group], d, n)


def _risk_table(
    time: ArrayLike, event: ArrayLike, groups: ArrayLike
) -> tuple[list[object], _RiskTable, int]:
    """The groups of two or more in the order of their names, and how many groups had one."""
    times, events = checked_survival(time, event)
    codes, names = pd.factorize(np.asarray(groups, dtype=object))
    if len(codes) != len(times):
        raise InputError(f"There are {len(times)} follow-up times but {len(codes)} group labels.")
    sizes = np.bincount(codes + 1)[1:]
    kept = sorted(np.flatnonzero(sizes > 1), key=lambda code: natural_order(str(names[code])))
    marks = np.unique(times[events & np.isin(codes, kept)])
    counts = np.zeros((2, len(kept), len(marks)), np.intp)
    for row, code in enumerate(kept):
        counts[:, row] = _counts_at(marks, times[codes == code], events[codes == code])
    return list(names[kept]), _RiskTable(sizes[kept], *counts), len(sizes) - len(kept)


def _counts_at(marks: Floats, times: Floats, events: NDArray[np.bool_]) -> tuple[Counts, Counts]:
    """How many are at risk at each mark, and how many have their event there."""
    ended = np.bincount(np.searchsorted(marks, times[events]), minlength=len(marks))
    return len(times) - np.searchsorted(np.sort(times), marks), ended


def _log_rank_p(table: _RiskTable) -> tuple[float, LogRankTest]:
    """Each small group in turn is tested exactly against those that remain, and set aside.

    These parts are independent, so they add up, as one degree of freedom each, with the
    chi-square of the large groups. No small group can then fake a result, or hide theirs.
    """
    from scipy.special import chdtrc, ndtri

    parts = []
    while (small := table.smallest_group()) is not None:
        parts.append(table.tails(small))
        table = table.among(np.delete(np.arange(len(table.sizes)), small))
    statistic, freedom = table.chi_square()
    if len(parts) == 1 and not freedom:
        return parts[0].p, "exact"
    statistic += sum(ndtri(part.mid_p / 2) ** 2 for part in parts)
    return float(chdtrc(freedom + len(parts), statistic)), "mid-p" if parts else "chi-square"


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
