"""The tools that are needed less often, one at a time."""

from types import ModuleType

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from ...address import Address, bind
from ...views import Views
from . import compare, embedding, refine_all, second_cohort

PARTS: dict[str, tuple[str, ModuleType]] = {
    "map": ("Map", embedding),
    "compare": ("Compare runs", compare),
    "refine": ("Refine all", refine_all),
    "second": ("Second cohort", second_cohort),
}


def layout(views: Views, address: Address) -> Component:
    # Release 0.1.0 had a tab for each.
    part = next((address[key] for key in ("more", "tab") if address.get(key) in PARTS), "map")
    tabs = dmc.TabsList([dmc.TabsTab(title, value=key) for key, (title, _) in PARTS.items()])
    chooser = dmc.Tabs(tabs, id="view-more", value=part, variant="pills")
    return html.Div([chooser, html.Div(_part(views, part, address), id="more")], className="stack")


def register(app: Dash, views: Views) -> None:
    bind(app, "more")
    for _, module in PARTS.values():
        module.register(app, views)

    @app.callback(
        Output("more", "children"),
        Input("view-more", "value"),
        State("view", "data"),
        prevent_initial_call=True,
    )
    def open_part(part: str, address: Address) -> list[Component]:
        return _part(views, part, address)


def _part(views: Views, part: str, address: Address) -> list[Component]:
    return [html.Div(PARTS[part][1].layout(views, address), id=f"tab-{part}")]
