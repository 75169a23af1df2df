import json
import shutil

import pytest

from components.views import Views, opening
from treeorg_core.views.tiles import Smoothing
from treeorg_core.workspace.store import Workspace

from ..conftest import ROOT

RELEASE = ROOT / "tests/fixtures/0.1.0"
RUN = json.loads((RELEASE / "expected.json").read_text())["run"]


@pytest.fixture(scope="module")
def at(tmp_path_factory):
    views = Views(Workspace(shutil.copytree(RELEASE / "data", tmp_path_factory.mktemp("v") / "d")))
    return lambda **address: views.at({"run": RUN, **address})


def test_an_address_of_the_first_release_means_what_it_did(at):
    _, start, stop = at(k="4").folders()[2].place
    column = at().cohort.clinical.columns[-1]
    view = at(
        k="4",
        gk="3",
        folder=f"samples-{start}-{stop}",
        tracks=json.dumps([column]),
        show="differences",
        level="1",
        glevel="2",
        colours="purple-orange",
        limit="1.5",
        horizon="24",
        against="sibling",
        covariates=json.dumps([column]),
        versus=RUN,
    )
    cut, chosen = view.run.sample_folders(4), view.choices
    assert set(view.members(view.selected)) == set(cut.index[cut == 3])
    assert [folder.number for folder in view.folders("features")] == ["G1", "G2", "G3"]
    assert (chosen.tracks, chosen.covariates) == ((column,), (column,))
    assert (chosen.scale, chosen.limit, chosen.horizon) == ("purple-orange", 1.5, 24)
    assert (chosen.smoothing, chosen.against) == (Smoothing(True, 2, 1), "sibling")
    assert view.versus is None


@pytest.mark.parametrize("axis", ["samples", "features"])
def test_an_address_brings_back_split_and_joined_folders_with_their_numbers(at, axis):
    view = at(k="5", gk="5")
    for pick in (max, max, min, max):
        folder = pick(view.folders(axis), key=lambda folder: folder.size)
        view = view.split(folder) if pick is max else view.isolated(view.parent(folder))
        assert at(k="2", **opening(view, axis)).folders(axis) == view.folders(axis)


@pytest.mark.parametrize(
    "key", ["k", "open", "gopen", "folder", "with", "genes", "gtracks", "annotations", "by", "x"]
)
def test_odd_values_are_ignored(at, key):
    for value in ("", "-3", "nan", "0-999999", "[[1]]", '{"a": 1}', "samples-7-3"):
        view = at(**{key: value})
        assert (view.folders(), view.selected) == (at().folders(), None)
