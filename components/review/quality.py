"""The review of the samples: each one's numbers, and a warning that names the faulty ones."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.cohorts.faults import FAULT_NAMES, Finding
from treeorg_core.cohorts.options import Selection
from treeorg_core.cohorts.selection import kept_samples
from treeorg_core.errors import InputError
from treeorg_core.wording import counted, listed
from treeorg_core.workspace.store import Workspace

from ..address import Address
from ..widgets import bullets, card, grid, hint, number_column, problem, text_column

_MOST_ROWS = 10_000


def warning(cohort: Cohort, selection: Selection) -> Component:
    return html.Div(_verdict(cohort, selection), id="quality-warning", className="wide")


def layout(cohort: Cohort) -> Component:
    quality = cohort.quality()
    faults = {name: FAULT_NAMES[each.kind] for each in quality.findings for name in each.samples}
    table = quality.table.assign(sample=quality.table.index, fault=quality.table.index.map(faults))
    table = table.sort_values(["fault", "likeness"], kind="stable")
    depth = {
        "counts": {"depth": number_column("Depth", ",.0f")},
        "linear": {"depth": number_column("Total", ",.4~r")},
        "log": {"mean": number_column("Mean", ".2f")},
    }[cohort.scale]
    columns = {
        "sample": text_column("Sample", "sample"),
        "fault": text_column("Warning", "fault", 1.3) | {"cellClass": "fault"},
        **depth,
        "detected": number_column("Genes detected", flex=1.2),
        "missing": number_column("Missing", ".1%"),
        "likeness": number_column("Likeness", ".3f"),
        "nearest": text_column("Nearest sample", "nearest"),
    }
    verdict = "Those with a warning come first, then" if faults else "None looks faulty. First come"
    shown = f" The first {_MOST_ROWS:,} are shown." if len(table) > _MOST_ROWS else ""
    return card(
        "Sample quality",
        hint(
            f"{verdict} the least alike. Likeness is a sample's correlation with its nearest, over "
            f"the most variable genes.{shown}"
        ),
        grid("quality-table", table[list(columns)].head(_MOST_ROWS), columns),
        id="quality-card",
    )


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output("quality-warning", "children"),
        Input("selection-effect", "children"),
        State("selection", "data"),
        State("subject", "data"),
        prevent_initial_call=True,
    )
    def judge_again(_effect: Any, chosen: dict[str, Any], subject: Address) -> Component | None:
        return _verdict(workspace.load_cohort(subject["cohort"]), Selection.from_json(chosen))

    @app.callback(
        Output("excluded-samples", "value"),
        Input("leave-out-faulty", "n_clicks"),
        State("selection", "data"),
        State("subject", "data"),
        prevent_initial_call=True,
    )
    def leave_out(clicks: int | None, chosen: dict[str, Any], subject: Address) -> str:
        if not clicks:
            raise PreventUpdate
        selection = Selection.from_json(chosen)
        found = _remaining(workspace.load_cohort(subject["cohort"]), selection)
        return "\n".join(dict.fromkeys([*selection.exclude_samples, *_to_leave_out(found)]))


def _remaining(cohort: Cohort, selection: Selection) -> tuple[Finding, ...]:
    try:
        kept = kept_samples(cohort.clinical, selection)[0]
    except InputError:
        return cohort.sample_warnings()
    return cohort.sample_warnings(cohort.values.columns[kept])


def _to_leave_out(found: tuple[Finding, ...]) -> list[str]:
    return [str(name) for each in found for name in each.to_leave_out]


def _verdict(cohort: Cohort, selection: Selection) -> Component | None:
    if found := _remaining(cohort, selection):
        names, flagged = _to_leave_out(found), sum(len(each.samples) for each in found)
        label = f"Leave out {listed(names) if len(names) == 1 else counted(len(names), 'sample')}"
        button = dmc.Button(label, id="leave-out-faulty", size="xs")
        stays = " One of each set of duplicates stays." if len(names) < flagged else ""
        action = [button, hint(f"Nothing is left out unless you ask.{stays}")]
        return problem(
            f"Check {counted(flagged, 'sample')} before you organize",
            "",
            bullets([each.message for each in found]),
            html.Div(action, className="row"),
            colour="yellow",
        )
    if cohort.sample_warnings():
        names = list(selection.exclude_samples)
        text = f"Left out: {listed(names, 10)}. " if names else ""
        text += "You can change this under “Use part of the cohort”."
        return problem("No faulty sample remains", text, colour="green")
    return None
