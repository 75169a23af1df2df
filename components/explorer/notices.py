"""Above the heatmap: the warnings with their remedies, and how a run came from others."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from treeorg_core.organization.settings import other_axis
from treeorg_core.views.view import View
from treeorg_core.views.warnings import Notice, warnings
from treeorg_core.wording import counted, listed
from treeorg_core.workspace import derived_runs
from treeorg_core.workspace.records import RunRecord

from ..address import Address, folder_key, go, link, on_click, watch
from ..views import OPEN_KEYS, Views, opening, opening_text
from ..widgets import pressed, sets, text_button


def layout(view: View) -> list[Component | None]:
    parts = _on_origin(view)
    origin = html.Div(parts, id="run-notice", className="notice") if parts else None
    # At once, since the heatmap is drawn for the room that they leave.
    return [origin, html.Div(_warnings(view), id="warnings"), dcc.Store("warned")]


def register(app: Dash, views: Views) -> None:
    workspace = views.workspace

    @app.callback(
        Output("warnings", "children"),
        watch(app, "warned", "k", "open"),
        prevent_initial_call=True,
    )
    def warn(address: Address) -> list[Component]:
        return _warnings(views.at(address))

    @app.callback(
        Input({"remedy": ALL}, "n_clicks"), State("view", "data"), prevent_initial_call=True
    )
    def remedy(_clicks: list[int | None], address: Address) -> None:
        if button := pressed():
            notice = warnings(views.at(address))[button["remedy"]]
            if notice.column:
                run = derived_runs.start_batch_centred(workspace, address["run"], notice.column)
            else:
                run = derived_runs.start_without(
                    workspace, address["run"], map(str, notice.samples)
                )
            go(link(run=run))

    @on_click(app, "merge-back")
    def merge_back(address: Address) -> None:
        merged, view = derived_runs.start_merge_back(workspace, address["run"]), views.at(address)
        branches = view.run.plan.branches
        top = views.at(way_back(workspace.lineage(address["run"])[1]))
        place = branches[0].axis, branches[0].start, branches[0].stop
        opened = opening(top, other_axis(place[0])) | {
            OPEN_KEYS[place[0]]: _opened_within(views, address)
        }
        go(link(run=merged, **opened, folder=folder_key(*place)))


def way_back(run: RunRecord) -> Address:
    """The parent of a refined folder, as it was when the folder was refined."""
    assert run.branch
    assert run.parent_id
    branch = run.branch
    cuts = {"k": str(branch.sample_folders), "gk": str(branch.feature_folders)}
    opened = {OPEN_KEYS[branch.axis]: branch.opened} if branch.opened else {}
    return {
        "run": run.parent_id,
        **cuts,
        **opened,
        "folder": folder_key(branch.axis, branch.start, branch.stop),
    }


def _opened_within(views: Views, address: Address) -> str:
    """The whole tree's folders, with those of each refinement open in its folder's place."""
    line, view = views.workspace.lineage(address["run"]), views.at(address)
    axis = view.run.plan.branches[0].axis
    bounds, edges = view.choices.bounds[axis], view.edges(axis)
    for run in reversed(line[1:]):
        outer = views.at(way_back(run))
        folder = outer.selected
        assert folder
        outer = outer.isolated(folder)
        around = [edge for edge in outer.edges(axis) if not folder.start < edge[0] < folder.stop]
        below = 1 + max((d for at, d in around if at in (folder.start, folder.stop)), default=0)
        edges = tuple(sorted([*around, *((folder.start + at, below + d) for at, d in edges)]))
        bounds = tuple(sorted({*outer.choices.bounds[axis], *(folder.start + at for at in bounds)}))
    return opening_text(bounds, edges)


def _warnings(view: View) -> list[Component]:
    return [_warning(number, notice) for number, notice in enumerate(warnings(view))]


def _warning(number: int, notice: Notice) -> Component:
    words = "Centre genes within each batch and run again" if notice.column else ""
    words = (
        f"Leave {'it' if len(notice.samples) == 1 else 'them'} out and run again"
        if notice.samples
        else words
    )
    button = text_button(words, id={"remedy": number}) if words else None
    return html.P([notice.text, " ", button], className="notice warning", role="alert")


def _on_origin(view: View) -> list[Any]:
    run = view.run
    if derived_runs.can_merge_back(run.plan):
        text = (
            "One folder, organized by itself. Merge it back to see its sub-folders among the rest."
        )
        button = dmc.Button("Merge back", id="merge-back", size="compact-xs", variant="default")
        return [html.P(text, className="hint"), button]
    if run.refinement:
        lead = "The refined folders have new branches."
        return [html.P(lead), text_button("Details", **sets(tab="more", more="refine"))]
    if run.plan.gene_trees and not run.plan.steps:
        names = listed(tree.name for tree in run.plan.gene_trees)
        genes = counted(len(run.values), "shared gene")
        text = f"These samples were sorted by how the genes are grouped in {names}, on {genes}."
        return [html.P(text)]
    return []
