import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

import treeorg_core as tc

from ..planted import as_sets, random_levels

sizes, seeds = st.integers(2, 30), st.integers(0, 999)


def parse_newick(text):
    """The leaves in order, each one's depth, and the leaves of every branch."""
    tokens = iter(re.findall(r"'(?:[^']|'')*'|:[^(),;]+|[(),;]|[^(),;:']+", text))
    depths, branches, open_branches, last = {}, [], [[]], []
    for token in tokens:
        if token == "(":
            open_branches.append([])
        elif token == ")":
            last = open_branches.pop()
            branches.append(frozenset(last))
            open_branches[-1] += last
        elif token.startswith(":"):
            for leaf in last:
                depths[leaf] += float(token[1:])
        elif token not in ",;":
            name = token[1:-1].replace("''", "'") if token[0] == "'" else token.replace("_", " ")
            depths[name], last = 0, [name]
            open_branches[-1].append(name)
    return open_branches[0], depths, set(branches)


@given(sizes, seeds, st.sampled_from(["single", "average", "ward"]))
def test_a_linkage_keeps_its_order_cuts_and_heights(n, seed, method):
    linkage = hierarchy.linkage(np.random.default_rng(seed).normal(size=(n, 3)), method)
    tree = tc.from_linkage(linkage)
    assert tree.order.tolist() == hierarchy.leaves_list(linkage).tolist()
    for k in range(1, n):
        assert as_sets(tree.cut(k)) == as_sets(hierarchy.fcluster(linkage, k, "maxclust"))
    np.testing.assert_array_equal(tree.to_linkage(), linkage)


def test_a_linkage_with_inversions_gives_rising_heights():
    linkage = hierarchy.linkage([[0, 0], [1, 0], [0.5, 0.9]], "centroid")
    assert not hierarchy.is_monotonic(linkage)
    assert hierarchy.is_monotonic(tc.from_linkage(linkage).to_linkage())


@pytest.mark.parametrize("bad", [[[0, 0, 1, 2], [0, 3, 2, 3]], [1, 2], "tree"])
def test_what_is_no_linkage_is_refused(bad):
    with pytest.raises(tc.InputError, match="not a SciPy linkage"):
        tc.from_linkage(bad)


@given(sizes, seeds)
def test_newick_holds_every_branch_with_all_leaves_equally_deep(n, seed):
    tree = tc.PartitionTree.from_levels(random_levels(n, seed))
    leaves, depths, branches = parse_newick(tc.to_newick(tree, range(n)))
    assert leaves == [str(leaf) for leaf in tree.order]
    folders = {f for k in range(1, n) for f in as_sets(tree.cut(k)) if len(f) > 1}
    assert branches == {frozenset(map(str, folder)) for folder in folders}
    assert list(depths.values()) == pytest.approx([tree.heights[0]] * n)


def test_newick_keeps_awkward_names():
    names = ["O'Brien", "a_b", "x (2)", "1:2,3;", "[note]", "Ünï", "007", "''"]
    distances = squareform(np.arange(1, 29.0))
    tree = tc.from_linkage(hierarchy.linkage(squareform(distances)))
    assert sorted(parse_newick(tc.to_newick(tree, names))[0]) == sorted(names)


def test_newick_of_a_tree_deeper_than_the_stack():
    n = 5000
    merges = np.column_stack([[0, *range(n, 2 * n - 2)], range(1, n)])
    text = tc.to_newick(tc.PartitionTree.from_merges(merges, [n, 1]), range(n))
    assert text.startswith("(" * (n - 1) + "0:")
    assert text.count(",") == n - 1


def test_newick_needs_a_name_for_each_leaf():
    with pytest.raises(tc.InputError, match="4 leaves but 3 names"):
        tc.to_newick(tc.PartitionTree.from_levels(random_levels(4, 0)), "abc")
