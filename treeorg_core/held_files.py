"""Windows refuses to move or flush what another program has open, as virus scanners do."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

PATIENCE_SECONDS = 10.0


def patiently(step: Callable[[], T], seconds: float | None = None) -> T:
    """Take a step, and again for some seconds while it is refused."""
    deadline = time.monotonic() + (PATIENCE_SECONDS if seconds is None else seconds)
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            return step()
        time.sleep(0.01)
    return step()
