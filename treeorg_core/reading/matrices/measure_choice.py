"""Read one measure of each sample, where a table has several, and offer the others."""

import re
from dataclasses import replace

from ...cohorts.options import AmbiguousInput
from ...errors import InputError
from ...wording import listed, quoted
from ..files.header import distinct_names
from ..files.intake import Intake
from ..files.workbook import no_such_sheet
from ..numbers import is_number
from .layout import Layout
from .measures import BELOW_COUNTS, METHYLATED, UNMETHYLATED, levels_among, measure_named, stated_by
from .series import Series, known_series, series_of, without_totals

_PLAIN, _BETA = "values", "beta values"
_CONTRAST = re.compile(r"(?i).+(vs|versus).+")


def with_one_measure(
    layout: Layout, top: list[list[str]], file: str, wanted: str | None, intake: Intake
) -> Layout:
    """The layout narrowed to a measure. `top` holds the first cells of each column."""
    names = {i: name for i, name in enumerate(layout.names) if i != layout.id_column}
    numeric = {i: names[i] for i in layout.value_columns}
    if _is_one_sample(list(numeric.values())):
        return replace(layout, one_sample=True)
    known = known_series(names)
    levels = _levels(known, names, numeric, layout.by_vendor)
    asides = _asides(known, levels, numeric)
    taken = {i for series in levels + asides for i in series.columns.values()}
    rest = {i: name for i, name in numeric.items() if i not in taken}
    if _are_samples(rest, levels, layout.by_vendor):
        if len(levels) == 1 and not _outnumbers(rest, levels[0]):
            # A few samples lack the ending that the others have.
            rest, levels = rest | {i: names[i] for i in levels[0].columns.values()}, []
        levels.insert(0, Series("", None, {f"{i}": i for i in rest}))
    else:
        levels.sort(key=lambda series: (_is_blank(series, top), _rank(series)))
    statistics = [s for s in asides if len(s.columns) > 1 and _is_numeric(s, numeric)]
    if not levels and len(asides) == 1:
        levels, asides, statistics = statistics, [], []
    if not levels and not (wanted and statistics):
        _refuse_results(layout, rest, asides, statistics, file)
        return _narrowed(layout, list(rest), [])
    return _chosen(layout, levels, asides, statistics, file, wanted, intake)


def _is_one_sample(names: list[str]) -> bool:
    """Whether the columns are headed `count`, `FPKM` and so on, with no sample's name."""
    if len(names) < 2 or not all(map(measure_named, names)) or len(set(names)) < len(names):
        return False
    return any(m and not m.everyday for m in map(measure_named, levels_among(names)))


def _levels(
    known: list[Series], names: dict[int, str], numeric: dict[int, str], by_vendor: bool
) -> list[Series]:
    """The series of the samples that the best known measure has, be they known or not."""
    candidates = [without_totals(series) for series in known if series.is_a("level")]
    candidates = [
        series
        for series in candidates
        if len(series.columns) > (not by_vendor)
        and _is_numeric(series, numeric)
        and _is_borne_out(series, known, numeric)
    ]
    if not candidates:
        return []
    most = max(len(series.columns) for series in candidates)
    best = min((s for s in candidates if 2 * len(s.columns) > most), key=_rank)
    own = set(best.columns.values())
    others = series_of(list(best.columns), {i: n for i, n in names.items() if i not in own})
    # Beside WT_FPKM, WT_1 and WT_2 are replicates.
    return [best] + [
        series
        for series in others
        if _is_numeric(series, numeric)
        and (series.is_a("level") if series.measure else not re.search(r"\d", series.label))
    ]


def _is_numeric(series: Series, numeric: dict[int, str]) -> bool:
    return all(column in numeric for column in series.columns.values())


def _is_borne_out(series: Series, known: list[Series], numeric: dict[int, str]) -> bool:
    """An everyday word is a measure if all columns have it, or if another measure goes with it."""
    if series.measure and not series.measure.everyday:
        return True
    others = (s for s in known if s.measure != series.measure)
    accompanied = any(series.columns.keys() <= other.columns.keys() for other in others)
    return accompanied or len(series.columns) == len(numeric)


def _asides(known: list[Series], levels: list[Series], numeric: dict[int, str]) -> list[Series]:
    """The statistics of samples, and all that is said of a contrast."""
    taken = {column for series in levels for column in series.columns.values()}
    plain = [s for s in known if s.measure and not s.measure.everyday and not s.is_a("level")]
    subjects = {*numeric.values(), *(name for s in levels + plain for name in s.columns)}
    asides = []
    for series in known:
        if series.measure is None or series.is_a("level"):
            continue
        columns = {
            name: column
            for name, column in series.columns.items()
            if column not in taken
            and (not series.measure.everyday or name in subjects or _CONTRAST.fullmatch(name))
        }
        if columns:
            asides.append(replace(series, columns=columns))
            taken.update(columns.values())
    for contrast in {name for s in asides for name in s.columns if _CONTRAST.fullmatch(name)}:
        others = series_of([contrast], {i: n for i, n in numeric.items() if i not in taken})
        asides += others
        taken.update(column for series in others for column in series.columns.values())
    return asides


