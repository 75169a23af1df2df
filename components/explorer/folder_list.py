"""The list of folders, with how stable each is."""

import dash_mantine_components as dmc
from dash import Dash, Input, State, html
from dash.development.base_component import Component

from treeorg_core.analysis import cautions
from treeorg_core.analysis.stability import UNSTABLE_BELOW, Stability, stability_problem
from treeorg_core.views.folders import Folder
from treeorg_core.views.view import NOUNS
from treeorg_core.wording import counted

from ..address import Address, folder_key, refresh
from ..job_panel import cancel_button, live_progress
from ..views import View, Views
from ..widgets import card, data, hint


def layout(views: Views, view: View) -> Component:
    stability = views.stability(view)
    samples, genes = (
        [_row(view, folder, stability) for folder in view.folders(axis)]
        for axis in ("samples", "features")
    )
    return card(
        "Folders",
        hint("Click a folder, here or in either tree, to look at it and refine it."),
        *samples,
        html.Details([html.Summary("Gene folders"), *genes]),
        html.H3("Are they real?"),
        *([hint(cautions.STABILITY)] if stability else _measure(views, view)),
    )


def register(app: Dash, views: Views) -> None:
    @app.callback(
        Input("measure-stability", "n_clicks"), State("view", "data"), prevent_initial_call=True
    )
    def measure(clicks: int | None, address: Address) -> None:
        if clicks:
            views.findings.start_stability(address["run"])
            refresh()


def stability_badge(view: View, folder: Folder, stability: Stability | None) -> Component | None:
    if stability is None:
        return None
    score = stability.score(folder, view.cuts[folder.axis])
    verdict = "unstable" if score < UNSTABLE_BELOW else "stable"
    return html.Span(
        f"{verdict} {score:.2f}", className=f"stability {verdict}", title=cautions.STABILITY
    )


def _measure(views: Views, view: View) -> list[Component]:
    if reason := stability_problem(view.shown.result):
        return [hint(reason)]
    job = views.findings.stability_job(view.run.id)
    if job and not job.finished:
        return [live_progress(job), cancel_button(job)]
    return [
        dmc.Button("Measure stability", id="measure-stability", variant="default", size="xs"),
        hint(
            (job and job.error)
            or "Repeats the run on 80% of the samples, and sees which folders come back."
        ),
    ]


def _row(view: View, folder: Folder, stability: Stability | None) -> Component:
    text = [
        html.B(folder.title, className="grow"),
        html.Span(counted(folder.size, NOUNS[folder.axis])),
    ]
    below = [hint(_gist(view, folder)), stability_badge(view, folder, stability)]
    return html.Button(
        [html.Div(text, className="row"), html.Div(below, className="row")],
        className="folder-row",
        title=folder.title,
        style={"borderLeftColor": folder.colour},
        **data(folder=folder_key(folder.axis, folder.start, folder.stop)),
    )


def _gist(view: View, folder: Folder) -> str | None:
    if folder.axis == "features":
        return ", ".join(view.shown.gene_names[folder.positions][:6])
    track, counts = view.shown.label_track, view.shown.class_counts(folder)
    if track is None or not counts.any():
        return None
    leading = [index for index in (-counts).argsort(kind="stable")[:2] if counts[index]]
    return ", ".join(
        f"{counts[index] / counts.sum():.0%} {track.classes[index]}" for index in leading
    )
