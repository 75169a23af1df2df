"""A row of tabs, of which only the open one is on the page."""

from dataclasses import dataclass
from types import ModuleType
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from ..address import Address, bind
from ..views import Views


@dataclass(frozen=True)
class TabGroup:
    key: str
    """Holds the open tab in the address, and is the id of the panel that shows it."""
    tabs: dict[str, tuple[str, ModuleType]]
    """Each tab's title, and the module with its `layout` and `register`."""

    def chooser(self, tab: str, **props: Any) -> Component:
        titles = [dmc.TabsTab(title, value=name) for name, (title, _) in self.tabs.items()]
        tabs: Component = dmc.Tabs(dmc.TabsList(titles), id=f"view-{self.key}", value=tab, **props)
        return tabs

    def panel(self, views: Views, tab: str, address: Address, **props: Any) -> Component:
        return html.Div(self._content(views, tab, address), id=self.key, **props)

    def register(self, app: Dash, views: Views) -> None:
        bind(app, self.key)
        for _, module in self.tabs.values():
            module.register(app, views)

        @app.callback(
            Output(self.key, "children"),
            Input(f"view-{self.key}", "value"),
            State("view", "data"),
            prevent_initial_call=True,
        )
        def open_tab(tab: str, address: Address) -> list[Component]:
            return self._content(views, tab, address)

    def _content(self, views: Views, tab: str, address: Address) -> list[Component]:
        return [html.Div(self.tabs[tab][1].layout(views, address), id=f"tab-{tab}")]
