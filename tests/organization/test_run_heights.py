import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import linkage
from scipy.stats import zscore

import treeorg_core as tc
from treeorg_core.organization.baseline import average_linkage
from treeorg_core.organization.settings import Settings
from treeorg_core.runs.run import as_run
from treeorg_core.runs.storage import RECORD, load_run, save_run

from ..planted import planted_cohort

VALUES, _, SUBTYPES = planted_cohort()
RELEASED = Path(__file__).parents[1] / "fixtures" / "0.1.0" / "out"


def first_folder(run):
    return run.values.columns[run.sample_folders(2) == 1]


WAYS = {
    "robust": lambda run: run,
    "paper": lambda run: tc.organize(VALUES, preset="paper"),
    "custom": lambda run: tc.organize_with(VALUES, builder="complete"),
    "refined": lambda run: tc.refine(run, first_folder(run)),
    "merged": lambda run: tc.refine_all(run, axis="both").organization,
    "merged back": lambda run: tc.merge_back(run, tc.refine(run, first_folder(run))).organization,
    "classes": lambda run: tc.refine_classes(run, pd.Series(SUBTYPES, VALUES.columns)).organization,
    "merged linkage": lambda run: tc.refine_all(average_linkage(VALUES, Settings())).organization,
    "external": lambda run: tc.organize_external(VALUES.iloc[10:], run),
}


@pytest.mark.parametrize("way", WAYS)
def test_heights_show_the_variance_that_splits_explain(way):
    result = WAYS[way](tc.organize(VALUES))
    assert result.height_meaning == "variance"
    values = result.values.to_numpy(float)
    for axis, rows in (("samples", values.T), ("features", zscore(values, axis=1))):
        tree, centred = result.tree(axis), rows - rows.mean(axis=0)
        assert (np.diff(tree.heights) < 0).all()
        assert (tree.heights**2).sum() == pytest.approx(1, abs=1e-3)
        if way != "refined":
            folders = [centred[tree.cut(3) == folder] for folder in range(3)]
            explained = sum(len(f) * (f.mean(axis=0) ** 2).sum() for f in folders)
            share = explained / (centred**2).sum()
            assert (tree.heights[:2] ** 2).sum() == pytest.approx(share, rel=1e-3)


def test_average_linkage_shows_its_own_distances():
    result = average_linkage(VALUES, Settings())
    assert result.height_meaning == "linkage"
    for axis, rows in (("samples", result.values.T), ("features", result.values)):
        expected = linkage(rows.to_numpy(float), "average", "correlation")[::-1, 2]
        np.testing.assert_allclose(result.tree(axis).heights, expected, atol=1e-5)


def test_the_meaning_of_heights_is_stored(tmp_path):
    save_run(as_run(replace(tc.organize(VALUES), height_meaning="linkage")), tmp_path)
    assert load_run(tmp_path).height_meaning == "linkage"
    record = json.loads((tmp_path / RECORD).read_text()) | {"height_meaning": "metres"}
    (tmp_path / RECORD).write_text(json.dumps(record))
    with pytest.raises(tc.InputError, match="height_meaning"):
        load_run(tmp_path)


def test_a_run_of_the_first_release_keeps_its_heights_by_rank():
    run = load_run(RELEASED)
    assert run.height_meaning == "rank"
    assert run.sample_tree.heights[0] == 1
