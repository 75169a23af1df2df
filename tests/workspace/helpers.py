import io

import numpy as np
import pandas as pd

from treeorg_core.organization.settings import Settings
from treeorg_core.runs.plan import Branch

from ..planted import planted_cohort
from ..processes import until

VALUES, _, SUBTYPES = planted_cohort(genes=60, samples=48)
VALUES = (VALUES + 8).round(3).rename(columns=lambda name: f"PATIENT-{name}")
MATRIX = VALUES.to_csv(sep="\t", index_label="gene")
CLINICAL = pd.DataFrame(
    {
        "subtype": np.array(["luminal", "basal", "her2"])[SUBTYPES],
        "er": np.where(SUBTYPES == 0, "+", "-"),
    },
    VALUES.columns,
).to_csv(sep="\t", index_label="sample")
ENDLESS = Settings(preset="paper", iterations=50, epsilon=10)
"""On the example, long enough for any test to step in."""


def upload(workspace, text, name="matrix.tsv"):
    return workspace.receive_upload(io.BytesIO(text.encode()), name)


def add_planted(workspace, *tables):
    tables = [upload(workspace, table, "clinical.tsv") for table in tables]
    return workspace.add_cohort([upload(workspace, MATRIX)], tables)


def read(workspace, cohort_id):
    until(lambda: workspace.cohort(cohort_id).job.finished)
    return workspace.cohort(cohort_id)


def finished(workspace, run_id):
    until(lambda: workspace.run(run_id).job.finished)
    return workspace.run(run_id).job


def done(workspace, run_id):
    job = finished(workspace, run_id)
    assert (job.state, job.error) == ("done", None)
    return run_id


def running(workspace, run_id):
    until(lambda: workspace.run(run_id).job.state != "queued")
    assert workspace.run(run_id).job.state == "running"
    return run_id


def largest_folder(workspace, run_id, axis="samples", k=2):
    bounds = workspace.load_run(run_id).tree(axis).bounds(k).tolist()
    number = int(np.argmax(np.diff(bounds)))
    return Branch(axis, bounds[number], bounds[number + 1], str(number + 1), k, k)


def assert_same_result(one, other):
    pd.testing.assert_frame_equal(one.values, other.values, check_exact=True, check_names=False)
    for axis in ("samples", "features"):
        np.testing.assert_array_equal(one.tree(axis).to_linkage(), other.tree(axis).to_linkage())
    assert one.coherence == other.coherence


def stored_paths(workspace):
    folders = (workspace.data.cohorts, workspace.data.uploads, workspace.data.scratch)
    return sorted(path for folder in folders for path in folder.rglob("*"))
