"""Folders that are split and joined one by one, and the heatmap's other arrangements."""

import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.views import genes, heatmap, outcomes, tables
from treeorg_core.views.numbering import matching_palette
from treeorg_core.views.tiles import Blocks

from ..explored import view_of


@pytest.fixture(scope="module")
def shown():
    cohort = tc.simulated_cohort()
    return view_of(tc.organize(cohort, genes=300), cohort, samples=4)


def looks(view):
    return {folder.place: (folder.number, folder.colour) for folder in view.folders()}


def test_a_split_leaves_the_others_alone_and_a_join_undoes_it(shown):
    second = shown.folders()[1]
    split = shown.split(second)
    assert [folder.number for folder in split.folders()] == ["1", "2.1", "2.2", "3", "4"]
    assert len({folder.colour for folder in split.folders()}) == 5
    assert looks(split.closed(split.parent(split.folders()[1]))) == looks(shown)
    deeper = split.split(split.folders()[2])
    assert [f.number for f in deeper.listing("samples")][1:6] == [
        "2",
        "2.1",
        "2.2",
        "2.2.1",
        "2.2.2",
    ]


@pytest.mark.parametrize("seed", range(5))
def test_whatever_is_split_or_joined_the_other_folders_keep_their_number_and_colour(shown, seed):
    rng, view = np.random.default_rng(seed), shown
    for _ in range(25):
        folder, before = view.folders()[rng.integers(len(view.folders()))], looks(view)
        parent = view.parent(folder)
        joins = rng.random() < 0.4 and parent.size < view.outline("samples").n
        view = view.closed(parent) if joins else view.split(folder)
        after = looks(view)
        assert all(before[place] == after[place] for place in before.keys() & after)
        assert len({number for number, _ in after.values()}) == len(after)
        assert sum(folder.size for folder in view.folders()) == view.outline("samples").n


def test_any_branch_can_be_opened_and_nothing_else_can(shown):
    branch = shown.cut(samples=25).folders()[11]
    assert branch.place in looks(shown.isolated(branch))
    with pytest.raises(tc.InputError, match="not branches"):
        shown.opened("samples", [0, 1, shown.outline("samples").n])


def test_tables_and_tests_follow_the_open_folders(shown):
    view = shown.split(shown.folders()[0])
    view = view.choose(names=((view.folders()[1].place, "Basal"),))
    members = tables.members(view, "samples").set_index("sample")
    assert set(members["folder"][members["folder_name"] == "Basal"]) == {"1.2"}
    assert set(tables.markers(view)["folder"]) == {"1.1", "1.2", "2", "3", "4"}
    followed = view.cohort.survival()
    expected = tc.log_rank(followed["time"], followed["event"], members["folder"][followed.index])
    assert outcomes.log_rank(view).p == pytest.approx(expected.p)


def test_planted_subtypes_are_distinct_and_the_cuts_of_noise_are_not(shown):
    assert set(tables.folder_summary(shown.cut(samples=2))["evidence"]) == {"distinct"}
    noise = view_of(tc.organize(np.random.default_rng(0).normal(size=(200, 60))), samples=2)
    assert set(tables.folder_summary(noise)["evidence"]) == {"noise"}


def test_another_run_takes_the_colours_that_its_samples_had():
    theirs = pd.Series([0, 0, 1, 1, 2, 2], list("abcdef"))
    assert matching_palette(pd.Series([2, 2, 0, 0, 1], list("abcde")), theirs)[:3] == (1, 2, 0)


def drawn(view):
    rows, columns = (heatmap.side(view, axis) for axis in ("features", "samples"))
    cells = heatmap.cells(view).means(Blocks(0, rows.n, 1), Blocks(0, columns.n, 1))
    return pd.DataFrame(cells, rows.ids, columns.ids)


def test_a_gene_that_was_not_organized_can_be_listed_and_samples_grouped_by_a_class(shown):
    values = shown.cohort.values
    wanted = (values.index.difference(shown.run.values.index)[0], shown.ids("features")[7])
    view = shown.choose(marks={"features": wanted}, rows="marked", group_by="grade")
    cells, grades = drawn(view), shown.cohort.clinical["grade"]
    assert tuple(cells.index) == wanted
    assert grades[cells.columns].dropna().is_monotonic_increasing
    expected = values.sub(values.mean(axis=1), axis=0).loc[cells.index, cells.columns]
    np.testing.assert_allclose(cells, expected, atol=1e-4)


def test_the_markers_alone_are_each_folders_best(shown):
    side = heatmap.side(shown.choose(rows="markers"), "features")
    for folder, band in zip(shown.folders(), side.bands, strict=True):
        assert set(side.ids[band.positions]) <= set(genes.top_markers(shown, folder)["feature"])


def test_labels_are_spread_apart_and_move_no_further_than_needed():
    places = heatmap.spread(np.array([0.0, 50, 50, 80]), 10, 0, 100)
    np.testing.assert_allclose(places, [5, 45, 55, 80])
