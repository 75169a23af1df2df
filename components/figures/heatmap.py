"""The main figure: the reordered matrix with both trees and the tracks."""

import base64
import io
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from treeorg_core.organization.settings import AXES
from treeorg_core.views import colours, heatmap
from treeorg_core.views.folders import Folder
from treeorg_core.views.tiles import Blocks

from .base import Figure, Trace, figure
from .dendrogram import Dendrogram
from .frame import Frame

_SHADES = 101


def cells(frame: Frame) -> Trace:
    """The matrix in view, as a picture with about one block mean per pixel."""
    view, rows, columns = frame.view, frame.blocks("features"), frame.blocks("samples")
    palette = colours.ramp(heatmap.colour_stops(view), _SHADES)
    picture = _picture(heatmap.shades(view, rows, columns, _SHADES), palette)
    return picture | _along("x", columns) | _along("y", rows) | {"name": "cells"}


def surroundings(frame: Frame) -> Figure:
    """All of the figure but `cells`, which is sent apart because it is large and changes less."""
    trees = {axis: Dendrogram(frame, axis) for axis in AXES}
    layout = frame.layout({axis: tree.top for axis, tree in trees.items()})
    shapes = _track_rules(len(frame.sides["samples"].tracks))
    for side in frame.sides.values():
        shapes += [_borders(side.bands, layout)] if side.bands else []
    traces = [trace for tree in trees.values() for trace in tree.traces()]
    return figure(
        [*_tracks(frame), *traces],
        **layout,
        shapes=shapes,
        barmode="overlay",
        hoverdistance=12,
        uirevision=heatmap.arrangement(frame.view),
    )


def _tracks(frame: Frame) -> list[Trace]:
    traces = []
    for axis, along, across in zip(AXES, "xy", "yx", strict=True):
        blocks = frame.blocks(axis)
        for row, track in enumerate(frame.sides[axis].tracks):
            codes = track.in_blocks(blocks) + 1
            picture = _picture(
                codes if axis == "samples" else codes.T, [colours.MISSING, *track.colours]
            )
            layers = {f"{across}0": row + 0.5 / len(codes), f"d{across}": 1 / len(codes)}
            place = _along(along, blocks) | layers | {f"{across}axis": f"{across}4"}
            traces.append(picture | place | {"name": "track"})
    return traces


def _along(letter: str, blocks: Blocks) -> dict[str, float]:
    return {f"{letter}0": blocks.start + blocks.size / 2, f"d{letter}": blocks.size}


def _picture(codes: NDArray[Any], palette: list[str]) -> Trace:
    image = Image.fromarray(np.ascontiguousarray(codes, dtype=np.uint8))
    image.putpalette(colours.rgb(palette).tobytes())
    png = io.BytesIO()
    image.save(png, "PNG", compress_level=1)
    return {
        "type": "image",
        "source": "data:image/png;base64," + base64.b64encode(png.getvalue()).decode(),
        "hoverinfo": "skip",
    }


def _borders(folders: list[Folder], layout: dict[str, Any]) -> dict[str, Any]:
    """A line before each folder, across the cells and, for samples, the tracks."""
    if folders[0].axis == "samples":
        references, top = {"xref": "x", "yref": "paper"}, layout["yaxis"]["domain"][1]
        path = "".join(f"M{folder.start},0L{folder.start},{top}" for folder in folders)
    else:
        references = {"xref": "x domain", "yref": "y"}
        path = "".join(f"M0,{folder.start}L1,{folder.start}" for folder in folders)
    return references | {"type": "path", "path": path, "line": {"color": "#FFFFFF", "width": 1.5}}


def _track_rules(count: int) -> list[dict[str, Any]]:
    rule = {"type": "line", "xref": "x domain", "x0": 0, "x1": 1, "yref": "y4"}
    white = {"line": {"color": "#FFFFFF", "width": 2}}
    return [rule | white | {"y0": row, "y1": row} for row in range(1, count)]
