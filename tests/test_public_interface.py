"""A program written against a release keeps working. Additions are free if they are optional."""

import json

import pytest

from app import create_app
from treeorg_core.workspace.store import Workspace

from .conftest import ROOT
from .public_interface import flags, library, routes

RELEASED = json.loads((ROOT / "tests/fixtures/interface-0.1.0.json").read_text())
_RESCALED = "A cohort on another scale was placed wrongly. Any other is placed as before."
CHANGED_DEFAULTS = {
    ("classify", "other_platform"): _RESCALED,
    ("insert", "other_platform"): _RESCALED,
    ("insert --other-platform", "default"): _RESCALED,
}
"""By (name, parameter) or (flag, "default"): why the change alters no program's meaning."""


def test_every_name_is_still_called_in_the_same_way():
    now = library()
    assert RELEASED["library"].keys() <= now.keys()
    for name, before in RELEASED["library"].items():
        assert (before is None) == (now[name] is None), name
        for parameter, (position, default) in (before or {}).items():
            assert parameter in now[name], name
            new_position, new_default = now[name][parameter]
            assert position in (None, new_position), (name, parameter)
            excused = new_default and (name, parameter) in CHANGED_DEFAULTS
            assert default in (None, new_default) or excused, (name, parameter)
        added = (now[name] or {}).keys() - (before or {})
        assert all(now[name][parameter][1] for parameter in added), name


@pytest.mark.parametrize("command", ["serve", "organize", "insert", "convert", "worker"])
def test_every_flag_is_still_taken_in_the_same_way(command, monkeypatch):
    for variable in ("TREEORG_TOKEN", "TREEORG_BROKER"):
        monkeypatch.delenv(variable, raising=False)
    now = {flag: about for flag, about in flags().items() if flag.startswith(command)}
    before = {flag: about for flag, about in RELEASED["flags"].items() if flag.startswith(command)}
    assert before
    for flag, old in before.items():
        new = now.pop(flag)
        assert (new["action"], new["values"]) == (old["action"], old["values"]), flag
        assert new["required"] <= old["required"], flag
        assert not new["choices"] or set() < set(old["choices"]) <= set(new["choices"]), flag
        assert new["default"] == old["default"] or (flag, "default") in CHANGED_DEFAULTS, flag
    assert not [flag for flag, new in now.items() if new["required"]]


def test_every_route_still_answers_its_methods(tmp_path):
    now = routes(create_app(Workspace(tmp_path)))
    assert RELEASED["routes"]
    for route, methods in RELEASED["routes"].items():
        assert set(methods) <= set(now.get(route, ())), route
