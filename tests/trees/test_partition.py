import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster import hierarchy

from treeorg_core import InputError, PartitionTree

from ..planted import as_sets, random_levels

random_trees = st.builds(random_levels, st.integers(2, 40), st.integers(0, 999))


@given(random_trees)
def test_levels_come_back_as_given(levels):
    tree = PartitionTree.from_levels(levels)
    assert [as_sets(level) for level in tree.levels] == [as_sets(level) for level in levels]


@given(random_trees)
def test_cuts_are_exact_contiguous_and_nested(levels):
    tree = PartitionTree.from_levels(levels)
    coarser = tree.cut(1)
    for k in range(1, tree.n_leaves + 1):
        cut = tree.cut(k)
        assert set(cut) == set(range(k))
        assert (np.diff(cut[tree.order]) >= 0).all()
        assert len(set(zip(cut, coarser, strict=True))) == k
        coarser = cut


@given(random_trees)
def test_scipy_reads_the_same_order_and_cuts_from_the_linkage(levels):
    tree = PartitionTree.from_levels(levels)
    linkage = tree.to_linkage()
    assert hierarchy.is_valid_linkage(linkage)
    assert (np.diff(linkage[:, 2]) >= 0).all()
    assert hierarchy.leaves_list(linkage).tolist() == tree.order.tolist()
    for k in range(1, tree.n_leaves):
        assert as_sets(hierarchy.fcluster(linkage, k, "maxclust")) == as_sets(tree.cut(k))


@given(random_trees)
def test_only_folders_of_cuts_are_folders(levels):
    tree = PartitionTree.from_levels(levels)
    n = tree.n_leaves
    folders = set().union(*(as_sets(tree.cut(k)) for k in range(1, n + 1)))
    for start in range(n):
        for stop in range(start + 1, n + 1):
            members = frozenset(tree.order[start:stop].tolist())
            assert tree.is_folder(start, stop) == (members in folders)


@given(random_trees, st.integers(0, 999))
def test_restriction_keeps_who_is_with_whom(levels, seed):
    rng = np.random.default_rng(seed)
    n = len(levels[0])
    items = rng.permutation(n)[: rng.integers(1, n + 1)]
    restricted = PartitionTree.from_levels(levels).restricted(items)
    assert restricted.level_sizes[-1] == 1
    for own, level in zip(restricted.levels, levels, strict=False):
        assert as_sets(own) == as_sets(level[items])


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ([], "one label array per level"),
        ([[0, 1, 2], [0, 0]], "one label array per level"),
        ([[0, 0, 0], [0, 1, 2]], "leaves first"),
        ([[0, 1, 2], [0, 0, 1]], "add the root"),
        ([[0, 1, 2], [0, 0, 1], [0, 1, 1], [0, 0, 0]], "Level 2 splits"),
    ],
)
def test_levels_that_are_no_tree_are_refused(levels, message):
    with pytest.raises(InputError, match=message):
        PartitionTree.from_levels(levels)


@pytest.mark.parametrize("k", [0, 4, -1, 2.5, True])
def test_impossible_cuts_are_refused(k):
    with pytest.raises(InputError, match="from 1 to 3"):
        PartitionTree.from_levels([[0, 1, 2], [0, 0, 0]]).cut(k)
