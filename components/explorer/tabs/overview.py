"""Each folder's histogram of subtypes and its survival curve."""

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from treeorg_core.analysis import cautions
from treeorg_core.cohorts.roles import survival_problem
from treeorg_core.errors import InputError
from treeorg_core.export.methods import endpoint_name
from treeorg_core.wording import counted, p_equals

from ...address import Address, in_browser, link, select_on_click
from ...figures.histograms import histograms
from ...figures.survival import survival_curves
from ...views import View, Views
from ...widgets import card, empty, graph, hint, pick_file


def layout(views: Views, view: View) -> Component:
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
        return _histogram_card(view), survival_card(view)


def _histogram_card(view: View) -> Component:
    title, track = "Subtypes in each folder", view.shown.label_track
    if track is None or not track.classes:
        return card(
            title, lacking(view, "a column of subtypes or other labels", "each folder's make-up")
        )
    unlabelled = int((track.codes < 0).sum())
    return card(
        title,
        graph("histograms", histograms(view.shown, track, view.groups, view.selected_samples)),
        hint(
            "Bars show each class's share of the folder; numbers count samples. "
            + (f"Left out: {counted(unlabelled, 'sample')} without a label." if unlabelled else "")
        ),
        tools=_source(view, track.name),
    )


def survival_card(view: View) -> Component:
    title, shown, roles = "Survival in each folder", view.shown, view.shown.cohort.roles
    if shown.survival is None or shown.survival.empty:
        wanted = "follow-up times and events", "Kaplan–Meier curves"
        return card(title, lacking(view, *wanted, survival_problem(shown.cohort)))
    cut_off = f", cut off at {shown.horizon:g}" if shown.horizon else ""
    curves = {folder: curve for folder in view.groups if (curve := shown.curve(folder))}
    return card(
        title,
        graph(
            "survival",
            survival_curves(
                curves, roles.time_unit, view.selected_samples, endpoint_name(shown.cohort)
            ),
        ),
        hint(f"Kaplan–Meier estimates with 95% bands; ticks mark censoring. {_verdict(view)}"),
        _left_out(view),
        tools=_source(view, f"{roles.time}, {roles.event}{cut_off}"),
    )


def _verdict(view: View) -> str:
    try:
        test = view.shown.log_rank(view.cuts["samples"])
    except InputError as reason:
        return str(reason)
    lone = f", without {counted(test.lone, 'folder')} of one patient" if test.lone else ""
    return f"Log-rank {p_equals(test.p)}{lone}. {cautions.MANY_CUTS}"


def _left_out(view: View) -> Component | None:
    counts = {
        folder.number: folder.size - len(view.shown.follow_up(folder)) for folder in view.folders()
    }
    parts = [f"{count:,} in folder {number}" for number, count in counts.items() if count]
    reason = "Left out, for lack of follow-up or as a patient's further sample"
    return hint(f"{reason}: {', '.join(parts)}.") if parts else None


def lacking(view: View, columns: str, gives: str, reason: str | None = None) -> Component:
    if view.shown.cohort.clinical.columns.empty:
        text = f"Add a clinical table with {columns} to see {gives}."
        return empty(text, pick_file("clinical", "Add a clinical table"))
    return empty(
        reason or f"Choose {columns} to see {gives}.", _review_link(view, "Choose columns")
    )


def _source(view: View, columns: str) -> Component:
    return hint([f"{columns} · ", _review_link(view, "change")])


def _review_link(view: View, text: str) -> Component:
    return html.A(text, href=link(cohort=view.run.cohort_id, back=view.run.id))
