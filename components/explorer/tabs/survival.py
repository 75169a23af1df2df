"""Survival in depth: endpoint, cut-off, medians, pairwise tests and a folder's hazard ratio."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Dash, Input, Output, State, html, set_props
from dash.development.base_component import Component

from treeorg_core.analysis.associations import clinical_variables
from treeorg_core.errors import InputError
from treeorg_core.views import cautions, outcomes
from treeorg_core.views.view import View
from treeorg_core.wording import counted, p_equals

from ...address import Address, bind, refresh
from ...review.clinical import changed_roles, endpoint_choice
from ...views import Views
from ...widgets import bullets, card, choice, grid, hint, number_column, p_column, text_column
from .overview import survival_card

_AGAINST = {"rest": "All others", "sibling": "Its sibling"}


def layout(views: Views, address: Address) -> Component:
    view = views.at(address)
    if outcomes.survival(view).empty:
        return survival_card(view, address)
    unit = view.cohort.roles.time_unit
    settings = [
        endpoint_choice("endpoint", view.cohort),
        dmc.NumberInput(
            id="view-horizon",
            label=_cut_off_label(unit),
            placeholder="No cut-off",
            value=view.choices.horizon or "",
            allowNegative=False,
            debounce=500,
        ),
    ]
    comparison = [
        choice("view-against", "Compared with", _AGAINST, view.choices.against),
        dmc.MultiSelect(
            id="view-covariates",
            label="Adjusted for",
            placeholder="Nothing",
            data=clinical_variables(view.cohort),
            value=list(view.choices.covariates),
            searchable=True,
        ),
    ]
    right = [
        card("Follow-up", html.Div(settings, className="pair")),
        card(
            "Hazard ratio",
            html.Div(comparison, className="pair"),
            html.Div(id="hazard", role="status"),
        ),
    ]
    top = html.Div(
        [html.Div(right, className="stack"), html.Div(id="tested-curves")], className="halves"
    )
    return html.Div([top, html.Div(id="survival-tables", className="halves")], className="stack")


def register(app: Dash, views: Views) -> None:
    bind(app, "horizon", "against", "covariates")

    @app.callback(Input("endpoint", "value"), State("subject", "data"), prevent_initial_call=True)
    def change_endpoint(number: str | None, subject: Address) -> None:
        cohort = views.workspace.load_cohort(subject["cohort"])
        if number and (roles := changed_roles(cohort, "endpoint", number)) != cohort.roles:
            views.workspace.set_roles(subject["cohort"], roles)
            # The new endpoint may be in another unit.
            unit = views.workspace.load_cohort(subject["cohort"]).roles.time_unit
            set_props("view-horizon", {"label": _cut_off_label(unit)})
            refresh()

    @app.callback(
        Output("tested-curves", "children"),
        Output("survival-tables", "children"),
        Input("view", "data"),
    )
    def show_tests(address: Address) -> tuple[Any, ...]:
        view = views.at(address)
        tables = [_medians(view), _pairs(view)] if outcomes.has_survival(view) else []
        return [survival_card(view, address), hint(cautions.MANY_CUTS)], tables

    @app.callback(
        Output("hazard", "children"),
        Input("view", "data"),
    )
    def show_hazard(address: Address) -> list[Component]:
        view = views.at(address)
        if view.selected_samples is None:
            return [hint("Select a folder of samples.")]
        try:
            fit = outcomes.folder_hazard(view, view.selected_samples.node)
        except InputError as reason:
            return [html.P(str(reason))]
        interval = f" (95% interval {fit.lower:.2f} to {fit.upper:.2f}), {p_equals(fit.p)}"
        basis = (
            f"Cox regression on {counted(fit.n, 'patient')} with {counted(fit.events, 'event')}, "
            f"{outcomes.hazard_model(view)}; {fit.test} interval and p."
        )
        return [
            html.P(
                [
                    f"{view.selected_samples.title}: ",
                    html.B(f"{fit.ratio:.2f}", className="figure"),
                    interval,
                ]
            ),
            hint(f"Above 1, events come sooner in this folder. {basis}"),
            bullets(list(fit.cautions)),
        ]


def _cut_off_label(unit: str | None) -> str:
    return "Cut off at" + (f" ({unit})" if unit else "")


def _medians(view: View) -> Component:
    rows = [
        (folder.title, curve.n, curve.events, curve.median)
        for folder, curve in outcomes.curves(view).items()
    ]
    unit = view.cohort.roles.time_unit
    columns = {
        "folder": text_column("Folder", "folder"),
        "n": number_column("Patients"),
        "events": number_column("Events"),
        "median": number_column(f"Median ({unit})" if unit else "Median", ",.1f", flex=1.6),
    }
    table = grid("median-table", pd.DataFrame(rows, columns=list(columns)), columns)
    dash = "A dash means that the curve never falls to 50%."
    return card("Median survival", table, hint(f"{dash} {outcomes.curve_caution(view)}"))


def _pairs(view: View) -> Component:
    columns = {
        "first": text_column("Folder", "first", 1),
        "second": text_column("Against", "second", 1),
        "p": p_column("p"),
        "q": p_column("q"),
        "test": text_column("Test", "test", 1.4),
    }
    table = grid("pair-table", outcomes.pairwise_log_rank(view).sort_values("p"), columns)
    return card("Log-rank test of each pair", table, hint(cautions.PAIRWISE))
