"""Kaplan–Meier curves with their 95% bands, above a table of numbers at risk."""

import numpy as np
from numpy.typing import NDArray

from treeorg_core.analysis.survival import SurvivalCurve, time_ticks
from treeorg_core.views.folders import Folder

from .base import FAINT, GRID, Figure, Trace, bare_axis, figure, part_of, plain, translucent

_AXIS_HEIGHT = 50
_ROW_HEIGHT = 12
# More steps or marks than this could not be told apart on a screen.
_MOST_STEPS = 400
_MOST_MARKS = 60


def survival_curves(
    curves: dict[Folder, SurvivalCurve],
    unit: str | None,
    keys: dict[Folder, str],
    endpoint: str = "Survival",
) -> Figure:
    last = max(float(curve.time[-1]) for curve in curves.values()) or 1.0
    ticks = time_ticks(last, unit)
    table_height = len(curves) * _ROW_HEIGHT
    # The least that the curves get: a long table must leave the whole on a laptop's screen.
    curves_height = int(np.clip(190 - table_height * 0.7, 100, 150))
    height = curves_height + _AXIS_HEIGHT + table_height

    bands, lines = [], []
    # Fainter where there are many, or together they would hide the curves.
    band = round(min(0.13, 0.6 / len(curves)), 3)
    for row, (folder, curve) in enumerate(curves.items()):
        key, steps = keys[folder], _visible_steps(curve, last)
        bands += [edge | part_of(key, "band") for edge in _band(folder, curve, steps, band)]
        lines += [
            _line(folder, curve, steps, key) | part_of(key, "curve"),
            _censored(folder, curve, last) | part_of(key, "ticks"),
            _at_risk(curve, ticks, row) | part_of(key, "at-risk"),
        ]

    visible: dict[str, object] = {
        "showticklabels": True,
        "showline": True,
        "linecolor": FAINT,
        "ticks": "outside",
    }
    visible |= {"ticklen": 3, "tickfont": {"size": 10}}
    return figure(
        [*bands, *lines],
        xaxis=bare_axis(
            **visible,
            range=[-0.035 * last, 1.035 * last],
            tickvals=ticks,
            title={"text": f"Time ({unit or 'unit not set'})", "standoff": 4, "font": {"size": 11}},
        ),
        yaxis=bare_axis(
            **visible,
            domain=[1 - curves_height / height, 1],
            range=[0, 1.02],
            tickformat=".0%",
            dtick=0.25,
            showgrid=True,
            gridcolor=GRID,
            title={"text": plain(endpoint, 26), "standoff": 6, "font": {"size": 11}},
        ),
        yaxis2=bare_axis(
            domain=[0, table_height / height],
            range=[len(curves) - 0.5, -0.5],
            showticklabels=True,
            tickvals=list(range(len(curves))),
            ticktext=[f"{f.number} <span style='color:{f.colour}'>■</span>" for f in curves],
            ticklabelstandoff=8,
            tickfont={"size": 10},
            automargin=True,
        ),
        annotations=[
            {"text": "<b>Number at risk</b>", "font": {"size": 11}, "showarrow": False}
            | {"xref": "paper", "x": 0, "xanchor": "left", "xshift": -36}
            | {"yref": "paper", "y": table_height / height, "yanchor": "bottom"}
        ],
        height=height + 10,
        margin={"l": 52, "r": 10, "t": 6, "b": 4},
        dragmode=False,
    )


def _visible_steps(curve: SurvivalCurve, last: float) -> NDArray[np.intp]:
    drops = np.flatnonzero(np.diff(curve.survival)) + 1
    if len(drops) > _MOST_STEPS:
        slots = (curve.time[drops] / last * _MOST_STEPS).astype(int)
        drops = drops[np.append(np.diff(slots) > 0, True)]
    return np.unique(np.concatenate([[0], drops, [len(curve.time) - 1]]))


def _stepped(curve: SurvivalCurve, values: NDArray[np.float64], steps: NDArray[np.intp]) -> Trace:
    x, y = curve.time[steps].tolist(), values[steps].round(4).tolist()
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "hoverinfo": "skip"}


def _band(
    folder: Folder, curve: SurvivalCurve, steps: NDArray[np.intp], opacity: float
) -> list[Trace]:
    edge = {"line": {"shape": "hv", "width": 0}}
    fill = {"fill": "tonexty", "fillcolor": translucent(folder.colour, opacity)}
    return [
        _stepped(curve, curve.lower, steps) | edge,
        _stepped(curve, curve.upper, steps) | edge | fill,
    ]


def _line(folder: Folder, curve: SurvivalCurve, steps: NDArray[np.intp], key: str) -> Trace:
    return _stepped(curve, curve.survival, steps) | {
        "name": folder.number,
        "line": {"shape": "hv", "color": folder.colour, "width": 1.8},
        "customdata": [key] * len(steps),
        "hovertext": [
            f"{plain(folder.title)}: {curve.survival[step]:.0%} at {curve.time[step]:.4g}<br>"
            f"95% interval {curve.lower[step]:.0%} to {curve.upper[step]:.0%}"
            for step in steps
        ],
        "hoverinfo": "text",
    }


def _censored(folder: Folder, curve: SurvivalCurve, last: float) -> Trace:
    slots = (curve.censored / last * _MOST_MARKS).astype(int)
    times = curve.censored[np.unique(slots, return_index=True)[1]]
    marker = {"symbol": "line-ns", "size": 5, "line": {"color": folder.colour, "width": 1}}
    points = {"x": times.tolist(), "y": curve.at(times).round(4).tolist()}
    return points | {"type": "scatter", "mode": "markers", "marker": marker, "hoverinfo": "skip"}


def _at_risk(curve: SurvivalCurve, ticks: list[float], row: int) -> Trace:
    return {
        "type": "scatter",
        "mode": "text",
        "x": ticks,
        "y": [row] * len(ticks),
        "yaxis": "y2",
        "text": [f"{count:,}" for count in curve.at_risk(ticks)],
        "textfont": {"size": 10},
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
