"""A job's progress with its Cancel button, or the reason that it gave no result."""

import secrets
import time
from contextlib import suppress
from threading import Semaphore
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, Dash, Input, Output, ctx, dcc, html, no_update
from dash.development.base_component import Component

from treeorg_core.workspace.records import JobStatus, NotFound, RunRecord
from treeorg_core.workspace.store import Workspace

from .address import link, wake
from .widgets import card, hint, pressed, problem

# A poll is held at the server, so that a job's end is told at once. Only a few are, since each
# takes one of the server's threads. The others are answered at once, and wait in the browser.
_HELD_POLLS = Semaphore(2)
_POLL_SECONDS, _LOOKS = 0.25, 15
# A long job is asked after less often, since asking takes the processors from it.
_QUICK_POLLS, _SLOW_POLL_SECONDS = 20, 0.5
_SHORTEST_PAUSE_MS = 10


def waiting(title: str, job: JobStatus) -> Component:
    body = card(
        title,
        live_progress(job),
        hint("You can close this page and come back to it."),
        tools=cancel_button(job),
    )
    return html.Div(body, className="waiting")


def live_progress(job: JobStatus) -> Component:
    """Follows a job, and wakes the workbench when it ends."""
    # The same job may be shown in several places.
    place = {"job": job.id, "at": secrets.token_hex(4)}
    poll = dcc.Interval(place | {"part": "poll"}, _SHORTEST_PAUSE_MS, max_intervals=1)
    bar = html.Div(_progress(job), id=place | {"part": "bar"}, className="progress", role="status")
    return html.Div([bar, poll], className="progress")


def cancel_button(job: JobStatus) -> Component:
    button: Component = dmc.Button("Cancel", id={"cancel": job.id}, variant="default", size="xs")
    return button


def _progress(job: JobStatus, polls: int = 0) -> list[Component]:
    stage = job.stage
    if job.state == "queued":
        stage = f"Waiting: number {job.place} in the queue" if job.place else "Waiting for a worker"
    # The stripes move with each answer. Gliding ones would take a fifth of a processor to paint.
    moved = {"section": {"backgroundPositionX": 5 * polls}}
    bar = dmc.Progress(value=max(3, 100 * job.fraction), striped=True, styles=moved)
    return [bar, html.P(stage)]


def unfinished_run(run: RunRecord) -> Component:
    if not run.job.finished:
        return waiting("Refining the folder" if run.parent_id else "Organizing the cohort", run.job)
    way_out = html.A("Review the data", href=link(cohort=run.cohort_id, back=run.id))
    if run.parent_id:
        way_out = html.A("Back to the folders", href=link(run=run.parent_id))
    if run.job.state == "cancelled":
        text = "Your data is kept. Press Organize to start again."
        notice = problem("This run was cancelled", text, way_out, colour="gray")
    else:
        notice = problem("This run failed", run.job.error or "", way_out)
    return html.Div(notice, className="waiting")


def _awaited(workspace: Workspace, job_id: str, polls: int) -> tuple[JobStatus, float]:
    """The job at its end or after a while, and the milliseconds until the next poll."""
    seconds = _POLL_SECONDS if polls <= _QUICK_POLLS else _SLOW_POLL_SECONDS
    if not _HELD_POLLS.acquire(blocking=False):
        return workspace.job(job_id), 1000 * seconds
    try:
        for _ in range(_LOOKS):
            if (job := workspace.job(job_id)).finished:
                break
            time.sleep(seconds / _LOOKS)
        return job, _SHORTEST_PAUSE_MS
    finally:
        _HELD_POLLS.release()


def register(app: Dash, workspace: Workspace) -> None:
    place = {"job": MATCH, "at": MATCH}

    @app.callback(
        Output(place | {"part": "bar"}, "children"),
        Output(place | {"part": "poll"}, "max_intervals"),
        Output(place | {"part": "poll"}, "interval"),
        Input(place | {"part": "poll"}, "n_intervals"),
        prevent_initial_call=True,
    )
    def poll(polls: int) -> tuple[Any, ...]:
        # A reading is removed when a newer one replaces it.
        with suppress(NotFound):
            job, pause = _awaited(workspace, ctx.triggered_id["job"], polls)
            if not job.finished:
                # Only this answer allows the next poll, so a slow server is never flooded.
                return _progress(job, polls), polls + 1, pause
        wake()
        return no_update, no_update, no_update

    @app.callback(Input({"cancel": ALL}, "n_clicks"), prevent_initial_call=True)
    def cancel(_clicks: list[int | None]) -> None:
        if button := pressed():
            workspace.cancel(button["cancel"])
            wake()
