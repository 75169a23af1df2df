"""A histogram of the label's classes for each folder, side by side."""

import math
from typing import Any

from treeorg_core.views.folders import Folder
from treeorg_core.views.tracks import Track
from treeorg_core.wording import percent

from .base import FAINT, Figure, Trace, bare_axis, figure, part_of, plain, told_apart, translucent

_MOST_PER_ROW = 10
_HEADING = 34
_ROW_GAP = 8
_COLUMN_GAP = 0.012
# In pixels: the figure on a small laptop, and a letter.
_NARROWEST, _LETTER = 310, 6.8


def histograms(track: Track, folders: dict[Folder, str]) -> Figure:
    """Bars give each class's share of the folder's labelled samples, and are marked with counts."""
    rows = math.ceil(len(folders) / _MOST_PER_ROW)
    per_row = math.ceil(len(folders) / rows)
    bars_height = max(len(track.classes) * (15 if len(track.classes) <= 10 else 11), 60)
    height = rows * (_HEADING + bars_height + _ROW_GAP) - _ROW_GAP

    names = told_apart(track.classes, 16)
    column_width = (_NARROWEST - _LETTER * max(map(len, names), default=0)) / per_row
    digits = len(f"{max(folder.size for folder in folders):,}")

    traces, shapes, headings = [], [], []
    axes: dict[str, Any] = {}
    for index, (folder, key) in enumerate(folders.items()):
        row, column = divmod(index, per_row)
        left, right = column / per_row + _COLUMN_GAP, (column + 1) / per_row
        top = 1 - row * (_HEADING + bars_height + _ROW_GAP) / height
        bars_top = top - _HEADING / height
        bottom = max(0.0, bars_top - bars_height / height)
        suffix = str(index + 1) if index else ""

        axes[f"xaxis{suffix}"] = bare_axis(
            domain=[left, right], range=[0, 1.02], anchor=f"y{suffix}"
        )
        axes[f"yaxis{suffix}"] = bare_axis(
            domain=[bottom, bars_top],
            range=[len(track.classes) - 0.4, -0.6],
            anchor=f"x{suffix}",
            showticklabels=column == 0,
            tickvals=list(range(len(track.classes))),
            ticktext=[plain(name) for name in names],
            tickfont={"size": 11 if len(track.classes) <= 10 else 9.5},
            ticklabelstandoff=6,
            automargin=True,
        )
        placement = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} | part_of(key, "bars")
        traces.append(_bars(track, folder, key, column_width >= 14 * min(digits, 3)) | placement)
        box = {"type": "rect", "xref": "paper", "yref": "paper", "x0": left, "x1": right, "y1": top}
        box |= {"layer": "below", "line": {"width": 0}, "name": key}
        shapes.append(box | {"y0": bottom, "fillcolor": translucent(folder.colour, 0.07)})
        shapes.append(box | {"y0": top - 4 / height, "fillcolor": folder.colour})
        headings.append(
            _heading(folder, int(column_width / _LETTER), (left + right) / 2, top) | {"name": key}
        )

    return figure(
        traces,
        **axes,
        shapes=shapes,
        annotations=headings,
        height=height + 8,
        margin={"l": 4, "r": 2, "t": 4, "b": 4},
        hovermode="y",
        dragmode=False,
    )


def _bars(track: Track, folder: Folder, key: str, with_counts: bool) -> Trace:
    counts = track.counts(folder.positions)
    shares = counts / max(1, counts.sum())
    return {
        "type": "bar",
        "name": folder.number,
        "orientation": "h",
        "x": shares.round(4).tolist(),
        "y": list(range(len(counts))),
        "width": 0.72,
        "marker": {"color": track.colours},
        "text": [f"{count:,}" if count and with_counts else "" for count in counts],
        "textposition": ["inside" if share > 0.5 else "outside" for share in shares],
        "textangle": 0,
        "constraintext": "none",
        "textfont": {"size": 10},
        "customdata": [key] * len(counts),
        "hovertext": [
            f"{plain(folder.title)}<br>{plain(name, 200)}: {count:,} ({percent(share)})"
            for name, count, share in zip(track.classes, counts, shares, strict=True)
        ],
        "hoverinfo": "text",
    }


def _heading(folder: Folder, letters: int, centre: float, top: float) -> dict[str, Any]:
    room = letters - len(folder.number) - 1
    name = (
        f" {plain(folder.name, room)}" if folder.name and room >= min(5, len(folder.name)) else ""
    )
    size = (
        f"<span style='color:{FAINT};font-size:10px'>{'n = ' * (letters > 8)}{folder.size:,}</span>"
    )
    place = {"xref": "paper", "yref": "paper", "x": centre, "y": top, "yshift": -3}
    look = {"xanchor": "center", "yanchor": "top", "showarrow": False, "font": {"size": 11}}
    return (
        place
        | look
        | {"text": f"<b>{folder.number}{name}</b><br>{size}", "hovertext": plain(folder.title)}
    )
