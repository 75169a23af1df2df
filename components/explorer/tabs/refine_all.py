"""Algorithm 2: refine every folder of a level at once, and what that did to the coherence."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from treeorg_core.cohorts.roles import label_candidates
from treeorg_core.export.other_tools import LOCAL_TREE_FILES
from treeorg_core.organization.refinement_result import Refinement, suggest_level
from treeorg_core.organization.settings import AXES, MIN_REFINABLE, NOUNS, Axis, other_axis
from treeorg_core.views.view import View
from treeorg_core.wording import counted
from treeorg_core.workspace import derived_runs

from ...address import Address, go, link, on_click
from ...views import Views, most_folders
from ...widgets import card, choice, data, empty, grid, hint, number_column, text_column

_TITLE = "Refine every folder"
_WHAT = {
    "samples": "Sample folders",
    "features": "Gene folders",
    "both": "Both",
    "classes": "Known classes",
}
_COLUMNS = {
    "trees": text_column("Trees", "trees", 4),
    "coherence": number_column("Roughness (coherence)", ".4f", flex=2),
    "change": number_column("Change", "+.2%"),
}


def layout(views: Views, address: Address) -> Component:
    view = views.at(address)
    if view.run.plan.branches:
        whole = html.A(
            "Go there",
            href=link(run=views.workspace.lineage(address["run"])[0].id, tab="more", more="refine"),
        )
        return card(_TITLE, empty("All folders are refined at once from “All samples”.", whole))
    changed = _coherence_card(view.run.refinement) if view.run.refinement else None
    return html.Div([changed, _form(view)], className="stack")


def register(app: Dash, views: Views) -> None:
    @app.callback(
        *(Output(f"refine-{field}-box", "hidden") for field in (*AXES, "classes")),
        Input("refine-what", "value"),
    )
    def show_fields(what: str) -> tuple[bool, ...]:
        return *(what not in (axis, "both") for axis in AXES), what != "classes"

    @on_click(
        app,
        "refine-all",
        *(State(f"refine-{field}", "value") for field in ("what", *AXES, "classes")),
    )
    def refine(address: Address, what: Any, samples: str, genes: str, column: str) -> None:
        workspace, view = views.workspace, views.at(address)
        k, gk = (len(view.folders(axis)) for axis in AXES)
        if what == "classes":
            run = derived_runs.start_refine_within(workspace, address["run"], column)
            k = view.cohort.clinical[column].reindex(view.ids("samples")).nunique(False)
        else:
            levels = zip(AXES, (samples, genes), strict=True)
            cuts = {axis: int(level) for axis, level in levels if what in (axis, "both")}
            run = derived_runs.start_refine_all(workspace, address["run"], cuts)
        # The refined folders are those to split next.
        if what != "classes":
            k, gk = cuts.get("samples", k), cuts.get("features", gk)
        go(link(run=run, k=k, gk=gk, tab="more", more="refine"))


def _form(view: View) -> Component:
    cohort = view.cohort
    columns = list(
        dict.fromkeys(filter(None, [cohort.roles.label, *label_candidates(cohort.clinical)]))
    )
    kinds = {key: words for key, words in _WHAT.items() if key != "classes" or columns}
    what = choice("refine-what", "What to refine", kinds, "samples")
    classes = choice(
        "refine-classes",
        "Clinical column",
        columns,
        next(iter(columns), None),
        description="Its classes become the top folders, so they can no longer judge the result.",
    )
    fields = [html.Div(_level(view, axis), id=f"refine-{axis}-box") for axis in AXES]
    return card(
        _TITLE,
        html.P(
            "Genes that go together in one subtype may not in another. This organizes each folder "
            "by itself and puts the branches back into one tree, as a new run."
        ),
        html.Div([what, *fields, html.Div(classes, id="refine-classes-box")], className="fields"),
        html.Div(dmc.Button("Refine all", id="refine-all", size="xs")),
        hint(f"Folders of fewer than {MIN_REFINABLE} stay as they are."),
    )


def _level(view: View, axis: Axis) -> Component:
    result = view.run
    suggested = suggest_level(result, axis)
    sizes = [k for k in result.tree(axis).level_sizes if 1 < k <= most_folders(view, axis)]
    options = {
        str(k): counted(k, "folder") + " (suggested)" * (k == suggested)
        for k in sorted({*sizes, suggested, len(view.folders(axis))})
    }
    return choice(
        f"refine-{axis}",
        f"Level of the {NOUNS[axis]} tree",
        options,
        str(suggested),
        description="The suggested one is where folders differ most from those that hold them.",
    )


def _coherence_card(refinement: Refinement) -> Component:
    before = refinement.coherence_before
    rows = [_row("Before refining", before, None)]
    downloads = []
    for axis, refined in refinement.axes.items():
        own, other = NOUNS[axis], NOUNS[other_axis(axis)]
        count = counted(len(refined.local_trees), "folder")
        rows += [
            _row(f"Merged {own} tree ({count} refined)", refined.merged_coherence, before),
            _row(f"… with each under its own {other} tree", refined.local_coherence, before),
        ]
        label = f"Download the local {other} trees"
        file = data(download=LOCAL_TREE_FILES[axis])
        downloads.append(dmc.Button(label, variant="light", size="xs", **file))
    if len(refinement.axes) > 1:
        rows.append(_row("Both merged trees", refinement.organization.coherence, before))
    return card(
        "What refining changed",
        html.P(_in_a_sentence(refinement)),
        grid("coherences", pd.DataFrame(rows, columns=list(_COLUMNS)), _COLUMNS),
        hint(
            "Lower is smoother. A local tree is fitted to its own folder, so part of its gain is "
            "chance, the more so in small folders."
        ),
        html.Div(downloads, className="row"),
    )


def _in_a_sentence(refinement: Refinement) -> str:
    change = refinement.organization.coherence / refinement.coherence_before - 1
    smoother = f"{abs(change):.1%} {'smoother' if change < 0 else 'rougher'}"
    effect = "is about as smooth as before" if abs(change) < 0.005 else f"became {smoother}"
    return f"The refined folders keep their members, with new branches. The heatmap {effect}."


def _row(trees: str, value: float, before: float | None) -> tuple[str, float, float | None]:
    return trees, value, value / before - 1 if before else None
