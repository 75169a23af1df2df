"""Name the samples that failed, that repeat another, or that are on another scale.

Each rule asks for a large effect that also stands out from the cohort's own spread, so that real
variety, as among single cells or tissues, raises nothing. They read `Quality.table`.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..wording import counted, listed, quoted
from .options import Scale

Fault = Literal[
    "only_zeros", "mostly_missing", "low_depth", "other_scale", "few_genes", "unlike", "duplicates"
]
FAULT_NAMES: dict[Fault, str] = {
    "only_zeros": "Only zeros",
    "mostly_missing": "Mostly missing",
    "low_depth": "Low depth",
    "other_scale": "Another scale",
    "few_genes": "Few genes",
    "unlike": "Unlike any other",
    "duplicates": "Near-duplicate",
}

_MOST_NAMED = 10
_FEWEST_TO_COMPARE = 3
_DEVIATIONS = 4
_LOW_DEPTH = 0.1
_FEW_GENES = 0.25
_FEW_MEASURED = 0.6
_SCALE_GAP = {"linear": 4.0, "log": 2.5}
_LOG_SHIFT = 2.0
_LEAST_USUAL_LIKENESS = 0.5
_UNLIKE = 0.4
_SAME_VALUES = 1e-5
_DUPLICATE = 0.05


@dataclass(frozen=True)
class Finding:
    """Some samples, what is wrong with them, and a sentence that says so."""

    kind: Fault
    samples: tuple[Hashable, ...]
    to_leave_out: tuple[Hashable, ...]
    """All of `samples`, except that the most complete of each set of duplicates stays."""
    message: str


def findings(table: pd.DataFrame, scale: Scale) -> tuple[Finding, ...]:
    """At most one finding of each kind. A sample appears in one at most."""
    found = failures(table, scale)
    found += _unlike(table[sound_samples(table, found)])
    return tuple(found + _duplicates(table[sound_samples(table, found)]))


def failures(table: pd.DataFrame, scale: Scale) -> list[Finding]:
    """What shows without likeness. Each rule sees the samples that passed those before it."""
    found: list[Finding] = []
    for rule in (_only_zeros, _mostly_missing, _low_depth, _few_genes, _other_scale):
        found += rule(table[sound_samples(table, found)], scale)
    return found


def sound_samples(table: pd.DataFrame, found: list[Finding]) -> NDArray[np.bool_]:
    return ~np.asarray(table.index.isin([name for each in found for name in each.samples]))


def _only_zeros(table: pd.DataFrame, scale: Scale) -> list[Finding]:
    zeros = table.index[(table["detected"] == 0) & (table["missing"] < 1)]
    return _finding("only_zeros", zeros, lambda who: f"Only zeros in {who}.")


def _mostly_missing(table: pd.DataFrame, scale: Scale) -> list[Finding]:
    missing = table["missing"].dropna()
    usual = missing.median()
    sparse = (missing > 0.5) & (1 - missing <= _FEW_MEASURED * (1 - usual))
    return _finding(
        "mostly_missing",
        missing.index[sparse],
        lambda who: f"Most values are missing in {who}, against a median of {usual:.0%}.",
        lambda sample: f"{missing[sample]:.0%}",
    )


def _low_depth(table: pd.DataFrame, scale: Scale) -> list[Finding]:
    if scale != "counts":
        return []
    depth = table["depth"]
    return _finding(
        "low_depth",
        _far_below(depth, _LOW_DEPTH),
        lambda who: f"Low depth in {who}, against a median of {_reads(depth.median())}.",
        lambda sample: f"{_reads(depth[sample])} counts",
    )


def _few_genes(table: pd.DataFrame, scale: Scale) -> list[Finding]:
    detected = table["detected"]
    return _finding(
        "few_genes",
        _far_below(detected, _FEW_GENES),
        lambda who: f"Few genes detected in {who}, against a median of {detected.median():,.0f}.",
        lambda sample: f"{detected[sample]:,}",
    )


def _other_scale(table: pd.DataFrame, scale: Scale) -> list[Finding]:
    if scale == "counts":
        return []
    sizes = table["magnitude"].dropna()
    apart = _apart(np.log(sizes), np.log(_SCALE_GAP[scale]))
    if apart.empty and scale == "log":
        sizes = table["mean"].dropna()
        apart = _apart(sizes, _LOG_SHIFT)
    if apart.empty:
        return []
    theirs, usual = sizes[apart].median(), sizes.drop(apart).median()
    reach = "up to about" if scale == "linear" else "around"
    # Values that large made the whole matrix pass for linear, whatever the rest are.
    advice = " If you leave those out, check the scale." * int(scale == "linear" and theirs > usual)
    return _finding(
        "other_scale",
        apart,
        lambda who: (
            f"On another scale than the rest: {who}, with values {reach} {_rough(theirs)} "
            f"against {_rough(usual)}.{advice}"
        ),
    )


def _unlike(table: pd.DataFrame) -> list[Finding]:
    likeness = table["likeness"].dropna()
    usual = likeness.median()
    if len(likeness) < _FEWEST_TO_COMPARE or usual < _LEAST_USUAL_LIKENESS:
        return []
    limit = min(_UNLIKE * usual, usual - _DEVIATIONS * _spread(likeness))
    return _finding(
        "unlike",
        likeness.index[likeness < limit],
        lambda who: f"No other sample resembles {who}; the median best correlation is {usual:.2f}.",
        lambda sample: f"{likeness[sample]:.2f} at best",
    )


def _duplicates(table: pd.DataFrame) -> list[Finding]:
    """Far closer than neighbours usually are, and than their own further neighbours."""
    gap = 1 - table["likeness"]
    usual = np.minimum(1 - table["wider_likeness"], gap.dropna().quantile(0.75))
    close = ((gap < _SAME_VALUES) | (gap < _DUPLICATE * usual)) & table["nearest"].isin(table.index)
    sets = _joined(table.loc[close, "nearest"].items())
    if not sets:
        return []
    # By completeness and then by name, so that the order of the file does not choose.
    merit = table.assign(name=table.index.map(str)).rename_axis(None)
    merit = merit.sort_values(["missing", "depth", "name"], ascending=[True, False, True])
    rank = {sample: place for place, sample in enumerate(merit.index)}
    sets = sorted((sorted(each, key=rank.__getitem__) for each in sets), key=lambda s: str(s[0]))
    named = "; ".join(f"{quoted(each[0])} and {listed(each[1:], 3)}" for each in sets[:5])
    more = f"; and {counted(len(sets) - 5, 'more set')}" if len(sets) > 5 else ""
    return [
        Finding(
            "duplicates",
            tuple(sample for each in sets for sample in each),
            tuple(sample for each in sets for sample in each[1:]),
            f"Nearly the same values, as if one sample were there twice: {named}{more}.",
        )
    ]


def _joined(pairs: Iterable[tuple[Hashable, Hashable]]) -> list[list[Hashable]]:
    """The sets that the pairs connect."""
    sets: dict[Hashable, list[Hashable]] = {}
    for pair in pairs:
        small, large = sorted((sets.setdefault(each, [each]) for each in pair), key=len)
        if small is not large:
            large += small
            sets.update(dict.fromkeys(small, large))
    return list({id(each): each for each in sets.values()}.values())


def _far_below(amounts: pd.Series, share: float) -> pd.Index:
    logs = np.log(amounts[amounts > 0])
    if len(logs) < _FEWEST_TO_COMPARE:
        return logs.index[:0]
    return logs.index[logs < logs.median() - max(-np.log(share), _DEVIATIONS * _spread(logs))]


def _apart(values: pd.Series, least_gap: float) -> pd.Index:
    """Those cut off by a wide gap from the largest group, or from the highest of equal groups."""
    if len(values) < _FEWEST_TO_COMPARE:
        return values.index[:0]
    values = values.sort_values()
    gaps = values.diff()
    usual = _largest_group(values, gaps > least_gap)
    wide = gaps > max(least_gap, _DEVIATIONS * _spread(usual))
    return values.index.difference(_largest_group(values, wide).index, sort=False)


def _largest_group(values: pd.Series, starts: pd.Series) -> pd.Series:
    groups = starts.cumsum().to_numpy()
    return values[groups == groups[-1] - np.bincount(groups)[::-1].argmax()]


def _spread(values: pd.Series) -> float:
    """The standard deviation, judged from the median deviation."""
    return float(1.4826 * (values - values.median()).abs().median())


def _finding(
    kind: Fault,
    samples: pd.Index,
    sentence: Callable[[str], str],
    detail: Callable[[Hashable], str] | None = None,
) -> list[Finding]:
    ordered = tuple(sorted(samples, key=str))
    if not ordered:
        return []
    names = [quoted(s) + (f" ({detail(s)})" if detail else "") for s in ordered[:_MOST_NAMED]]
    more = f" and {len(ordered) - _MOST_NAMED:,} more" if len(ordered) > _MOST_NAMED else ""
    return [Finding(kind, ordered, ordered, sentence(", ".join(names) + more))]


def _reads(count: float) -> str:
    return f"{count / 1e6:.{1 + (count < 1e6)}f} million" if count >= 1e5 else f"{count:,.0f}"


def _rough(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.10g}"
