"""The jobs of release 0.1.0, read as plans."""

import json
import shutil

import pytest

import treeorg_core as tc
from treeorg_core.cohorts.options import Selection
from treeorg_core.organization.settings import Settings
from treeorg_core.runs.execute import execute
from treeorg_core.runs.plan import Branch, MergeBack, RefineAll, RefineWithin
from treeorg_core.workspace.store import Workspace

from ..conftest import ROOT

RELEASE = ROOT / "tests/fixtures/0.1.0"
FIRST, FOLDER, MERGED, CENTRED = (
    f"e4ccde8d7d8d-{job}"
    for job in ("467d5fa37784", "489e7499c35a", "4ddf040ac8cb", "5a8bf0b46b48")
)
EXTERNAL, GONE = "fc64cb1b6cf2-54c04c21de8f", "e4ccde8d7d8d-000000000000"
BRANCH = Branch("samples", 16, 47)


@pytest.fixture
def old(tmp_path):
    return Workspace(shutil.copytree(RELEASE / "data", tmp_path / "data"))


def add_job(old, kind, **details):
    """A record as 0.1.0 wrote it, with the first run's settings and selection."""
    record = json.loads((old.data.job(FIRST) / "job.json").read_bytes())
    job_id = "e4ccde8d7d8d-aaaaaaaaaaaa"
    old.data.job(job_id).mkdir()
    record |= {"kind": kind, "details": record["details"] | details}
    (old.data.job(job_id) / "job.json").write_text(json.dumps(record))
    return old.run(job_id)


def test_each_kind_is_a_plan_that_takes_its_runs_steps(old):
    plans = {run: old.run(run).plan for run in (FIRST, FOLDER, MERGED, CENTRED, EXTERNAL)}
    first = plans[FIRST]
    assert first.settings == Settings(genes=50, seed=7)
    assert first.selection == Selection(exclude_samples=["PATIENT-s0"])
    assert plans[FOLDER] == first.then(BRANCH)
    assert plans[MERGED] == first.then(RefineAll("both", 3, 2))
    assert plans[CENTRED].batch == "er"
    (tree,) = plans[EXTERNAL].gene_trees
    assert list(tree.order) == old.load_run(FIRST).feature_tree.order.tolist()
    for run_id, plan in plans.items():
        stored, again = old.load_run(run_id), execute(plan, old.load_cohort(run_id[:12]))
        assert again.values.columns.sort_values().equals(stored.values.columns.sort_values())
        assert again.origin == stored.origin
        assert again.values.shape == stored.values.shape


@pytest.mark.parametrize(
    ("kind", "method", "details", "steps"),
    [
        ("baseline", "Average linkage · Centred within er", {"batch": "er"}, ()),
        (
            "refine-within",
            "refined within er",
            {"source": FIRST, "column": "er"},
            (RefineWithin("er"),),
        ),
        (
            "refine-within",
            "refined within er",
            {"source": GONE, "column": "er"},
            (RefineWithin("er"),),
        ),
        (
            "merge-back",
            "sample folder Folder 2 merged back",
            {"runs": [FOLDER, FIRST], "axis": "samples"},
            (MergeBack("samples", 0, (BRANCH,)),),
        ),
    ],
)
def test_the_other_kinds_keep_their_title_and_can_be_repeated(old, kind, method, details, steps):
    run = add_job(old, kind, method=method, **details)
    assert (run.method, run.plan.steps) == (method, steps)
    again = execute(run.plan, old.load_cohort(run.cohort_id))
    assert again.origin == ("average-linkage" if kind == "baseline" else "merged")


@pytest.mark.parametrize(
    ("kind", "method", "details"),
    [
        ("merge-back", "sample folder 2 merged back", {"runs": [GONE, FIRST], "axis": "samples"}),
        ("refine-within", "Centred within er, refined within er", {"source": GONE, "column": "er"}),
        ("external", "gene tree of lost", {"sources": [GONE], "names": ["lost"]}),
    ],
)
def test_a_run_whose_source_is_gone_keeps_its_title_and_claims_no_repeat(
    old, kind, method, details
):
    run = add_job(old, kind, method=method, **details)
    assert (run.method, run.plan.is_repeatable) == (method, False)
    assert run.plan.is_supervised == (kind == "refine-within")


def test_an_old_export_has_its_plan(old):
    with (RELEASE / "run.treeorg").open("rb") as stream:
        copy = old.import_run(old.receive_upload(stream, "run.treeorg"))
    assert old.run(copy).plan == old.run(FOLDER).plan


def test_the_library_opens_an_old_out_folder(tmp_path):
    run = tc.load_run(RELEASE / "out")
    rows = [line.split("\t") for line in (RELEASE / "out/samples.tsv").read_text().splitlines()]
    assert run.sample_folders(3).to_dict() == {row[0]: int(row[2]) for row in rows[1:]}
    tc.save_file(run, "report.html", tmp_path / "report.html")
    assert "48 samples" in (tmp_path / "report.html").read_text(encoding="utf-8")
