"""What the user chooses for a run. Imports nothing heavy."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

from ..cohorts.options import Preset
from ..errors import InputError

Axis = Literal["samples", "features"]
Weighting = Literal["data", "structural"]

AXES: tuple[Axis, ...] = ("samples", "features")
NOUNS: dict[Axis, str] = {"samples": "sample", "features": "gene"}
PRESETS = ("robust", "paper")
WEIGHTINGS = ("data", "structural")

MIN_REFINABLE = 4
"""The fewest members of a folder that can be refined."""
_RANGES = dict.fromkeys(("alpha", "beta"), (-10.0, 10.0)) | {"epsilon": (0.1, 10.0)}
_RANGES |= {"iterations": (1, 50), "genes": (2, 10**9), "seed": (0, 2**32 - 1)}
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
        for name, (low, high) in _RANGES.items():
            if (value := getattr(self, name)) != "auto" or name != "iterations":
                object.__setattr__(self, name, checked_number(name, value, low, high))


def checked_number(name: str, value: object, low: float, high: float) -> float:
    """A number within limits, and a whole one if they are."""
    whole = isinstance(low, int)
    if isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high:
        if isinstance(value, Integral) and whole:
            return int(value)
        if not whole:
            return float(value)
    allowed = f"a {'whole ' * whole}number from {low:.10g} to {high:.10g}"
    raise InputError(
        f"{name} must be {allowed}{', or auto' * (name == 'iterations')}, not {value!r}."
    )


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a value that is not one of the choices."""
    if value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")


def other_axis(axis: Axis) -> Axis:
    return "features" if axis == "samples" else "samples"
