"""What is on every page, and the choice of page from the address."""

import logging
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, _dash_renderer, dcc, html
from dash.development.base_component import Component

from treeorg_core.errors import InputError
from treeorg_core.workspace.store import Workspace

from . import job_panel, knowledge, manual
from .address import HOME, Address, in_browser
from .explorer import page as explorer
from .http import routes
from .review import page as review
from .start import library, welcome
from .views import Views
from .widgets import THEME, notify, problem
from .workbench import cohort_summary, settings_panel
from .workbench import page as workbench

# Dash has no file input of its own, and these must outlive each page. See assets/upload.js.
INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>{%favicon%}{%css%}</head>
<body>
{%app_entry%}
<input type="file" id="matrix-file" data-kind="matrix" multiple hidden>
<input type="file" id="clinical-file" data-kind="clinical" multiple hidden>
<input type="file" id="symbols-file" data-kind="symbols" hidden>
<input type="file" id="other-file" data-kind="other" multiple hidden>
<dl id="cell-tip" role="tooltip" hidden></dl>
<footer>{%config%}{%scripts%}{%renderer%}</footer>
</body>
</html>"""

_OTHER_UPLOADS = ("run", "gene-sets", "second-matrix", "second-clinical")

_log = logging.getLogger("treeorg")


def install(app: Dash, workspace: Workspace) -> None:
    """Give the app its layout, callbacks and routes."""
    # Mantine needs React 19, which Dash ships but does not yet choose by itself.
    _dash_renderer._set_react_version("19.2.4")  # type: ignore[no-untyped-call]
    views = Views(workspace)
    prefix = app.config.requests_pathname_prefix
    app.layout = _layout(prefix)
    app.server.register_blueprint(manual.blueprint(prefix), url_prefix="/help")
    app.server.register_blueprint(
        routes.blueprint(views), url_prefix=f"{app.config.routes_pathname_prefix}api"
    )
    _register(app, views)
    for form in (welcome, settings_panel, cohort_summary, job_panel, knowledge, review):
        form.register(app, workspace)
    for panel in (library, workbench, explorer):
        panel.register(app, views)


def _layout(prefix: str) -> Component:
    brand = html.A([html.Span(className="logo"), "treeorg"], href=HOME, id="brand")
    links = [html.A("All cohorts", href=HOME), manual.link(prefix)]
    upload = [
        html.Span(id="upload-name"),
        dmc.Progress(id="upload-bar", value=0, transitionDuration=0),
    ]
    provider: Component = dmc.MantineProvider(
        [
            html.Header([brand, html.Nav(id="trail"), *links]),
            html.Div(id="page"),
            html.Div(upload, id="upload-progress", className="card", role="status", hidden=True),
            knowledge.dialog(),
            dmc.NotificationContainer(id="notices", position="top-center", zIndex=1200),
            *(dcc.Store(name) for name in ("route", "destination", "loaded")),
            *(dcc.Store(f"uploaded-{kind}") for kind in _OTHER_UPLOADS),
        ],
        theme=THEME,
        forceColorScheme="light",
    )
    return provider


def _register(app: Dash, views: Views) -> None:
    in_browser(app, "address.load", Output("route", "data"), Input("loaded", "data"), at_start=True)
    in_browser(app, "address.follow", Input("destination", "data"))

    @app.callback(Output("page", "children"), Output("trail", "children"), Input("route", "data"))
    def show_page(address: Address) -> tuple[Any, Any]:
        try:
            if "run" in address or "cohort" in address:
                page, trail = workbench.layout(views, address), workbench.trail(views, address)
            else:
                page, trail = welcome.layout(views.workspace), None
        except InputError as error:
            start = html.A("Go to the start page", href=HOME)
            page = html.Main(
                problem("This cannot be opened", str(error), start), className="narrow"
            )
            trail = None
        # A new key gives each visit fresh components, with no zoom or value left from the last.
        return [html.Div(page, id=f"visit-{address['visit']}".replace(".", ""))], trail


def report_failure(error: Exception) -> None:
    """Show what a callback raised. Left alone, Dash would fail without a word."""
    if isinstance(error, InputError):
        notify("That did not work", str(error))
    else:
        _log.error("A request from the page failed", exc_info=error)
        notify(
            "treeorg has a fault",
            f"Your data is safe. The server's log has more on this {type(error).__name__}.",
        )
