"""The clinical variables that set a folder of samples apart."""

from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from treeorg_core.views import cautions
from treeorg_core.views.tables import folder_associations
from treeorg_core.views.view import View

from ...address import Address
from ...views import Views
from ...widgets import card, empty, grid, hint, p_column, text_column
from ..keys import chooser
from .overview import lacking

_WRAPPED = {"wrapText": True, "autoHeight": True}
_COLUMNS = {
    "variable": text_column("Variable", "variable"),
    "inside": text_column("In this folder", "inside", 3) | _WRAPPED,
    "outside": text_column("Elsewhere", "outside", 3) | _WRAPPED,
    "test": text_column("Test", "test"),
    "p": p_column("p"),
    "q": p_column("q"),
}


def layout(views: Views, address: Address) -> Component:
    return html.Div(id="associations", className="stack")


def register(app: Dash, views: Views) -> None:
    @app.callback(Output("associations", "children"), Input("view", "data"))
    def show_associations(address: Address) -> list[Component]:
        view = views.at(address)
        folder = view.selected_samples
        title = f"{folder.title}, against all other samples" if folder else "Clinical variables"
        return [chooser(view, "samples"), card(title, *_table(view, address))]


def _table(view: View, address: Address) -> list[Component]:
    if view.cohort.clinical.columns.empty:
        return [lacking(view, address, "any variables", "which of them set a folder apart")]
    if view.selected_samples is None:
        return [empty("Choose a folder of samples to see which variables set it apart.")]
    table = folder_associations(view, view.selected_samples)
    if table.empty:
        return [empty("No variable has values both in this folder and outside it.")]
    return [grid("association-table", table, _COLUMNS), hint(cautions.ASSOCIATIONS)]
