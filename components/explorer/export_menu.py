"""The Export dialog: every file, and a preview of one figure with its settings."""

import base64
import json
from dataclasses import asdict
from itertools import groupby
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from treeorg_core.errors import InputError
from treeorg_core.export.downloads import DOWNLOADS, available
from treeorg_core.export.figures.catalogue import COMPOSED, FIGURES, FORMATS, draft_legend, parts_of
from treeorg_core.views import colours, heatmap
from treeorg_core.views.figure_settings import FONT_SIZES, PARTS, WIDTHS, Part
from treeorg_core.views.tracks import ClassStyle, Track
from treeorg_core.views.view import View

from ..address import Address, bind, in_browser, refresh
from ..views import WHOLE_RUN, Views
from ..widgets import aria, choice, data, hint, pressed, problem, small_button, text_button

_PART_WORDS: dict[Part, str] = {
    "heatmap": "Heatmap",
    "histograms": "Histograms",
    "curves": "Curves",
    "legend": "Draft legend",
    "first-cohort": "This cohort",
    "sample-tree": "Sample tree",
    "gene-tree": "Gene tree",
    "verdicts": "Split marks",
    "tracks": "Tracks",
    "names": "Names",
    "keys": "Colour keys",
    "bands": "95% bands",
    "at-risk": "At risk",
    "statistics": "p and ARI",
}
_PAGE_HEIGHT_MM = 247
_ABOVE_THE_DIALOG = {"zIndex": 1150}


def layout() -> Component:
    button = dmc.Button("Export", id="export", variant="default", size="xs")
    dialog = dmc.Modal(
        html.Div(id="export-body"),
        id="export-dialog",
        title="Export",
        size="min(1320px, 98vw)",
        xOffset="1vw",
        yOffset=10,
        zIndex=1100,
        classNames={"content": "export-dialog"},
        transitionProps={"duration": 0},
        closeButtonProps=aria(label="Close"),
    )
    return html.Div([button, dialog])


def register(app: Dash, views: Views) -> None:
    bind(app, "figure", "width", "font")
    in_browser(app, "downloads.omit", Input("view-omit", "value"), State("export-parts", "data"))
    in_browser(
        app,
        "downloads.follow",
        Output("previewed", "data"),
        Input("view", "data"),
        Input("export-parts", "data"),
        State("export-dialog", "opened"),
        at_start=True,
    )

    @app.callback(
        Output("export-dialog", "opened"),
        Output("export-body", "children"),
        Input("export", "n_clicks"),
        State("view", "data"),
        prevent_initial_call=True,
    )
    def open_dialog(_clicks: int, address: Address) -> tuple[bool, list[Component]]:
        view = views.furnished(address)
        stores = [dcc.Store("previewed"), dcc.Store("export-parts", data=PARTS)]
        return True, [_files(view, _figure(view, address)), _stage(), _settings(view), *stores]

    @app.callback(
        Output("export-preview", "children"),
        Output("export-size", "children"),
        Output("export-legend", "children"),
        Output({"part": ALL}, "hidden"),
        Input("previewed", "data"),
        prevent_initial_call=True,
    )
    def show_preview(asked: dict[str, Any]) -> tuple[Component, str, str, list[bool]]:
        view = views.furnished(asked["address"], asked["screen"])
        name = _figure(view, asked["address"])
        parts = parts_of(view, name)
        return *_preview(view, name), [part not in parts for part in PARTS]

    @app.callback(
        Output("class-list", "children"), Input("class-column", "value"), State("view", "data")
    )
    def list_classes(column: str, address: Address) -> list[Component]:
        return _class_rows(_class_tracks(views.at(address))[column].style)

    @app.callback(
        Input({"ink": ALL}, "value"),
        Input({"move": ALL, "by": ALL}, "n_clicks"),
        Input("class-reset", "n_clicks"),
        State("class-rows", "data", allow_optional=True),
        State("view", "data"),
        prevent_initial_call=True,
    )
    def restyle(
        _inks: object, _moves: object, _reset: int, rows: dict[str, Any] | None, address: Address
    ) -> None:
        """It goes by the rows on screen, since the address may still be a step behind them."""
        if not rows:
            return
        view, column = views.at(address), rows["column"]
        usual = _class_tracks(view.choose(class_styles=()))[column].style
        style = usual if pressed() == "class-reset" else _edited(usual, rows)
        styles = [each for each in view.choices.class_styles if each.column != column]
        styles += [style] * (style != usual)
        if {*styles} != {*view.choices.class_styles}:
            text = json.dumps([*map(asdict, styles)], separators=(",", ":"))
            refresh(classes=text if styles else "")
        # Drawing the list again would close a colour's picker.
        if pressed() == "class-reset" or [name for name, _ in style.classes] != rows["order"]:
            set_props("class-list", {"children": _class_rows(style)})


def _figure(view: View, address: Address) -> str:
    name = address.get("figure", "")
    return name if name in FIGURES and FIGURES[name].applies(view) else COMPOSED


def _files(view: View, shown: str) -> Component:
    names = available(view)
    figures = [name for name in FIGURES if f"{name}.pdf" in names]
    rows = [
        html.Div(
            [
                dmc.Radio(label=FIGURES[name].label, value=name, size="xs"),
                *(_download(f"{name}.{kind}", kind.upper()) for kind in FORMATS),
            ],
            role="group",
            title=FIGURES[name].label,
            className="figure-row",
        )
        for name in figures
    ]
    others = [name for name in names if name.rpartition(".")[2] not in FORMATS]
    groups = [
        _group(title, {name: DOWNLOADS[name].label for name in group})
        for title, group in groupby(others, lambda name: DOWNLOADS[name].group)
    ]
    content = [
        dmc.RadioGroup(rows, id="view-figure", value=shown, label="Figures"),
        hint("To have a box plot, choose a gene or a gene folder." * ("gene" not in figures)),
        *groups,
        _group("To open on another computer", {WHOLE_RUN: "The run, as one file"}),
        hint("The run's file holds expression and clinical data."),
    ]
    return html.Div(content, id="downloads")


