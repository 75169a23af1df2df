import re
import shutil
from pathlib import Path

import plotly.graph_objects as go
import pytest
from dash import _utils
from plotly.offline import get_plotlyjs_version

from app import create_app
from components.http.lean_dash import LeanDash, _running_module
from treeorg_core.workspace.store import Workspace

ROOT = Path(__file__).parents[2]
PLOTLY = (ROOT / "assets" / "plotly.min.js").read_text("utf-8")


@pytest.fixture
def client(tmp_path):
    return create_app(Workspace(tmp_path / "data")).server.test_client()


def test_the_shipped_plotly_has_just_the_traces_that_figures_use():
    sources = "".join(path.read_text("utf-8") for path in ROOT.glob("components/**/*.py"))
    types = set(re.findall(r'\btype(?:": |=)"(\w+)"', sources))
    traces = {name for name in types if hasattr(go.Figure, f"add_{name}")}
    assert set(re.findall(r'moduleType:"trace",name:"(\w+)"', PLOTLY)) == traces


def test_the_shipped_plotly_is_of_the_generation_that_figures_are_checked_against():
    assert re.match(r"/\*! plotly.js v(\d+)", PLOTLY)[1] == get_plotlyjs_version().split(".")[0]


def test_the_first_screen_waits_for_neither_plotly_nor_a_table(client):
    page = client.get("/").text
    at_once = " ".join(re.findall(r'<script src="([^"]+)"', page))
    assert "dash_renderer" in at_once
    assert not re.search("plotly|dash_ag_grid|dash_table", at_once)
    late = dict(re.findall(r'<script type="late" id="late-(\w+)" src="([^"]+)"', page))
    assert set(late) == {"plotly", "dash_ag_grid"}
    for address in late.values():
        with client.get(address) as script:
            assert (script.status_code, script.cache_control.max_age) == (200, 365 * 24 * 3600)


def test_a_browser_keeps_an_asset_only_until_it_changes(tmp_path):
    asset = tmp_path / "own.js"
    asset.write_text("1")
    app = LeanDash(__name__, assets_folder=str(tmp_path), enable_mcp=False, shared_storage=None)
    app.layout = ["page"]
    client = app.server.test_client()

    def address():
        return re.search(r'"(/assets/own.js[^"]*)"', client.get("/").text)[1]

    first = address()
    for path, kept in ((first, True), ("/assets/own.js", False), ("/assets/no.js?crc=0", False)):
        with client.get(path) as response:
            assert response.cache_control.immutable == kept
    (tmp_path / "newer").write_text("2")
    shutil.copystat(asset, tmp_path / "newer")
    (tmp_path / "newer").replace(asset)
    assert address() != first


def test_the_running_module_is_the_one_that_dash_would_find():
    names = {"__name__": "own", "ours": _running_module, "theirs": _utils.get_caller_name}
    exec("found = ours(), theirs()", names)
    assert names["found"] == ("own", "own")
