"""A row of folders to select from, for the tabs that are about one folder."""

from dash import html
from dash.development.base_component import Component

from treeorg_core.organization.settings import Axis

from ...address import folder_key
from ...views import View
from ...widgets import aria, data, swatch


def chooser(view: View, *axes: Axis) -> Component:
    folders = [folder for axis in axes for folder in view.folders(axis)]
    if view.selected and view.selected.axis in axes and view.selected not in folders:
        folders.append(view.selected)
    chips = [
        html.Button(
            [swatch(folder.colour), f"{folder.number} {folder.name}".strip()],
            className="chip",
            **aria(label=folder.title, pressed=str(folder == view.selected).lower()),
            **data(folder=folder_key(folder.axis, folder.start, folder.stop)),
        )
        for folder in folders
    ]
    return html.Div([html.Span("Folder", className="hint"), *chips], className="chips")
