"""The Export menu."""

from itertools import groupby

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from treeorg_core.export.downloads import DOWNLOADS, available

from ..address import Address
from ..views import WHOLE_RUN, Views
from ..widgets import data, hint, popover


def layout() -> Component:
    files = html.Div(id="downloads", className="stack")
    # Fixed like its button, or it would lag behind whenever the page scrolls.
    return popover("Export", "export", files, width=380, floatingStrategy="fixed")


def register(app: Dash, views: Views) -> None:
    @app.callback(
        Output("downloads", "children"),
        Input("export", "n_clicks"),
        State("view", "data"),
        prevent_initial_call=True,
    )
    def list_files(_clicks: int, address: Address) -> list[Component]:
        names = available(views.furnished(address))
        groups = [
            _group(title, {name: DOWNLOADS[name].label for name in group})
            for title, group in groupby(names, lambda name: DOWNLOADS[name].group)
        ]
        whole = _group("To open on another computer", {WHOLE_RUN: "The run, as one file"})
        return [*groups, whole, hint("The run's file holds expression and clinical data.")]


def _group(title: str, labels: dict[str, str]) -> Component:
    buttons = [
        dmc.Button(label, variant="default", size="compact-xs", fw=400, **data(download=name))
        for name, label in labels.items()
    ]
    return html.Div(
        [html.H3(title), html.Div(buttons, className="chips")], role="group", title=title
    )
