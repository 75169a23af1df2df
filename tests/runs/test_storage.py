import json
import subprocess
import sys

import numpy as np
import pytest

import treeorg_core as tc
from treeorg_core.runs.storage import save_run

from ..planted import planted_cohort


@pytest.fixture
def saved(tmp_path):
    values = planted_cohort()[0].rename(columns={"s0": "007", "s1": "NA", "s2": "é"})
    result = tc.organize(values, iterations="auto")
    save_run(result, tmp_path)
    return values, result


def test_a_loaded_result_is_the_saved_one(saved, tmp_path):
    values, result = saved
    loaded = tc.load_run(tmp_path)
    assert loaded.values.equals(result.values)
    for name in ("plan", "settings", "coherence", "notes", "value_name", "iterations"):
        assert getattr(loaded, name) == getattr(result, name)
    for axis in ("samples", "features"):
        assert (loaded.tree(axis).to_linkage() == result.tree(axis).to_linkage()).all()
        assert loaded.tree(axis).level_sizes == result.tree(axis).level_sizes
    assert (loaded.sample_embedding == result.sample_embedding).all()
    np.testing.assert_allclose(loaded.preparation.apply(values), result.values, atol=1e-5)
    folder = values.columns[result.sample_folders(3) == 1]
    assert tc.refine(loaded, folder).coherence == tc.refine(result, folder).coherence


def test_absent_damaged_and_newer_results_are_refused(saved, tmp_path):
    with pytest.raises(tc.InputError, match="holds no run"):
        tc.load_run(tmp_path / "elsewhere")
    (tmp_path / "values.npy").write_bytes(b"")
    with pytest.raises(tc.InputError, match="damaged"):
        tc.load_run(tmp_path)
    (tmp_path / "organization.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(tc.InputError, match="newer treeorg"):
        tc.load_run(tmp_path)


def test_loading_needs_no_compiler():
    code = "import sys, treeorg_core.runs.storage; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
