import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from components.views import Views
from treeorg_core.cohorts.options import ReadOptions, Selection
from treeorg_core.export.downloads import DOWNLOADS
from treeorg_core.organization.settings import Settings
from treeorg_core.workspace.derived_runs import (
    start_batch_centred,
    start_comparison,
    start_refine_all,
)
from treeorg_core.workspace.follow_ups import stability_of, start_stability
from treeorg_core.workspace.records import NotFound
from treeorg_core.workspace.store import Workspace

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
def run(workspace):
    tables = [
        upload(workspace, CLINICAL, "clinical.tsv"),
        upload(workspace, BATCHES, "my plates.tsv"),
    ]
    cohort_id = workspace.add_cohort([upload(workspace, MATRIX)], tables)
    read(workspace, cohort_id)
    return done(workspace, workspace.start_run(cohort_id, Settings(seed=3), SELECTION))


def report_of(workspace, run_id):
    stream = io.BytesIO()
    view = Views(workspace).furnished({"run": run_id, "k": "3", "gk": "2"})
    DOWNLOADS["report.html"].write(view, stream)
    return stream.getvalue()


def test_gene_sets_last_until_they_are_removed(idle):
    text = "first\t\tA\tB\nsecond\t\tC\n"
    file_id = idle.gene_sets.add(upload(idle, text, "mine.gmt"))
    assert idle.gene_sets.add(upload(idle, text, "mine.gmt")) == file_id
    assert [(f.id, f.name, f.count) for f in Workspace(idle.data.root).gene_sets.listed()] == [
        (file_id, "mine.gmt", 2)
    ]
    assert idle.gene_sets.load(file_id) == {"first": ("A", "B"), "second": ("C",)}
    idle.gene_sets.remove(file_id)
    assert idle.gene_sets.listed() == []
    for unknown in (file_id, "../cohorts"):
        with pytest.raises(NotFound):
            idle.gene_sets.load(unknown)


def test_a_file_that_is_no_gmt_leaves_nothing(idle):
    with pytest.raises(tc.InputError, match=r"matrix\.tsv, line 2"):
        idle.gene_sets.add(upload(idle, MATRIX))
    assert not [*idle.data.gene_sets.iterdir(), *idle.data.uploads.iterdir()]


def test_stability_is_measured_once_and_travels_with_an_export(workspace, run):
    assert stability_of(workspace, run) == (None, None)
    job_id = start_stability(workspace, run)
    assert start_stability(workspace, run) == job_id
    until(lambda: stability_of(workspace, run)[0].finished)
    scores = stability_of(workspace, run)[1].sample_folders(6)
    assert scores.equals(tc.measure_stability(workspace.load_run(run)).sample_folders(6))
    assert start_stability(workspace, run) == job_id

    exported = io.BytesIO()
    workspace.export_run(run, exported)
    imported = workspace.import_run(workspace.receive_upload(io.BytesIO(exported.getvalue()), "x"))
    assert stability_of(workspace, imported)[1].sample_folders(6).equals(scores)
    assert "organize run.treeorg " in page_parts(report_of(workspace, imported)).texts["command"]

    (workspace.data.job(job_id) / "result" / "stability.npz").write_bytes(b"cut short")
    assert (stability_of(workspace, run)[1], stability_of(workspace, run)[0].state) == (
        None,
        "failed",
    )
    assert start_stability(workspace, run) != job_id


def test_the_comparison_is_six_weightings_and_a_baseline_each_made_once(workspace, run):
    ids = start_comparison(workspace, run)
    runs = [workspace.run(done(workspace, one)) for one in ids]
    assert (ids[0], start_comparison(workspace, ids[-1])) == (run, ids)
    exponents = {
        (r.plan.settings.alpha, r.plan.settings.beta)
        for r in runs
        if r.plan.settings.weighting != "data"
    }
    assert exponents == {(0, 0), (0, -1), (0, 1), (-1, 0), (0.5, 0)}
    assert {(r.plan.selection, r.plan.settings.seed, r.parent_id) for r in runs} == {
        (SELECTION, 3, None)
    }
    assert [r.method for r in runs] == [""] * 6 + ["Average linkage"]
    assert workspace.load_run(ids[-1]).origin == "average-linkage"


def test_a_column_that_is_no_batch_is_refused_at_once(workspace, run):
    with pytest.raises(tc.InputError, match="no clinical column"):
        start_batch_centred(workspace, run, "absent")


def test_the_reports_command_repeats_a_branch_of_a_merged_centred_run(workspace, run, tmp_path):
    centred = done(workspace, start_batch_centred(workspace, run, "plate"))
    assert workspace.run(centred).method == "Centred within plate"
    merged = done(workspace, start_refine_all(workspace, centred, {"samples": 2}))
    with pytest.raises(tc.InputError, match="this kind of run"):
        start_stability(workspace, merged)
    branch = done(workspace, workspace.start_refinement(merged, largest_folder(workspace, merged)))
    for name, text in {
        "matrix.tsv": MATRIX,
        "clinical.tsv": CLINICAL,
        "my plates.tsv": BATCHES,
    }.items():
        (tmp_path / name).write_text(text)
    report = report_of(workspace, branch)
    again = tc.load_run(repeat(report, tmp_path))
    assert_same_result(again, workspace.load_run(branch))
    assert "the batches of “plate”" in page_parts(report).texts["methods"]
    assert "2 batches of “plate”" in page_parts(report).texts[None]


def test_the_command_takes_a_new_table_but_keeps_the_runs_own_reading_of_the_matrix(workspace):
    cohort_id = add_planted(workspace)
    run = done(workspace, workspace.start_run(cohort_id, Settings()))
    workspace.revise_cohort(cohort_id, add_clinical=[upload(workspace, CLINICAL, "later.tsv")])
    read(workspace, cohort_id)
    assert "--clinical later.tsv" in page_parts(report_of(workspace, run)).texts["command"]
    workspace.revise_cohort(cohort_id, options=replace(ReadOptions(), scale="linear"))
    read(workspace, cohort_id)
    assert '"scale": null' in page_parts(report_of(workspace, run)).texts["command"]


def test_the_web_process_needs_neither_numba_nor_matplotlib_to_start():
    code = (
        "import sys, components.shell, components.http.routes\n"
        "assert 'matplotlib' not in sys.modules\n"
        "import treeorg_core.export.report, treeorg_core.export.workbook\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
