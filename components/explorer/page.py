"""A finished run on one screen: its folders, the heatmap, and an inspector with tabs."""

from types import ModuleType
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from treeorg_core.runs.titles import iteration_words, weighting_words

from ..address import Address, bind, in_browser
from ..views import Views
from ..widgets import aria, data
from . import export_menu, folder_actions, folder_tree, heatmap_panel, notices, search
from .tabs import clinical, genes, more, overview, survival

_TABS: dict[str, tuple[str, ModuleType]] = {
    "overview": ("Overview", overview),
    "genes": ("Genes", genes),
    "clinical": ("Clinical", clinical),
    "survival": ("Survival", survival),
    "more": ("More", more),
}


def layout(views: Views, address: Address) -> Component:
    view, tab = views.at(address), address.get("tab", "")
    tab = "more" if tab in more.PARTS else tab if tab in _TABS else "overview"
    settings = view.run.settings
    words = f"{weighting_words(settings)}, {iteration_words(settings)}"
    change = html.Button(
        [html.Span(words[0].upper() + words[1:]), html.B("Change")],
        id="settings-toggle",
        **aria(expanded="false", controls="settings", label="Change the settings"),
    )
    widen = html.Button(
        "⇤",
        id="widen",
        title="Widen or narrow this panel",
        **data(widen=""),
        **aria(label="Widen", pressed="false"),
    )
    tabs = dmc.TabsList([dmc.TabsTab(title, value=key) for key, (title, _) in _TABS.items()])
    inspector = [
        html.Div([widen, dmc.Tabs(tabs, id="view-tab", value=tab)], id="tab-bar"),
        html.Div(_tab(views, tab, address), id="tab", role="tabpanel"),
    ]
    return html.Div(
        [
            html.Div([change, search.layout(), export_menu.layout()], id="header-tools"),
            html.Section(
                [folder_tree.layout(view), folder_actions.layout()],
                id="folders",
                **aria(label="Folders"),
            ),
            html.Div([*notices.layout(view), heatmap_panel.layout(view, address)], id="middle"),
            html.Section(inspector, id="inspector", **aria(label="Inspector")),
            dcc.Store("view", data=address),
            dcc.Store("stale"),
        ],
        id="explorer",
    )


def register(app: Dash, views: Views) -> None:
    bind(app, "tab")
    in_browser(app, "address.refresh", Input("stale", "data"))
    panels = (heatmap_panel, folder_tree, folder_actions, search, export_menu, notices)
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


def _tab(views: Views, tab: str, address: Address) -> list[Any]:
    return [html.Div(_TABS[tab][1].layout(views, address), id=f"tab-{tab}")]
