"""Each folder's histogram of subtypes and its survival curve."""

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from treeorg_core.cohorts.roles import survival_problem
from treeorg_core.views import cautions, outcomes
from treeorg_core.views.view import View
from treeorg_core.wording import counted

from ...address import (
    OPENING_KEYS,
    Address,
    group_keys,
    in_browser,
    review_link,
    select_on_click,
    watch,
)
from ...figures.histograms import histograms
from ...figures.survival import survival_curves
from ...views import Views
from ...widgets import card, empty, graph, hint, pick_file

_ARI = (
    "Bars show each class's share of a folder, and numbers count samples. The adjusted Rand index "
    "(ARI) is 1 for a perfect match and 0 by chance."
)
_CURVES = "Kaplan–Meier estimates with 95% bands. Ticks mark patients last seen without the event."


def layout(views: Views, address: Address) -> Component:
    cards = [html.Div(id="histogram-card"), html.Div(id="survival-card")]
    return html.Div([*cards, dcc.Store("charts"), dcc.Store("charted")], id="overview")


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

    @app.callback(
        Output("charts", "data"),
        watch(app, "charted", *OPENING_KEYS, "branches", "horizon"),
        prevent_initial_call=True,
    )
    def show_charts(address: Address) -> tuple[Component, Component]:
        view = views.at(address)
        return _histogram_card(view, address), survival_card(view, address)


def _histogram_card(view: View, address: Address) -> Component:
    title, track = "Subtypes in each folder", view.label_track
    if track is None:
        wanted = "a column of subtypes or other labels", "each folder's make-up"
        return card(title, lacking(view, address, *wanted))
    # Against a single class, any folders would score 0.
    match = outcomes.label_agreement(view) if (track.counts(slice(None)) > 0).sum() > 1 else None
    said = (
        [f"Folders and classes match {outcomes.match_in_words(match.ari)} (ARI {match.ari:z.2f})."]
        if match
        else []
    )
    if unlabelled := int((track.codes < 0).sum()):
        said.append(f"{unlabelled:,} unlabelled left out.")
    return card(
        title,
        graph("histograms", histograms(track, group_keys(view))),
        hint(" ".join([*said, outcomes.agreement_caution(view)]), id="scores", title=_ARI),
        tools=_source(address, track.name),
    )


def survival_card(view: View, address: Address) -> Component:
    title, roles, horizon = "Survival in each folder", view.cohort.roles, view.choices.horizon
    if not outcomes.has_survival(view):
        wanted = "follow-up times and events", "Kaplan–Meier curves"
        return card(title, lacking(view, address, *wanted, survival_problem(view.cohort)))
    curves, endpoint = outcomes.curves(view), outcomes.endpoint_name(view.cohort)
    left_out = len(view.ids("samples")) - len(outcomes.survival(view))
    said = [f"{outcomes.log_rank_verdict(view)}.", outcomes.curve_caution(view)]
    said += [f"Cut off at {horizon:g}."] if horizon else []
    said += [
        f"Left out: {counted(left_out, 'sample')} with no follow-up or of a repeated patient."
    ] * bool(left_out)
    return card(
        title,
        graph(
            "survival",
            survival_curves(curves, roles.time_unit, group_keys(view), endpoint),
            grows=True,
        ),
        hint(" ".join(filter(None, said)), id="log-rank", title=f"{_CURVES} {cautions.MANY_CUTS}"),
        tools=_source(address, f"{roles.time}, {roles.event}"),
    )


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
    words = f"From {columns}. Choose other columns."
    return html.A(columns, href=review_link(address), title=words, className="source")


def _review_link(address: Address, text: str) -> Component:
    return html.A(text, href=review_link(address))
