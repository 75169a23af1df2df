"""How values are spread: in a whole matrix as read, and in each folder."""

import numpy as np
import pandas as pd

from treeorg_core.cohorts.sparse_table import cut
from treeorg_core.kernels.arrays import Floats
from treeorg_core.views.folders import Folder

from .base import FAINT, GRID, Figure, Trace, bare_axis, figure, plain, translucent

_MOST_POINTS = 150


def boxes(values: Floats, folders: list[Folder], selected: list[Folder], value_name: str) -> Figure:
    """`values` are in leaf order. Whiskers reach the last value within 1.5 interquartile ranges."""
    traces = []
    for place, folder in enumerate(folders):
        inside = values[folder.positions][np.isfinite(values[folder.positions])]
        if not len(inside):
            continue
        traces += [_points(inside, place, folder), _box(inside, place, folder, folder in selected)]
    return figure(
        traces,
        xaxis=bare_axis(
            range=[-0.6, len(folders) - 0.4],
            showticklabels=True,
            tickvals=list(range(len(folders))),
            ticktext=[folder.number for folder in folders],
            title={"text": "Sample folder", "standoff": 6, "font": {"size": 11}},
        ),
        yaxis=bare_axis(
            showticklabels=True,
            showgrid=True,
            gridcolor=GRID,
            ticklabelstandoff=4,
            title={"text": plain(value_name), "standoff": 6, "font": {"size": 11}},
        ),
        height=190,
        margin={"l": 44, "r": 4, "t": 4, "b": 36},
        dragmode=False,
    )


def _box(values: Floats, place: int, folder: Folder, selected: bool) -> Trace:
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
    usual = values[(values >= low - 1.5 * (high - low)) & (values <= high + 1.5 * (high - low))]
    summary = {
        "q1": low,
        "median": median,
        "q3": high,
        "lowerfence": usual.min(),
        "upperfence": usual.max(),
    }
    return {name: [round(float(value), 3)] for name, value in summary.items()} | {
        "type": "box",
        "x": [place],
        "width": 0.6,
        "line": {"color": folder.colour, "width": 2.5 if selected else 1.3},
        "fillcolor": translucent(folder.colour, 0.3 if selected else 0.1),
        "hoverinfo": "y",
    }


def _points(values: Floats, place: int, folder: Folder) -> Trace:
    # Evenly through the ranks, so that a large folder keeps its shape and both extremes.
    ranks = np.linspace(0, len(values) - 1, min(len(values), _MOST_POINTS)).round().astype(int)
    jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(ranks))
    return {
        "type": "scatter",
        "mode": "markers",
        "x": (place + jitter).round(3).tolist(),
        "y": np.sort(values)[ranks].round(3).tolist(),
        "marker": {"color": folder.colour, "size": 4, "opacity": 0.45},
        "hoverinfo": "skip",
    }


_BINS = 60


def distribution(values: pd.DataFrame) -> Figure:
    """Drawn from up to 500 × 500 evenly spread cells, without the outermost 0.1% at each end."""
    rows, columns = (slice(None, None, 1 + length // 500) for length in values.shape)
    spread = cut(values, rows, columns).to_numpy(float)
    spread = spread[np.isfinite(spread)]
    low, high = np.quantile(spread, [0.001, 0.999]) if spread.size else (0, 1)
    counts, edges = np.histogram(spread, _BINS, range=(low, max(high, low + 1e-6 * (1 + abs(low)))))
    bars = {
        "type": "bar",
        "x": ((edges[:-1] + edges[1:]) / 2).tolist(),
        "y": (counts / max(1, spread.size)).tolist(),
        "marker": {"color": "#5B8DB8"},
        "hovertemplate": "%{y:.1%} near %{x:.3g}<extra></extra>",
    }
    return figure(
        [bars],
        xaxis=bare_axis(showticklabels=True, showline=True, linecolor=FAINT, ticks="outside"),
        yaxis=bare_axis(showticklabels=True, tickformat=".0%", showgrid=True, gridcolor=GRID),
        bargap=0.08,
        height=170,
        margin={"l": 40, "r": 8, "t": 6, "b": 26},
    )