def _are_samples(rest: dict[int, str], levels: list[Series], by_vendor: bool) -> bool:
    """Whether the columns of no series are samples, rather than scores and lengths."""
    if not levels:
        return len(rest) > 1
    best = levels[0]
    if by_vendor or not rest or (best.measure and best.measure.stated == "intensity"):
        return False
    numbered = sum(bool(re.search(r"\d", name)) for name in rest.values())
    if len(levels) == 1:
        return numbered > 0 or 2 * len(rest) >= len(best.columns)
    return _outnumbers(rest, best) and 2 * numbered > len(rest)


def _outnumbers(rest: dict[int, str], series: Series) -> bool:
    return len(rest) > len(series.columns)


def _rank(series: Series) -> float:
    if series.measure:
        return series.measure.rank
    return float("inf") if series.label else BELOW_COUNTS


def _is_blank(series: Series, top: list[list[str]]) -> bool:
    """Programs write the columns of a measure that was switched off, filled with 0."""
    cells = (cell for column in series.columns.values() for cell in top[column])
    return not any(is_number(cell) and cell.strip("0.,") for cell in cells)


def _refuse_results(
    layout: Layout, rest: dict[int, str], asides: list[Series], offers: list[Series], file: str
) -> None:
    columns = [i for series in asides if series.is_a("result") for i in series.columns.values()]
    columns += [
        i
        for i, name in enumerate(layout.names)
        if (m := measure_named(name)) and m.kind == "result"
    ]
    if len(columns) > (1 if rest else 0):
        problem = (
            f"{file} holds differential-expression results "
            f"({listed([layout.names[i] for i in sorted(columns)], 3)}), with no column for each "
            "sample. Give the table of counts or expression values that they were computed from."
        )
    elif offers and not rest:
        problem = f"{file} holds summaries, with no column for each sample."
    else:
        return
    if not offers:
        raise InputError(problem)
    choices = {series.label: series.label for series in offers}
    raise AmbiguousInput(f"{problem} Or choose the statistic to organize.", "sheet", choices)


def _chosen(
    layout: Layout,
    levels: list[Series],
    asides: list[Series],
    statistics: list[Series],
    file: str,
    wanted: str | None,
    intake: Intake,
) -> Layout:
    samples = _samples(levels[0], layout) if levels else {}
    beside = [s for s in asides if levels and 2 * len(s.columns.keys() & samples) > len(samples)]
    offered = levels + [s for s in statistics if s in beside or not levels]
    offers = dict(zip(distinct_names([s.label or _PLAIN for s in offered]), offered, strict=True))
    unmethylated = _unmethylated(offered)
    if unmethylated:
        offers = {_BETA: offered[0]} | offers
    label = next(iter(offers))
    if wanted is not None and len(offers) > 1:
        label = wanted if wanted in offers else _offer_like(wanted, list(offers), file)
    series, several = offers[label], len(offers) > 1
    own = series.columns.values()
    pair = unmethylated.columns if unmethylated and label == _BETA else {}
    kept = sorted([*own, *pair.values()])
    unread = {i for other in offered + beside for i in other.columns.values()}.difference(kept)
    names = list(layout.names)
    if several and series.label:
        for sample, column in series.columns.items():
            names[column] = sample
    if several:
        others = listed([name for name in offers if name != label], 6)
        read = f"the {quoted(label)} columns" if series.label else "the columns with plain names"
        read = "beta values, M / (M + U + 100)" if pair else read
        intake.note(f"The values are {read}. The file also has {others}, which can be chosen.")
    return replace(
        _narrowed(layout, kept, sorted(unread) if several else []),
        names=names,
        stated="log" if pair else stated_by(series.label) or layout.stated,
        measures=tuple(offers) if several else (),
        measure=label if several else None,
        unmethylated={sample: names[column] for sample, column in pair.items()},
    )


def _samples(series: Series, layout: Layout) -> dict[str, int]:
    return series.columns if series.label else {layout.names[i]: i for i in series.columns.values()}


def _unmethylated(offered: list[Series]) -> Series | None:
    """The partner of the best measure, if that is a methylated signal."""
    best = offered[0]
    if not (best.measure and re.fullmatch(METHYLATED, best.measure.key)):
        return None
    partners = (s for s in offered if s.measure and re.fullmatch(UNMETHYLATED, s.measure.key))
    return next((s for s in partners if s.columns.keys() == best.columns.keys()), None)


def _offer_like(wanted: str, offers: list[str], file: str) -> str:
    for offer in offers:
        if offer.casefold() == wanted.casefold():
            return offer
    raise no_such_sheet(wanted, offers, file)


def _narrowed(layout: Layout, kept: list[int], unread: list[int]) -> Layout:
    """Only `kept` hold values. The other columns are annotations, unless they are `unread`."""
    text = layout.text_columns | set(layout.value_columns).difference(kept) | set(unread)
    return replace(
        layout,
        text_columns=text,
        wordy_columns=layout.wordy_columns and layout.wordy_columns - text,
        unread_columns=frozenset(unread),
    )
