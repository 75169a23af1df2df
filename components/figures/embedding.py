"""The samples in two coordinates of their diffusion embedding."""

import numpy as np

from treeorg_core.views import colours
from treeorg_core.views.view import View

from ..address import folder_key
from .base import GRID, Figure, bare_axis, figure, plain

MOST_POINTS = 3000
_UNKNOWN = "#DDE1E7"


def embedding(view: View) -> Figure:
    track, coordinates = view.map_track(), view.choices.map_axes
    assert view.run.sample_embedding is not None
    n, folders = view.outline("samples").n, view.folders()
    # In random order, so that no folder is painted over the others.
    positions = np.random.default_rng(0).permutation(n)[:MOST_POINTS]
    points = view.run.sample_embedding[view.run.sample_tree.order[positions]]
    homes = [folders[index] for index in view.folder_indices()[positions]]
    paint = [folder.colour for folder in homes]
    if track:
        paint = [track.colours[code] if code >= 0 else _UNKNOWN for code in track.codes[positions]]
    # Faded points would read as low values of a track.
    chosen = [] if track else view.chosen
    lit = [not chosen or any(f.start <= at < f.stop for f in chosen) for at in positions]
    x, y = ([float(f"{value:.4g}") for value in points[:, number - 1]] for number in coordinates)
    names = view.ids("samples")[positions]
    dots = {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": y,
        "marker": {
            "color": paint,
            "size": 6 if n > 500 else 9,
            "opacity": [0.85 if bright else 0.12 for bright in lit],
            "line": {"width": 0.3, "color": colours.TRUNK},
        },
        "customdata": [folder_key("samples", folder.start, folder.stop) for folder in homes],
        "text": [
            f"{plain(name)} · {plain(home.title)}" for name, home in zip(names, homes, strict=True)
        ],
        "hoverinfo": "text",
    }
    xaxis, yaxis = (
        bare_axis(
            fixedrange=False,
            showgrid=True,
            gridcolor=GRID,
            title={"text": f"Diffusion coordinate {number}", "font": {"size": 12}},
        )
        for number in coordinates
    )
    margin = {"l": 34, "r": 8, "t": 8, "b": 34}
    return figure(
        [dots], xaxis=xaxis, yaxis=yaxis, height=380, margin=margin, uirevision=str(coordinates)
    )
