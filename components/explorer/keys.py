"""Keys to the colours of the heatmap and its tracks."""

from dash import html
from dash.development.base_component import Component

from treeorg_core.views import colours, heatmap
from treeorg_core.views.tracks import Track
from treeorg_core.views.view import View

from ..widgets import swatch


def colour_scale(view: View) -> Component:
    limit = heatmap.colour_limit(view)
    ramp = _ramp(f"−{limit:g}", heatmap.colour_stops(view), f"{limit:g}")
    return html.Div([html.B(heatmap.value_name(view)), ramp], className="legend", id="colour-scale")


def _ramp(low: str, stops: tuple[str, ...], high: str) -> Component:
    shades = {"background": f"linear-gradient(90deg, {', '.join(stops)})"}
    return html.Span([low, html.Span(className="swatch ramp", style=shades), high])


def legends(tracks: list[Track]) -> list[Component]:
    """One legend for each set of tracks that share their classes and colours."""
    alike: dict[object, list[Track]] = {}
    for track in tracks:
        alike.setdefault((track.span, *track.classes, *track.colours), []).append(track)
    return [_legend(group) for group in alike.values()]


def _legend(tracks: list[Track]) -> Component:
    track = tracks[0]
    entries: list[Component] = [
        html.Span([swatch(colour), name])
        for code, (name, colour) in enumerate(zip(track.classes, track.colours, strict=False))
        if any((each.codes == code).any() for each in tracks)
    ]
    if track.span:
        entries = [_ramp(f"{track.span[0]:.4g}", colours.AMOUNTS, f"{track.span[1]:.4g}")]
    if any((each.codes < 0).any() for each in tracks):
        entries.append(html.Span([swatch(colours.MISSING), "missing"]))
    return html.Div([html.B(", ".join(each.name for each in tracks)), *entries], className="legend")
