import json
import os
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import treeorg_core as tc
from treeorg_core.organization.settings import MAX_DENSE_ITEMS, Settings

from ..planted import planted_cohort

both_presets = pytest.mark.parametrize("preset", ["robust", "paper"])


def leaf_ids(result):
    return [result.ids(axis)[result.tree(axis).order].tolist() for axis in ("features", "samples")]


def assert_sound(result):
    assert np.isfinite(result.values.to_numpy()).all()
    assert np.isfinite(result.coherence)
    assert np.isfinite(result.sample_embedding).all()
    for axis in ("features", "samples"):
        n = len(result.ids(axis))
        assert sorted(result.tree(axis).order) == list(range(n))
        assert 2 <= result.suggested_folders(axis) <= max(2, min(n // 2, 20))


@both_presets
@pytest.mark.parametrize("weighting", ["data", "structural"])
def test_planted_blocks_come_back(preset, weighting):
    values, modules, subtypes = planted_cohort()
    result = tc.organize(values, preset=preset, weighting=weighting)
    assert adjusted_rand_score(subtypes, result.sample_folders(3)) == 1
    assert adjusted_rand_score(modules, result.feature_folders(3)) == 1
    assert result.coherence == pytest.approx(
        tc.coherence(result.values, result.feature_tree, result.sample_tree)
    )


@both_presets
def test_six_samples_still_split_by_class(preset):
    values, _, subtypes = planted_cohort(samples=6, classes=2)
    assert adjusted_rand_score(subtypes, tc.organize(values, preset=preset).sample_folders(2)) == 1


@both_presets
def test_a_gradient_is_drawn_in_order(preset):
    rng = np.random.default_rng(0)
    time, peaks = rng.uniform(size=200), rng.uniform(size=150)
    values = 3 * np.exp(-(((peaks[:, None] - time) / 0.3) ** 2)) + rng.normal(0, 0.2, (150, 200))
    result = tc.organize(values, preset=preset)
    assert abs(np.corrcoef(result.sample_tree.positions, time)[0, 1]) > 0.97


@both_presets
@pytest.mark.parametrize("kind", ["noise", "counts", "ranks", "twins"])
def test_shuffling_rows_and_columns_changes_nothing(preset, kind):
    values = planted_cohort(150, 330, signal=0.3)[0]
    if kind == "counts":
        values = np.floor(np.exp(values - 1))
    elif kind == "ranks":
        values = values.rank() / 10
    elif kind == "twins":
        values.iloc[:, :30] = values.iloc[:, 30:60].to_numpy()
    shuffled = values.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
    first, second = (tc.organize(table, preset=preset, genes=100) for table in (values, shuffled))
    assert leaf_ids(first) == leaf_ids(second)
    assert first.coherence == second.coherence
    assert second.sample_folders(4).index.equals(shuffled.columns)
    assert first.sample_folders(4).to_dict() == second.sample_folders(4).to_dict()


def test_an_array_is_organized_like_its_table_and_left_unchanged():
    values = planted_cohort(signal=0.5)[0]
    array = values.to_numpy(copy=True)
    assert (tc.organize(array).sample_tree.order == tc.organize(values).sample_tree.order).all()
    assert (array == values.to_numpy()).all()


@both_presets
@pytest.mark.parametrize("shape", [(2, 2), (2, 3), (3, 2), (3, 60), (60, 2), (19, 20), (21, 22)])
def test_few_items_give_valid_trees(preset, shape):
    result = tc.organize(np.random.default_rng(0).normal(size=shape), preset=preset)
    assert result.values.shape == shape
    assert_sound(result)


@both_presets
@pytest.mark.parametrize("copies", [10, 150])
def test_identical_samples_stay_together(preset, copies):
    three = np.random.default_rng(0).normal(size=(40, 3))
    result = tc.organize(np.tile(three, copies), preset=preset)
    assert_sound(result)
    assert adjusted_rand_score(np.tile([0, 1, 2], copies), result.sample_folders(3)) == 1


@both_presets
@pytest.mark.parametrize("value", [0.0, 3.0])
def test_a_constant_matrix_used_as_given_does_not_crash(preset, value):
    assert_sound(tc.organize(np.full((30, 320), value), preset=preset, prepare=False))


@both_presets
@pytest.mark.parametrize(
    "options",
    [{"alpha": 10, "beta": 10}, {"alpha": -10, "beta": -10}, {"epsilon": 0.1}, {"epsilon": 10}],
)
def test_extreme_settings_give_valid_trees(preset, options):
    assert_sound(tc.organize(planted_cohort()[0], preset=preset, weighting="structural", **options))


@both_presets
def test_epsilon_acts_on_flexible_trees_only(preset):
    values = planted_cohort(signal=0.4)[0]
    default, changed = (tc.organize(values, preset=preset, epsilon=e) for e in (1, 2))
    same = default.sample_folders(6).equals(changed.sample_folders(6))
    assert same == (leaf_ids(default) == leaf_ids(changed)) == (preset == "robust")


@both_presets
@pytest.mark.parametrize("options", [{"weighting": "structural", "beta": 1}, {"iterations": 1}])
def test_each_setting_matters(preset, options):
    values = planted_cohort(signal=0.4)[0]
    default, changed = (
        tc.organize(values, preset=preset),
        tc.organize(values, preset=preset, **options),
    )
    assert (default.sample_folders(6) != changed.sample_folders(6)).any()


@both_presets
def test_auto_keeps_the_last_iteration_that_lowered_coherence(preset):
    values = planted_cohort(signal=0.5)[0]
    auto = tc.organize(values, preset=preset, iterations="auto")
    runs = [
        tc.organize(values, preset=preset, iterations=i + 1) for i in range(auto.iterations + 1)
    ]
    scores = [run.coherence for run in runs]
    assert leaf_ids(auto) == leaf_ids(runs[-2])
    assert scores[:-1] == sorted(scores[:-1], reverse=True)
    assert scores[-1] >= scores[-2]


def test_progress_rises_to_one_and_raising_cancels():
    values, seen = planted_cohort()[0], []
    tc.organize(values, progress=lambda stage, fraction: seen.append(fraction))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)

    def cancel(stage, fraction):
        if fraction > 0.3:
            raise TimeoutError(stage)

    with pytest.raises(TimeoutError, match="Building"):
        tc.organize(values, progress=cancel)


@pytest.mark.parametrize(
    "options",
    [
        {"preset": "best"},
        {"weighting": None},
        {"alpha": float("nan")},
        {"beta": 1e9},
        {"beta": "1"},
        {"epsilon": 0},
        {"iterations": 0},
        {"iterations": "many"},
        {"iterations": 1.5},
        {"genes": 1},
        {"seed": -1},
    ],
)
def test_bad_settings_are_refused_by_name(options):
    with pytest.raises(tc.InputError, match=f"^{next(iter(options))} must be"):
        tc.organize(np.eye(3), **options)


def test_settings_from_numpy_numbers_are_json():
    settings = Settings(alpha=np.float32(0.5), genes=np.int64(10))
    assert Settings(**json.loads(json.dumps(asdict(settings)))) == settings


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.ones((5, 1)), "at least 2 genes by 2 samples"),
        ("expression.tsv", "read_cohort"),
        ([[1, 2], [3]], "same length"),
        (np.ones((5, 4)), "0 genes whose values differ"),
        (np.full((5, 4), np.nan), "0 samples with values"),
        (pd.DataFrame({"id": ["a", "b"], "s": [1, 2]}), "numbers only"),
        (pd.DataFrame(np.eye(2), columns=["s", "s"]), "sample 's' appears twice"),
    ],
)
def test_unusable_data_is_refused(data, message):
    with pytest.raises(tc.InputError, match=message):
        tc.organize(data)


def test_unprepared_data_must_be_complete():
    with pytest.raises(tc.InputError, match="row 1, column 0"):
        tc.organize([[1, 2], [np.nan, 3]], prepare=False)


def test_the_paper_preset_refuses_what_it_cannot_hold():
    with pytest.raises(tc.InputError, match="robust preset"):
        tc.organize(np.zeros((2, MAX_DENSE_ITEMS + 1)), preset="paper")


def test_kernels_run_when_no_cache_folder_is_writable(tmp_path):
    # Below a plain file nobody can make a folder.
    (tmp_path / "file").touch()
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache")}
    code = (
        "import numpy, treeorg_core as tc; from treeorg_core.transforms import averaging;"
        "from treeorg_core.kernels.compiled import cache_has_grown;"
        "tree = tc.PartitionTree.from_levels([[0, 1], [0, 0]]);"
        "print(averaging.averaging_transform(numpy.eye(2), tree)[-1], cache_has_grown.is_set())"
    )
    run = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert run.stdout.strip() == "[0.5 0.5] False", run.stderr
