"""How long computations report to their caller."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with a stage's name and the share of all work done, from 0 to 1. Raise to cancel."""


def silent(stage: str, fraction: float) -> None:
    """Report to nobody."""


def share(progress: Progress, start: float, stop: float) -> Progress:
    """Report one step's progress as a part of the whole."""
    return lambda stage, fraction: progress(stage, start + fraction * (stop - start))
