"""A map of the samples: their diffusion embedding, coloured by folder or by a clinical column."""

from typing import Any

from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from ...address import Address, bind, select_on_click
from ...figures.embedding import MOST_POINTS, embedding
from ...views import Views
from ...widgets import card, choice, empty, graph, hint
from ..keys import legends

_TITLE = "Map of the samples"
_MOST_COORDINATES = 10


def layout(views: Views, address: Address) -> Component:
    view = views.at(address)
    points = view.run.sample_embedding
    if points is None or points.shape[1] < 2:
        return card(
            _TITLE, empty("This run's sample tree was not built on an embedding, so it has no map.")
        )
    numbers = [str(number + 1) for number in range(min(points.shape[1], _MOST_COORDINATES))]
    chosen = view.choices
    genes = filter(None, [chosen.gene, chosen.map_colour, *chosen.marks["features"][:50]])
    columns = {gene: view.symbols()[gene] for gene in genes if gene in view.symbols()}
    columns |= {name: name for name in view.cohort.clinical.columns}
    across, up = map(str, chosen.map_axes)
    thinned = f" A random {MOST_POINTS:,} samples are shown." if len(points) > MOST_POINTS else ""
    settings = [
        choice(
            "view-map",
            "Colour by",
            columns,
            chosen.map_colour,
            placeholder="Folder",
            clearable=True,
        ),
        html.Div(
            [choice("view-x", "Across", numbers, across), choice("view-y", "Up", numbers, up)],
            className="pair",
        ),
        html.Div(id="map-legend"),
        hint(
            f"Samples that lie close are alike in expression. The tree uses "
            f"all {points.shape[1]} coordinates, so folders can overlap in any two.{thinned}"
        ),
    ]
    return card(
        _TITLE,
        html.Div(
            [html.Div(id="map-plot"), html.Div(settings, className="fields")],
            className="with-settings",
        ),
    )


def register(app: Dash, views: Views) -> None:
    select_on_click(app, "map")
    bind(app, "map", "x", "y")

    @app.callback(
        Output("map-plot", "children"), Output("map-legend", "children"), Input("view", "data")
    )
    def show_map(address: Address) -> tuple[Component, Any]:
        view = views.at(address)
        track = view.map_track()
        return graph("map", embedding(view)), legends([track] if track else [])
