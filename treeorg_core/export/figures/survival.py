"""Kaplan–Meier curves with their 95% bands, above the numbers at risk."""

from typing import IO

import numpy as np
from matplotlib.axes import Axes

from ...analysis.survival import SurvivalCurve, time_ticks
from ...errors import InputError
from ...views import outcomes
from ...views.folders import Folder
from ...views.view import View
from ...wording import p_equals
from .sheet import Format, Sheet, fitted, render, width_of

# In points.
_PLOT_WIDTH = 236.0
_PLOT_HEIGHT = 160.0
_EDGE = 6.0
_ABOVE = 26.0
_AXIS = 38.0
_ROW = 10.0
_KEY = 10.0
_LONGEST_TITLE = 130.0

_DPI = 600
_MOST_MARKS = 600
_MOST_BANDS = 8


def write_survival(view: View, stream: IO[bytes], kind: Format) -> None:
    curves, verdict = outcomes.curves(view), _verdict(view)
    render(lambda: _drawn(view, curves, verdict), stream, kind)


def _drawn(view: View, curves: dict[Folder, SurvivalCurve], verdict: list[str]) -> Sheet:
    titles = [fitted(folder.title, _LONGEST_TITLE) for folder in curves]
    left = _EDGE + max(_KEY + 4 + max(map(width_of, titles)) + 6, 54)
    table = _ABOVE + _PLOT_HEIGHT + _AXIS
    sheet = Sheet(left + _PLOT_WIDTH + _EDGE, table + len(curves) * _ROW + _EDGE, _DPI)

    last = max(float(curve.time[-1]) for curve in curves.values()) or 1.0
    ticks = time_ticks(last, view.cohort.roles.time_unit)
    low, high = -0.035 * last, 1.035 * last
    axes = sheet.axes(left, _ABOVE, _PLOT_WIDTH, _PLOT_HEIGHT)
    for folder, curve in curves.items():
        _curve(axes, curve, folder.colour, last, band=len(curves) <= _MOST_BANDS)
    axes.set(xlim=(low, high), ylim=(0, 1.02))
    _label(axes, view, ticks)
    for row, line in enumerate(verdict):
        sheet.text(left + _PLOT_WIDTH, 8 + row * _ROW, line, ha="right")

    sheet.text(_EDGE, table - _ROW / 2, "Number at risk", weight="bold")
    for row, (folder, title) in enumerate(zip(curves, titles, strict=True)):
        y = table + (row + 0.5) * _ROW
        sheet.box(_EDGE, y - 1, _KEY, 2, facecolor=folder.colour)
        sheet.text(_EDGE + _KEY + 4, y, title)
        for time, count in zip(ticks, curves[folder].at_risk(ticks), strict=True):
            x = left + _PLOT_WIDTH * (time - low) / (high - low)
            sheet.text(x, y, f"{count:,}", ha="center")
    return sheet


def _curve(axes: Axes, curve: SurvivalCurve, colour: str, last: float, *, band: bool) -> None:
    drops = np.flatnonzero(np.diff(curve.survival)) + 1
    steps = np.unique([0, *drops, len(curve.time) - 1])
    time = curve.time[steps]
    if band:
        lower, upper = curve.lower[steps], curve.upper[steps]
        axes.fill_between(time, lower, upper, step="post", color=colour, alpha=0.12, linewidth=0)
    axes.step(
        np.append(0, time),
        np.append(1, curve.survival[steps]),
        where="post",
        color=colour,
        linewidth=1.1,
    )
    # Marks that would print on top of each other are drawn once.
    slots = (curve.censored / last * _MOST_MARKS).astype(int)
    marks = curve.censored[np.unique(slots, return_index=True)[1]]
    axes.plot(marks, curve.at(marks), "|", color=colour, markersize=3, markeredgewidth=0.4)


def _label(axes: Axes, view: View, ticks: list[float]) -> None:
    unit = view.cohort.roles.time_unit
    words = f"Time ({unit})" if unit else "Time"
    axes.set_xlabel(
        words + (f", censored at {view.choices.horizon:g}" if view.choices.horizon else "")
    )
    axes.set_ylabel(fitted(outcomes.endpoint_name(view.cohort), _PLOT_HEIGHT - 15) + " (%)")
    axes.set_xticks(ticks, [f"{tick:,.10g}" for tick in ticks])
    axes.set_yticks([0, 0.25, 0.5, 0.75, 1], ["0", "25", "50", "75", "100"])
    axes.spines[["top", "right"]].set_visible(False)


def _verdict(view: View) -> list[str]:
    try:
        test = outcomes.log_rank(view)
    except InputError as error:
        return [str(error)]
    return [f"Log-rank {p_equals(test.p)}", f"({outcomes.log_rank_method(test)})"]
