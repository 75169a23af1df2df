"""Beside the heatmap: the selected folder, or the list to choose one from."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from treeorg_core.analysis.markers import clearest
from treeorg_core.analysis.stability import UNSTABLE_BELOW, stability_problem
from treeorg_core.organization.settings import MIN_REFINABLE, NOUNS
from treeorg_core.runs.plan import Branch
from treeorg_core.views import cautions, genes, outcomes, tables
from treeorg_core.views.folders import Folder
from treeorg_core.views.view import View
from treeorg_core.wording import counted
from treeorg_core.workspace.follow_ups import stability_of, start_stability

from ..address import Address, folder_key, go, link, on_click, refresh
from ..job_panel import cancel_button, live_progress
from ..views import Views
from ..widgets import aria, card, data, hint, swatch

_MEMBERS_SHOWN = 300
_MARKERS_SHOWN = 8


def layout() -> Component:
    return html.Div(id="selection-panel")


def register(app: Dash, views: Views) -> None:
    @on_click(app, "measure-stability")
    def measure(address: Address) -> None:
        start_stability(views.workspace, address["run"])
        refresh()

    @app.callback(Output("selection-panel", "children"), Input("view", "data"))
    def show_selection(address: Address) -> Component:
        view = views.furnished(address)
        if view.selected:
            return _details(address, view, view.selected)
        return _folder_list(views, address, view)

    # Apart from the rest of the panel, since it reads the whole matrix.
    @app.callback(Output("top-markers", "children"), Input("described", "data"))
    def show_top_markers(address: Address) -> str:
        view = views.at(address)
        assert view.selected
        higher = clearest(genes.markers(view, view.selected), higher=True)
        return ", ".join(higher[:_MARKERS_SHOWN]) or "No gene is clearly higher."

    @app.callback(
        Input("folder-name", "value"), State("described", "data"), prevent_initial_call=True
    )
    def name_folder(name: str | None, address: Address) -> None:
        view = views.at(address)
        if (folder := view.selected) and (name or "").strip() != folder.name:
            views.workspace.name_folder(
                address["run"], folder.axis, folder.start, folder.stop, name or ""
            )
            refresh()

    @on_click(app, "refine")
    def refine(address: Address) -> None:
        view = views.at(address)
        if folder := view.selected:
            branch = Branch(
                axis=folder.axis,
                start=folder.start,
                stop=folder.stop,
                name=folder.number,
                sample_folders=len(view.folders()),
                feature_folders=len(view.folders("features")),
            )
            go(link(run=views.workspace.start_refinement(address["run"], branch)))


def _details(address: Address, view: View, folder: Folder) -> Component:
    noun, total = NOUNS[folder.axis], view.outline(folder.axis).n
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
            [size, _stability_badge(view, folder)],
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
        dcc.Store("described", data=address),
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
    if genes.why_no_markers(view, folder):
        return []
    return [
        _heading("Higher here", _text_button("All markers", tab="genes")),
        html.P("…", id="top-markers"),
    ]


def _make_up(view: View, folder: Folder) -> list[Component]:
    track = view.label_track
    if track is None or not (counts := track.counts(folder.positions)).any():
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
    if (curve := outcomes.curve(view, folder.start, folder.stop)) is None:
        return []
    unit = view.cohort.roles.time_unit or ""
    median = "not reached" if curve.median is None else f"{curve.median:.4g} {unit}".strip()
    return [
        html.H3("Survival"),
        html.P(f"{counted(curve.events, 'event')} among {curve.n:,}; median {median}."),
    ]


def _members(view: View, folder: Folder) -> list[Component]:
    names = view.labels(folder.axis)[folder.positions]
    more = [f"and {len(names) - _MEMBERS_SHOWN:,} more"] if len(names) > _MEMBERS_SHOWN else []
    return [
        _heading(
            f"{NOUNS[folder.axis].capitalize()}s",
            _text_button("Copy", copy="members"),
            _text_button("Download", download="members.tsv"),
        ),
        html.P("\n".join([*names[:_MEMBERS_SHOWN], *more]), id="members", tabIndex="0"),
    ]


def _folder_list(views: Views, address: Address, view: View) -> Component:
    samples, genes = (
        [_row(view, folder) for folder in view.folders(axis)] for axis in ("samples", "features")
    )
    return card(
        "Folders",
        hint("Click a folder, here or in either tree, to look at it and refine it."),
        *samples,
        html.Details([html.Summary("Gene folders"), *genes]),
        html.H3("Are they real?"),
        *([hint(cautions.STABILITY)] if view.stability else _measure(views, address, view)),
    )


def _stability_badge(view: View, folder: Folder) -> Component | None:
    if (score := tables.stability(view, folder)) is None:
        return None
    verdict = "unstable" if score < UNSTABLE_BELOW else "stable"
    return html.Span(
        f"{verdict} {score:.2f}", className=f"stability {verdict}", title=cautions.STABILITY
    )


def _measure(views: Views, address: Address, view: View) -> list[Component]:
    if reason := stability_problem(view.run):
        return [hint(reason)]
    job, _ = stability_of(views.workspace, address["run"])
    if job and not job.finished:
        return [live_progress(job), cancel_button(job)]
    return [
        dmc.Button("Measure stability", id="measure-stability", variant="default", size="xs"),
        hint(
            (job and job.error)
            or "Repeats the run on 80% of the samples, and sees which folders come back."
        ),
    ]


def _row(view: View, folder: Folder) -> Component:
    text = [
        html.B(folder.title, className="grow"),
        html.Span(counted(folder.size, NOUNS[folder.axis])),
    ]
    below = [hint(_gist(view, folder)), _stability_badge(view, folder)]
    return html.Button(
        [html.Div(text, className="row"), html.Div(below, className="row")],
        className="folder-row",
        title=folder.title,
        style={"borderLeftColor": folder.colour},
        **data(folder=folder_key(folder.axis, folder.start, folder.stop)),
    )


def _gist(view: View, folder: Folder) -> str | None:
    if folder.axis == "features":
        return ", ".join(view.labels("features")[folder.positions][:6])
    track = view.label_track
    if track is None or not (counts := track.counts(folder.positions)).any():
        return None
    leading = [index for index in (-counts).argsort(kind="stable")[:2] if counts[index]]
    return ", ".join(
        f"{counts[index] / counts.sum():.0%} {track.classes[index]}" for index in leading
    )
