"""The samples in two coordinates of their diffusion embedding."""

import numpy as np

from ...views import colours
from ...views.view import View
from .keys import draw_keys, folder_keys, track_keys
from .sheet import MOST_SHAPES, Sheet

_UNKNOWN = "#DDE1E7"


def draw_map(sheet: Sheet, view: View) -> float:
    points, track, (across, up) = view.run.sample_embedding, view.map_track(), view.choices.map_axes
    assert points is not None
    inks = np.array([folder.colour for folder in view.folders()])[view.folder_indices()]
    if track:
        inks = np.array([*track.colours, _UNKNOWN])[track.codes]
    # In random order, so that no folder is painted over the others.
    order = np.random.default_rng(0).permutation(len(points))
    x, y = points[view.run.sample_tree.order[order]][:, [across - 1, up - 1]].T

    left = sheet.leading + 3
    width = sheet.width - left - 1
    height, area = 0.8 * width, float(np.clip(width**2 / len(points) / 6, 1.5, 22))
    axes = sheet.axes(left, 1, width, height)
    dots = axes.scatter(x, y, area, inks[order], edgecolors=colours.TRUNK, linewidths=0.15)
    dots.set(alpha=0.85, rasterized=len(points) > MOST_SHAPES)
    axes.set(xticks=[], yticks=[])
    sheet.upright(height / 2, [f"Diffusion coordinate {up}"])
    title = [f"Diffusion coordinate {across}"]
    bottom = sheet.lines(left + width / 2, height + 4, title, ha="center") + 3
    keys = track_keys([track], _UNKNOWN) if track else [("Folders", folder_keys(view.described()))]
    return draw_keys(sheet, bottom, keys * view.choices.figure.shows("keys"))
