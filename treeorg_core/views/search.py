"""Find the genes and samples that a user typed or pasted."""

from dataclasses import dataclass

from ..cohorts.selection import pasted_names, without_version
from ..organization.settings import AXES, Axis
from .view import View

_MOST_SIMILAR = 8


@dataclass(frozen=True)
class Found:
    """Leaf positions of what was found. `left_out` names are in the cohort but not in the run."""

    positions: dict[Axis, list[int]]
    left_out: list[str]
    unknown: list[str]
    similar: list[str]


def find(view: View, text: str) -> Found:
    """Match ids and gene symbols, in any letter case and with or without an id's version."""
    places: dict[str, set[tuple[Axis, int]]] = {}
    for axis in AXES:
        for position, names in enumerate(zip(view.ids(axis), view.labels(axis), strict=True)):
            for name in {*names, *names[1].split("///")}:
                places.setdefault(_key(name), set()).add((axis, position))
    cohort = view.cohort
    in_cohort = {*cohort.values.index, *cohort.values.columns, *cohort.symbols()}
    wanted = pasted_names(text, in_cohort)
    hits = sorted({place for name in wanted for place in places.get(_key(name), ())})
    missed = [name for name in wanted if _key(name) not in places]
    known = set(map(_key, in_cohort)) if missed else set()
    unknown = [name for name in missed if _key(name) not in known]
    similar = []
    if len(wanted) == len(unknown) == 1:
        part = _key(unknown[0])
        similar = [name for axis in AXES for name in view.labels(axis) if part in name.casefold()]
    return Found(
        {axis: [position for found, position in hits if found == axis] for axis in AXES},
        [name for name in missed if _key(name) in known],
        unknown,
        sorted(similar, key=len)[:_MOST_SIMILAR],
    )


def _key(name: str) -> str:
    return without_version(name.strip()).casefold()
