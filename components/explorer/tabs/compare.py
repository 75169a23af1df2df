"""A cohort's runs side by side: settings and scores, and how samples move between two of them."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from treeorg_core.analysis.agreement import agreement
from treeorg_core.views import cautions, outcomes
from treeorg_core.views.choices import Choices
from treeorg_core.views.view import View
from treeorg_core.wording import counted, percent
from treeorg_core.workspace.derived_runs import start_comparison
from treeorg_core.workspace.records import RunRecord

from ...address import Address, bind, link, on_click, refresh
from ...figures.flow import flow
from ...job_panel import live_progress
from ...views import Views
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

_MOST_RUNS = 30
_COLUMNS = {
    "run": text_column("Run", "run", 4) | {"minWidth": 140, "wrapText": True, "autoHeight": True},
    "ari": number_column("Match (ARI)", ".2f", minWidth=56),
    "logrank_p": p_column("Survival (log-rank p)") | {"minWidth": 92},
    "samples": number_column("Samples", minWidth=68),
    "genes": number_column("Genes", minWidth=54),
    "vi": number_column("Mismatch (VI)", ".2f", minWidth=76),
    "coherence": number_column("Roughness (coherence)", ".3f", minWidth=92),
}
_MEASURES = (
    "Match and mismatch are with the label's classes. A higher match is better, and so are lower "
    "mismatch and roughness."
)


def layout(views: Views, address: Address) -> Component:
    queue = dmc.Button(
        "Add runs with other weightings",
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

    @on_click(app, "compare")
    def queue_comparison(address: Address) -> None:
        start_comparison(views.workspace, address["run"])
        refresh()

    @app.callback(Output("runs", "children"), Output("flow", "children"), Input("view", "data"))
    def show_runs(address: Address) -> tuple[list[Any], Component]:
        view = views.at(address)
        cohort_id = views.workspace.run(address["run"]).cohort_id
        every = views.workspace.runs(cohort_id)
        runs = [run for run in every if run.parent_id is None]
        done = [run for run in runs if run.job.state == "done"][:_MOST_RUNS]
        waiting = [run.job for run in runs if not run.job.finished]
        table = pd.DataFrame(
            [_row(views, address, view, run) for run in done], columns=list(_COLUMNS)
        )
        unused = {"logrank_p"} if table["logrank_p"].isna().all() else set()
        columns = {name: column for name, column in _COLUMNS.items() if name not in unused}
        basis = f"Each run is cut into {counted(len(view.folders('samples')), 'folder')}."
        content = [
            [hint(f"{counted(len(waiting), 'run')} to go."), live_progress(waiting[-1])]
            if waiting
            else [],
            [html.P(_in_a_sentence(table, view)), grid("run-table", table, columns)],
            [hint(f"{basis} {_MEASURES} {cautions.MANY_CUTS}"), *_refinements(every, runs)],
        ]
        return [part for parts in content for part in parts], _flow(views, address, view, done)


def _in_a_sentence(table: pd.DataFrame, view: View) -> str:
    scored = table.dropna(subset="ari").astype({"ari": float})
    if len(scored) < 2:
        return "Add runs to see whether the folders depend on the method's settings."
    best, worst = scored.loc[scored["ari"].idxmax()], scored["ari"].min()
    if best["ari"] - worst < 0.05:
        return f"All these runs match {view.cohort.roles.label} about equally well."
    return (
        f"“{best['run']}” matches {view.cohort.roles.label} best (ARI {best['ari']:.2f}, against "
        f"{worst:.2f} at worst). Choosing a run for that reason inflates its score."
    )


def _refinements(every: list[RunRecord], whole: list[RunRecord]) -> list[Component]:
    titles = {run.id: run.title for run in whole}
    return [
        html.A(
            f"↳ Folder {run.branch.name} of “{titles[run.parent_id]}”, refined",
            href=link(run=run.id),
        )
        for run in every
        if run.branch and run.parent_id in titles and run.job.is_usable
    ]


def _row(views: Views, address: Address, view: View, run: RunRecord) -> dict[str, Any]:
    result = views.workspace.load_run(run.id)
    genes, samples = result.values.shape
    choices = Choices(bounds={}, horizon=view.choices.horizon)
    other = View(run=result, cohort=view.cohort, choices=choices)
    scores = outcomes.scores(other.cut(samples=min(len(view.folders()), samples)))
    # Folders that were refined within classes would be scored on what shaped them.
    hidden = dict.fromkeys(("ari", "vi") if run.plan.is_supervised else ())
    return (
        scores
        | hidden
        | {
            "run": run.title + " (open now)" * (run.id == address["run"]),
            "genes": genes,
            "samples": samples,
            "coherence": result.coherence,
        }
    )


def _flow(views: Views, address: Address, view: View, runs: list[RunRecord]) -> Component:
    title = "Where this run's samples go in another"
    others = {run.id: run for run in runs if run.id != address["run"]}
    if not (other := views.other_run(address)):
        return card(title, empty("Change a setting and press Organize to have a run to compare."))
    beside = views.beside(view, other)
    k = len(beside.folders())
    titles = {run.id: run.title for run in others.values()}
    tools = [
        choice("view-versus", None, titles, other.id, w=240, **aria(label="Other run")),
        html.A("Open it", href=link(run=other.id, k=k, tab="more", more="compare")),
    ]
    shared = outcomes.shared_folders(view, beside)
    if len(shared) < 2:
        return card(
            title,
            empty("The two runs share too few samples."),
            tools=html.Div(tools, className="row"),
        )
    match = agreement(shared["first"], shared["second"])
    stay = shared.value_counts().groupby("first").max().sum() / len(shared)
    return card(
        title,
        graph(
            "flow-diagram",
            flow(shared, view.folders(), beside.folders()),
        ),
        hint(
            f"The two runs match {outcomes.match_in_words(match.ari)} (ARI {match.ari:z.2f}): "
            f"{percent(stay)} of {counted(match.n, 'shared sample')} go where most of their folder "
            "goes. This run is on the left."
        ),
        tools=html.Div(tools, className="row"),
    )
