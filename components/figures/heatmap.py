"""The main figure: the reordered matrix with both trees, the clinical tracks and a colour bar."""

import base64
import io
import textwrap
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from treeorg_core.organization.settings import AXES, Axis
from treeorg_core.views import colours
from treeorg_core.views.folders import Folder
from treeorg_core.views.tiles import Blocks
from treeorg_core.views.view import View

from .base import FAINT, Figure, Trace, figure, plain
from .dendrogram import Dendrogram
from .frame import Frame

_SHADES = 101


def cells(frame: Frame) -> Trace:
    """The matrix in view, as a picture with about one block mean per pixel."""
    view, rows, columns = frame.view, frame.blocks("features"), frame.blocks("samples")
    share = np.clip(view.cells().means(rows, columns) / view.colour_limit, -1, 1)
    shades = ((share + 1) / 2 * (_SHADES - 1)).round()
    palette = colours.ramp(view.colour_stops, _SHADES)
    return _picture(shades, palette, columns, rows) | {"name": "cells"}


def surroundings(frame: Frame) -> Figure:
    """All of the figure but `cells`, which is sent apart because it is large and changes less."""
    view, selected = frame.view, frame.view.selected
    trees = {axis: Dendrogram(frame, axis) for axis in AXES}
    layout = frame.layout({axis: tree.top for axis, tree in trees.items()})
    shapes = [
        *(_borders(view.folders(axis), layout) for axis in AXES),
        *_track_rules(len(view.tracks)),
        *(_spotlight(selected, frame.view.outline(selected.axis).n, layout) if selected else ()),
    ]
    traces = [trace for tree in trees.values() for trace in tree.traces()]
    return figure(
        [*_tracks(frame), *traces, *_marks(frame), _colour_bar(view)],
        **layout,
        shapes=shapes,
        barmode="overlay",
        hoverdistance=12,
        uniformtext={"mode": "hide", "minsize": 8},
        uirevision="constant",
    )


def _tracks(frame: Frame) -> list[Trace]:
    columns = frame.blocks("samples")
    traces = []
    for row, track in enumerate(frame.view.tracks):
        codes, palette = track.in_blocks(columns)[None] + 1, [colours.MISSING, *track.colours]
        picture = _picture(codes, palette, columns, Blocks(row, row + 1, 1))
        traces.append(picture | {"yaxis": "y4", "name": "track"})
    return traces


def _marks(frame: Frame) -> list[Trace]:
    """An arrowhead on the folder bar for each gene or sample that was searched for."""
    traces = []
    for axis in frame.view.choices.marks:
        marked = frame.view.marks(axis)
        along = [position + 0.5 for position in marked]
        # On the bar's inner edge, clear of the folder's number.
        place = {"x": along, "y": [0] * len(marked), "yaxis": "y3", "cliponaxis": False}
        if axis == "features":
            place = {"y": along, "x": [1] * len(marked), "xaxis": "x3", "cliponaxis": False}
        marker = {
            "symbol": "triangle-down" if axis == "samples" else "triangle-right",
            "size": 11,
            "color": "#FFFFFF",
            "line": {"color": colours.SELECTION, "width": 1.5},
        }
        names = [plain(name) for name in frame.view.labels(axis)[marked]]
        look = {"mode": "markers", "marker": marker, "text": names, "hoverinfo": "text"}
        traces.append({"type": "scatter", "name": f"{axis}-marks"} | place | look)
    return traces


def _picture(codes: NDArray[Any], palette: list[str], columns: Blocks, rows: Blocks) -> Trace:
    image = Image.fromarray(np.ascontiguousarray(codes, dtype=np.uint8))
    image.putpalette(colours.rgb(palette).tobytes())
    png = io.BytesIO()
    image.save(png, "PNG", compress_level=1)
    return {
        "type": "image",
        "source": "data:image/png;base64," + base64.b64encode(png.getvalue()).decode(),
        "x0": columns.start + columns.size / 2,
        "dx": columns.size,
        "y0": rows.start + rows.size / 2,
        "dy": rows.size,
        "hoverinfo": "skip",
    }


def _colour_bar(view: View) -> Trace:
    limit, stops = view.colour_limit, view.colour_stops
    bar = {
        "orientation": "h",
        "x": 0,
        "xanchor": "left",
        "y": 1,
        "yanchor": "top",
        "lenmode": "pixels",
        "len": 116,
        "xpad": 12,
        "ypad": 4,
        "thickness": 9,
        "outlinewidth": 0,
        "tickvals": [-limit, 0, limit],
        "tickfont": {"size": 10, "color": FAINT},
        "title": {"text": _wrapped(view.value_name), "side": "top", "font": {"size": 11}},
    }
    marker = {
        "color": [0],
        "cmin": -limit,
        "cmax": limit,
        "colorscale": [[index / (len(stops) - 1), stop] for index, stop in enumerate(stops)],
        "colorbar": bar,
    }
    return {"type": "scatter", "x": [None], "y": [None], "mode": "markers", "marker": marker}


def _wrapped(text: str) -> str:
    return "<br>".join(plain(line) for line in textwrap.wrap(text, 18))


def _band(axis: Axis, low: float, high: float, layout: dict[str, Any]) -> dict[str, Any]:
    """A rectangle over these positions, across the cells and, for samples, the tracks."""
    if axis == "samples":
        bottom, top = 0, layout["yaxis"]["domain"][1]
        return {"xref": "x", "x0": low, "x1": high, "yref": "paper", "y0": bottom, "y1": top}
    return {"yref": "y", "y0": low, "y1": high, "xref": "x domain", "x0": 0, "x1": 1}


def _borders(folders: list[Folder], layout: dict[str, Any]) -> dict[str, Any]:
    bands = [_band(folder.axis, folder.start, folder.start, layout) for folder in folders]
    path = "".join("M{x0},{y0}L{x1},{y1}".format(**band) for band in bands)
    references = {key: bands[0][key] for key in ("xref", "yref")}
    return references | {"type": "path", "path": path, "line": {"color": "#FFFFFF", "width": 1.5}}


def _track_rules(count: int) -> list[dict[str, Any]]:
    rule = {"type": "line", "xref": "x domain", "x0": 0, "x1": 1, "yref": "y4"}
    white = {"line": {"color": "#FFFFFF", "width": 2}}
    return [rule | white | {"y0": row, "y1": row} for row in range(1, count)]


def _spotlight(selected: Folder, n: int, layout: dict[str, Any]) -> list[dict[str, Any]]:
    veil = {"type": "rect", "fillcolor": "rgba(255,255,255,0.55)", "line": {"width": 0}}
    outline = {"type": "rect", "name": "selection", "line": {"color": selected.colour, "width": 2}}
    return [
        _band(selected.axis, 0, selected.start, layout) | veil,
        _band(selected.axis, selected.stop, n, layout) | veil,
        _band(selected.axis, selected.start, selected.stop, layout) | outline,
    ]
