"""Keys to the colours: of clinical tracks, and of folders, which a click selects."""

from dash import html
from dash.development.base_component import Component

from treeorg_core.organization.settings import Axis
from treeorg_core.views import colours
from treeorg_core.views.tracks import Track
from treeorg_core.views.view import View

from ..address import folder_key
from ..widgets import aria, data, swatch


def legends(tracks: list[Track]) -> list[Component]:
    """One legend for each set of tracks that share their classes and colours."""
    alike: dict[object, list[Track]] = {}
    for track in tracks:
        alike.setdefault((track.span, *track.classes, *track.colours), []).append(track)
    return [_legend(group) for group in alike.values()]


def _legend(tracks: list[Track]) -> Component:
    track = tracks[0]
    entries = [
        html.Span([swatch(colour), name])
        for code, (name, colour) in enumerate(zip(track.classes, track.colours, strict=False))
        if any((each.codes == code).any() for each in tracks)
    ]
    if track.span:
        shades = {"background": f"linear-gradient(90deg, {', '.join(colours.AMOUNTS)})"}
        low, high = (f"{end:.4g}" for end in track.span)
        entries = [html.Span([low, html.Span(className="swatch ramp", style=shades), high])]
    if any((each.codes < 0).any() for each in tracks):
        entries.append(html.Span([swatch(colours.MISSING), "missing"]))
    return html.Div([html.B(", ".join(each.name for each in tracks)), *entries], className="legend")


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
