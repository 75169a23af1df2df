"""The first screen: upload a cohort, try the example, or return to earlier work."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from treeorg_core.organization.settings import Settings
from treeorg_core.workspace.store import Workspace

from .. import knowledge
from ..address import go, link
from ..widgets import data, hint
from . import library


def layout(workspace: Workspace) -> Component:
    zones = [
        _drop_zone(
            "matrix",
            "Expression matrix",
            "Genes by samples, as you downloaded it: CSV, TSV, Excel, GCT, GEO, h5ad and more.",
        ),
        _drop_zone(
            "clinical",
            "Clinical tables",
            "Optional, now or later: a row per sample, with subtypes or survival.",
        ),
    ]
    example = dmc.Button("Try the example", id="example", variant="default")
    offer = html.Div(
        [example, hint("A simulated cohort with nested subtypes and survival.")], id="offer"
    )
    return html.Main(
        [
            html.H1("Find the structure in your cohort"),
            html.P(
                "treeorg sorts genes and samples together into nested folders, and shows how each "
                "folder relates to subtypes and survival. Your files stay on "
                "the computer that runs it.",
                className="lead",
            ),
            html.Div(zones, id="drop-zones"),
            html.Div([knowledge.series_form(workspace), offer], id="starts"),
            library.layout(workspace),
        ],
        className="narrow",
    )


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Input("example", "n_clicks"),
        running=[(Output("example", "loading"), True, False)],
        prevent_initial_call=True,
    )
    def open_example(clicks: int | None) -> None:
        if clicks:
            go(link(run=workspace.start_run(workspace.add_example(), Settings())))


def _drop_zone(kind: str, title: str, text: str) -> Component:
    return html.Button(
        [
            html.Span(className=f"zone-icon {kind}"),
            html.B(title),
            html.Span(text, id=f"{kind}-hint"),
            html.U("Drop a file here, or choose one"),
        ],
        className="drop-zone",
        **data(pick=kind),
    )
