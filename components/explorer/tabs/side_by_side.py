"""The run's histograms and curves beside those of a cohort that was placed in its folders."""

from collections.abc import Callable
from dataclasses import dataclass

import dash_mantine_components as dmc
import pandas as pd
from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from treeorg_core.export.tables import table_text
from treeorg_core.organization.insertion_result import fits_poorly
from treeorg_core.views.folders import Folder
from treeorg_core.views.placed_cohort import PlacedCohort
from treeorg_core.wording import counted, p_equals
from treeorg_core.workspace import second_cohort
from treeorg_core.workspace.records import JobRecord

from ...address import Address, bind, refresh
from ...figures.histograms import histograms
from ...figures.survival import survival_curves
from ...job_panel import cancel_button, live_progress
from ...views import View, Views
from ...widgets import aria, bullets, card, choice, empty, graph, hint, problem

_TITLE = "Placed in these folders"


@dataclass(frozen=True)
class _Side:
    key: str
    name: str
    cohort: PlacedCohort
    folders: list[Folder]
    selected: Folder | None
    scores: dict[str, float]


def layout() -> Component:
    return html.Div([html.Div(id="placed", className="stack"), dcc.Download(id="placed-table")])


def register(app: Dash, views: Views) -> None:
    bind(app, "placed")

    @app.callback(Output("placed", "children"), Input("view", "data"))
    def show(address: Address) -> list[Component]:
        job = _chosen(views, address)
        return _content(views, views.at(address), job) if job else []

    def on_click(button: str, *outputs: Output) -> Callable[..., object]:
        click = Input(button, "n_clicks"), State("view", "data")
        return app.callback(*outputs, *click, prevent_initial_call=True)

    @on_click("download-placed", Output("placed-table", "data"))
    def download(clicks: int | None, address: Address) -> dict[str, str] | None:
        if not clicks or not (job := _chosen(views, address)):
            return None
        insertion = second_cohort.open_insertion(views.workspace, job).insertion
        table = insertion.table(views.at(address).cuts["samples"])
        return {"content": table_text(table), "filename": "placed_samples.tsv"}

    @on_click("remove-placed")
    def remove(clicks: int | None, address: Address) -> None:
        if clicks and (job := _chosen(views, address)):
            second_cohort.remove_insertion(views.workspace, address["run"], job.id)
            refresh(placed="")


def _chosen(views: Views, address: Address) -> JobRecord | None:
    """The insertion that the address names, or else the newest."""
    jobs = {job.id: job for job in second_cohort.insertions(views.workspace, address["run"])}
    return jobs.get(address.get("placed", "")) or next(iter(jobs.values()), None)


def _content(views: Views, view: View, job: JobRecord) -> list[Component]:
    if not job.job.finished:
        return [card("Placing the samples", live_progress(job.job), tools=cancel_button(job.job))]
    tools = _tools(views, view, job)
    if job.job.state != "done":
        reason = problem("The samples were not placed", job.job.error or "It was cancelled.")
        return [card(_TITLE, reason, tools=tools)]
    placed = second_cohort.open_insertion(views.workspace, job)
    samples, ids = placed.insertion.samples, view.shown.ids["samples"]
    ours = PlacedCohort(view.shown.cohort, pd.Series(range(len(ids)), ids))
    theirs = PlacedCohort(placed.cohort, samples["position"], ours.track)
    sides = [
        _side(view, "first", "this run", ours),
        _side(view, "second", str(job.details["name"]), theirs),
    ]
    notes = html.Details([html.Summary("How it was done"), bullets(placed.insertion.notes)])
    return [
        card(_TITLE, *_summary(sides[1], samples), notes, tools=tools),
        html.Div([html.Div(_histograms(side)) for side in sides], className="halves"),
        html.Div([html.Div(_curves(side)) for side in sides], className="halves"),
    ]


def _tools(views: Views, view: View, job: JobRecord) -> Component:
    names = {
        each.id: f"{each.details['name']}{' (another platform)' * each.details['other_platform']}"
        for each in second_cohort.insertions(views.workspace, view.run.id)
    }
    tools = [dmc.Button("Remove", id="remove-placed", variant="subtle", size="xs")]
    if job.job.state == "done":
        label = "Download each sample's folder"
        tools.append(dmc.Button(label, id="download-placed", variant="light", size="xs"))
    if len(names) > 1:
        tools.insert(0, choice("view-placed", None, names, job.id, w=320, **aria(label="Placed")))
    return html.Div(tools, className="row")


def _side(view: View, key: str, name: str, cohort: PlacedCohort) -> _Side:
    folders, selected = [cohort.folder(f) for f in view.folders()], view.selected_samples
    chosen = cohort.folder(selected) if selected else None
    return _Side(key, name, cohort, folders, chosen, cohort.scores(folders))


def _summary(side: _Side, samples: pd.DataFrame) -> list[Component]:
    counts = ", ".join(f"{f.size:,} in folder {f.number}" for f in side.folders if f.size)
    parts: list[Component] = [
        html.P(f"{counted(len(samples), 'sample')} of {side.name}: {counts}.")
    ]
    far = counted(int(samples["far"].sum()), "sample")
    text = f"Unlike anything in this run, and so doubtfully placed: {far}, marked in the download."
    if fits_poorly(samples):
        advice = (
            "Check that both cohorts are of one tissue. If their platform or normalisation "
            "differs, place the samples with that box ticked."
        )
        parts.append(problem("These folders fit poorly", f"{text} {advice}", colour="orange"))
    elif samples["far"].any():
        parts.append(html.P(f"{text} Chance alone marks up to 2 in 100."))
    return parts


def _histograms(side: _Side) -> Component:
    title, track = f"Subtypes in {side.name}", side.cohort.track
    if track is None:
        return card(title, empty("This cohort has no column of subtypes or other labels."))
    ari = f"ARI {side.scores['ari']:.2f} · " if "ari" in side.scores else ""
    figure = histograms(side.cohort, track, side.folders, side.selected)
    return card(title, graph(f"{side.key}-histograms", figure), tools=hint(ari + track.name))


def _curves(side: _Side) -> Component:
    title, roles = f"Survival in {side.name}", side.cohort.cohort.roles
    if not (curves := side.cohort.curves(side.folders)):
        return card(title, empty("This cohort has no follow-up times and events."))
    test = f"Log-rank {p_equals(side.scores['logrank_p'])} · " if "logrank_p" in side.scores else ""
    return card(
        title,
        graph(f"{side.key}-curves", survival_curves(curves, roles.time_unit, side.selected)),
        tools=hint(f"{test}{roles.time}, {roles.event}"),
    )
