"""For each kind of run, the page, the tables, the report and the repeated plan say the same."""

import html
import io
import json
import re
import shlex
from contextlib import chdir
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from app import create_app
from components.views import Views
from treeorg_core.cli import main
from treeorg_core.cohorts.options import Roles, Selection
from treeorg_core.export.downloads import TABLES, available
from treeorg_core.organization.settings import Settings
from treeorg_core.runs.plan import Branch, Plan
from treeorg_core.views import outcomes
from treeorg_core.wording import p_value
from treeorg_core.workspace import derived_runs as derived
from treeorg_core.workspace.queue.local import WorkerPool
from treeorg_core.workspace.store import Workspace

from .explored import page_parts, repeat
from .planted import planted_cohort
from .workspace.helpers import assert_same_result, done, largest_folder, read, upload

VALUES, _, SUBTYPES = planted_cohort(genes=45, samples=120)
RNG = np.random.default_rng(0)
PATIENT = RNG.permutation(np.arange(120) % 90)
CLINICAL = pd.DataFrame(
    {
        "patient": PATIENT,
        "subtype": np.array(["luminal", "basal", "her2"])[SUBTYPES],
        "plate": np.arange(120) % 2,
        "age": RNG.normal(60, 9, 90).round()[PATIENT],
        "months": np.ceil(RNG.exponential(30, 90))[PATIENT],
        "dead": (RNG.random(90) < 0.85).astype(int)[PATIENT],
    },
    VALUES.columns,
)
FILES = {
    "my matrix.tsv": (VALUES + 8).round(3).to_csv(sep="\t", index_label="gene"),
    "clinical.tsv": CLINICAL.to_csv(sep="\t", index_label="sample"),
}
ROLES = Roles(label="subtype", time="months", event="dead", event_values=("1",), time_unit="months")
CUT_OFF = 48
KINDS = [
    *("plain", "centred", "linkage", "one gene tree", "two gene trees", "refine all", "within"),
    *("folder", "nested", "gene folder", "merged back", "example", "imported"),
]
IN_A_SHELL = ("nested", "imported")


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    with WorkerPool(folder, 1):
        yield Workspace(folder)


@pytest.fixture(scope="module")
def run_of(workspace):
    matrix, table = (upload(workspace, text, name) for name, text in FILES.items())
    cohort = read(workspace, workspace.add_cohort([matrix], [table])).id
    workspace.set_roles(cohort, ROLES)
    selection = Selection(exclude_samples=["s3"], gene_list=list(VALUES.index[2:]))

    def refine(kind, axis="samples"):
        # A folder of the second cut has a number that a first one could not be mistaken for.
        branch = largest_folder(workspace, run(kind), axis)
        return workspace.start_refinement(run(kind), Branch(axis, branch.start, branch.stop, "5"))

    def external(*kinds):
        return derived.start_external(workspace, cohort, [*map(run, kinds)])

    def imported():
        workspace.export_run(run("folder"), stream := io.BytesIO())
        stream.seek(0)
        return workspace.import_run(workspace.receive_upload(stream, "run.treeorg"))

    start = {
        "plain": lambda: workspace.start_run(cohort, Settings(seed=3), selection),
        "centred": lambda: derived.start_batch_centred(workspace, run("plain"), "plate"),
        "linkage": lambda: workspace.start(cohort, Plan(method="average-linkage")),
        "one gene tree": lambda: external("plain"),
        "two gene trees": lambda: external("plain", "linkage"),
        "refine all": lambda: derived.start_refine_all(
            workspace, run("centred"), {"samples": 3, "features": 2}
        ),
        "within": lambda: derived.start_refine_within(workspace, run("plain"), "subtype"),
        "folder": lambda: refine("plain"),
        "nested": lambda: refine("folder"),
        "gene folder": lambda: refine("plain", "features"),
        "merged back": lambda: derived.start_merge_back(workspace, run("nested")),
        "example": lambda: workspace.start_run(workspace.add_example(), Settings(genes=60)),
        "imported": imported,
    }
    run = cache(lambda kind: done(workspace, start[kind]()))
    return run


@pytest.fixture(scope="module")
def client(workspace):
    return create_app(workspace).server.test_client()


def no_cut(tree):
    """Three or four folders, of which one was opened out of turn."""
    for k in (2, 3):
        bounds = tree.bounds(k).tolist()
        for start, stop in pairwise(bounds):
            inner = next((int(at) for at in tree.splits if start < at < stop), start)
            if inner != start and inner not in tree.bounds(k + 1):
                return sorted([*bounds, inner])
    raise AssertionError


