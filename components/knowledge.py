"""Buttons that fetch public files, the dialog that follows a fetch, and the publishers' credit."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component

from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.errors import InputError
from treeorg_core.reading.credits import COLLECTIONS, Credit, gene_set_credit
from treeorg_core.workspace.fetching import catalogue
from treeorg_core.workspace.fetching.fetch import FetchStatus
from treeorg_core.workspace.fetching.fetches import Fetches, credits_of, platform_of
from treeorg_core.workspace.records import CohortRecord, NotFound
from treeorg_core.workspace.store import Workspace

from .address import Address, go, in_browser, link, refresh, wake
from .widgets import aria, hint, pick_file, pressed

_POLL_MILLISECONDS = 250
_ID_KINDS = (
    ("The genes have Ensembl ids.", r"ENSG\d+(\.\d+)?", ["human"]),
    ("The genes have Ensembl ids.", r"ENSMUSG\d+(\.\d+)?", ["mouse"]),
    ("Are these numbers Entrez ids?", r"\d+", ["human", "mouse"]),
)


def dialog() -> Component:
    """For the shell. Closing it cancels a fetch that is under way."""
    close = dmc.Button("Cancel", id="fetch-close", variant="default", size="xs")
    modal = dmc.Modal(
        [html.Div(id="fetch-body", role="status"), dmc.Group(close, justify="end", mt="sm")],
        id="fetch-dialog",
        centered=True,
        zIndex=1150,
        withCloseButton=False,
        closeOnClickOutside=False,
    )
    poll = dcc.Interval("fetch-poll", _POLL_MILLISECONDS, max_intervals=0)
    return html.Div([modal, poll, dcc.Store("fetch")])


def series_form(workspace: Workspace) -> Component:
    label = html.Label("GEO series", htmlFor="accession")
    field = dmc.TextInput(id="accession", placeholder="GSE2034", size="sm", w=130)
    button = dmc.Button("Open", id="open-series", variant="default")
    return html.Div(
        [
            html.Div([label, field, button], className="row"),
            html.P(id="accession-fault", role="alert"),
            hint(_source(workspace, "NCBI", "Only the accession is sent.")),
        ],
        id="series-form",
    )


def symbols(workspace: Workspace, record: CohortRecord, cohort: Cohort) -> Component:
    """The credit for a cohort's files, and buttons for the symbols that its ids lack."""
    lines = [_credit(credit) for credit in credits_of(workspace, record)]
    given = any(file.kind == "gene_map" for file in record.files)
    named = given or (cohort.symbols() != cohort.values.index).mean() > 0.5
    if not named and (offer := _symbol_sources(workspace, record, cohort)):
        question, sources = offer
        buttons = [_button(f"Fetch {source} symbols", "symbols", source) for source in sources]
        said = hint(_source(workspace, "NCBI", "None of your data is sent."))
        lines.append(html.Div([html.P(question), *buttons, said], className="chips"))
    return html.Div(lines, id="symbol-sources")


def gene_set_buttons(workspace: Workspace) -> Component:
    rows = [
        html.Div(
            [
                html.Span(species.capitalize()),
                *(
                    _button(name, name, species, **aria(label=f"Fetch {species} {name}"))
                    for name in COLLECTIONS
                ),
            ],
            className="row",
        )
        for species in catalogue.SPECIES
    ]
    said = _source(workspace, f"MSigDB {catalogue.MSIGDB_RELEASE}", "None of your data is sent.")
    return html.Div([*rows, hint(said)], className="collections")


def gene_set_source(workspace: Workspace, file_name: str) -> list[Component]:
    """The credit for the chosen gene sets, and the way to others."""
    more = html.Details([html.Summary("Fetch other gene sets"), gene_set_buttons(workspace)])
    return [_credit(credit), more] if (credit := gene_set_credit(file_name)) else [more]


def gene_set_title(file_name: str) -> str:
    return credit.edition if (credit := gene_set_credit(file_name)) else file_name


