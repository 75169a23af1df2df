"""The stored cohorts and runs: reopen, rename, delete, and bring in a run from elsewhere."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from treeorg_core.workspace.records import CohortRecord, JobStatus, RunRecord
from treeorg_core.workspace.store import Workspace

from ..address import go, link
from ..views import Views
from ..widgets import aria, card, data, hint, pick_file, pressed, simulated_badge, when

_LOSS = {
    "cohort": "This removes the cohort's files, with all its runs and folder names, for good.",
    "run": "This removes the run, with its refinements and folder names, for good.",
}


def layout(workspace: Workspace) -> Component:
    name = dmc.TextInput(id="new-name", label="Name", size="sm", **data(autofocus="true"))
    confirm = dmc.Button(id="confirm")
    dialog = dmc.Modal(
        dmc.Stack(
            [html.Div(name, id="naming"), html.P(id="loss"), dmc.Group(confirm, justify="end")],
            gap="sm",
        ),
        id="dialog",
        centered=True,
        zIndex=1100,
        closeButtonProps=aria(label="Close"),
    )
    return html.Div([html.Div(_listing(workspace), id="library"), dialog, dcc.Store("pending")])


def register(app: Dash, views: Views) -> None:
    workspace = views.workspace

    @app.callback(
        Output("pending", "data"),
        Output("dialog", "opened"),
        Output("dialog", "title"),
        Output("new-name", "value"),
        Output("naming", "hidden"),
        Output("loss", "children"),
        Output("confirm", "children"),
        Output("confirm", "color"),
        Input({"action": ALL, "kind": ALL, "of": ALL}, "n_clicks"),
        prevent_initial_call=True,
    )
    def ask(_clicks: list[int | None]) -> tuple[Any, ...]:
        if not (button := pressed()):
            raise PreventUpdate
        kind, action = button["kind"], button["action"]
        name = (
            workspace.cohort(button["of"]).name
            if kind == "cohort"
            else workspace.run(button["of"]).title
        )
        deleting = action == "Delete"
        loss, colour = (_LOSS[kind], "red") if deleting else ("", "blue")
        return button, True, f"{action} “{name}”", name, deleting, loss, action, colour

    @app.callback(
        Output("library", "children"),
        Output("dialog", "opened", allow_duplicate=True),
        Input("confirm", "n_clicks"),
        Input("new-name", "n_submit"),
        State("pending", "data"),
        State("new-name", "value"),
        prevent_initial_call=True,
    )
    def carry_out(
        _clicks: int, _submits: int, pending: dict[str, str], name: str
    ) -> tuple[Component, bool]:
        if not pressed():
            raise PreventUpdate
        is_cohort = pending["kind"] == "cohort"
        if pending["action"] == "Delete":
            views.forget()
            (workspace.delete_cohort if is_cohort else workspace.delete_run)(pending["of"])
        else:
            (workspace.rename_cohort if is_cohort else workspace.rename_run)(pending["of"], name)
        return _listing(workspace), False

    @app.callback(Input("uploaded-run", "data"), prevent_initial_call=True)
    def import_runs(uploads: list[str]) -> None:
        imported = [workspace.import_run(upload) for upload in uploads]
        go(link(run=imported[-1]))


def _listing(workspace: Workspace) -> Component:
    opener = pick_file("run", "Open an exported run", variant="subtle")
    if cohorts := [_cohort(workspace, cohort) for cohort in workspace.cohorts()]:
        return card("Your cohorts", *cohorts, tools=opener)
    return html.Div(opener, className="centred")


def _cohort(workspace: Workspace, cohort: CohortRecord) -> Component:
    runs = _runs(workspace.runs(cohort.id), None)
    name = html.A(html.B(cohort.name), href=link(cohort=cohort.id))
    unread = None if cohort.reading else cohort.job
    head = [
        name,
        simulated_badge(cohort),
        html.Span(_size(cohort), className="size"),
        *_tail("cohort", cohort.id, cohort.name, cohort.created, unread),
    ]
    return html.Div([html.Div(head, className="row"), html.Ul(runs)], className="stored")


def _runs(runs: list[RunRecord], parent_id: str | None) -> list[Component]:
    """Each run, with its refined folders under it."""
    items = []
    for run in runs:
        if run.parent_id == parent_id:
            title = run.name or (f"Folder {run.branch.name}, refined" if run.branch else run.title)
            row = [
                html.A(title, href=link(run=run.id)),
                *_tail("run", run.id, title, run.created, run.job),
            ]
            items.append(html.Li([html.Div(row, className="row"), html.Ul(_runs(runs, run.id))]))
    return list(items)


def _size(cohort: CohortRecord) -> str:
    """Helps to tell apart files of one name."""
    size = sum(file.size for file in cohort.files if file.kind == "matrix")
    return f"{size / 1e6:,.2f} MB" if size else ""


def _tail(
    kind: str, item: str, name: str, created: float, job: JobStatus | None
) -> list[Component]:
    buttons = [
        html.Button(
            action,
            id={"action": action, "kind": kind, "of": item},
            className="text-button",
            **aria(label=f"{action} {name}"),
        )
        for action in ("Rename", "Delete")
    ]
    return [hint(job.state if job and job.state != "done" else when(created)), *buttons]
