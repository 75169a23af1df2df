"""What every request passes before the dashboard sees it."""

import hmac
import mimetypes
import re
import socket
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from urllib.parse import quote, urlencode
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dash import Dash
from werkzeug.utils import redirect
from werkzeug.wrappers import Request, Response

from treeorg_core.commands.access import AUTHORITY, Access, is_loopback

_SCHEMES = ("http", "https")
_STATIC = ("/assets/", "/_dash-component-suites/")
# Windows' registry may give others, and a browser told `nosniff` then refuses the file.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_IP_ADDRESS = re.compile(r"[0-9.]+|\[.*\]")
_SIGN_IN = """<!DOCTYPE html>
<html lang="en"><title>treeorg</title><link rel="icon" href="data:,">
<body style="font: 16px/1.5 system-ui; max-width: 28em; margin: 20vh auto">
<h1>treeorg</h1><p>This server needs its token. Ask whoever runs it.</p>
<form><label>Token <input name="token" type="password" autofocus></label>
<button>Open</button></form></body></html>"""


def install(app: Dash, access: Access, host: str) -> "Guards":
    """Guard an app whose callbacks are all registered, and give it a health route."""
    app.server.add_url_rule("/health", "health", lambda: {"status": "ok"})
    for extension, kind in _TYPES.items():
        mimetypes.add_type(kind, extension)
    app.server.wsgi_app = guards = Guards(app.server.wsgi_app, access, host, app.csp_hashes())
    return guards


class Guards:
    def __init__(
        self, app: WSGIApplication, access: Access, host: str, script_hashes: Sequence[str]
    ) -> None:
        self._app, self._access = app, access
        self._public = not is_loopback(host)
        self._names = {_name(allowed) for allowed in access.allowed_hosts}
        if self._public:
            machine = socket.gethostname().lower()
            self._names |= {host.lower(), machine, f"{machine}.local"}
        self._headers = [
            ("Content-Security-Policy", _policy(script_hashes)),
            ("X-Content-Type-Options", "nosniff"),
            ("Referrer-Policy", "same-origin"),
            ("Cross-Origin-Resource-Policy", "same-origin"),
        ]

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        request = Request(environ, populate_request=False, shallow=True)
        path = request.path
        if path.startswith(self._access.prefix):
            # A proxy may or may not have taken the prefix off already.
            environ["PATH_INFO"] = environ["PATH_INFO"][len(self._access.prefix) - 1 :]
        answer = self._refuse_foreign(request) or self._ask_for_token(request)
        if answer is None and f"{path}/" == self._access.prefix:
            answer = self._redirect(request, "/")
        cacheable = answer is None and environ["PATH_INFO"].startswith(_STATIC)
        added = self._headers + ([] if cacheable else [("Cache-Control", "no-store")])

        def start(status: str, headers: list[tuple[str, str]], exc_info: Any = None, /) -> Any:
            return start_response(status, headers + added, exc_info)

        return (answer or self._app)(environ, start)

    def admit_body(self, port: int, headers: Mapping[str, str]) -> bool:
        """Whether a POST with these headers, named like `SEC_FETCH_SITE`, would be let in."""
        environ = {f"HTTP_{name}": value for name, value in headers.items()}
        environ |= {"REQUEST_METHOD": "POST", "SERVER_PORT": str(port)}
        request = Request(environ, populate_request=False, shallow=True)
        return not (self._refuse_foreign(request) or self._ask_for_token(request))

    def _refuse_foreign(self, request: Request) -> Response | None:
        """Another site can aim a browser at this server, or point a name of its own at it."""
        host = request.headers.get("Host", "").lower()
        if not self._is_ours(_name(host)):
            return _refusal("treeorg does not answer to this name. Add it with --allowed-host.")
        origin = request.headers.get("Origin")
        ours = [
            f"{scheme}://{h}" for scheme in _SCHEMES for h in (host, *self._access.allowed_hosts)
        ]
        from_elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        is_link = request.method == "GET" and request.headers.get("Sec-Fetch-Mode") == "navigate"
        if (origin is not None and origin.lower() not in ours) or (from_elsewhere and not is_link):
            return _refusal("treeorg takes no requests from other sites' pages.")
        return None

    def _is_ours(self, name: str) -> bool:
        # No other site can make a bare address its own, and a public server has a token.
        by_address = self._public and _IP_ADDRESS.fullmatch(name)
        return is_loopback(name) or name in self._names or bool(by_address)

    def _ask_for_token(self, request: Request) -> Response | None:
        token = self._access.token
        if token is None:
            return None
        # Cookies go to every port of a host, so each server names its own.
        cookie, proof = f"treeorg-{request.environ['SERVER_PORT']}", _proof(token)
        if request.method == "GET" and _matches(request.args.get("token"), token):
            response = self._redirect(request, request.environ["PATH_INFO"])
            secure = request.headers.get("X-Forwarded-Proto") == "https"
            path = self._access.prefix
            response.set_cookie(
                cookie, proof, path=path, secure=secure, httponly=True, samesite="Lax"
            )
            return response
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer" and _matches(bearer.strip(), token):
            return None
        if _matches(request.cookies.get(cookie), proof):
            return None
        return Response(_SIGN_IN, 401, {"WWW-Authenticate": "Bearer"}, mimetype="text/html")

    def _redirect(self, request: Request, path: str) -> Response:
        """To the same view, without the token, which must not stay in the address bar."""
        query = urlencode([pair for pair in request.args.items(multi=True) if pair[0] != "token"])
        path = "/" if f"{path}/" == self._access.prefix else path
        address = self._access.prefix + quote(path.lstrip("/"))
        return redirect(f"{address}?{query}" if query else address, 303)


def _policy(script_hashes: Sequence[str]) -> str:
    # Plotly and Mantine write inline styles, and the heatmap is a data: image.
    return (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; "
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:; "
        "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )


def _name(authority: str) -> str:
    match = AUTHORITY.fullmatch(authority)
    return match["name"] if match else ""


def _proof(token: str) -> str:
    return hmac.new(token.encode(), b"treeorg cookie", "sha256").hexdigest()


def _matches(given: str | None, expected: str) -> bool:
    return given is not None and hmac.compare_digest(given.encode(), expected.encode())


def _refusal(message: str) -> Response:
    return Response(message, 403, mimetype="text/plain")
