"""Plotly's script, served so that it starts sooner. See assets/plotly_loader.js."""

from importlib.metadata import version
from importlib.resources import files

from flask import Blueprint, Response, request

# Chromium then compiles it on another thread, and the page stands still for less time.
_COMPILE_HINT = b"//# allFunctionsCalledOnLoad\n"


def blueprint() -> Blueprint:
    scripts = Blueprint("scripts", __name__)

    @scripts.get("/plotly.js")
    def bundle() -> Response:
        script = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
        response = Response(_COMPILE_HINT + script, mimetype="text/javascript")
        response.set_etag(version("plotly"))
        response.cache_control.no_cache = True
        response.make_conditional(request)
        return response

    return scripts
