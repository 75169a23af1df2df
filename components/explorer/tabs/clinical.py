"""The clinical variables that set a folder apart, and its samples, to read or leave out."""

from dash import Dash, Output, State, dcc, html
from dash.development.base_component import Component

from treeorg_core.errors import InputError
from treeorg_core.views import cautions, outcomes
from treeorg_core.views.tables import folder_associations
from treeorg_core.views.view import View
from treeorg_core.workspace.derived_runs import start_without

from ...address import FOLDER_KEYS, Address, go, link, on_click, watch
from ...views import Views
from ...widgets import card, empty, grid, hint, number_column, p_column, small_button, text_column
from .overview import lacking

_MOST_SAMPLES = 2000
_WRAPPED = {"wrapText": True, "autoHeight": True}
_COLUMNS = {
    "variable": text_column("Variable", "variable") | _WRAPPED | {"minWidth": 68},
    "inside": text_column("Here", "inside", 3) | _WRAPPED | {"minWidth": 70},
    "outside": text_column("Elsewhere", "outside", 3) | _WRAPPED | {"minWidth": 76},
    "q": p_column("q"),
    "p": p_column("p"),
    "test": text_column("Test", "test") | {"minWidth": 130},
    "samples": number_column("Samples", minWidth=76),
}


def layout(views: Views, address: Address) -> Component:
    return html.Div([html.Div(id="associations", className="stack"), dcc.Store("associated")])


def register(app: Dash, views: Views) -> None:
    @app.callback(
        Output("associations", "children"),
        watch(app, "associated", *FOLDER_KEYS),
        prevent_initial_call=True,
    )
    def show_associations(address: Address) -> list[Component]:
        view = views.at(address)
        folder, other = (
            view.selected_samples,
            view.versus.title if view.versus else "all other samples",
        )
        title = f"{folder.title}, against {other}" if folder else "Clinical variables"
        return [card(title, *_table(view, address)), _samples(view)]

    @on_click(app, "leave-out-ticked", State("sample-table", "selectedRows"))
    def leave_out(address: Address, rows: list[dict[str, str]] | None) -> None:
        if not rows:
            raise InputError("Tick the samples to leave out first.")
        go(link(run=start_without(views.workspace, address["run"], (row["0"] for row in rows))))


def _samples(view: View) -> Component:
    folder = view.selected_samples
    ids = view.members(folder) if folder else view.ids("samples")
    table = view.cohort.clinical.reindex(ids[:_MOST_SAMPLES])[list(view.choices.tracks)]
    names = ["Sample", *table.columns]
    # By number, since a column may have any name.
    table = table.reset_index(allow_duplicates=True).set_axis(
        [*map(str, range(len(names)))], axis=1
    )
    columns = {str(n): text_column(name, str(n)) | {"minWidth": 90} for n, name in enumerate(names)}
    more = f"The first {_MOST_SAMPLES:,} of {len(ids):,}. Search finds any." * (
        len(ids) > _MOST_SAMPLES
    )
    return card(
        f"Samples of folder {folder.number}" if folder else "Samples",
        grid("sample-table", table, columns, 8, options={"rowSelection": {"mode": "multiRow"}}),
        hint(more),
        tools=small_button("Leave out those ticked", id="leave-out-ticked"),
    )


def _table(view: View, address: Address) -> list[Component]:
    if view.cohort.clinical.columns.empty:
        return [lacking(view, address, "any variables", "which of them set a folder apart")]
    if view.selected_samples is None:
        return [empty("Choose a folder of samples to see which variables set it apart.")]
    table = folder_associations(view, view.selected_samples, view.versus)
    if table.empty:
        return [empty("No variable has values both in this folder and outside it.")]
    repeats = outcomes.repeats_patients(view)
    columns = (
        _COLUMNS | {"patients": number_column("Patients", minWidth=76)} if repeats else _COLUMNS
    )
    if view.versus:
        columns = columns | {"outside": columns["outside"] | {"headerName": "There"}}
    caution = cautions.ASSOCIATIONS + f" {cautions.PATIENTS}" * repeats
    return [grid("association-table", table, columns, 11), hint(caution)]
