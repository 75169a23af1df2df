"""A finished run on one screen: its folders, the heatmap, and an inspector with tabs."""

from dash import Dash, Input, dcc, html
from dash.development.base_component import Component

from treeorg_core.runs.titles import iteration_words, weighting_words

from ..address import Address, in_browser
from ..views import Views
from ..widgets import aria, data
from . import export_menu, folder_actions, folder_tree, heatmap_panel, notices, search
from .tab_group import TabGroup
from .tabs import clinical, genes, more, overview, survival

_TABS = TabGroup(
    "tab",
    {
        "overview": ("Overview", overview),
        "genes": ("Genes", genes),
        "clinical": ("Clinical", clinical),
        "survival": ("Survival", survival),
        "more": ("More", more),
    },
)


def layout(views: Views, address: Address) -> Component:
    view, tab = views.at(address), address.get("tab", "")
    tab = "more" if tab in more.PARTS.tabs else tab if tab in _TABS.tabs else "overview"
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
    inspector = [
        html.Div([widen, _TABS.chooser(tab)], id="tab-bar"),
        _TABS.panel(views, tab, address, role="tabpanel"),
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
    in_browser(app, "address.refresh", Input("stale", "data"))
    for part in (heatmap_panel, folder_tree, folder_actions, search, export_menu, notices, _TABS):
        part.register(app, views)
