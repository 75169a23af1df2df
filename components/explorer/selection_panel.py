"""Beside the heatmap: the selected folder, or the list to choose one from."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from treeorg_core.analysis.markers import clearest, marker_problem
from treeorg_core.organization.settings import MIN_REFINABLE
from treeorg_core.views.folders import Folder
from treeorg_core.views.view import NOUNS
from treeorg_core.wording import counted
from treeorg_core.workspace.records import Branch

from ..address import Address, folder_key, go, link, refresh
from ..views import View, Views
from ..widgets import aria, card, data, hint, swatch
from . import folder_list

_MEMBERS_SHOWN = 300
_MARKERS_SHOWN = 8


def layout() -> Component:
    return html.Div(id="selection-panel")


def register(app: Dash, views: Views) -> None:
    folder_list.register(app, views)

    @app.callback(Output("selection-panel", "children"), Input("view", "data"))
    def show_selection(address: Address) -> Component:
        view = views.at(address)
        return (
            _details(views, view, view.selected)
            if view.selected
            else folder_list.layout(views, view)
        )

    # Apart from the rest of the panel, since it reads the whole matrix.
    @app.callback(Output("top-markers", "children"), Input("described", "data"))
    def show_top_markers(address: Address) -> str:
        view = views.at(address)
        assert view.selected
        higher = clearest(views.markers(view.shown, view.selected), higher=True)
        return ", ".join(higher[:_MARKERS_SHOWN]) or "No gene is clearly higher."

    @app.callback(
        Input("folder-name", "value"), State("described", "data"), prevent_initial_call=True
    )
    def name_folder(name: str | None, address: Address) -> None:
        view = views.at(address)
        if (folder := view.selected) and (name or "").strip() != folder.name:
            views.workspace.name_folder(
                view.run.id, folder.axis, folder.start, folder.stop, name or ""
            )
            refresh()

    @app.callback(Input("refine", "n_clicks"), State("view", "data"), prevent_initial_call=True)
    def refine(clicks: int | None, address: Address) -> None:
        view = views.at(address)
        if clicks and (folder := view.selected):
            branch = Branch(
                axis=folder.axis,
                start=folder.start,
                stop=folder.stop,
                name=folder.number,
                sample_folders=view.cuts["samples"],
                feature_folders=view.cuts["features"],
            )
            go(link(run=views.workspace.start_refinement(view.run.id, branch)))


def _details(views: Views, view: View, folder: Folder) -> Component:
    noun, total = NOUNS[folder.axis], view.shown.outlines[folder.axis].n
    too_small = folder.size < MIN_REFINABLE
    close = dmc.ActionIcon(
        "✕",
        variant="subtle",
        color="gray",
        size="sm",
        **data(folder=""),
        **aria(label="Clear the selection"),
    )
    size = html.Span(
        f"{counted(folder.size, noun)} ({folder.size / total:.0%})", className="grow hint"
    )
    return card(
        folder.title,
        html.Div(
            [size, folder_list.stability_badge(view, folder, views.stability(view))],
            className="row",
        ),
        dmc.Button("Refine this folder", id="refine", fullWidth=True, disabled=too_small),
        hint(
            f"Refining needs at least {counted(MIN_REFINABLE, noun)}."
            if too_small
            else f"New trees from these {noun}s only."
        ),
        html.Div(
            [
                dmc.TextInput(
                    id="folder-name",
                    value=folder.name,
                    placeholder="Name it",
                    debounce=True,
                    flex=1,
                    **aria(label="Folder name"),
                ),
                _small("Zoom", zoom=folder_key(folder.axis, folder.start, folder.stop)),
            ],
            className="row",
        ),
        *(_make_up(view, folder) + _outcome(view, folder) if folder.axis == "samples" else []),
        *_genes(view, folder),
        *_members(view, folder),
        dcc.Store("described", data=view.address),
        tools=close,
        # A card of its own, so that a half-typed name does not pass to the next folder.
        id=f"about-{folder_key(folder.axis, folder.start, folder.stop)}",
        style={"borderTop": f"4px solid {folder.colour}"},
    )


def _small(label: str, **action: str) -> Component:
    button: Component = dmc.Button(label, variant="default", size="xs", px=10, **data(**action))
    return button


def _text_button(label: str, **action: str) -> Component:
    return html.Button(label, className="text-button", **data(**action))


def _heading(title: str, *actions: Any) -> Component:
    return html.Div([html.H3(title, className="grow"), *actions], className="row heading")


def _genes(view: View, folder: Folder) -> list[Component]:
    if folder.axis == "features":
        return [_heading("What they do", _text_button("Gene sets", tab="genes"))]
    if marker_problem(view.shown, folder):
        return []
    return [
        _heading("Higher here", _text_button("All markers", tab="genes")),
        html.P("…", id="top-markers"),
    ]


def _make_up(view: View, folder: Folder) -> list[Component]:
    track, counts = view.shown.label_track, view.shown.class_counts(folder)
    if track is None or not counts.any():
        return []
    rows = [
        html.Div(
            [
                swatch(track.colours[index]),
                html.Span(track.classes[index], className="grow"),
                html.Span(f"{counts[index]:,}"),
                html.B(f"{counts[index] / counts.sum():.0%}", className="share"),
            ],
            className="row",
        )
        for index in (-counts).argsort(kind="stable")
        if counts[index]
    ]
    return [html.H3(track.name), html.Div(rows)]


def _outcome(view: View, folder: Folder) -> list[Component]:
    curve = None if view.shown.survival is None else view.shown.curve(folder)
    if curve is None:
        return []
    unit = view.shown.cohort.roles.time_unit or ""
    median = "not reached" if curve.median is None else f"{curve.median:.4g} {unit}".strip()
    return [
        html.H3("Survival"),
        html.P(f"{counted(curve.events, 'event')} among {curve.n:,}; median {median}."),
    ]


def _members(view: View, folder: Folder) -> list[Component]:
    names = view.shown.names(folder.axis)[folder.positions]
    more = [f"and {len(names) - _MEMBERS_SHOWN:,} more"] if len(names) > _MEMBERS_SHOWN else []
    return [
        _heading(
            f"{NOUNS[folder.axis].capitalize()}s",
            _text_button("Copy", copy="members"),
            _text_button("Download", download="members.tsv"),
        ),
        html.P("\n".join([*names[:_MEMBERS_SHOWN], *more]), id="members", tabIndex="0"),
    ]
