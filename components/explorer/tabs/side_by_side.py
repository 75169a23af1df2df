"""The run's histograms and curves beside those of a cohort that was placed in its folders."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, html, set_props
from dash.development.base_component import Component

from treeorg_core.export.tables import table_text
from treeorg_core.organization.insertion_result import Insertion, fits_poorly
from treeorg_core.views import outcomes
from treeorg_core.views.tracks import Track
from treeorg_core.views.view import View
from treeorg_core.wording import counted
from treeorg_core.workspace import follow_ups
from treeorg_core.workspace.records import JobRecord

from ...address import Address, bind, group_keys, on_click, refresh
from ...figures.histograms import histograms
from ...figures.survival import survival_curves
from ...job_panel import cancel_button, live_progress
from ...views import Views
from ...widgets import aria, bullets, card, choice, empty, graph, hint, problem

_PLATFORMS = {None: "", False: " (same platform)", True: " (another platform)"}
_TITLE = "Placed in these folders"


def layout() -> Component:
    return html.Div([html.Div(id="placed", className="stack"), dcc.Download(id="placed-table")])


def register(app: Dash, views: Views) -> None:
    bind(app, "placed")

    @app.callback(Output("placed", "children"), Input("view", "data"))
    def show(address: Address) -> list[Component]:
        job = views.insertion(address)
        return _content(views, address, job) if job else []

    @on_click(app, "download-placed")
    def download(address: Address) -> None:
        if job := views.insertion(address):
            insertion, _ = follow_ups.open_insertion(views.workspace, address["run"], job)
            view, table = views.at(address), insertion.table(1)
            numbers = [folder.number for folder in view.folders()]
            table["folder"] = [numbers[index] for index in view.folder_indices()[table["position"]]]
            file = {"content": table_text(table), "filename": "placed_samples.tsv"}
            set_props("placed-table", {"data": file})

    @on_click(app, "remove-placed")
    def remove(address: Address) -> None:
        if job := views.insertion(address):
            follow_ups.remove_insertion(views.workspace, address["run"], job.id)
            refresh(placed="")


def _content(views: Views, address: Address, job: JobRecord) -> list[Component]:
    if not job.job.finished:
        return [card("Placing the samples", live_progress(job.job), tools=cancel_button(job.job))]
    tools = _tools(views, address, job)
    if job.job.state != "done":
        reason = problem("The samples were not placed", job.job.error or "It was cancelled.")
        return [card(_TITLE, reason, tools=tools)]
    insertion, cohort = follow_ups.open_insertion(views.workspace, address["run"], job)
    ours, name = views.at(address).choose(horizon=None), str(job.details["name"])
    theirs = ours.of_placed(cohort, insertion.samples["position"])
    sides = [("first", "this run", ours), ("second", name, theirs)]
    notes = html.Details([html.Summary("How it was done"), bullets(insertion.notes)])
    return [
        card(_TITLE, *_summary(name, theirs, insertion), notes, tools=tools),
        html.Div([html.Div(_histograms(*s, ours.label_track)) for s in sides], className="halves"),
        html.Div([html.Div(_curves(*side)) for side in sides], className="halves"),
    ]


def _tools(views: Views, address: Address, job: JobRecord) -> Component:
    names = {
        each.id: f"{each.details['name']}{_PLATFORMS[each.details['other_platform']]}"
        for each in views.workspace.jobs_of(address["run"], "insert")
    }
    tools = [dmc.Button("Remove", id="remove-placed", variant="subtle", size="xs")]
    if job.job.state == "done":
        label = "Download each sample's folder"
        tools.append(dmc.Button(label, id="download-placed", variant="light", size="xs"))
    if len(names) > 1:
        tools.insert(0, choice("view-placed", None, names, job.id, w=320, **aria(label="Placed")))
    return html.Div(tools, className="row")


def _summary(name: str, view: View, insertion: Insertion) -> list[Component]:
    samples = insertion.samples
    counts = ", ".join(f"{f.size:,} in folder {f.number}" for f in view.folders() if f.size)
    parts: list[Component] = [html.P(f"{counted(len(samples), 'sample')} of {name}: {counts}.")]
    far = counted(int(samples["far"].sum()), "sample")
    text = f"Unlike anything in this run, and so doubtfully placed: {far}, marked in the download."
    if insertion.warning:
        title = "Scaled by itself" if insertion.other_platform else "On another scale"
        parts.append(problem(title, insertion.warning, colour="orange"))
    if fits_poorly(samples):
        advice = "Check that both cohorts are of one tissue."
        if not (insertion.other_platform or insertion.warning):
            advice += " If their platform or normalisation differs, say so under Platform."
        parts.append(problem("These folders fit poorly", f"{text} {advice}", colour="orange"))
    elif samples["far"].any():
        parts.append(html.P(f"{text} Chance alone marks up to 2 in 100."))
    return parts


def _histograms(key: str, name: str, view: View, like: Track | None) -> Component:
    title, track, match = f"Subtypes in {name}", view.label_track, outcomes.label_agreement(view)
    if track is None:
        return card(title, empty("This cohort has no column of subtypes or other labels."))
    figure = histograms(track.like(like), group_keys(view))
    ari = f"ARI {match.ari:.2f} · " if match else ""
    caution = hint(outcomes.agreement_caution(view))
    return card(title, graph(f"{key}-histograms", figure), caution, tools=hint(ari + track.name))


def _curves(key: str, name: str, view: View) -> Component:
    title, roles = f"Survival in {name}", view.cohort.roles
    if not (curves := outcomes.curves(view)):
        return card(title, empty("This cohort has no follow-up times and events."))
    return card(
        title,
        graph(f"{key}-curves", survival_curves(curves, roles.time_unit, group_keys(view))),
        hint(f"{outcomes.log_rank_verdict(view)}. {outcomes.curve_caution(view)}"),
        tools=hint(f"{roles.time}, {roles.event}"),
    )
