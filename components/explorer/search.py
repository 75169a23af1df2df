"""Find genes and samples by name, and label them on the heatmap."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from treeorg_core.organization.settings import NOUNS
from treeorg_core.views.search import Found, find
from treeorg_core.views.view import View
from treeorg_core.wording import counted, listed
from treeorg_core.workspace.derived_runs import start_without

from ..address import Address, go, link, on_click, refresh, watch
from ..views import Views
from ..widgets import aria, data, sets, text_button

_MOST_LISTED = 100


def layout() -> Component:
    box = dmc.TextInput(
        id="search",
        placeholder="Find genes or samples",
        debounce=True,
        autoComplete="off",
        **aria(label="Search genes or samples"),
    )
    # Marked samples stay out of the address, so that their names do not enter the history.
    stores = dcc.Store("marks", data=[]), dcc.Store("marked")
    return html.Div([box, *stores], role="search")


def register(app: Dash, views: Views) -> None:
    @app.callback(
        Output("marks", "data"),
        Output("found", "children"),
        Output("search", "value"),
        Input("search", "value"),
        State("view", "data"),
        State("marks", "data"),
        prevent_initial_call=True,
    )
    def search(text: str | None, address: Address, samples: list[str]) -> tuple[Any, ...]:
        """What is found is added to what was marked before."""
        if not (text or "").strip():
            raise PreventUpdate
        view = views.at(address)
        found = find(view, text or "")
        if genes := found.ids["features"]:
            marked = json.dumps([*dict.fromkeys([*view.choices.marks["features"], *genes])])
            refresh(genes=marked, gene=genes[0], **{"tab": "genes"} if len(genes) == 1 else {})
        samples = [*dict.fromkeys([*samples, *found.ids["samples"]])]
        return samples, _report(view, found), "" if any(found.ids.values()) else text

    @app.callback(
        Output("labelled", "children"),
        watch(app, "marked", "genes"),
        Input("marks", "data"),
        prevent_initial_call=True,
    )
    def show_marks(address: Address, samples: list[str]) -> list[Any]:
        marks = views.at(address, {"marks": samples}).choices.marks
        counts = [counted(len(ids), NOUNS[axis]) for axis, ids in marks.items() if ids]
        leave = text_button(
            "Leave out", id="leave-out-marked", title="Organize again without these samples"
        )
        clear = text_button(
            "Clear", **sets(genes=None), **data(unmark=""), **aria(label="Clear the labels")
        )
        return (
            [f"Labelled: {', '.join(counts)}", leave if samples else None, clear] if counts else []
        )

    @on_click(app, "leave-out-marked", State("marks", "data"))
    def leave_out(address: Address, samples: list[str]) -> None:
        go(link(run=start_without(views.workspace, address["run"], samples)))


def _report(view: View, found: Found) -> str:
    sentences = []
    for axis, ids in found.ids.items():
        indices = view.folder_indices(axis)[view.ids(axis).isin(ids)]
        if homes := [view.folders(axis)[index].number for index in dict.fromkeys(indices)]:
            where = f"folder{'s' * (len(homes) > 1)} {', '.join(homes)}"
            sentences.append(f"Found {counted(len(indices), NOUNS[axis])} in {where}.")
    outside = [gene for gene in found.ids["features"] if gene not in view.run.values.index]
    for words, names in (
        ("Found, but not among the organized genes", view.symbols()[outside]),
        ("In the cohort, but not in this run", found.left_out),
        ("Not found", found.unknown),
        ("Similar names", found.similar),
    ):
        if len(names):
            sentences.append(f"{words}: {listed(names, _MOST_LISTED)}.")
    return " ".join(sentences)
