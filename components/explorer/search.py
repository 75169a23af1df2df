"""Find genes and samples by name, mark them in the heatmap, and zoom to them."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from treeorg_core.organization.settings import AXES, NOUNS
from treeorg_core.views.search import Found, find
from treeorg_core.views.view import View
from treeorg_core.wording import counted, listed

from ..address import Address
from ..views import Views
from ..widgets import aria

_MOST_LISTED = 100
_MARGIN = 12


def layout() -> Component:
    box = dmc.TextInput(
        id="search",
        placeholder="Search genes or samples, or paste a list",
        debounce=True,
        autoComplete="off",
        w=280,
        **aria(label="Search genes or samples"),
    )
    # Marks stay out of the address, so that no sample's name enters the browser's history.
    return html.Div([box, dcc.Store("marks")], role="search")


def register(app: Dash, views: Views) -> None:
    @app.callback(
        Output("marks", "data"),
        Output("found", "children"),
        Input("search", "value"),
        State("view", "data"),
        prevent_initial_call=True,
    )
    def search(text: str | None, address: Address) -> tuple[dict[str, Any], str]:
        view = views.at(address)
        found = find(view, text or "")
        return {"positions": found.positions, "ranges": _ranges(view, found)}, _report(view, found)


def _ranges(view: View, found: Found) -> dict[str, tuple[int, int]]:
    ranges: dict[str, tuple[int, int]] = {}
    for axis in AXES if any(found.positions.values()) else ():
        n, marked = view.outline(axis).n, found.positions[axis]
        low, high = min(marked, default=0), max(marked, default=n)
        ranges[axis] = max(0, low - _MARGIN), min(n, high + 1 + _MARGIN)
    return ranges


def _report(view: View, found: Found) -> str:
    marked = [counted(len(at), NOUNS[axis]) for axis, at in found.positions.items() if at]
    homes = [
        folder.number
        for axis, at in found.positions.items()
        for folder in view.folders(axis)
        if any(folder.start <= position < folder.stop for position in at)
    ]
    where = f"in folder{'s' * (len(homes) > 1)} {', '.join(homes)}"
    sentences = [f"Marked {' and '.join(marked)}, {where}."] if marked else []
    for words, names in (
        ("In the cohort, but not in this run", found.left_out),
        ("Not found", found.unknown),
        ("Similar names", found.similar),
    ):
        if names:
            sentences.append(f"{words}: {listed(names, _MOST_LISTED)}.")
    return " ".join(sentences)
