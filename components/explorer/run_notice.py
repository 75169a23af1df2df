"""A line above the heatmap that says how a run came from others, or offers to merge it back."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, State, html
from dash.development.base_component import Component

from treeorg_core.organization.refinement_result import NOUNS, SUPERVISED, Refinement, other_axis
from treeorg_core.wording import counted, listed
from treeorg_core.workspace import merges

from ..address import Address, folder_key, go, link
from ..views import View, Views
from ..widgets import data


def layout(views: Views, view: View) -> Component | None:
    parts: list[Any]
    if merges.merging_line(views.workspace, view.run.id):
        text = "Merging back makes a copy of the whole run in which this folder has its new tree."
        button = dmc.Button("Merge back", id="merge-back", size="compact-xs", variant="default")
        parts = [html.P(text, className="hint"), button]
    elif refinement := merges.refinement_of(views.workspace, view.run.id):
        details = html.Button("Details", className="text-button", **data(tab="refine"))
        parts = [html.P(_on_merging(view, refinement)), details]
    elif view.run.kind == "external":
        names, genes = view.run.details.get("names", ()), len(view.shown.result.values)
        parts = [
            html.P(
                f"These samples were sorted by how the genes are grouped in {listed(names)}, "
                f"on {counted(genes, 'shared gene')}."
            )
        ]
    else:
        return None
    return html.Div(parts, id="run-notice")


def register(app: Dash, views: Views) -> None:
    @app.callback(Input("merge-back", "n_clicks"), State("view", "data"), prevent_initial_call=True)
    def merge_back(clicks: int | None, address: Address) -> None:
        if clicks:
            merged = merges.start_merge_back(views.workspace, address["run"])
            first = merges.merging_line(views.workspace, address["run"])[-2].branch
            cuts = {"k": first.sample_folders, "gk": first.feature_folders} if first else {}
            folder = first and folder_key(first.axis, first.start, first.stop)
            go(link(run=merged, **cuts, folder=folder))


def _on_merging(view: View, refinement: Refinement) -> str:
    local = " and ".join(
        f"{refined.local_coherence:.4f} under the local {NOUNS[other_axis(axis)]} trees"
        for axis, refined in refinement.axes.items()
    )
    scores = (
        f"Coherence was {refinement.coherence_before:.4f} before refining. It is "
        f"{refinement.organization.coherence:.4f} with the merged trees, and {local}."
    )
    lead = "The refined folders have new branches: raise the number of folders to see them."
    return f"{SUPERVISED if SUPERVISED in view.shown.result.notes else lead} {scores}"
