"""The review of the matrix: a corner of it, its values, and how it was read."""

import zlib
from dataclasses import replace
from typing import Any

import pandas as pd
from dash import ALL, Dash, Input, State, ctx, html
from dash.development.base_component import Component

from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.cohorts.sparse_table import cut
from treeorg_core.wording import counted
from treeorg_core.workspace.records import CohortRecord
from treeorg_core.workspace.store import Workspace

from ..address import Address, wake
from ..figures.distributions import distribution
from ..widgets import card, choice, graph, hint, pick_file, problem
from . import columns

_KEEP_ALL, _MARKED = "keep", "marked"
_UNSET = {("collapse", _KEEP_ALL), ("controls", _MARKED)}
_OPTIONS: dict[str, tuple[str, dict[str, str]]] = {
    "orientation": (
        "Orientation",
        {
            "genes-in-rows": "The file's rows are genes",
            "samples-in-rows": "The file's rows are samples",
        },
    ),
    "scale": (
        "Scale",
        {
            "counts": "Raw counts: scale and log",
            "linear": "Linear: take logs",
            "log": "Log or normalised: keep",
            "intensity": "Intensities: 0 is missing",
            "ct": "Ct values: reverse",
        },
    ),
    "decimal": ("Decimal mark", {"point": "Point, as in 1.5", "comma": "Comma, as in 1,5"}),
    "controls": (
        "Controls and decoys",
        {_MARKED: "Leave out if marked", "drop": "Leave out all", "keep": "Keep all"},
    ),
    "collapse": (
        "Repeated genes",
        {
            _KEEP_ALL: "Keep every row",
            "mean": "Average them",
            "sum": "Add them up",
            "highest": "Keep the highest",
        },
    ),
}


def layout(record: CohortRecord, cohort: Cohort, sources: Component) -> Component:
    genes, samples = cohort.values.shape
    reading = cohort.reading
    facts = [reading.format, f"{counted(reading.missing, 'missing value')}"]
    corner = html.Div([html.H3("The first genes and samples"), _corner(cohort)])
    spread = html.Div(
        [html.H3("Distribution of the values"), graph("distribution", distribution(cohort.values))]
    )
    tools = [
        pick_file("symbols", "Add gene symbols", variant="subtle"),
        pick_file("matrix", "Choose another matrix", variant="subtle"),
    ]
    return card(
        f"Matrix: {counted(genes, 'gene')} × {counted(samples, 'sample')}",
        hint(" · ".join(filter(None, facts))),
        html.Div([corner, spread], className="side-by-side"),
        sources,
        _negatives(cohort),
        None if record.simulated else html.Div(_guesses(record, cohort), className="guesses"),
        None if record.simulated else columns.layout(cohort),
        tools=None if record.simulated else html.Div(tools, className="row"),
    )


def rescue(record: CohortRecord) -> Component:
    """The options that can make an unreadable file readable."""
    fields = [_field(name, getattr(record.options, name)) for name in ("orientation", "decimal")]
    return html.Details(
        [
            html.Summary("Read it another way"),
            html.Div(fields, className="guesses"),
            columns.rescue(record),
        ]
    )


def register(app: Dash, workspace: Workspace) -> None:
    columns.register(app, workspace)

    @app.callback(
        Input({"reading": ALL, "was": ALL}, "value"),
        State("subject", "data"),
        prevent_initial_call=True,
    )
    def read_again(_values: list[str | None], subject: Address) -> None:
        field, value = ctx.triggered_id, ctx.triggered[0]["value"]
        if len(ctx.triggered) > 1 or not field or not value or _mark(value) == field["was"]:
            return
        record = workspace.cohort(subject["cohort"])
        name = field["reading"]
        change: dict[str, Any] = {name: None if (name, value) in _UNSET else value}
        if name == "sheet":
            # Another sheet has other columns, and another measure another scale.
            change |= {"as_data": (), "as_annotation": (), "scale": None}
        workspace.revise_cohort(record.id, options=replace(record.options, **change))
        wake()


def _negatives(cohort: Cohort) -> Component | None:
    top = cut(cohort.values, slice(500), slice(500)).to_numpy()
    if cohort.scale == "log" or (share := (top < 0).mean()) < 0.005:
        return None
    text = f"About {share:.0%} of the values are negative, and count as 0 when logs are taken."
    return problem("Is the scale right?", text, colour="yellow")


def _guesses(record: CohortRecord, cohort: Cohort) -> list[Component]:
    reading = cohort.reading
    fields = [
        _field("orientation", reading.orientation),
        _field("scale", reading.quantity or cohort.scale),
        _field("decimal", reading.decimal),
        _field("collapse", record.options.collapse or _KEEP_ALL),
    ]
    if reading.controls or record.options.controls:
        fields.append(_field("controls", record.options.controls or _MARKED))
    for name, label, sheets, sheet in (
        ("sheet", "Sheet, layer or measure", reading.sheets, reading.sheet),
        ("clinical_sheet", "Clinical sheet", reading.clinical_sheets, reading.clinical_sheet),
    ):
        if len(sheets) > 1:
            fields.append(
                choice({"reading": name, "was": _mark(sheet)}, label, list(sheets), sheet)
            )
    return fields


def _field(name: str, value: str | None) -> Component:
    return choice(
        {"reading": name, "was": _mark(value)}, *_OPTIONS[name], value, placeholder="Guess"
    )


def _mark(value: str | None) -> int:
    """Stands for a field's first value in its id, where a user's text would not be safe."""
    return zlib.crc32((value or "").encode())


def _corner(cohort: Cohort) -> Component:
    corner = cut(cohort.values, slice(6), slice(6))
    head = html.Tr([html.Th(), *(html.Th(name, title=name) for name in corner.columns)])
    rows = [
        html.Tr(
            [
                html.Th(gene, title=gene),
                *(html.Td("missing" if pd.isna(v) else f"{v:.7g}") for v in values),
            ]
        )
        for gene, values in corner.iterrows()
    ]
    return html.Div(html.Table([html.Thead(head), html.Tbody(rows)]), className="corner")
