"""Under the list of folders: what can be done with the selected one."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from treeorg_core.analysis.evidence import SENTENCES
from treeorg_core.organization.settings import MIN_REFINABLE, NOUNS
from treeorg_core.runs.plan import Branch
from treeorg_core.views import tables
from treeorg_core.views.folders import Folder
from treeorg_core.views.view import View
from treeorg_core.wording import counted
from treeorg_core.workspace.derived_runs import start_without

from ..address import FOLDER_KEYS, Address, folder_key, go, link, on_click, refresh, watch
from ..views import OPEN_KEYS, Views, opening
from ..widgets import aria, data, hint, sets, small_button, text_button
from .folder_tree import showing, splitting, verdict_badge

_HOW = "Click a folder to refine, split or name it. Shift-click a second to compare the two."


def layout() -> Component:
    return html.Div([html.Div(id="selection-panel"), dcc.Store("acted-on")])


def register(app: Dash, views: Views) -> None:
    @app.callback(
        Output("selection-panel", "children"),
        watch(app, "acted-on", *FOLDER_KEYS),
        prevent_initial_call=True,
    )
    def show_actions(address: Address) -> Component:
        view = views.at(address)
        if view.selected is None:
            return hint(_HOW)
        return _actions(address, view, view.selected)

    @app.callback(
        Input("folder-name", "value"), State("described", "data"), prevent_initial_call=True
    )
    def name_folder(name: str | None, address: Address) -> None:
        view = views.at(address)
        if (folder := view.selected) and (name or "").strip() != _own_name(view, folder):
            views.workspace.name_folder(address["run"], *folder.place, name or "")
            refresh()

    @on_click(app, "refine")
    def refine(address: Address) -> None:
        view = views.at(address)
        if folder := view.selected:
            # As an open folder it has a number, after which its own folders are numbered.
            view = view.isolated(folder)
            counts = len(view.folders()), len(view.folders("features"))
            number = view.branch(folder.axis, folder.node).number
            opened = opening(view, folder.axis)[OPEN_KEYS[folder.axis]]
            branch = Branch(*folder.place, number, *counts, opened)
            go(link(run=views.workspace.start_refinement(address["run"], branch)))

    @on_click(app, "leave-out-folder")
    def leave_out(address: Address) -> None:
        view = views.at(address)
        if folder := view.selected_samples:
            go(link(run=start_without(views.workspace, address["run"], view.members(folder))))


def _own_name(view: View, folder: Folder) -> str:
    return dict(view.choices.names).get(folder.place, "")


def _actions(address: Address, view: View, folder: Folder) -> Component:
    noun, key, too_small = (
        NOUNS[folder.axis],
        folder_key(*folder.place),
        folder.size < MIN_REFINABLE,
    )
    close = text_button("✕", **data(folder=""), **aria(label="Clear the selection"))
    title = html.H2(folder.title, className="grow", title=folder.title)
    name = dmc.TextInput(
        id="folder-name",
        value=_own_name(view, folder),
        placeholder="Name it",
        debounce=True,
        **aria(label="Folder name"),
    )
    meaning = (
        f"Refining needs {counted(MIN_REFINABLE, noun)}."
        if too_small
        else f"New trees from these {noun}s only."
    )
    refine = dmc.Button(
        "Refine this folder", id="refine", fullWidth=True, size="xs", disabled=too_small
    )
    links = [
        text_button("Copy", **data(copy="members")),
        text_button("Download", **data(download="members.tsv")),
    ]
    verdict = None
    if folder.axis == "samples":
        again = "Organize again without these samples, as a new run"
        links.append(text_button("Leave out", id="leave-out-folder", title=again))
        verdict = hint(
            [verdict_badge(view, folder), ". ", SENTENCES[tables.evidence(view, folder)]],
            id="verdict",
        )
    if view.versus:
        verdict = _comparing(view.versus)
    parts = [
        html.Div([title, close], className="row"),
        verdict,
        name,
        html.Div(refine, title=meaning),
        hint(meaning) if too_small else None,
        html.Div(
            [*_reshaping(view, folder), small_button("Zoom", **data(zoom=key, focus="zoom"))],
            className="even",
        ),
        html.Div(links, className="row spaced"),
        dcc.Store("described", data=address),
    ]
    # Its own element, so that a half-typed name does not pass to the next folder.
    return html.Div(
        parts, id=f"about-{key}", className="actions", style={"borderTopColor": folder.colour}
    )


def _comparing(other: Folder) -> Component:
    genes = text_button("genes", **sets(tab="genes", by=None))
    clinical = text_button("clinical variables", **sets(tab="clinical"))
    return hint([f"Against {other.title}. Compare their ", genes, " or ", clinical], id="versus")


def _reshaping(view: View, folder: Folder) -> list[Component]:
    focus = data(focus="split")
    if folder not in view.folders(folder.axis):
        words = "Close" if folder in view.listing(folder.axis) else "Make it a folder"
        return [small_button(words, **showing(view, folder), **focus)]
    split, sibling = splitting(view, folder), view.sibling(folder)
    join = showing(view, view.parent(folder)) if sibling else {}
    with_whom = f"Join with {sibling.title}" if sibling else None
    return [
        small_button("Split", disabled=not split, **split or {}, **focus),
        html.Div(
            small_button(
                "Join", disabled=not sibling, fullWidth=True, **join, **data(focus="join")
            ),
            title=with_whom,
        ),
    ]
