"""Find the columns that repeat a prefix or suffix, one for each sample."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from .measures import Measure, measure_named

_WORD = re.compile(r"[^\W_]+")
_BRACKETED = re.compile(r"^[(\[]([^()\[\]]+)[)\]]$")
_PUNCTUATION = " _.:-|/,"
_MOST_WORDS = 6
_NAMES_TRIED = 100
_TOTAL = re.compile(
    r"(?i:combined|summari[sz]ed|total|sum|overall|mean|median|avg|average)|[Mm](ax|in)|peptides"
)


@dataclass
class Series:
    """The column of each sample that has one measure. `measure` is None for an unknown one."""

    label: str
    measure: Measure | None
    columns: dict[str, int] = field(default_factory=dict)

    def is_a(self, kind: str) -> bool:
        return self.measure is not None and self.measure.kind == kind


def known_series(names: dict[int, str]) -> list[Series]:
    """The columns by the known measure that begins or ends their names."""
    texts = list(names.values())
    tried = texts[:_NAMES_TRIED] + texts[:: 1 + len(texts) // _NAMES_TRIED] + texts[-_NAMES_TRIED:]
    if not any(any(_splits(name)) for name in tried):
        return []
    found: dict[tuple[bool, str], Series] = {}
    for column, name in names.items():
        for leads, label, measure, sample in _splits(name):
            series = found.setdefault((leads, measure.key), Series(label, measure))
            series.columns.setdefault(sample, column)
    return list(found.values())


def _splits(name: str) -> Iterator[tuple[bool, str, Measure, str]]:
    """The longest measure at each end of a name: whether it leads, its text, and the rest."""
    words = list(_WORD.finditer(name))
    if len(words) < 2 or measure_named(name):
        return
    heads = [(name[: word.start()], name[word.start() :]) for word in words[1:][:_MOST_WORDS]]
    tails = [(name[word.start() :], name[: word.start()]) for word in words[1:][-_MOST_WORDS:]]
    for leads, cuts in ((True, heads[::-1]), (False, tails)):
        for label, rest in cuts:
            if measure := measure_named(label):
                yield leads, _trimmed(label), measure, _trimmed(rest) or rest
                break


def _trimmed(text: str) -> str:
    """Without the punctuation at a cut, which may leave half a pair of brackets."""
    for opening, closing in ("()", "[]"):
        if text.count(opening) != text.count(closing):
            text = text.strip(_PUNCTUATION + opening + closing)
    return text.strip(_PUNCTUATION)


def without_totals(series: Series) -> Series:
    """FragPipe heads a sum "Combined …". MaxQuant's reporter channel "1" sums "1 A" and "1 B"."""
    channels = {sample.split()[0] for sample in series.columns if " " in sample}
    kept = {
        sample: column
        for sample, column in series.columns.items()
        if not _TOTAL.fullmatch(sample) and not (sample.isdecimal() and sample in channels)
    }
    return Series(series.label, series.measure, kept)


def series_of(samples: list[str], names: dict[int, str]) -> list[Series]:
    """Every series over most of these samples, whatever is written around their names."""
    known, lengths = set(samples), sorted(set(map(len, samples)), reverse=True)
    found: dict[tuple[str, str], Series] = {}
    for column, name in names.items():
        if span := next(_spans(name, known, lengths), None):
            around = _trimmed(name[: span.start]), _trimmed(name[span.stop :])
            label = _BRACKETED.sub(r"\1", " ".join(filter(None, around)))
            series = found.setdefault(around, Series(label, measure_named(label)))
            series.columns.setdefault(name[span], column)
    return [series for series in found.values() if 2 * len(series.columns) > len(samples)]


def _spans(name: str, samples: set[str], lengths: list[int]) -> Iterator[slice]:
    """Where a name has a sample's as whole words, the longest first."""
    starts = [0, *(word.start() for word in _WORD.finditer(name, 1, 300))]
    for length in lengths:
        for start in starts:
            stop = start + length
            whole = not (name[:start][-1:].isalnum() or name[stop : stop + 1].isalnum())
            if whole and name[start:stop] in samples:
                yield slice(start, start + len(name[start:stop]))
