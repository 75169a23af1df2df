"""Find the genes and samples that a user typed or pasted."""

from dataclasses import dataclass

from ..cohorts.selection import pasted_names, without_version
from ..organization.settings import AXES, Axis
from .memo import kept
from .view import View

_MOST_SIMILAR = 8


@dataclass(frozen=True)
class Found:
    """Ids of the run's samples, and of any genes. `left_out` samples are only in the cohort."""

    ids: dict[Axis, list[str]]
    left_out: list[str]
    unknown: list[str]
    similar: list[str]


def find(view: View, text: str) -> Found:
    """Match ids and gene symbols, in any letter case and with or without an id's version."""
    places, samples, symbols = _places(view), view.cohort.values.columns, view.symbols()
    wanted = pasted_names(text, {*samples, *symbols.index, *symbols})
    hits = dict.fromkeys(place for name in wanted for place in places.get(_key(name), ()))
    missed = [name for name in wanted if _key(name) not in places]
    known = set(map(_key, samples)) if missed else set()
    unknown = [name for name in missed if _key(name) not in known]
    similar = []
    if len(wanted) == len(unknown) == 1:
        names = (*view.ids("samples"), *symbols)
        similar = [name for name in names if _key(unknown[0]) in name.casefold()]
    return Found(
        {axis: [name for found, name in hits if found == axis] for axis in AXES},
        [name for name in missed if _key(name) in known],
        unknown,
        sorted(similar, key=len)[:_MOST_SIMILAR],
    )


@kept(1)
def _places(view: View) -> dict[str, list[tuple[Axis, str]]]:
    places: dict[str, list[tuple[Axis, str]]] = {}
    for sample in view.ids("samples"):
        places.setdefault(_key(sample), []).append(("samples", sample))
    for gene, symbol in view.symbols().items():
        for name in {gene, symbol, *symbol.split("///")}:
            places.setdefault(_key(name), []).append(("features", gene))
    return places


def _key(name: str) -> str:
    return without_version(name.strip()).casefold()
