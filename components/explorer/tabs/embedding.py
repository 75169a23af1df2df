"""A map of the samples: their diffusion embedding, coloured by folder or by a clinical column."""

from typing import Any

from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from ...address import Address, select_on_click
from ...figures.embedding import MOST_POINTS, embedding
from ...views import Views
from ...widgets import card, choice, empty, graph, hint
from ..keys import chooser, legends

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
    columns = list(view.cohort.clinical.columns)
    thinned = f" A random {MOST_POINTS:,} samples are shown." if len(points) > MOST_POINTS else ""
    settings = [
        choice("map-colour", "Colour by", columns, None, placeholder="Folder", clearable=True),
        html.Div(
            [choice("map-x", "Across", numbers, "1"), choice("map-y", "Up", numbers, "2")],
            className="pair",
        ),
        html.Div(id="map-legend"),
        hint(
            f"Samples that lie close are alike under the tree metric. The tree uses "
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

    @app.callback(
        Output("map-plot", "children"),
        Output("map-legend", "children"),
        Input("view", "data"),
        Input("map-colour", "value"),
        Input("map-x", "value"),
        Input("map-y", "value"),
    )
    def show_map(address: Address, column: str | None, x: str, y: str) -> tuple[Component, Any]:
        view = views.at(address)
        track = view.track(column) if column else None
        figure = embedding(view, track, (int(x), int(y)))
        return graph("map", figure), legends([track]) if track else chooser(view, "samples")
