"""A finished run: the heatmap, the selected folder beside it, and tabs below."""

from types import ModuleType

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from ..address import Address, bind, in_browser
from ..views import Views
from . import export_menu, folders_panel, heatmap_panel, notices, search, selection_panel
from .tabs import clinical, compare, embedding, genes, overview, refine_all, second_cohort, survival

_TABS: dict[str, tuple[str, ModuleType]] = {
    "overview": ("Subtypes and survival", overview),
    "genes": ("Markers and gene sets", genes),
    "clinical": ("Clinical variables", clinical),
    "survival": ("Survival tests", survival),
    "map": ("Map", embedding),
    "compare": ("Compare runs", compare),
    "refine": ("Refine all", refine_all),
    "second": ("Second cohort", second_cohort),
}


def layout(views: Views, address: Address) -> Component:
    view = views.at(address)
    tab = address["tab"] if address.get("tab") in _TABS else "overview"
    tabs = dmc.TabsList([dmc.TabsTab(title, value=key) for key, (title, _) in _TABS.items()])
    return html.Div(
        [
            html.Div([search.layout(), export_menu.layout()], id="header-tools"),
            *notices.layout(view),
            heatmap_panel.layout(view, address),
            selection_panel.layout(),
            folders_panel.layout(view),
            dmc.Tabs(tabs, id="view-tab", value=tab),
            html.Div(_tab(views, tab, address), id="tab", role="tabpanel"),
            dcc.Store("view", data=address),
            dcc.Store("stale"),
        ],
        id="explorer",
    )


def register(app: Dash, views: Views) -> None:
    bind(app, "tab")
    in_browser(app, "address.refresh", Input("stale", "data"))
    panels = (heatmap_panel, selection_panel, folders_panel, search, export_menu, notices)
    for part in (*panels, *(module for _, module in _TABS.values())):
        part.register(app, views)

    @app.callback(
        Output("tab", "children"),
        Input("view-tab", "value"),
        State("view", "data"),
        prevent_initial_call=True,
    )
    def open_tab(tab: str, address: Address) -> list[Component]:
        return _tab(views, tab, address)


def _tab(views: Views, tab: str, address: Address) -> list[Component]:
    return [html.Div(_TABS[tab][1].layout(views, address), id=f"tab-{tab}")]
