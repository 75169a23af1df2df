"""The theme, and the small pieces that several panels are made of."""

import json
from datetime import datetime
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
import pandas as pd
from dash import ctx, dcc, html, set_props
from dash.development.base_component import Component

from treeorg_core.workspace.records import CohortRecord

from .figures.base import FONT, GRAPH_CONFIG, Figure

_FIELD = {
    "defaultProps": {"size": "xs", "inputWrapperOrder": ["label", "input", "description", "error"]}
}
_BLUES = "#E8F2FA #D0E4F3 #A3C9E7 #72ACDA #4B94CF #2F82C4 #17639E #12558A #0E4775 #0A385E"

THEME = {
    "fontFamily": FONT,
    "primaryColor": "blue",
    "colors": {"blue": _BLUES.split()},
    "defaultRadius": 6,
    "fontSizes": {"xs": "13px", "sm": "14px"},
    "components": dict.fromkeys(
        ("Select", "MultiSelect", "NumberInput", "TextInput", "Textarea", "InputWrapper"), _FIELD
    ),
}


def data(**attributes: str) -> dict[str, Any]:
    """`data-…` attributes, which the scripts in assets/ act on."""
    return {f"data-{name}": value for name, value in attributes.items()}


def sets(step: bool = False, **changes: object) -> dict[str, Any]:
    """Attributes of a button that changes the view. Back undoes a `step`."""
    return {"data-step" if step else "data-view": json.dumps(changes)}


def text_button(label: Any, **props: Any) -> Component:
    return html.Button(label, className="text-button", **props)


def small_button(label: str, **props: Any) -> Component:
    button: Component = dmc.Button(label, **{"variant": "default", "size": "compact-xs"} | props)
    return button


def aria(**attributes: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def card(title: str, *content: Any, tools: Any = None, **props: Any) -> Component:
    head = html.Div([html.H2(title), tools], className="card-head")
    return html.Section([head, *content], className="card", **props)


def hint(text: Any, **props: Any) -> Component:
    return html.P(text, className="hint", **props)


def empty(text: str, action: Component | None = None) -> Component:
    """What a panel shows in place of content that the cohort cannot give."""
    return html.Div([html.P(text), action], className="empty")


def problem(title: str, text: str, *more: Any, colour: str = "red", **props: Any) -> Component:
    alert: Component = dmc.Alert(
        [html.P(text), *more], title=title, color=colour, className="problem", **props
    )
    return alert


def swatch(colour: str) -> Component:
    return html.Span(className="swatch", style={"background": colour})


def grid(
    grid_id: str,
    table: pd.DataFrame,
    columns: dict[str, dict[str, Any]],
    most: int = 12,
    **props: Any,
) -> Component:
    """A sortable table. `columns` holds AG Grid's settings for each column to show."""
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    options: dict[str, Any] = {"rowHeight": 26, "headerHeight": 32, "enableCellTextSelection": True}
    options |= {"suppressFieldDotNotation": True, "tooltipShowDelay": 300}
    cells = dag.AgGrid(
        id=grid_id,
        rowData=rows,
        columnDefs=[{"field": field} | column for field, column in columns.items()],
        defaultColDef={
            "flex": 1,
            "minWidth": 64,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
            "cellDataType": False,
        },
        dashGridOptions=options | props.pop("options", {}),
        # Half a row shows that there are more.
        style={"height": 48 + 26 * (max(len(rows), 3) if len(rows) <= most else most - 0.5)},
        **props,
    )
    return html.Div([cells, text_button("Copy table", **data(table=grid_id))], className="table")


def text_column(title: str, field: str, flex: float = 2) -> dict[str, Any]:
    return {"headerName": title, "flex": flex, "tooltipField": field}


def number_column(title: str, pattern: str = ",d", **more: Any) -> dict[str, Any]:
    """`pattern` is d3's, such as ".2f". Missing values show as a dash."""
    code = f"params.value == null ? '–' : d3.format('{pattern}')(params.value)"
    return {
        "headerName": title,
        "headerTooltip": title,
        "type": "rightAligned",
        "valueFormatter": {"function": code},
    } | more


def p_column(title: str) -> dict[str, Any]:
    return number_column(title, minWidth=88) | {
        "valueFormatter": {"function": "pValue(params.value)"}
    }


def graph(graph_id: str, figure: Figure, *, grows: bool = False) -> Component:
    """One that `grows` takes the rest of its column."""
    least = figure["layout"].pop("height") if grows else figure["layout"]["height"]
    height = {"minHeight": least, "height": 0, "flex": "1 1 0"} if grows else {"height": least}
    return dcc.Graph(id=graph_id, figure=figure, config=GRAPH_CONFIG, responsive=True, style=height)


def choice(field_id: Any, label: str | None, options: Any, value: Any, **props: Any) -> Component:
    """A drop-down over a list of texts, or over a dict of values and their words."""
    pairs = options.items() if isinstance(options, dict) else zip(options, options, strict=True)
    items = [{"value": key, "label": words} for key, words in pairs]
    props = {"searchable": len(items) > 8, "allowDeselect": False} | props
    select: Component = dmc.Select(id=field_id, label=label, data=items, value=value, **props)
    return select


def popover(label: str, button_id: str, content: Component, **props: Any) -> Component:
    button = dmc.Button(label, id=button_id, variant="default", size="xs")
    component: Component = dmc.Popover(
        [dmc.PopoverTarget(button), dmc.PopoverDropdown(content)],
        position="bottom-end",
        shadow="md",
        zIndex=1100,
        keepMounted=True,
        trapFocus=True,
        returnFocus=True,
        **props,
    )
    return component


def pick_file(kind: str, label: str, **props: Any) -> Component:
    """A button that opens the file chooser, and that a file can be dropped on."""
    button: Component = dmc.Button(
        label, **({"variant": "light", "size": "xs"} | props), **data(pick=kind)
    )
    return button


def pressed() -> Any:
    """The id of the button that set off this callback. None if it merely came onto the page."""
    return ctx.triggered_id if ctx.triggered and ctx.triggered[0]["value"] else None


def bullets(lines: list[str]) -> Component:
    return html.Ul([html.Li(line) for line in lines], className="notes")


def notify(title: str, message: str) -> None:
    """From inside a callback, show an error until the user closes it."""
    notice = {"id": message, "title": title, "message": message, "color": "red", "autoClose": False}
    set_props("notices", {"sendNotifications": [notice | {"action": "show"}]})


def simulated_badge(cohort: CohortRecord) -> Component | None:
    badge: Component = dmc.Badge("Simulated", color="orange", variant="light", size="sm")
    return badge if cohort.simulated else None


def when(created: float) -> str:
    return f"{datetime.fromtimestamp(created):%d %b %Y, %H:%M}"
