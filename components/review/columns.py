"""Which of the file's columns became data and which did not, each open to a move."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, State, ctx, html
from dash.development.base_component import Component

from treeorg_core.cohorts.cohort import SYMBOL, Cohort
from treeorg_core.cohorts.options import ReadOptions
from treeorg_core.workspace.records import CohortRecord
from treeorg_core.workspace.store import Workspace

from ..address import Address, wake
from ..widgets import aria, pressed

_DATA, _ANNOTATION, _INSTEAD = "data", "annotation", "instead"
_MOST_SHOWN = 120


def layout(cohort: Cohort) -> Component:
    turned = cohort.reading.orientation == "samples-in-rows"
    noun = "genes" if turned else "samples"
    data = list(cohort.values.index if turned else cohort.values.columns)
    others = cohort.reading.other_columns
    if others is None:
        table = cohort.clinical if turned else cohort.gene_annotations
        others = tuple(name for name in table.columns if name != SYMBOL)
    sides = [
        _side(f"Columns read as {noun}", data, f"Columns that are not {noun}", _ANNOTATION),
        _side(f"Columns not read as {noun}", others, f"Columns that are {noun}", _DATA),
    ]
    return html.Div(sides, className="column-sides")


def rescue(record: CohortRecord) -> Component:
    """Before a file has been read its columns are unknown, so their names are typed."""
    names = dmc.TagsInput(
        id={"move": _INSTEAD},
        label="Columns that are not samples",
        placeholder="Type a column's name and press Enter",
        value=list(record.options.as_annotation),
        splitChars=[],
        size="xs",
    )
    return html.Div([names, _button("Read again", _INSTEAD)], className="column-move")


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Input({"make-move": ALL}, "n_clicks"),
        State({"move": ALL}, "value"),
        State("subject", "data"),
        prevent_initial_call=True,
    )
    def move(_clicks: list[int | None], _names: list[Any], subject: Address) -> None:
        if not (button := pressed()):
            return
        chosen = {field["id"]["move"]: field.get("value") or [] for field in ctx.states_list[0]}
        record = workspace.cohort(subject["cohort"])
        if button["make-move"] == _INSTEAD:
            options = replace(record.options, as_data=(), as_annotation=tuple(chosen[_INSTEAD]))
        elif any(chosen.get(side) for side in (_DATA, _ANNOTATION)):
            options = _moved(record.options, chosen[_DATA], chosen[_ANNOTATION])
        else:
            return
        workspace.revise_cohort(record.id, options=options)
        wake()


def _moved(options: ReadOptions, data: list[str], text: list[str]) -> ReadOptions:
    """Moving a column back undoes its move."""
    return replace(
        options,
        as_data=_changed(
            options.as_data, text, [n for n in data if n not in options.as_annotation]
        ),
        as_annotation=_changed(
            options.as_annotation, data, [n for n in text if n not in options.as_data]
        ),
    )


def _changed(names: tuple[str, ...], removed: list[str], added: list[str]) -> tuple[str, ...]:
    return (*(name for name in names if name not in removed), *added)


def _side(title: str, names: Sequence[str], label: str, to: str) -> Component:
    shown = [html.Li(name) for name in names] if len(names) <= _MOST_SHOWN else _ends(names)
    picker = dmc.MultiSelect(
        id={"move": to},
        placeholder=f"Choose {label.lower()}" if names else "None",
        data=list(dict.fromkeys(names)),
        searchable=True,
        limit=100,
        disabled=not names,
        **aria(label=label),
    )
    return html.Div(
        [
            html.H3(f"{title}: {len(names):,}"),
            html.Ul(shown, id=f"columns-not-{to}"),
            html.Div([picker, _button("Move", to, disabled=not names)], className="column-move"),
        ]
    )


def _ends(names: Sequence[str]) -> list[Any]:
    """A column that does not belong is usually among the first or the last."""
    half = _MOST_SHOWN // 2
    between = html.Li(html.Em(f"{len(names) - 2 * half:,} more"))
    return [*map(html.Li, names[:half]), between, *map(html.Li, names[-half:])]


def _button(words: str, to: str, **props: Any) -> Component:
    button: Component = dmc.Button(words, id={"make-move": to}, variant="light", size="xs", **props)
    return button
