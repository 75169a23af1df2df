"""A sample folder's markers, or a gene folder's members, with a plot and their enrichment."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from treeorg_core.views import cautions, genes
from treeorg_core.views.folders import Folder
from treeorg_core.views.view import View

from ...address import Address, bind
from ...figures.distributions import boxes
from ...views import Views
from ...widgets import card, empty, graph, grid, hint, number_column, text_column
from ..keys import chooser
from . import enrichment

_MOST_MARKERS = 500
_ONE_ROW = {
    "rowSelection": {"mode": "singleRow", "checkboxes": False, "enableClickSelection": True}
}


def layout(views: Views, address: Address) -> Component:
    direction = dmc.SegmentedControl(
        id="view-direction",
        data=[
            {"value": side, "label": f"{side.capitalize()} here"} for side in ("higher", "lower")
        ],
        value="higher" if _higher(address) else "lower",
        size="xs",
    )
    head = [html.Div(id="gene-chooser", className="grow"), html.Div(direction, id="direction")]
    return html.Div(
        [html.Div(head, className="row"), html.Div(id="gene-cards"), enrichment.layout()],
        className="stack",
    )


def register(app: Dash, views: Views) -> None:
    bind(app, "direction")
    enrichment.register(app, views)

    @app.callback(
        Output("gene-chooser", "children"),
        Output("direction", "hidden"),
        Output("gene-cards", "children"),
        Input("view", "data"),
    )
    def show_genes(address: Address) -> tuple[Component, bool, Component]:
        view = views.at(address)
        return (
            chooser(view, "samples", "features"),
            not view.selected_samples,
            _cards(view, address),
        )

    @app.callback(
        Output("gene-plot", "children"),
        Input("gene-table", "selectedRows"),
        State("view", "data"),
        prevent_initial_call=True,
    )
    def plot_gene(rows: list[dict[str, Any]] | None, address: Address) -> Component:
        view = views.at(address)
        return _plot(view, address, rows[0]["feature"] if rows else None)


def _higher(address: Address) -> bool:
    return address.get("direction") != "lower"


def _cards(view: View, address: Address) -> Component:
    if (folder := view.selected) is None:
        return card(
            "Markers", empty("Choose a folder to see its marker genes and their gene sets.")
        )
    if folder.axis == "features":
        table = _members(view, folder)
    elif reason := genes.why_no_markers(view, folder):
        return card("Markers", empty(reason))
    else:
        table = _markers(view, address, folder)
    return html.Div(
        [table, html.Div(_plot(view, address, None), id="gene-plot")], className="halves"
    )


def _ranked(view: View, address: Address, folder: Folder) -> pd.DataFrame:
    markers = genes.markers(view, folder)
    return (markers if _higher(address) else markers[::-1]).head(_MOST_MARKERS)


def _markers(view: View, address: Address, folder: Folder) -> Component:
    columns = {
        "name": text_column("Gene", "feature", 1.5),
        "effect": number_column("Effect size", ".2f"),
        "mean_inside": number_column("Mean here", ".2f"),
        "mean_outside": number_column("Mean elsewhere", ".2f", flex=1.3),
    }
    return card(
        f"Markers of {folder.title}",
        grid("gene-table", _ranked(view, address, folder).round(3), columns, options=_ONE_ROW),
        hint(f"The effect size is Cohen's d against all other samples. {cautions.MARKERS}"),
    )


def _members(view: View, folder: Folder) -> Component:
    table = pd.DataFrame(
        {"feature": view.members(folder), "name": view.labels("features")[folder.positions]}
    )
    columns = {"name": text_column("Gene", "name")}
    if not table["name"].equals(table["feature"]):
        columns["feature"] = text_column("Id", "feature")
    return card(f"Genes of {folder.title}", grid("gene-table", table, columns, options=_ONE_ROW))


def _plot(view: View, address: Address, gene: str | None) -> Component:
    """One gene across the sample folders: at first the best marker, or a gene folder's mean."""
    folder = view.selected
    assert folder
    if gene is None and folder.axis == "features":
        title, start, stop = f"Mean of {folder.title}", folder.start, folder.stop
    else:
        start = view.ids("features").get_loc(
            gene or _ranked(view, address, folder)["feature"].iloc[0]
        )
        title, stop = view.labels("features")[start], start + 1
    figure = boxes(
        genes.profile(view, start, stop), view.groups, view.selected, view.run.value_name
    )
    return card(
        title, graph("gene-boxes", figure), tools=hint("Click a gene in the table to plot it.")
    )
