"""The Export menu, and the routes that its files come from."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from tempfile import TemporaryFile
from typing import IO

import dash_mantine_components as dmc
import pandas as pd
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component
from flask import Response, send_file

from treeorg_core.errors import InputError
from treeorg_core.export.downloads import DOWNLOADS, Subject, available
from treeorg_core.export.tables import table_text
from treeorg_core.views.folders import Folder

from ..address import Address
from ..views import View, Views
from ..widgets import data, hint, popover

_WHOLE_RUN = "run.treeorg"
_MEMBERS = "members.tsv"


def layout() -> Component:
    files = html.Div(id="downloads", className="stack")
    # Fixed like its button, or it would lag behind whenever the page scrolls.
    return popover("Export", "export", files, width=380, floatingStrategy="fixed")


def register(app: Dash, views: Views) -> None:
    @app.callback(
        Output("downloads", "children"),
        Input("export", "n_clicks"),
        State("view", "data"),
        prevent_initial_call=True,
    )
    def list_files(_clicks: int, address: Address) -> list[Component]:
        names = available(_subject(views, views.at(address)))
        groups = [
            _group(title, {name: DOWNLOADS[name].label for name in group})
            for title, group in groupby(names, lambda name: DOWNLOADS[name].group)
        ]
        whole = _group("To open on another computer", {_WHOLE_RUN: "The run, as one file"})
        return [*groups, whole, hint("The run's file holds expression and clinical data.")]


def download(views: Views, view: View, name: str) -> Response:
    """One of the run's files. It is written whole first, so that a failure can still be told."""
    write: Callable[[IO[bytes]], object]
    if name == _WHOLE_RUN:
        write = partial(views.workspace.export_run, view.run.id)
    elif name == _MEMBERS:
        write = partial(_write_members, view)
    elif name in available(subject := _subject(views, view)):
        write = partial(DOWNLOADS[name].write, subject)
    else:
        raise InputError("This run has no such file.")
    file = TemporaryFile()  # noqa: SIM115  The response closes it.
    write(file)
    file.seek(0)
    return send_file(file, "application/octet-stream", as_attachment=True, download_name=name)


def selected_folder(view: View) -> Folder:
    if view.selected is None:
        raise InputError("Select a folder first.")
    return view.selected


def _write_members(view: View, stream: IO[bytes]) -> None:
    folder, cohort = selected_folder(view), view.shown.cohort
    ids = view.shown.members(folder)
    known = cohort.clinical if folder.axis == "samples" else cohort.gene_annotations
    table = pd.concat(
        [ids.to_series(name=folder.axis.removesuffix("s")), known.reindex(ids)], axis=1
    )
    stream.write(table_text(table).encode())


def _subject(views: Views, view: View) -> Subject:
    return views.findings.subject(
        view.run.id,
        view.shown,
        cuts=view.cuts,
        tracks=view.tracks,
        colour_scale=view.colouring.scale,
        # Exports show each value, to which the range of a view of averages does not apply.
        colour_limit=view.shown.colour_limit if view.smoothing else view.colouring.limit,
        gene_sets_id=views.gene_sets_id(view),
    )


def _group(title: str, labels: dict[str, str]) -> Component:
    buttons = [
        dmc.Button(label, variant="default", size="compact-xs", fw=400, **data(download=name))
        for name, label in labels.items()
    ]
    return html.Div(
        [html.H3(title), html.Div(buttons, className="chips")], role="group", title=title
    )
