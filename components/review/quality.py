"""The review of the samples: each one's numbers, and a warning that names the faulty ones."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html, set_props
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
from ..widgets import bullets, card, grid, hint, number_column, text_column

_MOST_ROWS = 10_000
_ON_REQUEST = "Nothing is left out unless you ask."


def warning(cohort: Cohort, selection: Selection) -> Component:
    """Its parts change in place, since drawing the button anew would swallow a click."""
    shown = _verdict(cohort, selection)

    def part(name: str) -> dict[str, Any]:
        return {"id": name, **shown.get(name, {})}

    action = [dmc.Button(size="xs", **part("leave-out-faulty")), hint(_ON_REQUEST)]
    body = [
        html.Div(**part("quality-findings")),
        html.Div(html.Div(action, className="row"), **part("quality-action")),
    ]
    alert = dmc.Alert(body, className="problem", **part("quality-alert"))
    return html.Div(alert, className="wide", **part("quality-warning"))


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
        Input("selection-effect", "children"),
        State("selection", "data"),
        State("subject", "data"),
        prevent_initial_call=True,
    )
    def judge_again(_effect: Any, chosen: dict[str, Any], subject: Address) -> None:
        cohort = workspace.load_cohort(subject["cohort"])
        for name, props in _verdict(cohort, Selection.from_json(chosen)).items():
            set_props(name, props)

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


def _verdict(cohort: Cohort, selection: Selection) -> dict[str, dict[str, Any]]:
    """The properties of each part of the warning, by its id."""
    found = _remaining(cohort, selection)
    names, flagged = _to_leave_out(found), sum(len(each.samples) for each in found)
    label = f"Leave out {listed(names) if len(names) == 1 else counted(len(names), 'sample')}"
    if len(names) < flagged:
        label += " (one of each duplicate stays)"
    if found:
        alert = {"title": f"Check {counted(flagged, 'sample')} before you organize"}
        lines = [each.message for each in found]
    else:
        alert, named = {"title": "No faulty sample remains"}, selection.exclude_samples
        lines = [f"Left out: {listed(named, 10)}."] * bool(named)
        lines.append("You can change this under “Use part of the cohort”.")
    return {
        "quality-warning": {"hidden": not (found or cohort.sample_warnings())},
        "quality-alert": alert | {"color": "yellow" if found else "green"},
        "quality-findings": {"children": bullets(lines)},
        "quality-action": {"hidden": not found},
        "leave-out-faulty": {"children": label},
    }
