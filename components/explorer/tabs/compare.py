"""A cohort's runs side by side: settings and scores, and how samples move between two of them."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from treeorg_core.analysis import cautions
from treeorg_core.analysis.agreement import agreement
from treeorg_core.analysis.scores import score_folders
from treeorg_core.organization.refinement_result import SUPERVISED
from treeorg_core.views.view import survival_of
from treeorg_core.wording import counted
from treeorg_core.workspace.records import RunRecord

from ...address import Address, bind, link, refresh
from ...figures.flow import flow, shared_folders
from ...job_panel import live_progress
from ...views import View, Views
from ...widgets import (
    aria,
    card,
    choice,
    empty,
    graph,
    grid,
    hint,
    number_column,
    p_column,
    text_column,
)
from ...workbench.settings_panel import run_title

_MOST_RUNS = 30
_COLUMNS = {
    "run": text_column("Run", "run", 5),
    "preset": text_column("Preset", "preset", 1),
    "genes": number_column("Genes"),
    "samples": number_column("Samples", minWidth=84),
    "epsilon": number_column("ε", "~g", flex=0.5, minWidth=44),
    "seed": number_column("Seed", "d", flex=0.7),
    "ari": number_column("ARI", ".2f"),
    "vi": number_column("VI", ".2f"),
    "logrank_p": p_column("Log-rank p"),
    "coherence": number_column("Coherence", ".3f", minWidth=100),
}


def layout(views: Views, view: View) -> Component:
    queue = dmc.Button(
        "Run the paper's six weightings and average linkage",
        id="compare",
        variant="light",
        size="xs",
    )
    return html.Div(
        [
            card("Runs of this cohort", html.Div(id="runs", className="stack"), tools=queue),
            html.Div(id="flow"),
        ],
        className="stack",
    )


def register(app: Dash, views: Views) -> None:
    bind(app, "versus")

    @app.callback(Input("compare", "n_clicks"), State("view", "data"), prevent_initial_call=True)
    def queue_comparison(clicks: int | None, address: Address) -> None:
        if clicks:
            views.findings.start_comparison(
                views.lineage(views.workspace.run(address["run"]))[0].id
            )
            refresh()

    @app.callback(Output("runs", "children"), Output("flow", "children"), Input("view", "data"))
    def show_runs(address: Address) -> tuple[list[Any], Component]:
        view = views.at(address)
        runs = [run for run in views.workspace.runs(view.run.cohort_id) if run.parent_id is None]
        done = [run for run in runs if run.job.state == "done"][:_MOST_RUNS]
        waiting = [run.job for run in runs if not run.job.finished]
        table = pd.DataFrame([_row(views, view, run) for run in done], columns=list(_COLUMNS))
        basis = f"Each run is cut into {counted(view.cuts['samples'], 'folder')}."
        content = [
            [hint(f"{counted(len(waiting), 'run')} to go."), live_progress(waiting[-1])]
            if waiting
            else [],
            [grid("run-table", table, _COLUMNS)],
            [hint(f"{basis} {cautions.VI_UNIT} {cautions.MANY_CUTS}")],
        ]
        return [part for parts in content for part in parts], _flow(views, view, done)


def _row(views: Views, view: View, run: RunRecord) -> dict[str, Any]:
    result, cohort = views.workspace.load_run(run.id), view.shown.cohort
    genes, samples = result.values.shape
    folders = result.sample_folders(min(view.cuts["samples"], samples))
    survival = survival_of(cohort, folders.index, view.shown.horizon)
    # Folders that were refined within classes would be scored on what shaped them.
    labels = None if SUPERVISED in result.notes else cohort.labels()
    return score_folders(folders, labels, survival) | {
        "run": run_title(run) + " (open now)" * (run.id == view.run.id),
        "preset": run.settings.preset,
        "genes": genes,
        "samples": samples,
        "epsilon": run.settings.epsilon,
        "seed": run.settings.seed,
        "coherence": result.coherence,
    }


def _flow(views: Views, view: View, runs: list[RunRecord]) -> Component:
    title = "Where this run's samples go in another"
    others = {run.id: run for run in runs if run.id != view.run.id}
    if not others:
        return card(title, empty("Change a setting and press Organize to have a run to compare."))
    other = others.get(view.address.get("versus", ""), next(iter(others.values())))
    shown = views.exploration(other)
    k = min(view.cuts["samples"], shown.outlines["samples"].n)
    titles = {run.id: run_title(run) for run in others.values()}
    tools = [
        choice("view-versus", None, titles, other.id, w=340, **aria(label="Other run")),
        html.A("Open it", href=link(run=other.id, k=k, tab="compare")),
    ]
    shared = shared_folders(view.shown, shown, k)
    if len(shared) < 2:
        return card(
            title,
            empty("The two runs share too few samples."),
            tools=html.Div(tools, className="row"),
        )
    match = agreement(shared["first"], shared["second"])
    return card(
        title,
        graph(
            "flow-diagram",
            flow(shared, view.shown.folders("samples", k), shown.folders("samples", k)),
        ),
        hint(
            f"This run is on the left. Over {counted(match.n, 'shared sample')}, "
            f"the two agree with an ARI of {match.ari:.2f}."
        ),
        tools=html.Div(tools, className="row"),
    )