def _download(name: str, label: str) -> Component:
    return small_button(label, fw=400, **data(download=name))


def _group(title: str, labels: dict[str, str]) -> Component:
    buttons = html.Div([_download(*each) for each in labels.items()], className="chips")
    return html.Div([html.H3(title), buttons], role="group", title=title)


def _stage() -> Component:
    preview = html.Div(hint("Drawing…"), id="export-preview", tabIndex="0", **aria(label="Preview"))
    larger = dmc.Checkbox(label="Enlarge", id="export-enlarge", size="xs")
    copy = text_button("Copy the legend", **data(text="export-legend"))
    legend = html.P(id="export-legend", tabIndex="0", **aria(label="Draft legend"))
    below = html.Div([hint("", id="export-size", role="status"), larger, copy], className="row")
    return html.Div([preview, below, legend], id="export-stage")


def _preview(view: View, name: str) -> tuple[Component, str, str]:
    """The picture, its size in words, and its legend."""
    from treeorg_core.export.figures.compose import preview

    try:
        drawn = preview(view, name)
    except InputError as error:
        return problem("There is nothing to draw", str(error), colour="orange"), "", ""
    width, height = drawn.millimetres
    picture = html.Img(
        src=f"data:image/png;base64,{base64.b64encode(drawn.png).decode()}",
        alt=f"Preview: {FIGURES[name].label}",
        style={"--printed": f"{width}mm"},
    )
    tall = f", taller than a usual page ({_PAGE_HEIGHT_MM} mm)" * (height > _PAGE_HEIGHT_MM)
    return picture, f"{width} × {height} mm{tall}", draft_legend(view, name)


def _settings(view: View) -> Component:
    settings, columns = view.choices.figure, list(_class_tracks(view))
    boxes = [
        html.Div(dmc.Checkbox(label=_PART_WORDS[p], value=p, size="xs"), {"part": p}, hidden=True)
        for p in PARTS
    ]
    included = [part for part in PARTS if settings.shows(part)]
    content = [
        _steps("width", "Width (mm)", ["auto", *WIDTHS], settings.width or "auto"),
        _steps("font", "Font size (pt)", [*FONT_SIZES], settings.font_size),
        dmc.CheckboxGroup(
            html.Div(boxes, className="parts"), id="view-omit", value=included, label="Include"
        ),
    ]
    if columns:
        title = "Class colours and order"
        content += [
            choice("class-column", title, columns, columns[0], comboboxProps=_ABOVE_THE_DIALOG),
            html.Div(id="class-list"),
            text_button("Usual colours and order", id="class-reset"),
        ]
    return html.Div(content, id="export-settings")


def _steps(key: str, title: str, options: list[object], value: object) -> Component:
    control = dmc.SegmentedControl(
        id=f"view-{key}",
        data=[{"value": str(option), "label": str(option).title()} for option in options],
        value=str(value),
        size="xs",
        fullWidth=True,
        **aria(label=title),
    )
    return html.Div([html.H3(title), control])


def _class_tracks(view: View) -> dict[str, Track]:
    """Those of classes that some figure shows, the label first."""
    chosen, columns = view.choices, view.cohort.clinical.columns
    names = [view.cohort.roles.label, *chosen.tracks, chosen.group_by, chosen.map_colour]
    tracks = [view.track(name) for name in names if name and name in columns]
    tracks += heatmap.side(view, "features").tracks
    return {track.name: track for track in tracks if track.classes}


def _class_rows(style: ClassStyle) -> list[Component]:
    order = [name for name, _ in style.classes]
    rows: list[Component] = [dcc.Store("class-rows", data={"column": style.column, "order": order})]
    for name, colour in style.classes:
        key = sorted(order).index(name)
        ink = dmc.ColorInput(
            id={"ink": key},
            value=colour,
            size="xs",
            swatches=[*colours.CLASSES, *colours.TWO_CLASSES],
            swatchesPerRow=6,
            withEyeDropper=False,
            withPicker=False,
            popoverProps=_ABOVE_THE_DIALOG,
            **aria(label=f"Colour of {name}"),
        )
        moves = [
            text_button(
                arrow,
                id={"move": key, "by": by},
                **aria(label=f"Move {name} {way}"),
                **data(focus=f"class-{key}-{way}"),
            )
            for arrow, by, way in (("↑", -1, "up"), ("↓", 1, "down"))
        ]
        label = html.Span(name, className="grow", title=name)
        rows.append(html.Div([label, ink, *moves], className="row"))
    return rows


def _edited(usual: ClassStyle, rows: dict[str, Any]) -> ClassStyle:
    """The rows' classes and colours, after the change that set off this callback."""
    order, button = list(rows["order"]), pressed()
    names, inks = sorted(order), dict(usual.classes)
    if isinstance(button, dict) and "move" in button:
        at = order.index(names[button["move"]])
        order.insert(max(0, at + button["by"]), order.pop(at))
    for field in ctx.inputs_list[0]:
        if not colours.is_colour(ink := field.get("value") or ""):
            # Someone is still typing.
            raise PreventUpdate
        inks[names[field["id"]["ink"]]] = ink
    return ClassStyle(usual.column, tuple((name, inks[name]) for name in order))
