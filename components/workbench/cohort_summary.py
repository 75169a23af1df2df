"""The top of the sidebar: what was read, and from which files."""

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, State, html
from dash.development.base_component import Component

from treeorg_core.cohorts.options import Selection
from treeorg_core.runs.titles import selection_words
from treeorg_core.wording import counted
from treeorg_core.workspace.records import CohortRecord, RunRecord, StoredFile
from treeorg_core.workspace.store import Workspace

from ..address import Address, link, wake
from ..job_panel import live_progress
from ..views import Views
from ..widgets import aria, bullets, hint, pick_file, pressed, simulated_badge


def layout(views: Views, record: CohortRecord, run: RunRecord | None) -> list[Component | None]:
    lines = [html.H2(record.name), simulated_badge(record)]
    if record.reading is not None:
        cohort = views.workspace.load_cohort(record.id)
        genes, samples = cohort.values.shape
        lines.append(hint(f"{counted(genes, 'gene')} × {counted(samples, 'sample')}"))
    return lines + (_for_run(views, record, run) if run else _files(record))


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Input({"remove-file": ALL}, "n_clicks"), State("subject", "data"), prevent_initial_call=True
    )
    def remove_file(_clicks: list[int | None], subject: Address) -> None:
        if button := pressed():
            workspace.revise_cohort(subject["cohort"], remove_file=button["remove-file"])
            wake()


def _for_run(views: Views, record: CohortRecord, run: RunRecord) -> list[Component | None]:
    lines: list[Component | None] = [
        html.A("Review the data", href=link(cohort=record.id, back=run.id))
    ]
    if part := selection_words(run.plan.selection):
        lines.insert(0, html.P(f"Using part of it: {part}."))
    if run.name or run.method:
        lines.insert(0, html.P(" · ".join(filter(None, (run.name, run.method)))))
    if run.job.state == "done":
        result = views.workspace.load_run(run.id)
        # Samples that were lost on the way are shown without being asked for.
        whole = len(views.workspace.load_cohort(record.id).values.columns)
        lossy = run.plan.selection == Selection() and len(result.population) < whole
        prepared = [html.Summary("How it was prepared"), bullets(result.notes)]
        lines.append(html.Details(prepared, open=lossy))
        if not record.job.finished:
            lines.append(live_progress(record.job))
    return lines


def _files(record: CohortRecord) -> list[Component | None]:
    if record.simulated:
        return []
    others = [_removable(file) for file in record.files if file.kind != "matrix"]
    return [
        *others,
        pick_file("clinical", "Add a clinical table", fullWidth=True),
    ]


def _removable(file: StoredFile) -> Component:
    remove = dmc.ActionIcon(
        "✕",
        id={"remove-file": file.id},
        variant="subtle",
        color="gray",
        size="xs",
        **aria(label=f"Remove {file.name}"),
    )
    return html.Div(
        [html.Span(file.name, className="grow hint", title=file.name), remove], className="row"
    )
