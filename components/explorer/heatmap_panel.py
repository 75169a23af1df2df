"""The card with the main figure, its legends and its display settings."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from treeorg_core.organization.settings import AXES, NOUNS, Axis
from treeorg_core.views import colours
from treeorg_core.views.view import View
from treeorg_core.wording import counted

from ..address import Address, bind, in_browser, select_on_click
from ..figures.base import GRAPH_CONFIG, bare_axis, figure
from ..figures.frame import Frame
from ..figures.heatmap import cells, surroundings
from ..views import LEVEL_KEYS, MOST_TRACKS, Views, chosen_level
from ..widgets import choice, hint, popover
from .keys import legends

_CONFIG: Any = GRAPH_CONFIG | {
    "displayModeBar": True,
    "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
    "doubleClick": "reset",
    "doubleClickDelay": 500,
    "showAxisDragHandles": False,
}

_SHOWN = {
    "values": "Each value",
    "averages": "Folder averages",
    "differences": "Differences from parent folders",
}


def layout(view: View, address: Address) -> Component:
    genes, samples = view.run.values.shape
    blank = figure([], xaxis=bare_axis(), yaxis=bare_axis())
    head = [
        html.H2(f"{counted(genes, 'gene')} × {counted(samples, 'sample')}"),
        hint("Drag to zoom, double-click to zoom out."),
        _display_settings(view, address),
    ]
    return html.Section(
        [
            html.Div(head, className="card-head"),
            html.P(id="found", className="hint", role="status"),
            html.Div(
                dcc.Graph("heatmap", figure=blank, config=_CONFIG, responsive=True),
                id="heatmap-box",
            ),
            html.Div(legends(view.tracks), id="legends"),
            *map(dcc.Store, ("followed", "viewport", "cells", "cells-drawn", "surroundings")),
        ],
        id="heatmap-card",
        className="card",
    )


def register(app: Dash, views: Views) -> None:
    bind(app, "tracks", "colours", "limit", "show", *LEVEL_KEYS.values())
    in_browser(app, "heatmap.zoomToMarks", Input("marks", "data"))
    select_on_click(app, "heatmap")
    # Only a callback with an output runs when its part of the page arrives.
    in_browser(
        app, "heatmap.followView", Output("followed", "data"), Input("view", "data"), at_start=True
    )
    in_browser(app, "heatmap.measure", Input("heatmap", "relayoutData"))
    in_browser(
        app,
        "heatmap.assemble",
        Output("heatmap", "figure"),
        Input("cells", "data"),
        Input("surroundings", "data"),
    )

    @app.callback(
        Output("cells", "data"),
        Output("cells-drawn", "data"),
        Output("surroundings", "data"),
        Input("viewport", "data"),
        Input("view", "data"),
        Input("marks", "data"),
        State("cells-drawn", "data"),
        prevent_initial_call=True,
    )
    def draw(
        sent: dict[str, Any] | None,
        address: Address,
        marks: dict[str, Any] | None,
        drawn: str | None,
    ) -> tuple[Any, ...]:
        if not sent:
            raise PreventUpdate
        view = views.at(address, {"zoom": sent, "marks": marks and marks["positions"]})
        frame, chosen = Frame(view, int(sent["width"]), int(sent["height"])), view.choices
        wanted = repr([chosen.scale, chosen.limit, chosen.smoothing, *map(frame.blocks, AXES)])
        return no_update if wanted == drawn else cells(frame), wanted, surroundings(frame)

    @app.callback(Output("legends", "children"), Input("view", "data"), prevent_initial_call=True)
    def show_legends(address: Address) -> list[Component]:
        return legends(views.at(address).tracks)


def _display_settings(view: View, address: Address) -> Component:
    inside = {"comboboxProps": {"withinPortal": False}}
    fields = [
        choice("view-colours", "Colours", list(colours.EXPRESSION), view.choices.scale, **inside),
        dmc.NumberInput(
            id="view-limit",
            label="Colour range",
            description="Values this far from zero get the strongest colour.",
            value=view.choices.limit or "",
            placeholder="Automatic",
            prefix="± ",
            min=0.01,
            step=0.25,
            debounce=300,
        ),
        choice(
            "view-show",
            "Show",
            _SHOWN,
            address["show"] if view.choices.smoothing else "values",
            description="Averages and differences are at these levels of the trees:",
            **inside,
        ),
        html.Div([_level(view, address, axis, **inside) for axis in AXES], className="pair"),
        dmc.MultiSelect(
            id="view-tracks",
            label="Tracks",
            description="Clinical columns to draw under the heatmap.",
            data=list(view.cohort.clinical.columns),
            value=list(view.choices.tracks),
            maxValues=MOST_TRACKS,
            searchable=True,
            **inside,
        ),
    ]
    return popover("Display", "display", dmc.Stack(fields, gap="xs"), width=340)


def _level(view: View, address: Address, axis: Axis, **props: Any) -> Component:
    sizes, key = view.run.tree(axis).level_sizes, LEVEL_KEYS[axis]
    levels = {
        str(level): counted(size, "folder" if level else NOUNS[axis])
        for level, size in enumerate(sizes)
    }
    level = chosen_level(view, axis, address)
    return choice(f"view-{key}", f"{NOUNS[axis].capitalize()} level", levels, str(level), **props)