def table_of(content):
    return pd.read_csv(io.BytesIO(content), sep="\t", dtype={"folder": str, "first": str})


def repeat_here(report, folder, monkeypatch):
    command, _, plan = page_parts(report).texts["command"].partition(" <<'PLAN'\n")
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BytesIO(plan.rpartition("PLAN")[0].encode()))
    )
    with chdir(folder):
        assert main(shlex.split(command)[1:]) == 0
    return folder / "repeated"


@pytest.mark.parametrize("kind", KINDS)
def test_all_four_agree(workspace, run_of, client, kind, tmp_path, monkeypatch):
    run_id = run_of(kind)
    bounds = no_cut(workspace.load_run(run_id).sample_tree)
    workspace.name_folder(run_id, "samples", *bounds[:2], "it's <mine>")
    address = {"run": run_id, "open": "-".join(map(str, bounds)), "gk": "3"}
    address |= {"horizon": str(CUT_OFF), "covariates": '["age"]'}

    def download(name):
        with client.get(f"/api/downloads/{name}", query_string=address) as answer:
            assert answer.status_code == 200
            return answer.data

    view = Views(workspace).furnished(address)
    folders, within = view.folders(), "5." * (kind in ("folder", "nested", "imported"))
    assert [(f.start, f.stop) for f in folders] == list(pairwise(bounds))
    assert [f.number for f in folders] == [f"{within}{n}" for n in range(1, len(bounds))]
    tables = {f"{name}.tsv" for name in TABLES}.intersection(available(view))
    exported = {name: download(name) for name in tables}
    samples, ratios = table_of(exported["samples.tsv"]), table_of(exported["hazard-ratios.tsv"])
    assert samples.groupby("folder")["sample"].agg(list).to_dict() == {
        folder.number: list(view.members(folder)) for folder in folders
    }
    assert samples["folder_name"][0] == folders[0].name == "it's <mine>"

    # Without the view: each patient once in the whole run, and censored by hand.
    whole = workspace.load_run(workspace.lineage(run_id)[0].id).values.columns
    patients = view.cohort.clinical.loc[sorted(whole)]
    if kind != "example":
        patients = patients.drop_duplicates("patient")
    patients = patients.join(samples.set_index("sample")["folder"], how="inner")
    followed = view.cohort.survival() if kind == "example" else patients
    time = patients[view.cohort.roles.time]
    event = followed["event" if kind == "example" else "dead"][patients.index].astype(bool)
    censored = time.clip(upper=CUT_OFF), event & (time <= CUT_OFF)
    p = outcomes.log_rank(view).p
    assert p == pytest.approx(tc.log_rank(*censored, patients["folder"]).p)
    largest = max(folders, key=lambda folder: folder.size)
    fit = outcomes.folder_hazard(view, largest.node)
    inside = patients["folder"] == largest.number
    direct = tc.hazard_ratio(*censored, inside, covariates=patients[["age"]])
    assert fit.ratio == pytest.approx(direct.ratio)
    assert fit.ratio == pytest.approx(ratios.set_index("folder")["ratio"][largest.number])
    assert set(ratios["covariates"]) == {"age"}
    for name in ("hazard-ratios.tsv", "log-rank.tsv", "folders.tsv"):
        table = table_of(exported[name])
        assert set(table["time_cutoff"]) == {CUT_OFF}
        assert table["endpoint"].str.contains(view.cohort.roles.time).all()

    report = download("report.html")
    words = html.unescape(re.sub(r"\s*<[^>]+>\s*", "|", report.decode()))
    assert f"Log-rank p||{p_value(p)}" in words
    assert f"|{largest.number}||{fit.ratio:.2f}|" in words
    assert all(f"{f.title}|n = {f.size}|" in words for f in folders)
    methods = page_parts(report).texts["methods"]
    assert f"censored at {CUT_OFF} months" in methods
    assert "adjusted for age" in methods

    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "run.treeorg").write_bytes(download("run.treeorg"))
    shell = kind in IN_A_SHELL
    out = repeat(report, tmp_path) if shell else repeat_here(report, tmp_path, monkeypatch)
    assert {name: (out / name).read_bytes() for name in tables} == exported
    assert page_parts((out / "report.html").read_bytes()).texts["methods"] == methods
    assert json.loads((out / "summary.json").read_bytes())["logrank_p"] == p
    assert_same_result(tc.load_run(out), view.run)
    assert tc.load_run(out).plan == view.run.plan
