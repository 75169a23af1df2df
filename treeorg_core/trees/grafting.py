"""Putting refined branches back into a tree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import Indices
from .partition import PartitionTree


@dataclass(frozen=True, eq=False)
class Graft:
    """A new tree for one folder. Its leaf i is the whole tree's leaf items[i]."""

    items: Indices
    tree: PartitionTree


def grafted(tree: PartitionTree, grafts: Sequence[Graft]) -> PartitionTree:
    """The tree with some disjoint folders replaced. Every cut that splits none of them stays.

    Levels are aligned at the leaves, so a shorter branch passes through unchanged at its top.
    """
    order, apart, turn = tree.order.copy(), _levels_apart(tree), _turns(tree)
    replaced = np.zeros(len(apart), bool)
    for graft in grafts:
        start = int(tree.positions[graft.items].min())
        gaps = slice(start, start + len(graft.items) - 1)
        order[start : gaps.stop + 1] = graft.items[graft.tree.order]
        apart[gaps] = _levels_apart(graft.tree)
        # Among other branches' splits, the new ones take the turns of the old.
        turn[gaps] = np.sort(turn[gaps])[_turns(graft.tree)]
        replaced[gaps] = True
    if not replaced.any():
        return tree
    above = turn < turn[replaced].min()
    if above.any():
        apart[above] += max(0, apart[replaced].max() + 1 - apart[above].min())
    return _assembled(order, apart, turn, tree)


def regrouped(tree: PartitionTree, groups: Indices) -> PartitionTree:
    """A tree whose top folders are the groups, each arranged as the old tree had it."""
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    members.sort(key=lambda items: tree.positions[items].mean())
    distances = np.diff([tree.positions[items].mean() for items in members])
    order, apart, height = [], [], []
    for items, to_next in zip(members, [*distances, 0], strict=True):
        branch = tree.restricted(items)
        order.append(items[branch.order])
        apart += [*_levels_apart(branch), len(tree.level_sizes)]
        height += [*branch.heights[_turns(branch)], to_next]
    turn = np.argsort(np.argsort(-np.array(height[:-1]), kind="stable"))
    return _assembled(np.concatenate(order), np.array(apart[:-1]), turn, tree)


def _turns(tree: PartitionTree) -> Indices:
    """For each two neighbouring leaves, how many splits come before the one that parts them."""
    return np.argsort(tree.splits)


def _levels_apart(tree: PartitionTree) -> Indices:
    """For each two neighbouring leaves, on how many levels they are in different folders."""
    return np.asarray((_turns(tree)[:, None] < np.array(tree.level_sizes) - 1).sum(axis=1))


def _assembled(order: Indices, apart: Indices, turn: Indices, old: PartitionTree) -> PartitionTree:
    sizes = [1 + int(np.count_nonzero(apart >= level)) for level in np.unique(apart)]
    return PartitionTree(order, np.lexsort((turn, -apart)) + 1, old.heights, (*sizes, 1))
