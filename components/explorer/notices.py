"""Above the heatmap: how a run came from others, and a warning if its folders follow a batch."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from treeorg_core.organization.refinement_result import SUPERVISED
from treeorg_core.views.outcomes import batch_warning
from treeorg_core.views.view import View
from treeorg_core.wording import counted, listed
from treeorg_core.workspace import derived_runs

from ..address import Address, folder_key, go, link, on_click
from ..views import Views
from ..widgets import data


def layout(view: View) -> list[Component | None]:
    parts = _on_origin(view)
    return [html.Div(parts, id="run-notice") if parts else None, html.Div(id="batch-warning")]


def register(app: Dash, views: Views) -> None:
    @app.callback(Output("batch-warning", "children"), Input("view", "data"))
    def warn(address: Address) -> list[Component]:
        if (effect := batch_warning(views.at(address))) is None:
            return []
        remedy = "Centre genes within each batch and run again"
        return [
            html.P(effect.message),
            dmc.Button(remedy, id="centre", size="xs", variant="default"),
        ]

    @on_click(app, "centre")
    def centre(address: Address) -> None:
        if effect := batch_warning(views.at(address)):
            run = derived_runs.start_batch_centred(views.workspace, address["run"], effect.column)
            go(link(run=run))

    @on_click(app, "merge-back")
    def merge_back(address: Address) -> None:
        merged = derived_runs.start_merge_back(views.workspace, address["run"])
        top = views.workspace.run(address["run"]).plan.branches[0]
        folder = folder_key(top.axis, top.start, top.stop)
        go(link(run=merged, k=top.sample_folders, gk=top.feature_folders, folder=folder))


def _on_origin(view: View) -> list[Any]:
    run = view.run
    if derived_runs.can_merge_back(run.plan):
        text = "Merging back makes a copy of the whole run in which this folder has its new tree."
        button = dmc.Button("Merge back", id="merge-back", size="compact-xs", variant="default")
        return [html.P(text, className="hint"), button]
    if run.refinement:
        lead = "The refined folders have new branches: raise the number of folders to see them."
        text = SUPERVISED if run.plan.is_supervised else lead
        return [html.P(text), html.Button("Details", className="text-button", **data(tab="refine"))]
    if run.plan.gene_trees and not run.plan.steps:
        names = listed(tree.name for tree in run.plan.gene_trees)
        genes = counted(len(run.values), "shared gene")
        text = f"These samples were sorted by how the genes are grouped in {names}, on {genes}."
        return [html.P(text)]
    return []
