"""The review step: what was read and guessed, each guess open to change."""

from dataclasses import replace

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, State, html
from dash.development.base_component import Component

from treeorg_core.cohorts.options import Selection
from treeorg_core.workspace.records import CohortRecord
from treeorg_core.workspace.store import Workspace

from .. import job_panel, knowledge
from ..address import Address, wake
from ..widgets import bullets, card, hint, pick_file, pressed, problem
from . import clinical as review_clinical
from . import matrix as review_matrix
from . import quality as review_quality
from . import selection as review_selection


def layout(workspace: Workspace, record: CohortRecord, selection: Selection) -> Component:
    if not record.job.finished:
        return job_panel.waiting("Reading your files", record.job)
    if record.reading is None:
        return html.Div(_setback(record), className="waiting")
    cohort = workspace.load_cohort(record.id)
    sources = knowledge.symbols(workspace, record, cohort)
    cards = [
        None if record.job.state == "done" else html.Div(_setback(record), className="wide"),
        review_quality.warning(cohort, selection),
        html.Div(review_matrix.layout(record, cohort, sources), className="wide"),
        html.Div(review_clinical.layout(cohort), id="review-clinical"),
        html.Div(
            [
                card(
                    "Notes",
                    html.Div(bullets(cohort.notes), id="review-notes"),
                    hint("If all is as it should be, press Organize."),
                ),
                review_selection.layout(cohort, selection),
            ],
            className="stack",
        ),
        html.Div(review_quality.layout(cohort), className="wide"),
    ]
    return html.Div(cards, id="review", key=record.job.id)


def register(app: Dash, workspace: Workspace) -> None:
    for part in (review_matrix, review_clinical, review_selection, review_quality):
        part.register(app, workspace)

    @app.callback(
        Input({"option": ALL, "answer": ALL}, "n_clicks"),
        State("subject", "data"),
        prevent_initial_call=True,
    )
    def answer(_clicks: list[int | None], subject: Address) -> None:
        if button := pressed():
            record = workspace.cohort(subject["cohort"])
            options = record.options
            if record.job.question:
                option, choices = record.job.question
                options = replace(options, **{option: list(choices)[button["answer"]]})
            workspace.revise_cohort(record.id, options=options)
            wake()


def _setback(record: CohortRecord) -> Component:
    """Why the last reading gave nothing, and the ways on from there."""
    job = record.job
    if job.question:
        option, choices = job.question
        answers = [_answer(words, option, index) for index, words in enumerate(choices.values())]
        return problem("One question", job.error or "", dmc.Group(answers, gap="xs"), colour="blue")
    reason = job.error or "Reading was cancelled."
    if record.reading is not None:
        return problem(
            "The last change was not made", reason, hint("What was read before is kept, below.")
        )
    actions = [pick_file("matrix", "Choose another matrix", variant="filled")]
    if job.state == "cancelled":
        actions.append(_answer("Read it again", "", 0))
    return problem(
        "The files were not read",
        reason,
        dmc.Group(actions, gap="xs"),
        review_matrix.rescue(record),
    )


def _answer(words: str, option: str, index: int) -> Component:
    button: Component = dmc.Button(words, id={"option": option, "answer": index}, size="xs")
    return button
