"""Kaplan–Meier curves with their 95% bands, above the numbers at risk."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from ...analysis.survival import SurvivalCurve, time_ticks
from ...errors import InputError
from ...views import outcomes
from ...views.view import View
from ...wording import p_equals
from . import captions
from .keys import draw_keys, folder_keys, folder_label
from .sheet import TICK, Sheet, widest, width_of, wrapped

_MARGIN = 0.035
_MOST_MARKS = 600
_KEY = 11.0


def draw_curves(sheet: Sheet, view: View) -> float:
    curves, shows, size = outcomes.curves(view), view.choices.figure.shows, sheet.size
    last = max(float(curve.time[-1]) for curve in curves.values()) or 1.0
    ticks = time_ticks(last, view.cohort.roles.time_unit)
    counts = (f"{curve.n:,}" for curve in curves.values())
    column = widest([*counts, *map(_time, ticks)], size)

    room, labels = 0.3 * sheet.width - _KEY, [folder.title for folder in curves]
    if widest(labels, size) > room:
        labels = list(map(folder_label, curves))
    rows = [wrapped(label, room, size) for label in labels] * shows("at-risk")
    height = min(max(0.45 * sheet.width, 12 * size), 190)
    title = wrapped(f"{outcomes.endpoint_name(view.cohort)} (%)", height, size)
    left = max(
        len(title) * sheet.leading + 2 + width_of("100", size) + TICK,
        _KEY + widest((line for lines in rows for line in lines), size) + column / 2,
    )
    width = sheet.width - left - column / 2
    scale = width / last / (1 + 2 * _MARGIN)
    while len(ticks) > 1 and ticks[1] * scale < column + 0.6 * size:
        ticks = ticks[::2]

    said = _verdict(view) * shows("statistics")
    verdict = [line for text in said for line in wrapped(text, width, size)]
    top = sheet.lines(left + width, 0, verdict, ha="right") + size / 2
    axes = sheet.axes(left, top, width, height)
    for folder, curve in curves.items():
        _curve(axes, curve, folder.colour, last, band=captions.has_bands(view))
    axes.set_xticks(ticks, map(_time, ticks))
    axes.set_yticks([0, 0.25, 0.5, 0.75, 1], ["0", "25", "50", "75", "100"])
    axes.set(xlim=(-_MARGIN * last, (1 + _MARGIN) * last), ylim=(0, 1.02))
    plot = sheet.part(left - len(title) * sheet.leading - 2 - width_of("100", size) - TICK, 0, 0)
    plot.upright(top + height / 2, title)
    below, times = top + height + TICK + sheet.leading, wrapped(_time_title(view), width, size)
    y = sheet.lines(left + width / 2, below, times, ha="center") + 2

    if not rows:
        followed = [replace(f, stop=f.start + curve.n) for f, curve in curves.items()]
        return draw_keys(sheet, y, [("Folders", folder_keys(followed))])
    y = sheet.paragraph(y, "Number at risk", bold=True) + 1
    for (folder, curve), lines in zip(curves.items(), rows, strict=True):
        middle = y + sheet.leading / 2
        sheet.box(0, middle - 1, _KEY - 3, 2, folder.colour)
        y = sheet.lines(_KEY, y, lines) + 0.5
        for time, count in zip(ticks, curve.at_risk(ticks), strict=True):
            sheet.text(left + (time + _MARGIN * last) * scale, middle, f"{count:,}", ha="center")
    return y


def _verdict(view: View) -> list[str]:
    try:
        test = outcomes.log_rank(view)
    except InputError as error:
        return [str(error)]
    return [f"Log-rank {p_equals(test.p)}", f"({outcomes.log_rank_method(test)})"]


def _time(tick: float) -> str:
    return f"{tick:,.10g}"


def _time_title(view: View) -> str:
    unit, horizon = view.cohort.roles.time_unit, view.choices.horizon
    return (f"Time ({unit})" if unit else "Time") + (
        f", censored at {horizon:g}" if horizon else ""
    )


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
