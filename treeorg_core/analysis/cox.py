"""Cox regression with Efron's ties, and the score test of proportional hazards."""

import numpy as np
from numpy.typing import NDArray

from .exact import Floats

_MOST_STEPS = 60
_CONVERGED = 1e-11


class CoxModel:
    """A fitted model. What it says of one term, it says of the last column of `terms`.

    A term that separates the events has no finite estimate: it ends with a huge standard error,
    or with a LinAlgError.
    """

    def __init__(self, times: Floats, events: NDArray[np.bool_], terms: Floats) -> None:
        order = np.argsort(times, kind="stable")
        self._times, self._terms = times[order], terms[order]
        self._events = np.flatnonzero(events[order])
        when = self._times[self._events]
        self._first_at_risk = np.searchsorted(self._times, when)
        self._events_passed = np.searchsorted(when, self._times, side="right")
        _, self._first_tied, self._tie, tied = np.unique(
            when, return_index=True, return_inverse=True, return_counts=True
        )
        # Efron: for each of the events at one time, a further share of them has left.
        self._gone = (np.arange(len(when)) - self._first_tied[self._tie]) / tied[self._tie]
        self.coefficients = self._maximum()
        self.information = self._derivatives(self.coefficients)[1]
        self.errors = np.sqrt(np.diag(np.linalg.inv(self.information)))

    def shares(self, coefficient: float) -> Floats:
        """For a term of 0 and 1: each event's chance to fall on a 1, under this coefficient."""
        return self._risk_sets(np.append(self.coefficients[:-1], coefficient))[2][:, -1]

    def proportional_p(self) -> float:
        """Whether the coefficient drifts with the Kaplan–Meier curve, as in R's `cox.zph`."""
        from scipy.special import chdtrc

        at_risk = len(self._times) - self._first_at_risk[self._first_tied]
        survival = np.cumprod(1 - np.bincount(self._tie) / at_risk)
        clock = 1 - np.append(1, survival)[self._tie]
        clock -= clock.mean()
        score, mixed = self._derivatives(self.coefficients, clock)
        alone = self._derivatives(self.coefficients, clock**2)[1][-1, -1]
        variance = alone - mixed[-1] @ np.linalg.solve(self.information, mixed[-1])
        return float(chdtrc(1, score[-1] ** 2 / variance)) if variance > 1e-12 else np.nan

    def _maximum(self) -> Floats:
        """Newton's method, with shorter steps where it overshoots."""
        best = np.zeros(self._terms.shape[1])
        height = self._log_likelihood(best)
        for _ in range(_MOST_STEPS):
            score, information = self._derivatives(best)
            step = np.linalg.solve(information, score)
            if not score @ step > _CONVERGED:
                return np.asarray(best + step)
            step /= max(1, np.abs(step).max() / 3)
            for _ in range(30):
                if (reached := self._log_likelihood(best + step)) >= height - 1e-9:
                    break
                step /= 2
            best, height = best + step, reached
        raise np.linalg.LinAlgError("the likelihood has no maximum")

    def _log_likelihood(self, coefficients: Floats) -> float:
        risks, totals, _ = self._risk_sets(coefficients)
        return float(np.log(risks[self._events] / totals).sum())

    def _risk_sets(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """Each patient's risk; and at each event, the total risk and the terms' means by risk."""
        risks = np.exp(self._terms @ coefficients)
        weighted = np.column_stack([risks, risks[:, None] * self._terms])
        followed = np.cumsum(weighted[::-1], axis=0)[::-1][self._first_at_risk]
        tied = np.add.reduceat(weighted[self._events], self._first_tied)[self._tie]
        sums = followed - self._gone[:, None] * tied
        return risks, sums[:, 0], sums[:, 1:] / sums[:, :1]

    def _derivatives(
        self, coefficients: Floats, weights: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The score and the information, with a weight for each event."""
        risks, totals, means = self._risk_sets(coefficients)
        weights = np.ones(len(totals)) if weights is None else weights
        hazards = weights / totals
        exposure = np.append(0, hazards.cumsum())[self._events_passed]
        exposure[self._events] -= np.bincount(self._tie, hazards * self._gone)[self._tie]
        squares = (self._terms.T * (risks * exposure)) @ self._terms
        return weights @ (self._terms[self._events] - means), squares - (means.T * weights) @ means
