"""How large an input may be, and other limits that the environment sets. Light to import."""

import math
import os
from dataclasses import dataclass, fields
from typing import Self

from .errors import InputError

_MIB, _GIB = 2**20, 2**30
_MEASURES = {
    "upload_bytes": "for an upload",
    "unpacked_bytes": "when unpacked",
    "line_bytes": "for one line",
    "lines": "lines or columns",
    "cells": "cells",
    "clinical_cells": "cells in a clinical table",
}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Each limit has an environment variable: TREEORG_MAX_CELLS for `cells`, and so on."""

    upload_bytes: int = 2 * _GIB
    unpacked_bytes: int = 8 * _GIB
    line_bytes: int = 64 * _MIB
    lines: int = 10_000_000
    cells: int = 500_000_000
    clinical_cells: int = 10_000_000

    @classmethod
    def from_environment(cls) -> Self:
        """The defaults, except where a variable is set."""
        chosen = {}
        for field in fields(cls):
            variable = _variable(field.name)
            if text := os.environ.get(variable, "").strip():
                if not text.isdecimal() or int(text) == 0:
                    raise InputError(f"{variable} must be a whole number above 0, not {text!r}.")
                chosen[field.name] = int(text)
        return cls(**chosen)

    def check(self, limit: str, amount: int, subject: str) -> None:
        """Refuse `subject` if `amount` is past the limit of that name."""
        if amount > getattr(self, limit):
            raise InputError(
                f"{subject} is past the limit of {self.describe(limit)}. Use a smaller file, or "
                f"raise the limit with the environment variable {_variable(limit)}."
            )

    def describe(self, limit: str) -> str:
        """A limit in words, such as "64 MiB for one line"."""
        most = getattr(self, limit)
        amount = _bytes_text(most) if limit.endswith("bytes") else f"{most:,}"
        return f"{amount} {_MEASURES[limit]}"


def _variable(limit: str) -> str:
    return f"TREEORG_MAX_{limit.upper()}"


def _bytes_text(count: int) -> str:
    for unit, size in (("GiB", _GIB), ("MiB", _MIB)):
        if count % size == 0:
            return f"{count // size} {unit}"
    return f"{count:,} bytes"


def positive_number(name: str, default: float) -> float:
    text = os.environ.get(name)
    try:
        number = float(text) if text else default
    except ValueError:
        number = 0
    if not 0 < number < math.inf:
        raise InputError(f"{name} must be a number above 0, not {text!r}.")
    return number


def thread_count() -> int:
    """All processors, unless NUMBA_NUM_THREADS says fewer."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, int(asked) if asked.isdecimal() else usable or 1)
