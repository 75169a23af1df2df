import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import treeorg_core as tc
from treeorg_core.trees.grafting import Graft, grafted, regrouped

from ..planted import as_sets, random_levels

sizes, seeds = st.integers(4, 40), st.integers(0, 999)


def random_tree(n, seed):
    return tc.PartitionTree.from_levels(random_levels(n, seed))


def branches(tree, names=None):
    names = np.arange(tree.n_leaves) if names is None else names
    cuts = (as_sets(tree.cut(k)) for k in range(1, tree.n_leaves + 1))
    return {frozenset(names[list(folder)].tolist()) for cut in cuts for folder in cut}


def assert_valid(tree):
    n = tree.n_leaves
    assert sorted(tree.order) == list(range(n))
    assert sorted(tree.splits) == list(range(1, n))
    assert tc.PartitionTree.from_levels(tree.levels).level_sizes == tree.level_sizes
    assert len(set(tree.level_sizes)) == len(tree.level_sizes)


@given(sizes, seeds, st.data())
def test_a_level_is_replaced_as_the_paper_says(n, seed, data):
    tree = random_tree(n, seed)
    level = data.draw(st.integers(1, len(tree.levels) - 1))
    folders = [np.array(sorted(folder)) for folder in as_sets(tree.levels[level])]
    grafts = [Graft(items, random_tree(len(items), seed + 1)) for items in folders]
    expected = []
    for depth in range(max(len(graft.tree.levels) for graft in grafts)):
        labels = np.empty(n, int)
        for number, graft in enumerate(grafts):
            own = graft.tree.levels
            labels[graft.items] = number * n + own[min(depth, len(own) - 1)]
        expected.append(labels)
    expected += tree.levels[level + 1 :]
    merged = grafted(tree, grafts)
    assert_valid(merged)
    assert list(map(as_sets, merged.levels)) == list(map(as_sets, expected))
    for k in range(1, len(folders) + 1):
        assert merged.cut(k).tolist() == tree.cut(k).tolist()


@given(sizes, seeds, st.data())
def test_one_branch_changes_and_nothing_else(n, seed, data):
    tree = random_tree(n, seed)
    k = data.draw(st.integers(1, n - 1))
    items = np.flatnonzero(tree.cut(k) == np.bincount(tree.cut(k)).argmax())
    local = random_tree(len(items), seed + 1)
    merged = grafted(tree, [Graft(items, local)])
    assert_valid(merged)
    outside = {folder for folder in branches(tree) if not folder <= set(items)}
    assert branches(merged) == outside | branches(local, items)
    assert merged.cut(k).tolist() == tree.cut(k).tolist()


@given(sizes, seeds, st.integers(1, 5))
def test_groups_become_the_top_folders_and_keep_their_branches(n, seed, count):
    tree, groups = random_tree(n, seed), np.random.default_rng(seed).integers(count, size=n)
    new = regrouped(tree, groups)
    assert_valid(new)
    assert as_sets(new.cut(len(set(groups)))) == as_sets(groups)
    within = {folder & group for folder in branches(tree) for group in as_sets(groups)}
    assert within - {frozenset()} <= branches(new)
