"""Dash, made to start sooner: which scripts a browser loads when, and how long it keeps them."""

import re
import traceback
import zlib
from pathlib import Path
from typing import Any

from dash import Dash, dash
from flask import Response, request

_UNUSED = re.compile(r'<script src="[^"]*/dash/dash_table/[^"]*"></script>')
_LATE = re.compile(
    r'<script src="(?P<address>[^"]*/(?P<name>plotly|dash_ag_grid)\.[^"/]*)"></script>'
)
# A browser does not fetch a script of an unknown type. See assets/late_scripts.js.
_HELD_BACK = r'<script type="late" id="late-\g<name>" src="\g<address>"></script>'
_ASSET = re.compile(r'(?<=/assets/)([^"/?]+)\?m=[0-9.]+')
_KEPT = "private, max-age=31536000, immutable"


class LeanDash(Dash):
    def __init__(self, *arguments: Any, **settings: Any) -> None:
        vars(dash).update(get_caller_name=_running_module)
        super().__init__(*arguments, **settings)
        self.server.after_request(_keep_assets)

    def interpolate_index(self, *arguments: Any, **parts: Any) -> str:
        scripts = _UNUSED.sub("", parts["scripts"])
        late = "".join(script.expand(_HELD_BACK) for script in _LATE.finditer(scripts))
        parts["scripts"] = late + _LATE.sub("", scripts)
        page = super().interpolate_index(*arguments, **parts)  # type: ignore[no-untyped-call]
        return _ASSET.sub(self._fingerprinted, page)

    def _fingerprinted(self, asset: re.Match[str]) -> str:
        """By content, since some installers give every version of a file the same time."""
        content = Path(self.config.assets_folder, asset[1]).read_bytes()
        return f"{asset[1]}?crc={zlib.crc32(content):08x}"


def _running_module() -> str:
    """As Dash finds it, but without `inspect.stack`, which looks up every loaded module's file."""
    frames = (frame for frame, _ in traceback.walk_stack(None))
    names = (f.f_locals.get("__name__") for f in frames if f.f_code.co_name == "<module>")
    return next(names, None) or "__main__"


def _keep_assets(response: Response) -> Response:
    if request.path.startswith("/assets/") and "crc" in request.args and response.status_code < 400:
        response.headers["Cache-Control"] = _KEPT
    return response
