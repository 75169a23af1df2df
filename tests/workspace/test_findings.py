import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.cohorts.options import ReadOptions, Selection
from treeorg_core.export.downloads import DOWNLOADS
from treeorg_core.organization.settings import Settings
from treeorg_core.runs.storage import load_organization
from treeorg_core.views.view import Exploration
from treeorg_core.workspace.findings import Findings
from treeorg_core.workspace.merges import start_refine_all
from treeorg_core.workspace.records import NotFound

from ..explored import page_parts, repeat
from ..processes import until
from .helpers import (
    CLINICAL,
    MATRIX,
    VALUES,
    add_planted,
    assert_same_result,
    done,
    largest_folder,
    read,
    upload,
)

BATCHES = pd.DataFrame({"plate": np.arange(48) % 2}, VALUES.columns).to_csv(
    sep="\t", index_label="id"
)
SELECTION = Selection(exclude_samples=["PATIENT-s3"], gene_list=list(VALUES.index[4:]))


@pytest.fixture(scope="module")
def findings(workspace):
    return Findings(workspace)


@pytest.fixture(scope="module")
def run(workspace):
    tables = [
        upload(workspace, CLINICAL, "clinical.tsv"),
        upload(workspace, BATCHES, "my plates.tsv"),
    ]
    cohort_id = workspace.add_cohort([upload(workspace, MATRIX)], tables)
    read(workspace, cohort_id)
    return done(workspace, workspace.start_run(cohort_id, Settings(seed=3), SELECTION))


def report_of(workspace, run_id):
    cohort = workspace.load_cohort(workspace.run(run_id).cohort_id)
    view = {"cuts": {"samples": 3, "features": 2}, "colour_scale": "blue-red", "colour_limit": 2}
    shown = Exploration(workspace.load_run(run_id), cohort)
    stream = io.BytesIO()
    DOWNLOADS["report.html"].write(
        Findings(workspace).subject(run_id, shown, tracks=[], **view), stream
    )
    return stream.getvalue()


def test_gene_sets_last_until_they_are_removed(idle):
    findings, text = Findings(idle), "first\t\tA\tB\nsecond\t\tC\n"
    file_id = findings.add_gene_sets(upload(idle, text, "mine.gmt"))
    assert findings.add_gene_sets(upload(idle, text, "mine.gmt")) == file_id
    assert [(f.id, f.name, f.count) for f in Findings(idle).gene_set_files()] == [
        (file_id, "mine.gmt", 2)
    ]
    assert findings.gene_sets(file_id) == {"first": ("A", "B"), "second": ("C",)}
    findings.remove_gene_sets(file_id)
    assert findings.gene_set_files() == []
    for unknown in (file_id, "../cohorts"):
        with pytest.raises(NotFound):
            findings.gene_sets(unknown)


def test_a_file_that_is_no_gmt_leaves_nothing(idle):
    with pytest.raises(tc.InputError, match=r"matrix\.tsv, line 2"):
        Findings(idle).add_gene_sets(upload(idle, MATRIX))
    assert not [*idle.data.gene_sets.iterdir(), *idle.data.uploads.iterdir()]


def test_stability_is_measured_once_and_travels_with_an_export(workspace, findings, run):
    assert (findings.stability_job(run), findings.stability(run)) == (None, None)
    job_id = findings.start_stability(run)
    assert findings.start_stability(run) == job_id
    until(lambda: findings.stability_job(run).finished)
    scores = findings.stability(run).sample_folders(6)
    assert scores.equals(tc.measure_stability(workspace.load_run(run)).sample_folders(6))
    assert findings.start_stability(run) == job_id

    exported = io.BytesIO()
    workspace.export_run(run, exported)
    imported = workspace.import_run(workspace.receive_upload(io.BytesIO(exported.getvalue()), "x"))
    assert findings.stability(imported).sample_folders(6).equals(scores)
    assert "No command can be given" in report_of(workspace, imported).decode()

    (workspace.result_folder(job_id) / "stability.npz").write_bytes(b"cut short")
    assert (findings.stability(run), findings.stability_job(run).state) == (None, "failed")
    assert findings.start_stability(run) != job_id


def test_the_comparison_is_six_weightings_and_a_baseline_each_made_once(workspace, findings, run):
    ids = findings.start_comparison(run)
    runs = [workspace.run(done(workspace, one)) for one in ids]
    assert (ids[0], findings.start_comparison(ids[-1])) == (run, ids)
    exponents = {
        (r.settings.alpha, r.settings.beta) for r in runs if r.settings.weighting != "data"
    }
    assert exponents == {(0, 0), (0, -1), (0, 1), (-1, 0), (0.5, 0)}
    assert {(r.selection, r.settings.seed, r.parent_id) for r in runs} == {(SELECTION, 3, None)}
    assert [r.method for r in runs] == [""] * 6 + ["Average linkage"]
    assert workspace.load_run(ids[-1]).origin == "average-linkage"


def test_a_column_that_is_no_batch_is_refused_at_once(findings, run):
    with pytest.raises(tc.InputError, match="no clinical column"):
        findings.start_batch_centred(run, "absent")


def test_the_reports_command_repeats_a_branch_of_a_merged_centred_run(
    workspace, findings, run, tmp_path
):
    centred = done(workspace, findings.start_batch_centred(run, "plate"))
    assert workspace.run(centred).method == "Centred within plate"
    merged = done(workspace, start_refine_all(workspace, centred, "samples", 2, 2))
    with pytest.raises(tc.InputError, match="this kind of run"):
        findings.start_stability(merged)
    branch = done(workspace, workspace.start_refinement(merged, largest_folder(workspace, merged)))
    for name, text in {
        "matrix.tsv": MATRIX,
        "clinical.tsv": CLINICAL,
        "my plates.tsv": BATCHES,
    }.items():
        (tmp_path / name).write_text(text)
    report = report_of(workspace, branch)
    again = load_organization(repeat(report, tmp_path) / "organization")
    assert_same_result(again, workspace.load_run(branch))
    assert "2 batches of “plate”" in page_parts(report).texts["methods"]


def test_the_command_outlasts_a_new_table_but_not_another_reading_of_the_matrix(workspace):
    cohort_id = add_planted(workspace)
    run = done(workspace, workspace.start_run(cohort_id, Settings()))
    workspace.revise_cohort(cohort_id, add_clinical=[upload(workspace, CLINICAL, "later.tsv")])
    read(workspace, cohort_id)
    assert "--clinical later.tsv" in page_parts(report_of(workspace, run)).texts["command"]
    workspace.revise_cohort(cohort_id, options=replace(ReadOptions(), scale="linear"))
    read(workspace, cohort_id)
    assert "command" not in page_parts(report_of(workspace, run)).texts


def test_the_web_process_needs_neither_numba_nor_matplotlib_to_start():
    code = (
        "import sys, treeorg_core.workspace.findings, treeorg_core.export.downloads\n"
        "assert 'matplotlib' not in sys.modules\n"
        "import treeorg_core.export.report, treeorg_core.export.workbook\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
