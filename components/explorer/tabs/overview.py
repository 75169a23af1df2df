"""Each folder's histogram of subtypes and its survival curve."""

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from treeorg_core.cohorts.roles import survival_problem
from treeorg_core.errors import InputError
from treeorg_core.views import cautions, outcomes
from treeorg_core.views.view import View
from treeorg_core.wording import counted, p_equals

from ...address import Address, in_browser, review_link, select_on_click
from ...figures.histograms import histograms
from ...figures.survival import survival_curves
from ...views import Views
from ...widgets import card, empty, graph, hint, pick_file


def layout(views: Views, address: Address) -> Component:
    cards = [html.Div(id="histogram-card"), html.Div(id="survival-card")]
    return html.Div([*cards, dcc.Store("charts")], className="halves")


def register(app: Dash, views: Views) -> None:
    select_on_click(app, "histograms")
    select_on_click(app, "survival")
    in_browser(
        app,
        "heatmap.afterwards",
        Output("histogram-card", "children"),
        Output("survival-card", "children"),
        Input("charts", "data"),
    )

    @app.callback(Output("charts", "data"), Input("view", "data"))
    def show_charts(address: Address) -> tuple[Component, Component]:
        view = views.at(address)
        return _histogram_card(view, address), survival_card(view, address)


def _histogram_card(view: View, address: Address) -> Component:
    title, track = "Subtypes in each folder", view.label_track
    if track is None:
        return card(
            title,
            lacking(view, address, "a column of subtypes or other labels", "each folder's make-up"),
        )
    unlabelled = int((track.codes < 0).sum())
    return card(
        title,
        graph("histograms", histograms(track, view.groups, view.selected_samples)),
        hint(
            "Bars show each class's share of the folder; numbers count samples. "
            + (f"Left out: {counted(unlabelled, 'sample')} without a label." if unlabelled else "")
        ),
        tools=_source(address, track.name),
    )


def survival_card(view: View, address: Address) -> Component:
    title, roles = "Survival in each folder", view.cohort.roles
    if not outcomes.has_survival(view):
        wanted = "follow-up times and events", "Kaplan–Meier curves"
        return card(title, lacking(view, address, *wanted, survival_problem(view.cohort)))
    cut_off = f", cut off at {view.choices.horizon:g}" if view.choices.horizon else ""
    curves = outcomes.curves(view)
    return card(
        title,
        graph(
            "survival",
            survival_curves(
                curves, roles.time_unit, view.selected_samples, outcomes.endpoint_name(view.cohort)
            ),
        ),
        hint(f"Kaplan–Meier estimates with 95% bands; ticks mark censoring. {_verdict(view)}"),
        _left_out(view),
        tools=_source(address, f"{roles.time}, {roles.event}{cut_off}"),
    )


def _verdict(view: View) -> str:
    try:
        test = outcomes.log_rank(view)
    except InputError as reason:
        return str(reason)
    lone = f", without {counted(test.lone, 'folder')} of one patient" if test.lone else ""
    return f"Log-rank {p_equals(test.p)}{lone}. {cautions.MANY_CUTS}"


def _left_out(view: View) -> Component | None:
    followed = {folder: curve.n for folder, curve in outcomes.curves(view).items()}
    counts = {folder.number: folder.size - followed.get(folder, 0) for folder in view.folders()}
    parts = [f"{count:,} in folder {number}" for number, count in counts.items() if count]
    reason = "Left out, for lack of follow-up or as a patient's further sample"
    return hint(f"{reason}: {', '.join(parts)}.") if parts else None


def lacking(
    view: View, address: Address, columns: str, gives: str, reason: str | None = None
) -> Component:
    if view.cohort.clinical.columns.empty:
        text = f"Add a clinical table with {columns} to see {gives}."
        return empty(text, pick_file("clinical", "Add a clinical table"))
    return empty(
        reason or f"Choose {columns} to see {gives}.", _review_link(address, "Choose columns")
    )


def _source(address: Address, columns: str) -> Component:
    return hint([f"{columns} · ", _review_link(address, "change")])


def _review_link(address: Address, text: str) -> Component:
    return html.A(text, href=review_link(address))
