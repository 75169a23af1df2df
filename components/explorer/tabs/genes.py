"""The genes that differ between two groups, or a gene folder's members, and their gene sets."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from treeorg_core.analysis.gene_tests import seems_from_expression
from treeorg_core.analysis.markers import FEWEST_TO_DESCRIBE
from treeorg_core.views import cautions, genes
from treeorg_core.views.choices import Classes
from treeorg_core.views.folders import Folder
from treeorg_core.views.view import View

from ...address import FOLDER_KEYS, Address, bind, folder_key, in_browser, watch
from ...views import Views, classes_in
from ...widgets import aria, card, choice, empty, grid, hint, number_column, p_column, text_column
from . import enrichment, one_gene

COMPARING = (*FOLDER_KEYS, "direction", "by", "class", "other", "called")
_MOST_ROWS = 500
_MOST_CLASSES = 50
_ONE_ROW = {
    "rowSelection": {"mode": "singleRow", "checkboxes": False, "enableClickSelection": True}
}
_COLUMNS = {
    "name": text_column("Gene", "feature", 1.5) | {"minWidth": 80, "pinned": "left", "width": 88},
    "log2_fold_change": number_column("log2 fold", ".2f", minWidth=52),
    "effect": number_column("Effect size", ".2f", minWidth=54),
    "q": p_column("q"),
    "p": p_column("p"),
    "detected_inside": number_column("Detected here", ".0%", minWidth=72),
    "detected_outside": number_column("Detected there", ".0%", minWidth=72),
    "mean_inside": number_column("Mean here", ".2f", minWidth=52),
    "mean_outside": number_column("Mean there", ".2f", minWidth=52),
}


def layout(views: Views, address: Address) -> Component:
    parts = [
        one_gene.layout(),
        html.Div(id="gene-cards"),
        enrichment.layout(),
        dcc.Store("compared"),
    ]
    return html.Div(parts, className="stack")


def register(app: Dash, views: Views) -> None:
    bind(app, "direction", "with", "by", "class", "other")
    in_browser(app, "address.bind", Input("view-called", "checked"))
    in_browser(app, "address.plot", Input("gene-table", "selectedRows"))
    enrichment.register(app, views, COMPARING)
    one_gene.register(app, views)

    @app.callback(
        Output("gene-cards", "children"),
        watch(app, "compared", *COMPARING),
        prevent_initial_call=True,
    )
    def show_genes(address: Address) -> Component:
        view = views.at(address)
        if view.selected and view.selected.axis == "features" and not view.choices.classes:
            return _members(view, view.selected)
        return _differences(view, address.get("direction") != "lower")


def _differences(view: View, higher: bool) -> Component:
    folder, found, controls = view.selected_samples, genes.comparison(view), _groups(view)
    if found:
        title, table, basis = f"{found.first}, against {found.second}", found.table, found.basis
    elif folder is None:
        return card("Markers", empty("Select a folder to see its marker genes."), *controls)
    elif reason := genes.why_no_markers(view, folder):
        return card("Markers", empty(reason), *controls)
    else:
        title, table, basis = (
            f"Markers of {folder.title}",
            genes.markers(view, folder),
            cautions.MARKERS,
        )
    few = not view.choices.classes and any(f.size < FEWEST_TO_DESCRIBE for f in view.chosen)
    direction = dmc.SegmentedControl(
        id="view-direction",
        data=[{"value": side, "label": side.capitalize()} for side in ("higher", "lower")],
        value="higher" if higher else "lower",
        size="xs",
    )
    ranked = (table if higher else table[::-1]).head(_MOST_ROWS)
    columns = {name: column for name, column in _COLUMNS.items() if name in table}
    heading, units = genes.fold_words(view)
    columns["log2_fold_change"] = number_column(heading, ".2f", minWidth=52)
    return card(
        title,
        html.P(cautions.NO_MARKERS, className="notice warning") if few else None,
        *controls,
        grid("gene-table", ranked, columns, 9, options=_ONE_ROW),
        hint(f"Click a gene to plot it. The effect size is Cohen's d. {units} {basis}"),
        tools=direction,
    )


def _groups(view: View) -> list[Any]:
    """The controls that say what is compared with what."""
    clinical, classes, folder = view.cohort.clinical, view.choices.classes, view.selected_samples
    columns = [name for name, column in clinical.items() if 2 <= column.nunique() <= _MOST_CLASSES]
    looks = {"clearable": True, "placeholder": "Choose a column", "disabled": not columns}
    by = choice("view-by", "Compare classes of", columns, classes and classes.column, **looks)
    if classes:
        return [by, *_two_classes(view, classes)]
    if folder is None:
        return [by]
    sibling = view.sibling(folder)
    others = [*filter(None, (sibling, view.versus)), *view.folders()]
    titles = {
        folder_key(*f.place): f.title + " (its sibling)" * (f == sibling)
        for f in others
        if not f.overlaps(folder)
    }
    chosen = view.versus and folder_key(*view.versus.place)
    against = choice(
        "view-with", "Against", titles, chosen, clearable=True, placeholder="All others"
    )
    return [html.Div([against, by], className="pair")]


def _two_classes(view: View, classes: Classes) -> list[Component]:
    names = {name: f"{name} ({size:,})" for name, size in classes_in(view, classes.column).items()}
    pair = [
        choice("view-class", None, names, classes.first, **aria(label="First class")),
        choice("view-other", None, names, classes.second, **aria(label="Second class")),
    ]
    called = classes.from_expression
    box = dmc.Checkbox(
        id="view-called",
        label="These classes were called from expression",
        checked=seems_from_expression(classes.column) if called is None else called,
        size="xs",
    )
    return [html.Div(pair, className="pair"), box]


def _members(view: View, folder: Folder) -> Component:
    names, found = view.labels("features")[folder.positions], genes.cohesion(view, folder)
    table = pd.DataFrame({"feature": view.members(folder), "name": names})
    columns = {"name": text_column("Gene", "name")}
    if not table["name"].equals(table["feature"]):
        columns["feature"] = text_column("Id", "feature")
    together = found and (
        f"Their mean correlation is {found.correlation:z.2f}. Clustering unrelated genes could "
        f"give up to {found.chance:.2f}."
    )
    return card(
        f"Genes of {folder.title}",
        hint(together),
        grid("gene-table", table, columns, 8, options=_ONE_ROW),
    )
