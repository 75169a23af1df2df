import weakref
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import to_tree

import treeorg_core as tc
from treeorg_core.cohorts.example import simulated_cohort
from treeorg_core.runs.plan import Branch
from treeorg_core.views import outcomes
from treeorg_core.views.colours import TWO_CLASSES
from treeorg_core.views.tiles import Blocks, Cells, Overview, save_overview
from treeorg_core.views.tracks import default_tracks, make_track

from ..explored import view_of


@pytest.fixture(scope="module")
def shown():
    cohort = simulated_cohort()
    return view_of(tc.organize(cohort), cohort, samples=5, features=2)


def test_the_example_shows_its_subtypes_and_their_survival(shown):
    assert outcomes.label_agreement(shown).ari > 0.9
    assert outcomes.log_rank(shown).p < 1e-6
    assert "simulated" in shown.cohort.notes[0]


def test_refining_the_example_reveals_its_variants(shown):
    local = tc.refine(shown.run, shown.members(shown.folders("samples")[0]))
    assert tc.agreement(local.sample_folders(2), shown.cohort.clinical["variant"]).ari > 0.4


def test_every_node_spans_its_own_leaves(shown):
    tree, outline = shown.run.sample_tree, shown.outline("samples")
    for node in to_tree(tree.to_linkage(), rd=True)[1]:
        span = tree.order[outline.start[node.id] : outline.stop[node.id]]
        assert span.tolist() == node.pre_order()


@pytest.mark.parametrize("k", [1, 2, 5, 20])
def test_folders_are_those_of_the_library(shown, k):
    for axis, cut in (
        ("samples", shown.run.sample_folders),
        ("features", shown.run.feature_folders),
    ):
        for number, folder in enumerate(shown.cut(**{axis: k}).folders(axis), start=1):
            assert set(shown.members(folder)) == set(cut(k).index[cut(k) == number])


def test_a_branch_is_named_after_the_folders_it_meets(shown):
    outline, first = shown.outline("samples"), shown.folders("samples")[0]
    child = int(outline.children[first.node - outline.n, 0])
    assert shown.branch("samples", first.node) == first
    assert shown.branch("samples", child).title == "Part of folder 1"
    assert shown.branch("samples", outline.root).title == "Folders 1–5"
    plan = shown.run.plan.then(Branch("samples", 0, outline.n, "3"))
    inner = view_of(replace(shown.run, plan=plan), shown.cohort, samples=2, features=2)
    assert [folder.title for folder in inner.folders("samples")] == ["Folder 3.1", "Folder 3.2"]
    assert inner.folders("features")[1].title == "Gene folder G2"


def test_a_walk_is_one_line_of_right_angles_that_reaches_every_leaf(shown):
    outline = shown.outline("features")
    x, y = outline.walk(outline.root, set(outline.largest(0, outline.n, outline.n)), set())
    assert all(a[0] == b[0] or a[1] == b[1] for a, b in pairwise(zip(x, y, strict=True)))
    assert {at for at, height in zip(x, y, strict=True) if height == 0} == {
        leaf + 0.5 for leaf in range(outline.n)
    }


@pytest.mark.parametrize("centred", [False, True])
def test_block_means_equal_naive_means_with_or_without_the_stored_overview(centred, tmp_path):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(23, 8107)) + rng.normal(size=(23, 1))
    result = tc.organize(values, iterations=1)
    save_overview(result, tmp_path)
    assert len(list(tmp_path.iterdir())) == 4
    given = values[result.values.index]
    shown = given - given.mean(axis=1)[:, None] if centred else result.values.to_numpy()
    cells = Cells.of(result, centred)
    ordered = shown[result.feature_tree.order][:, result.sample_tree.order]
    for low, high, most in [(0, 8107, 100), (0, 8107, 700), (33.5, 900, 90), (8090.2, 8107, 50)]:
        rows, columns = Blocks.covering(2.5, 23, 23, 7), Blocks.covering(low, high, 8107, most)
        assert columns.start <= low < high <= columns.stop
        naive = [
            [ordered[a:b, c:d].mean() for c, d in pairwise(columns.edges)]
            for a, b in pairwise(rows.edges)
        ]
        for overview in (Overview(cells), Overview(cells, tmp_path)):
            np.testing.assert_allclose(overview.means(rows, columns), naive, atol=1e-5)


def test_a_track_keeps_its_colours_in_a_subset_and_shows_each_blocks_shares():
    column = pd.Series(["s10", "s2", "s2", None, "s1", None], index=list("abcdef"))
    track = make_track("stage", column, column.index)
    assert track.classes == ["s1", "s2", "s10"]
    picture = track.in_blocks(Blocks(0, 6, 3))
    assert picture.T.tolist() == [[1] * 8 + [2] * 4, [-1] * 8 + [0] * 4]
    assert make_track("stage", column, pd.Index(["b"])).codes.tolist() == [1]


def test_a_measurement_is_shaded_and_rare_classes_share_a_colour():
    ages = pd.Series(np.arange(40.0))
    track = make_track("age", ages, ages.index)
    assert (track.span, track.codes[0], track.codes[-1]) == ((0, 39), 0, len(track.colours) - 1)
    assert make_track("site", ages.astype(str), ages.index).classes[-1] == "24 rarer values"


def test_default_tracks_prefer_known_markers():
    clinical = pd.DataFrame({"batch": [1, 2], "ER_STATUS": ["+", "-"], "type": ["a", "b"]})
    assert default_tracks(clinical, "type", set()) == ["type", "ER_STATUS"]


def test_positive_is_dark_and_negative_light_however_they_sort():
    for values in (["+", "-"], ["Positive", "Negative", "Equivocal"]):
        track = make_track("er", pd.Series(values), pd.RangeIndex(2))
        assert [track.colours[code] for code in track.codes] == list(TWO_CLASSES[::-1])


def test_a_view_lets_go_of_its_matrix_without_waiting_for_the_collector(shown):
    another = view_of(shown.run, shown.cohort)
    outcomes.log_rank(another)
    alive = weakref.ref(another)
    del another
    assert alive() is None
