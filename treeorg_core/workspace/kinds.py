"""The kinds of job. A new kind is a function in `tasks` and a line here."""

from dataclasses import dataclass
from typing import Literal

from .records import Unreadable

Lane = Literal["quick", "long"]
LANES: tuple[Lane, ...] = ("quick", "long")
"""In order of priority. Someone is watching a quick job, so a worker is kept free for these."""


@dataclass(frozen=True)
class Kind:
    task: str
    """The `module:function` in `tasks`. Not imported, to keep the engine out of the server."""
    lane: Lane
    result: Literal["reading", "run", "stability", "insertion"]
    needs_kernels: bool = True


_RUN, _QUICK_RUN = (Kind("runs:make_run", lane, "run") for lane in reversed(LANES))

# The names are stored, and so can never change.
KINDS = {
    "read": Kind("reading:read", "quick", "reading", needs_kernels=False),
    "run": _RUN,
    "quick-run": _QUICK_RUN,
    "stability": Kind("runs:resample_run", "long", "stability"),
    "insert": Kind("runs:insert_cohort", "long", "insertion"),
    # The runs of format 1, which `format_1.py` reads as plans.
    **dict.fromkeys(("organize", "centred", "baseline", "external"), _RUN),
    **dict.fromkeys(("refine-all", "refine-within"), _RUN),
    **dict.fromkeys(("refine", "merge-back"), _QUICK_RUN),
}


def kind_of(name: str) -> Kind:
    if name not in KINDS:
        raise Unreadable("This job was made by a newer treeorg. Upgrade treeorg to open it.")
    return KINDS[name]


def is_run(name: str) -> bool:
    return KINDS.get(name) in (_RUN, _QUICK_RUN)
