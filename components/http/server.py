"""Serve the dashboard with waitress."""

import errno
import socket
import webbrowser
from functools import partial
from threading import Thread
from urllib.parse import urlencode

from dash import Dash
from waitress.server import BaseWSGIServer, create_server

from treeorg_core.commands.access import Access
from treeorg_core.errors import InputError
from treeorg_core.limits import Limits
from treeorg_core.workspace.layout import DataFolder
from treeorg_core.workspace.uploads import Spool

from . import bodies, guards, upkeep

_THREADS = 8
_EVERY_ADDRESS = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}


def run(
    app: Dash,
    access: Access,
    data: DataFolder,
    *,
    host: str,
    port: int,
    open_browser: bool,
    view: dict[str, str],
) -> None:
    """Serve until interrupted. `view` is the query of the address to open."""
    access = access.secured_for(host)
    guard = guards.install(app, access, host)
    upkeep.start(app.server)
    with _listen(host, port) as listener:
        server = create_server(
            app.server,
            sockets=[listener],
            threads=_THREADS,
            # In the usual 8 kB, a large upload keeps a processor busy for seconds.
            recv_bytes=2**18,
            # A little over, so that a file near the limit gets treeorg's own message.
            max_request_body_size=Limits.from_environment().upload_bytes + 2**24,
            # Only X-Forwarded-Proto is read, and only to mark the cookie as secure.
            clear_untrusted_proxy_headers=False,
            ident="treeorg",
        )
        port = listener.getsockname()[1]
        assert isinstance(server, BaseWSGIServer)
        server.channel_class = bodies.channel_class(
            partial(guard.admit_body, port), partial(Spool, data)
        )
        page = _page(host, port, access.prefix)
        signed = view | ({"token": access.token} if access.token else {})
        shown = signed if access.token_is_generated else view
        print(f"treeorg is ready at {_address(page, shown)}", flush=True)
        if open_browser:
            # Some browsers do not return until they are closed.
            Thread(target=webbrowser.open, args=[_address(page, signed)], daemon=True).start()
        server.run()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another with --port.") from error
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port."
        ) from error


def _page(host: str, port: int, prefix: str) -> str:
    name = _EVERY_ADDRESS.get(host, host)
    return f"http://[{name}]:{port}{prefix}" if ":" in name else f"http://{name}:{port}{prefix}"


def _address(page: str, query: dict[str, str]) -> str:
    return f"{page}?{urlencode(query)}" if query else page
