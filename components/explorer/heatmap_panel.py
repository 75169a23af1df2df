"""The card with the main figure, its legends and its display settings."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from treeorg_core.organization.settings import AXES, NOUNS, Axis
from treeorg_core.views import cautions, colours, heatmap
from treeorg_core.views.view import View
from treeorg_core.wording import counted

from ..address import OPENING_KEYS, Address, bind, folder_key, in_browser, select_on_click, watch
from ..figures.base import GRAPH_CONFIG, bare_axis, figure
from ..figures.frame import Frame
from ..figures.heatmap import cells, surroundings
from ..views import LEVEL_KEYS, MOST_ANNOTATIONS, MOST_TRACKS, Views, chosen_level
from ..widgets import aria, choice, hint, popover
from .keys import colour_scale, legends

_CONFIG: Any = GRAPH_CONFIG | {
    "displayModeBar": True,
    "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
    "doubleClick": "reset",
    "doubleClickDelay": 500,
    "showAxisDragHandles": False,
}

_CONTROLS = (
    *("rows", "values", "group", "colours", "limit", "show", "tracks", "annotations"),
    *LEVEL_KEYS.values(),
)
_ROWS = {"all": "All genes", "markers": "Top markers", "marked": "My genes"}
_VALUES = {"centred": "Centred log values", "organized": "As organized, to build the trees"}
_SHOWN = {
    "values": "Each value",
    "averages": "Folder averages",
    "differences": "Differences from parent folders",
}


def layout(view: View, address: Address) -> Component:
    blank = figure([], xaxis=bare_axis(), yaxis=bare_axis())
    rows = dmc.SegmentedControl(
        id="view-rows",
        data=[{"value": key, "label": words} for key, words in _ROWS.items()],
        value=view.choices.rows,
        size="xs",
        **aria(label="Genes shown"),
    )
    genes, samples = view.run.values.shape
    how = f"Drag to zoom, double-click to zoom out. {cautions.HEIGHTS[view.run.height_meaning]}"
    size = html.H2(
        f"{counted(genes, 'gene')} × {counted(samples, 'sample')}", title=how, className="grow"
    )
    marks = [
        html.P(id="found", className="hint", role="status"),
        html.Div(id="labelled", className="row hint"),
    ]
    return html.Section(
        [
            html.Div(
                [size, rows, html.Span(id="modebar-room"), _display_settings(view, address)],
                className="card-head",
            ),
            html.Div(
                dcc.Graph("heatmap", figure=blank, config=_CONFIG, responsive=True),
                id="heatmap-box",
            ),
            html.Div(marks, id="marks-line"),
            html.Div(id="legends"),
            *map(dcc.Store, ("framed", "viewport", "cells", "cells-drawn", "surroundings")),
        ],
        id="heatmap-card",
        className="card",
    )


def register(app: Dash, views: Views) -> None:
    bind(app, *_CONTROLS)
    select_on_click(app, "heatmap")
    keys = *OPENING_KEYS, *_CONTROLS, "branches", "genes", "gtracks", "classes"
    framed = watch(app, "framed", *keys, of_heatmap=True)
    in_browser(
        app,
        "heatmap.measure",
        Output("viewport", "data"),
        Input("heatmap-box", "id"),
        at_start=True,
    )
    in_browser(app, "heatmap.report", Input("heatmap", "relayoutData"))
    in_browser(
        app,
        "heatmap.assemble",
        Output("heatmap", "figure"),
        Input("cells", "data"),
        Input("surroundings", "data"),
    )

    @app.callback(
        Output("cells", "data"),
        Output("cells-drawn", "data"),
        Output("surroundings", "data"),
        Output("legends", "children"),
        Input("viewport", "data"),
        framed,
        Input("marks", "data"),
        State("cells-drawn", "data"),
        prevent_initial_call=True,
    )
    def draw(
        sent: dict[str, Any] | None,
        address: Address,
        marks: list[str],
        drawn: str | None,
    ) -> tuple[Any, ...]:
        if not sent:
            raise PreventUpdate
        view = views.at(address, {"zoom": sent, "marks": marks})
        frame, chosen = Frame(view, int(sent["width"]), int(sent["height"])), view.choices
        shown = chosen.scale, chosen.limit, chosen.smoothing, chosen.as_organized
        wanted = repr([shown, heatmap.arrangement(view), *map(frame.blocks, AXES)])
        keys = [*_why_all_genes(view), *_grouping(view), colour_scale(view)]
        keys += legends([track for side in frame.sides.values() for track in side.tracks])
        around = surroundings(frame)
        around["layout"]["meta"] = _open_folders(view, address)
        return no_update if wanted == drawn else cells(frame), wanted, around, keys


def _open_folders(view: View, address: Address) -> dict[str, Any]:
    """Those that can be selected without drawing again, and the keys that opened them."""
    return {
        "open": [folder_key(*folder.place) for axis in AXES for folder in view.described(axis)],
        "cut": {key: address.get(key, "") for key in OPENING_KEYS},
    }


def _why_all_genes(view: View) -> list[Component]:
    reasons = {
        "markers": "No folder has clear markers, so all genes are shown.",
        "marked": "Find genes, or paste a list in the search box, to see only those.",
    }
    unmet = view.choices.rows != "all" and heatmap.side(view, "features").outline
    return [html.P(reasons[view.choices.rows], className="notice warning")] if unmet else []


def _grouping(view: View) -> list[Component]:
    column = view.choices.group_by
    return [html.B(f"Samples in order of {column}", id="grouping")] if column else []


def _display_settings(view: View, address: Address) -> Component:
    inside = {"comboboxProps": {"withinPortal": False}}
    columns, about = list(view.cohort.clinical.columns), list(view.cohort.gene_annotations.columns)
    organized = "organized" if view.choices.as_organized else "centred"
    # The first takes the focus, on which a list that can be searched would drop open.
    fields = [
        choice("view-values", "Values", _VALUES, organized, **inside),
        choice(
            "view-group",
            "Group samples by",
            columns,
            view.choices.group_by,
            placeholder="Their tree",
            clearable=True,
            **inside,
        ),
        choice("view-colours", "Colours", list(colours.EXPRESSION), view.choices.scale, **inside),
        dmc.NumberInput(
            id="view-limit",
            label="Colour range",
            description="Values this far from zero get the strongest colour.",
            value=view.choices.limit or "",
            placeholder="Automatic",
            prefix="± ",
            min=0.01,
            step=0.25,
            debounce=300,
        ),
        choice(
            "view-show",
            "Show",
            _SHOWN,
            address["show"] if view.choices.smoothing else "values",
            description="Averages and differences use the levels to the right.",
            **inside,
        ),
        html.Div([_level(view, address, axis, **inside) for axis in AXES], className="pair"),
        dmc.MultiSelect(
            id="view-tracks",
            label="Tracks",
            description="Clinical columns to draw under the heatmap.",
            data=columns,
            value=list(view.choices.tracks),
            maxValues=MOST_TRACKS,
            searchable=True,
            **inside,
        ),
        dmc.MultiSelect(
            id="view-annotations",
            label="Gene tracks",
            placeholder="Annotations" if about else "None in your file",
            data=about,
            value=list(view.choices.annotations),
            maxValues=MOST_ANNOTATIONS,
            disabled=not about,
            **inside,
        ),
        hint(cautions.HEIGHTS[view.run.height_meaning]),
    ]
    return popover("Display", "display", html.Div(fields, id="display-fields"), width=520)


def _level(view: View, address: Address, axis: Axis, **props: Any) -> Component:
    sizes, key = view.run.tree(axis).level_sizes, LEVEL_KEYS[axis]
    levels = {
        str(level): counted(size, "folder" if level else NOUNS[axis])
        for level, size in enumerate(sizes)
    }
    level = chosen_level(view, axis, address)
    return choice(f"view-{key}", f"{NOUNS[axis].capitalize()} level", levels, str(level), **props)
