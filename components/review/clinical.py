"""The review of the clinical data: how it matched, and which columns judge the folders."""

from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.cohorts.events import event_codes
from treeorg_core.cohorts.options import Roles
from treeorg_core.cohorts.patients import TISSUE
from treeorg_core.cohorts.roles import (
    endpoints,
    label_candidates,
    survival_obstacle,
    survival_problem,
)
from treeorg_core.errors import InputError
from treeorg_core.wording import counted
from treeorg_core.workspace.store import Workspace

from ..address import Address
from ..widgets import bullets, card, choice, empty, hint, notify, pick_file, problem

_IDS_SHOWN = 200
_MOST_EVENT_CODES = 50


def layout(cohort: Cohort) -> Component:
    if set(cohort.clinical.columns) <= {TISSUE}:
        text = "Optional: add a table with a row per sample to see subtypes and survival."
        return card(
            "Clinical data",
            *_warnings(cohort),
            empty(text, pick_file("clinical", "Choose a table")),
        )
    reading, samples = cohort.reading, cohort.values.shape[1]
    matched = samples - len(reading.unmatched_samples)
    return card(
        f"Clinical data: {matched:,} of {counted(samples, 'sample')} matched",
        _unmatched(reading.unmatched_samples, "sample", "without clinical data"),
        _unmatched(reading.unmatched_clinical, "clinical row", "without a sample"),
        *_warnings(cohort),
        hint("These columns only judge the folders. They play no part in finding them."),
        html.Div(_role_fields(cohort), className="guesses"),
        _events(cohort),
    )


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output("review-clinical", "children"),
        Output("review-notes", "children"),
        Input({"role": ALL}, "value"),
        State("subject", "data"),
        prevent_initial_call=True,
    )
    def change_role(_values: list[Any], subject: Address) -> tuple[Component, Component]:
        if len(ctx.triggered) != 1 or not ctx.triggered_id:
            raise PreventUpdate
        cohort = workspace.load_cohort(subject["cohort"])
        try:
            roles = changed_roles(cohort, ctx.triggered_id["role"], ctx.triggered[0]["value"])
            workspace.set_roles(subject["cohort"], cohort.with_roles(roles).roles)
        except InputError as error:
            notify("That column cannot be used", str(error))
        cohort = workspace.load_cohort(subject["cohort"])
        return layout(cohort), bullets(cohort.notes)


def changed_roles(cohort: Cohort, role: str, value: Any) -> Roles:
    """The roles after one change. What depended on the old column is guessed afresh."""
    changes = {role: value}
    if role == "endpoint":
        chosen = endpoints(cohort.clinical)[int(value)]
        changes = {"time": chosen.time, "event": chosen.event}
    for column, dependent in (("time", "time_unit"), ("event", "event_values")):
        if changes.get(column, getattr(cohort.roles, column)) != getattr(cohort.roles, column):
            changes[dependent] = None
    return replace(cohort.roles, **changes)


def endpoint_choice(field_id: Any, cohort: Cohort) -> Component:
    found = {str(number): end for number, end in enumerate(endpoints(cohort.clinical))}
    in_use = cohort.roles.time, cohort.roles.event
    return choice(
        field_id,
        "Endpoint",
        {number: end.name for number, end in found.items()},
        next((number for number, end in found.items() if (end.time, end.event) == in_use), None),
        placeholder="Other columns" if found else "None recognised",
        disabled=not found,
    )


def _role_fields(cohort: Cohort) -> list[Component]:
    clinical, roles = cohort.clinical, cohort.roles
    columns = list(clinical.columns)
    codes = list(event_codes(clinical[roles.event]))[:_MOST_EVENT_CODES] if roles.event else []
    optional = {"clearable": True, "placeholder": "None"}
    labels = list(dict.fromkeys([*label_candidates(clinical), *columns]))
    return [
        choice({"role": "label"}, "Label column", labels, roles.label, **optional),
        endpoint_choice({"role": "endpoint"}, cohort),
        choice({"role": "time"}, "Time column", columns, roles.time, **optional),
        choice(
            {"role": "time_unit"},
            "Time unit",
            ["days", "months", "years"],
            roles.time_unit,
            disabled=not roles.time,
        ),
        choice({"role": "event"}, "Event column", columns, roles.event, **optional),
        dmc.MultiSelect(
            id={"role": "event_values"},
            label="Values that mean an event",
            data=codes,
            value=list(roles.event_values or ()),
            disabled=not roles.event,
        ),
    ]


def _warnings(cohort: Cohort) -> list[Component]:
    way_out = hint("You can do so under “Use part of the cohort”.")
    return [
        problem(
            warning.title,
            warning.text,
            way_out if warning.kind == "normal-tissue" else None,
            colour="yellow",
        )
        for warning in cohort.warnings()
    ]


def _events(cohort: Cohort) -> Component | None:
    if reason := survival_problem(cohort) or survival_obstacle(cohort):
        return problem("Survival is not set up yet", reason, colour="yellow")
    if (survival := cohort.survival()) is None:
        return None
    events = int(survival["event"].sum())
    return html.P(f"{counted(events, 'event')} and {len(survival) - events:,} censored.")


def _unmatched(ids: tuple[str, ...], noun: str, lack: str) -> Component | None:
    if not ids:
        return None
    more = f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else ""
    listing = html.P(", ".join(ids[:_IDS_SHOWN]) + more, className="listing")
    return html.Details([html.Summary(f"{counted(len(ids), noun)} {lack}"), listing])
