"""The gene sets that a folder's genes or markers fall into."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from treeorg_core.analysis.markers import LEAST_EFFECT
from treeorg_core.views import cautions, genes
from treeorg_core.views.view import View
from treeorg_core.wording import counted

from ... import knowledge
from ...address import Address, bind, on_click, refresh, watch
from ...views import Views
from ...widgets import (
    aria,
    card,
    choice,
    empty,
    grid,
    hint,
    number_column,
    p_column,
    pick_file,
    text_column,
)

_MOST_SETS = 200
_COLUMNS = {
    "set": text_column("Gene set", "set", 5)
    | {"minWidth": 180, "wrapText": True, "autoHeight": True},
    "q": p_column("q"),
    "overlap": number_column("Shared"),
    "size": number_column("In the set"),
    "fold": number_column("Fold", ".1f"),
    "p": p_column("p"),
    "genes": text_column("Shared genes", "genes", 5) | {"minWidth": 200},
}


def layout() -> Component:
    return html.Div([html.Div(id="enrichment"), dcc.Store("enriched")])


def register(app: Dash, views: Views, keys: tuple[str, ...]) -> None:
    bind(app, "sets")

    @app.callback(
        Output("enrichment", "children"),
        watch(app, "enriched", *keys, "sets"),
        prevent_initial_call=True,
    )
    def show_enrichment(address: Address) -> Component:
        view = views.furnished(address)
        files = {f.id: knowledge.gene_set_title(f.name) for f in views.workspace.gene_sets.listed()}
        add = pick_file("gene-sets", "Add a GMT file")
        if (chosen := views.gene_sets_id(address)) is None:
            text = "Fetch a collection of gene sets. It is kept for all your cohorts."
            buttons = knowledge.gene_set_buttons(views.workspace)
            return card("Gene sets", empty(text, buttons), tools=add)
        remove = dmc.Button("Remove", id="remove-sets", variant="subtle", size="xs")
        tools = [
            choice("view-sets", None, files, chosen, flex=1, **aria(label="Gene set file")),
            remove,
            add,
        ]
        return card(
            "Gene sets",
            html.Div(tools, className="row"),
            *_results(view, address.get("direction") != "lower"),
            *knowledge.gene_set_source(views.workspace, view.gene_sets_name),
        )

    @app.callback(Input("uploaded-gene-sets", "data"), prevent_initial_call=True)
    def add_files(uploads: list[str]) -> None:
        for upload in uploads:
            refresh(sets=views.workspace.gene_sets.add(upload))

    @on_click(app, "remove-sets", State("view-sets", "value"))
    def remove_file(_address: Address, chosen: str) -> None:
        views.workspace.gene_sets.remove(chosen)
        refresh()


def _results(view: View, higher: bool) -> list[Component]:
    folder, compared = view.selected, genes.comparison(view)
    which = f"most {'raised' if higher else 'lowered'} here (effect size {LEAST_EFFECT} or more)"
    if reason := folder and not view.choices.classes and genes.why_no_enrichment(view, folder):
        return [empty(reason)]
    if compared:
        found = genes.enriched_markers(view, compared.table, higher)
    elif folder:
        found = genes.enriched(view, folder, higher)
        which = "in this folder" if folder.axis == "features" else which
    else:
        return [empty("Select a folder to test its genes.")]
    tested = (
        f"Tested: {counted(found.listed, 'gene')} {which}. "
        f"{found.matched:,} of {counted(found.background, 'gene')} are in these sets."
    )
    if not found.matched:
        return [
            empty(
                f"{tested} If your genes are probes or Ensembl ids, "
                "add their symbols under “Review the data”."
            )
        ]
    hits = found.table[found.table["overlap"] > 0].head(_MOST_SETS)
    if hits.empty:
        return [empty(f"{tested} No set holds any of those tested.")]
    return [grid("set-table", hits, _COLUMNS), hint(f"{tested} {cautions.ENRICHMENT}")]
