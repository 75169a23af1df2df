"""The number of folders, and how well they score."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from treeorg_core.organization.settings import Axis
from treeorg_core.views import outcomes
from treeorg_core.views.view import View
from treeorg_core.wording import p_value

from ..address import Address, bind
from ..views import CUT_KEYS, Views, most_folders

_MEANINGS = {
    "ARI": "Adjusted Rand index of folders against the label: 1 is a perfect match, 0 chance.",
    "VI": "Variation of information between folders and the label, in nats: 0 is a perfect match.",
    "log-rank p": "How likely survival would differ this much between the folders by chance.",
    "coherence": "How smooth the two trees make the matrix. Lower is smoother. Compare it only "
    "between runs with the same genes, samples and preset.",
}


def layout(view: View) -> Component:
    sliders = [
        _slider(view, "samples", "Sample folders"),
        _slider(view, "features", "Gene folders"),
    ]
    return html.Section([*sliders, html.Div(id="scores")], id="folder-bar", className="card")


def register(app: Dash, views: Views) -> None:
    bind(app, *CUT_KEYS.values())

    @app.callback(
        Output("scores", "children"),
        Output("sample-count", "children"),
        Output("gene-count", "children"),
        Input("view", "data"),
    )
    def show_folders(address: Address) -> tuple[Any, ...]:
        view = views.at(address)
        return _scores(view), len(view.folders()), len(view.folders("features"))


def _slider(view: View, axis: Axis, label: str) -> Component:
    most = most_folders(view, axis)
    levels = [size for size in view.run.tree(axis).level_sizes if 1 < size <= most]
    count_id = "sample-count" if axis == "samples" else "gene-count"
    slider = dmc.Slider(
        id=f"view-{CUT_KEYS[axis]}",
        value=len(view.folders(axis)),
        min=1,
        max=most,
        marks=[{"value": int(size)} for size in levels],
        thumbLabel=label,
        thumbSize=16,
        color="blue" if axis == "samples" else "gray.6",
    )
    title = "Dots mark the tree's own levels."
    return html.Div(
        [html.Span([label, html.B(id=count_id)]), slider], className=f"cut {axis}", title=title
    )


def _scores(view: View) -> list[Component]:
    # Against a single class, any folders would score 0.
    track, found = view.label_track, outcomes.scores(view)
    judged = "ari" in found and track and (track.counts(slice(None)) > 0).sum() > 1
    values = {
        "ARI": f"{found['ari']:.2f}" if judged else "–",
        "VI": f"{found['vi']:.2f}" if judged else "–",
        "log-rank p": p_value(found["logrank_p"]) if "logrank_p" in found else "–",
        "coherence": f"{view.run.coherence:.3f}",
    }
    return [
        dmc.Tooltip(
            html.Div([html.Span(name), html.B(value)], className="score", tabIndex="0"),
            label=_MEANINGS[name],
            multiline=True,
            w=260,
            zIndex=1100,
            events={"hover": True, "focus": True, "touch": True},
        )
        for name, value in values.items()
    ]
