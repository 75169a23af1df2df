import json
import shutil

import pytest

import treeorg_core as tc
from treeorg_core.cli import main

from ..planted import planted_cohort

VALUES = planted_cohort(genes=20, samples=24)[0]
TREE = {"name": "x", "genes": ["g0", "g1"], "symbols": ["g0", "g1"], "heights": [1.0]}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    VALUES.to_csv(folder / "m.tsv", sep="\t", index_label="gene")
    assert main(["organize", str(folder / "m.tsv"), "--folders", "3", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def repeat(first, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(first / "m.tsv", tmp_path)

    def repeat(changes, *flags):
        plan = json.loads((first / "plan.json").read_bytes())
        if isinstance(changes, dict):
            view = plan["view"] | changes.get("view", {})
            changes = json.dumps(plan | changes | {"view": view})
        if changes is not None:
            (tmp_path / "plan.json").write_text(changes)
        return main(["organize", "m.tsv", "--plan", "plan.json", "--out", "out", *flags])

    return repeat


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (None, "cannot be read"),
        ('{"format_version": 2, "rea', "cut short"),
        ("[1, 2]", "not a plan.json"),
        ({"format_version": 99}, "newer treeorg"),
        ({"setings": {}}, "setings"),
        ({"settings": {"sead": 3}}, "sead"),
        ({"settings": {"genes": -1}}, "genes"),
        ({"method": "unrecorded"}, "cannot repeat"),
        ({"steps": [{"step": "prune"}]}, "steps.0"),
        (
            {"steps": [{"step": "branch", "axis": "samples", "start": 1, "stop": 99}]},
            "not a folder",
        ),
        ({"steps": [{"step": "refine-within", "column": "er"}]}, "“er”"),
        (
            {"gene_trees": [TREE | {"order": [0, 7], "splits": [1], "level_sizes": [2, 1]}]},
            "damaged",
        ),
        ({"view": {"bounds": {"samples": [0, 1, 23]}}}, "cover the tree"),
        ({"view": {"scale": "rainbow"}}, "colour scale"),
        ({"view": {"horizon": -1}}, "cut-off"),
        (
            {"view": {"smoothing": {"differences": False, "feature_level": 99, "sample_level": 1}}},
            "level",
        ),
    ],
)
def test_a_bad_plan_is_refused_with_the_reason(repeat, tmp_path, capsys, changes, message):
    assert repeat(changes) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert not list(tmp_path.glob("out/*"))


def test_a_plan_does_not_go_with_another_way_to_compute(repeat, capsys):
    assert repeat({}, "--seed", "0") == 2
    assert "cannot go with --seed" in capsys.readouterr().err


def test_other_data_get_the_plans_method_but_not_its_names(repeat, tmp_path, capsys):
    VALUES.iloc[:, 4:].to_csv("m.tsv", sep="\t", index_label="gene")
    assert repeat({"view": {"names": [[["samples", 0, 8], "mine"]]}}, "--all-tables") == 0
    assert "These trees differ" in capsys.readouterr().err
    folders = (tmp_path / "out/folders.tsv").read_text()
    assert (len(folders.splitlines()), "mine" in folders) == (4, False)


def test_the_library_opens_an_out_folder(first):
    expected = tc.organize(tc.read_cohort(first / "m.tsv"))
    assert tc.load_run(first).sample_folders(3).equals(expected.sample_folders(3))
    assert tc.load_run(str(first)).plan == expected.plan
