"""Any one gene of the cohort across the folders, and the other places where it can be shown."""

from typing import Any

from dash import Dash, Output, dcc, html
from dash.development.base_component import Component

from treeorg_core.views import genes
from treeorg_core.views.view import View

from ...address import FOLDER_KEYS, Address, watch
from ...figures.distributions import boxes
from ...views import Views
from ...widgets import aria, card, data, graph, sets, small_button, text_button


def layout() -> Component:
    return html.Div([html.Div(id="gene-plot"), dcc.Store("plotted")])


def register(app: Dash, views: Views) -> None:
    keys = *FOLDER_KEYS, "gene", "genes", "gtracks"

    @app.callback(
        Output("gene-plot", "children"), watch(app, "plotted", *keys), prevent_initial_call=True
    )
    def plot(address: Address) -> Component | None:
        view = views.at(address)
        if gene := view.choices.gene:
            return _gene(view, gene)
        if (folder := view.selected) and folder.axis == "features":
            figure = boxes(genes.profile(view, folder), view.groups, [], "centred log value")
            return card(f"Mean of {folder.title}", graph("gene-boxes", figure))
        return None


def _gene(view: View, gene: str) -> Component:
    chosen, name = view.choices, view.symbols()[gene]
    figure = boxes(view.gene_values(gene), view.groups, view.chosen, view.normalised().value_name)
    buttons = [
        _switch("Label", "genes", chosen.marks["features"], gene),
        _switch("Track", "gtracks", chosen.gene_tracks, gene),
        small_button("Colour the map", **sets(map=gene, tab="more", more="map")),
        text_button("✕", **sets(gene=None), **aria(label="Close the plot")),
    ]
    return card(name, graph("gene-boxes", figure), tools=html.Div(buttons, className="row"))


def _switch(label: str, key: str, listed: tuple[str, ...], gene: str) -> Component:
    on = gene in listed
    changes: dict[str, Any] = {
        key: [other for other in listed if other != gene] + [gene] * (not on)
    }
    looks = {"variant": "filled" if on else "default", **aria(pressed=str(on).lower())}
    return small_button(label, **sets(**changes), **looks, **data(focus=key))
