"""What the user chooses for a run. Imports nothing heavy."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

from ..cohorts.options import Preset
from ..errors import InputError

Axis = Literal["samples", "features"]
Weighting = Literal["data", "structural"]

AXES: tuple[Axis, ...] = ("samples", "features")
PRESETS = ("robust", "paper")
WEIGHTINGS = ("data", "structural")

MIN_REFINABLE = 4
"""The fewest members of a folder that can be refined."""
MAX_ITERATIONS = 50
EXPONENT_RANGE = (-10.0, 10.0)
EPSILON_RANGE = (0.1, 10.0)
MAX_DENSE_ITEMS = 10_000
"""The most genes or samples for the `paper` preset, which holds every pair's distance."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices of one run. `dataclasses.asdict` of it is JSON."""

    preset: Preset = "robust"
    weighting: Weighting = "data"
    alpha: float = 0.0
    beta: float = 0.0
    iterations: int | Literal["auto"] = 2
    genes: int = 2000
    epsilon: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice("preset", self.preset, PRESETS)
        check_choice("weighting", self.weighting, WEIGHTINGS)
        self._keep_real("alpha", *EXPONENT_RANGE)
        self._keep_real("beta", *EXPONENT_RANGE)
        self._keep_real("epsilon", *EPSILON_RANGE)
        self._keep_whole("genes", 2, 10**9, "of at least 2")
        self._keep_whole("seed", 0, 2**32 - 1, f"from 0 to {2**32 - 1}")
        if self.iterations != "auto":
            allowed = f"from 1 to {MAX_ITERATIONS}, or 'auto'"
            self._keep_whole("iterations", 1, MAX_ITERATIONS, allowed)

    def _keep_real(self, name: str, low: float, high: float) -> None:
        value = getattr(self, name)
        if (
            isinstance(value, bool)
            or not isinstance(value, Real)
            or not low <= float(value) <= high
        ):
            raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")
        object.__setattr__(self, name, float(value))

    def _keep_whole(self, name: str, low: int, high: int, allowed: str) -> None:
        value = getattr(self, name)
        if (
            isinstance(value, bool)
            or not isinstance(value, Integral)
            or not low <= int(value) <= high
        ):
            raise InputError(f"{name} must be a whole number {allowed}, not {value!r}.")
        object.__setattr__(self, name, int(value))


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a value that is not one of the choices."""
    if value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")
