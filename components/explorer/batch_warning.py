"""A warning when the folders follow a batch, with the remedy."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from treeorg_core.analysis.batches import batch_effect

from ..address import Address, go, link
from ..views import Views


def layout() -> Component:
    return html.Div(id="batch-warning")


def register(app: Dash, views: Views) -> None:
    @app.callback(Output("batch-warning", "children"), Input("view", "data"))
    def warn(address: Address) -> list[Component]:
        view = views.at(address)
        if (effect := batch_effect(view.shown, view.cuts["samples"])) is None:
            return []
        remedy = dmc.Button(
            "Centre genes within each batch and run again",
            id="centre",
            size="xs",
            variant="default",
        )
        return [html.P(effect.message), remedy]

    @app.callback(Input("centre", "n_clicks"), State("view", "data"), prevent_initial_call=True)
    def centre(clicks: int | None, address: Address) -> None:
        view = views.at(address)
        if clicks and (effect := batch_effect(view.shown, view.cuts["samples"])):
            whole = views.lineage(view.run)[0]
            go(link(run=views.findings.start_batch_centred(whole.id, effect.column)))
