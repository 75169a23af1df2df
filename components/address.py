"""The page's address: which cohort or run is open, and how it is viewed. See assets/address.js."""

import json
import re
import time
from collections.abc import Callable
from typing import cast
from urllib.parse import urlencode

from dash import ClientsideFunction, Dash, Input, Output, State, set_props

from treeorg_core.organization.settings import Axis
from treeorg_core.views.folders import Folder
from treeorg_core.views.view import View

Address = dict[str, str]

HOME = "?"
OPENING_KEYS = ("k", "gk", "open", "gopen")
"""Those that say which folders are open."""
FOLDER_KEYS = (*OPENING_KEYS, "folder", "with")
"""Those that say which folders are open and selected."""


def link(**parts: object) -> str:
    return "?" + urlencode({key: value for key, value in parts.items() if value is not None})


def review_link(address: Address) -> str:
    """To the review of the open run's cohort, whose id begins the run's."""
    return link(cohort=address["run"].partition("-")[0], back=address["run"])


def go(to: str) -> None:
    """From inside a callback, open another address."""
    set_props("destination", {"data": {"to": to, "at": time.time()}})


def wake() -> None:
    """From inside a callback, have the workbench look at its cohort and run again."""
    set_props("wake", {"data": time.time()})


def refresh(**changes: str) -> None:
    """From inside a callback, draw the open run's panels again, after any changes to the view."""
    set_props("stale", {"data": {"changes": changes, "at": time.time()}})


def folder_key(axis: Axis, start: int, stop: int) -> str:
    return f"{axis}-{start}-{stop}"


def group_keys(view: View) -> dict[Folder, str]:
    """The view's groups with their keys, which count the run's samples even if others are shown."""
    outline = view.outline("samples")
    return {
        folder: folder_key("samples", outline.start[folder.node], outline.stop[folder.node])
        for folder in view.groups
    }


def parse_folder_key(key: str) -> tuple[Axis, int, int] | None:
    match = re.fullmatch(r"(samples|features)-([0-9]{1,9})-([0-9]{1,9})", key)
    return (cast(Axis, match[1]), int(match[2]), int(match[3])) if match else None


def bind(app: Dash, *keys: str) -> None:
    """Keep the value of each control `view-<key>` in the address, and so in the `view` store."""
    for key in keys:
        in_browser(app, "address.bind", Input(f"view-{key}", "value"))


def watch(app: Dash, name: str, *keys: str, of_heatmap: bool = False) -> Input:
    """An input that follows the view only when these keys change. It needs `dcc.Store(name)`.

    The key "branches" stands for a selection of anything but open folders. All inputs but
    the heatmap's get their first value once the heatmap has been painted."""
    arguments = f"store, {json.dumps(keys)}, view, {json.dumps(of_heatmap)}"
    function = f"(store, view) => window.treeorg.watch({arguments})"
    dependencies = Output(name, "data"), Input(name, "id"), State("view", "data")
    app.clientside_callback(function, *dependencies)  # type: ignore[no-untyped-call]
    return Input(name, "data")


def select_on_click(app: Dash, graph: str) -> None:
    """A click on a point whose `customdata` is a folder key selects that folder."""
    in_browser(app, "address.clicked", Input(graph, "clickData"))


def on_click(app: Dash, button: str, *states: State) -> Callable[[Callable[..., None]], None]:
    """Call a function with the view's address and the values of `states`, at each press."""

    def wire(action: Callable[..., None]) -> None:
        def if_pressed(clicks: int | None, *values: object) -> None:
            # It is also called when the button merely comes onto the page.
            if clicks:
                action(*values)

        given = Input(button, "n_clicks"), State("view", "data"), *states
        app.callback(*given, prevent_initial_call=True)(if_pressed)

    return wire


def in_browser(app: Dash, function: str, *dependencies: object, at_start: bool = False) -> None:
    """Wire a function of assets/ as a callback."""
    target = ClientsideFunction(*function.split("."))
    app.clientside_callback(target, *dependencies, prevent_initial_call=not at_start)  # type: ignore[no-untyped-call]