def register(app: Dash, workspace: Workspace) -> None:
    fetches = Fetches(workspace)

    def follow(fetch_id: str, polls: int | None) -> None:
        status = fetches.status(fetch_id)
        set_props("fetch", {"data": fetch_id})
        set_props("fetch-dialog", {"opened": True, "title": status.title})
        set_props("fetch-close", {"children": "Cancel"})
        _show_progress(status, polls or 0)

    @app.callback(
        Input({"fetch": ALL, "of": ALL}, "n_clicks"),
        State("fetch-poll", "n_intervals"),
        State("subject", "data", allow_optional=True),
        prevent_initial_call=True,
    )
    def start(_clicks: list[int | None], polls: int | None, subject: Address) -> None:
        match pressed():
            case {"fetch": "series", "of": part}:
                follow(fetches.series(part), polls)
            case {"fetch": "symbols", "of": source}:
                follow(fetches.symbols(subject["cohort"], source), polls)
            case {"fetch": collection, "of": species}:
                follow(fetches.gene_sets(collection, species), polls)

    @app.callback(
        Output("accession-fault", "children"),
        Input("open-series", "n_clicks"),
        Input("accession", "n_submit"),
        State("accession", "value"),
        State("fetch-poll", "n_intervals"),
        prevent_initial_call=True,
    )
    def open_series(_clicks: int, _submits: int, typed: str | None, polls: int | None) -> str:
        try:
            if pressed():
                follow(fetches.series(typed or ""), polls)
        except InputError as error:
            return str(error)
        return ""

    @app.callback(
        Input("fetch-poll", "n_intervals"),
        Input("fetch-dialog", "opened"),
        State("fetch", "data"),
        State("subject", "data", allow_optional=True),
        State("view", "data", allow_optional=True),
        prevent_initial_call=True,
    )
    def look(
        polls: int | None,
        opened: bool,
        fetch_id: str | None,
        subject: Address | None,
        view: Address | None,
    ) -> None:
        if not fetch_id:
            return
        try:
            if not opened:
                fetches.cancel(fetch_id)
            status = fetches.status(fetch_id)
        except NotFound as error:
            _show_end([html.P(str(error))])
            return
        if status.state == "running":
            _show_progress(status, polls or 0)
            return
        if status.error and status.state != "cancelled":
            _show_end(_setback(status))
        else:
            set_props("fetch", {"data": None})
            set_props("fetch-dialog", {"opened": False})
        if status.stored:
            _arrive(status, subject, view)

    in_browser(
        app, "knowledge.close", Output("fetch-dialog", "opened"), Input("fetch-close", "n_clicks")
    )
    in_browser(app, "knowledge.keepFocus", Input("fetch", "data"))


def _arrive(status: FetchStatus, subject: Address | None, view: Address | None) -> None:
    """Show what was stored. Back may have led to another page meanwhile."""
    if status.wanted == "gene-sets":
        if view:
            refresh(sets=status.stored or "")
    elif subject and subject["cohort"] == status.stored:
        wake()
    else:
        go(link(cohort=status.stored))


def _show_progress(status: FetchStatus, polls: int) -> None:
    share = status.received / status.total if status.total else 0
    amount = f"{status.received / 1e6:,.1f}" + (
        f" of {status.total / 1e6:,.1f}" if status.total else ""
    )
    lines = [
        dmc.Progress(value=max(3, 100 * share), animated=True, **aria(label="Downloaded")),
        html.P(status.stage),
        hint(f"{amount} MB"),
    ]
    set_props("fetch-body", {"children": lines})
    # Only this answer allows the next poll, so a slow server is never flooded.
    set_props("fetch-poll", {"max_intervals": polls + 1})


def _show_end(lines: list[Component]) -> None:
    set_props("fetch", {"data": None})
    set_props("fetch-body", {"children": lines})
    set_props("fetch-close", {"children": "Close"})


def _setback(status: FetchStatus) -> list[Component]:
    reason = html.P(status.error)
    links = html.Ul(
        [html.Li(_outside(text, url)) for text, url in status.links.items()], className="notes"
    )
    if status.parts:
        parts = [_button(part.partition("-")[2], "series", part) for part in status.parts]
        return [reason, html.Div(parts, className="chips"), links]
    outcome = (
        "The series is open, but without gene symbols." if status.stored else "Nothing was stored."
    )
    return [
        html.B(outcome),
        reason,
        html.P("You can download what is needed yourself, and add it as it is:"),
        links,
        pick_file(status.wanted, "Add the file", variant="filled"),
    ]


def _symbol_sources(
    workspace: Workspace, record: CohortRecord, cohort: Cohort
) -> tuple[str, list[str]] | None:
    if platform := platform_of(workspace, record):
        return "The probes have no gene symbols.", [platform]
    ids = cohort.values.index
    ids = ids[:: len(ids) // 1000 + 1]
    for question, pattern, species in _ID_KINDS:
        if ids.str.fullmatch(pattern).mean() > 0.5:
            return question, species
    return None


def _source(workspace: Workspace, publisher: str, sent: str) -> str:
    if workspace.publishers.offline:
        return f"This server is offline, so you get a link to {publisher} instead."
    mirror = "your lab's mirror of " * bool(workspace.publishers.mirror)
    return f"From {mirror}{publisher}. {sent}"


def _button(label: str, kind: str, of: str, **props: Any) -> Component:
    button: Component = dmc.Button(
        label, id={"fetch": kind, "of": of}, variant="light", size="xs", **props
    )
    return button


def _credit(credit: Credit) -> Component:
    terms = _outside("Terms", credit.terms)
    return hint(
        [html.B(credit.edition), ". ", terms, f": {credit.licence}. Cite {credit.citation}."]
    )


def _outside(text: str, url: str) -> Component:
    return html.A(text, href=url, title=url, target="_blank", rel="noreferrer")
