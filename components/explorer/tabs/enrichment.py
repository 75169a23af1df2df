"""The gene sets that a folder's genes or markers fall into, from GMT files that the user adds."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from treeorg_core.analysis import cautions
from treeorg_core.analysis.enrichment import enrichment
from treeorg_core.analysis.markers import LEAST_EFFECT, clearest, marker_genes, marker_problem
from treeorg_core.wording import counted

from ...address import Address, bind, refresh
from ...views import View, Views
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
    "set": text_column("Gene set", "set", 5),
    "overlap": number_column("Shared"),
    "size": number_column("In the set", minWidth=90),
    "fold": number_column("Fold", ".1f"),
    "p": p_column("p"),
    "q": p_column("q"),
    "genes": text_column("Shared genes", "genes", 5),
}


def layout() -> Component:
    return html.Div(id="enrichment")


def register(app: Dash, views: Views) -> None:
    bind(app, "sets")

    @app.callback(Output("enrichment", "children"), Input("view", "data"))
    def show_enrichment(address: Address) -> Component:
        view = views.at(address)
        files = {file.id: file.name for file in views.findings.gene_set_files()}
        add = pick_file("gene-sets", "Add a GMT file")
        if (chosen := views.gene_sets_id(view)) is None:
            text = (
                "Add a GMT file of gene sets, such as MSigDB's Hallmark or Reactome. "
                "It is kept for all your cohorts, and nothing is sent anywhere."
            )
            return card("Gene sets", empty(text, add))
        remove = dmc.Button("Remove", id="remove-sets", variant="subtle", size="xs")
        tools = [
            choice("view-sets", None, files, chosen, w=280, **aria(label="Gene set file")),
            remove,
            add,
        ]
        return card(
            "Gene sets", *_results(views, view, chosen), tools=html.Div(tools, className="row")
        )

    @app.callback(Input("uploaded-gene-sets", "data"), prevent_initial_call=True)
    def add_files(uploads: list[str]) -> None:
        for upload in uploads:
            refresh(sets=views.findings.add_gene_sets(upload))

    @app.callback(
        Input("remove-sets", "n_clicks"), State("view-sets", "value"), prevent_initial_call=True
    )
    def remove_file(clicks: int | None, chosen: str) -> None:
        if clicks:
            views.findings.remove_gene_sets(chosen)
            refresh()


def _results(views: Views, view: View, file_id: str) -> list[Component]:
    shown, folder = view.shown, view.selected
    if folder is None or (folder.axis == "samples" and marker_problem(shown, folder)):
        return [empty("Choose a folder to test its genes.")]
    if folder.axis == "features":
        genes, which = marker_genes(shown, folder), "in this folder"
    else:
        genes = clearest(views.markers(shown, folder), view.higher)
        change = "raised" if view.higher else "lowered"
        which = f"most {change} here (effect size {LEAST_EFFECT} or more)"
    found = enrichment(genes, shown.gene_names, views.findings.gene_sets(file_id))
    tested = (
        f"Tested: {counted(found.listed, 'gene')} {which}. "
        f"{found.matched:,} of the run's {counted(found.background, 'gene')} are in these sets."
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
