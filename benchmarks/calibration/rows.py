"""One line of the calibration table."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Row:
    """`rate` is the share of `trials` with a finding: false at a nominal rate, or planted."""

    statistic: str
    data: str
    nominal: float | Literal["planted"]
    rate: float
    trials: int
