"""The dashboard's wiring. `python app.py` is `treeorg serve`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from dash import Dash

from treeorg_core import cli
from treeorg_core.commands.access import Access
from treeorg_core.workspace.store import Workspace

if __package__ and not TYPE_CHECKING:
    from .components import shell
    from .components.http import lean_dash, server
else:
    from components import shell
    from components.http import lean_dash, server


def create_app(workspace: Workspace, prefix: str = "/") -> Dash:
    """The dashboard over a workspace. Its jobs wait until workers run on the same data folder."""
    app = lean_dash.LeanDash(
        __name__,
        title="treeorg",
        update_title="",
        requests_pathname_prefix=prefix,
        routes_pathname_prefix="/",
        assets_folder=str(Path(__file__).parent / "assets"),
        index_string=shell.INDEX,
        suppress_callback_exceptions=True,
        on_error=shell.report_failure,
        enable_mcp=False,
        shared_storage=None,
    )
    shell.install(app, workspace)
    return app


def serve(
    workspace: Workspace,
    access: Access,
    *,
    host: str,
    port: int,
    open_browser: bool,
    cohort_id: str | None = None,
) -> None:
    """Serve the dashboard until interrupted."""
    app, view = create_app(workspace, access.prefix), {"cohort": cohort_id} if cohort_id else {}
    server.run(
        app, access, workspace.data, host=host, port=port, open_browser=open_browser, view=view
    )


def main() -> int:
    return cli.main(["serve", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
