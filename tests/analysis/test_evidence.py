import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import linkage

import treeorg_core as tc
from treeorg_core.analysis.evidence import Evidence, Split
from treeorg_core.analysis.weighing import weigh_splits
from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.errors import InputError
from treeorg_core.trees.partition import PartitionTree

GENES = 240


def tree_of(values):
    return tc.organize(Cohort(values=pd.DataFrame(values), scale="log")).sample_tree


def weighed(values):
    return weigh_splits(values, tree_of(values))


def noise(rng, n):
    return rng.normal(8, 2, (GENES, 1)) + rng.normal(size=(GENES, n))


def with_groups(rng, sizes, shift=4):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    own = (np.arange(GENES) % max(len(sizes), 6))[:, None] == labels
    return noise(rng, len(labels)) + shift * own, labels


def distinct(evidence):
    return sorted(split.position for split in evidence.splits if split.verdict == "distinct")


def borders(tree, labels):
    return (np.flatnonzero(np.diff(labels[tree.order])) + 1).tolist()


def balanced_tree(n):
    return PartitionTree.from_levels(np.arange(n) >> level for level in range(n.bit_length()))


@pytest.mark.parametrize("n", [12, 150])
@pytest.mark.parametrize("kind", ["Gaussian", "skewed", "heavy tails", "uneven", "depth"])
def test_noise_has_no_groups(kind, n):
    rng = np.random.default_rng(n)
    base = noise(rng, n)
    depth = rng.lognormal(0, 0.6, n)
    values = {
        "Gaussian": base,
        "skewed": rng.lognormal(size=base.shape),
        "heavy tails": rng.standard_t(3, base.shape),
        "uneven": base * rng.lognormal(0, 0.2, n) + rng.normal(size=n),
        "depth": np.log2(1 + rng.poisson(rng.lognormal(0, 1.5, (GENES, 1)) * depth) / depth),
    }[kind]
    assert weighed(values).no_groups


def test_one_gene_that_is_on_or_off_makes_no_groups():
    values = noise(np.random.default_rng(0), 80)
    values[0, :40] += 30
    assert weighed(values).no_groups


@pytest.mark.parametrize("latent", ["standard_normal", "random", "standard_exponential"])
def test_gradients_are_rarely_distinct(latent):
    rng = np.random.default_rng(1)
    found = []
    for n, count in [(12, 1), (30, 1), (30, 3), (80, 1), (80, 2)] * 4:
        places = getattr(rng, latent)((count, n))
        values = noise(rng, n) + rng.normal(size=(GENES, count)) @ (places / places.std())
        found.append(weighed(values))
    assert sum(bool(distinct(evidence)) for evidence in found) <= 1
    assert not any(evidence.no_groups for evidence in found)


def test_a_curved_trajectory_is_a_gradient():
    rng = np.random.default_rng(2)
    lags = rng.random(300) - rng.uniform(-0.2, 1.2, (GENES, 1))
    evidence = weighed(noise(rng, 300) + 4 * np.exp(-((lags / 0.3) ** 2)))
    assert evidence.splits[0].verdict == "gradient"
    assert not distinct(evidence)


@pytest.mark.parametrize("sizes", [(6, 6), (8, 90), (10, 20, 40), (12,) * 12])
def test_the_splits_between_planted_groups_are_the_distinct_ones(sizes):
    values, labels = with_groups(np.random.default_rng(3), sizes)
    tree = tree_of(values)
    evidence = weigh_splits(values, tree)
    assert distinct(evidence) == borders(tree, labels)
    assert not evidence.no_groups


def test_groups_that_made_the_genes_means_are_not_taken_for_technique():
    values = np.random.default_rng(4).normal(size=(GENES, 100))
    values[:40, :90] += 3
    assert distinct(weighed(values)) in ([10], [90])


def test_a_single_outlier_is_no_group():
    rng = np.random.default_rng(5)
    values = noise(rng, 40)
    values[:, 0] += rng.normal(0, 8, GENES)
    assert not distinct(weighed(values))


def test_a_small_group_is_found_below_the_first_thirty_splits():
    rng = np.random.default_rng(6)
    values = noise(rng, 1024)
    values[:30, 512:528] += 4
    tree = balanced_tree(1024)
    assert 528 not in tree.splits[:30]
    evidence = weigh_splits(values, tree)
    assert evidence.hidden_groups(512, 1024) == [(512, 528)]
    assert evidence.hidden_groups(0, 512) == []
    assert not evidence.no_groups


def test_a_small_group_is_found_within_gradients():
    rng = np.random.default_rng(7)
    values, labels = with_groups(rng, (490, 10), shift=3)
    values += 0.7 * rng.normal(size=(GENES, 2)) @ rng.normal(size=(2, 500))
    tree = tree_of(values)
    [(start, stop)] = weigh_splits(values, tree).hidden_groups(0, 500)
    assert labels[tree.order[start:stop]].all()
    assert stop - start >= 8  # The tree may put a member elsewhere.


def test_a_large_cohort_is_judged_on_a_draw():
    rng = np.random.default_rng(8)
    values = rng.normal(size=(30, 16384))
    values[:10, :256] += 5
    evidence = weigh_splits(values, balanced_tree(16384))
    assert evidence.of_folder(0, 256) == "distinct"
    assert len(evidence.splits) <= 120


def test_the_order_of_the_file_leaves_no_trace():
    rng = np.random.default_rng(9)
    values, _ = with_groups(rng, (150, 150, 30), shift=0.7)
    tree = tree_of(values)
    rows, columns = rng.permutation(GENES), rng.permutation(330)
    shuffled = weigh_splits(values[np.ix_(rows, columns)], tree.renamed(np.argsort(columns)))
    assert shuffled == weigh_splits(values, tree)


def test_the_judged_branches_are_the_trees_folders():
    values = noise(np.random.default_rng(10), 200)
    tree = PartitionTree.from_merges(linkage(values.T, "ward")[:, :2].astype(int), (200, 1))
    splits = weigh_splits(values, tree).splits
    assert [split.position for split in splits[:10]] == tree.splits[:10].tolist()
    assert all(tree.is_folder(*side) for split in splits for side in split.sides)


EXAMPLE = Evidence(
    100,
    (
        Split(0, 60, 100, "gradient"),
        Split(0, 12, 60, "distinct"),
        Split(0, 5, 12, "distinct"),
        Split(60, 80, 100, "noise"),
    ),
)


def test_a_folder_takes_the_verdict_of_the_split_that_made_it():
    folders = [(0, 60), (12, 60), (80, 100), (80, 90), (0, 100)]
    verdicts = ["gradient", "distinct", "noise", "untested", "untested"]
    assert [EXAMPLE.of_folder(*folder) for folder in folders] == verdicts
    assert [EXAMPLE.of_split(position) for position in (12, 13)] == ["distinct", "untested"]


def test_hidden_groups_are_small_and_do_not_overlap():
    assert EXAMPLE.hidden_groups(0, 60) == [(0, 12)]
    assert EXAMPLE.hidden_groups(0, 12) == []
    assert EXAMPLE.hidden_groups(0, 60, share=0.1) == [(0, 5)]


def test_evidence_survives_json_and_is_frozen():
    evidence = weighed(with_groups(np.random.default_rng(11), (10, 10))[0])
    assert Evidence.from_json(json.loads(json.dumps(evidence.to_json()))) == evidence
    with pytest.raises(dataclasses.FrozenInstanceError):
        evidence.n_samples = 0


@pytest.mark.parametrize(("genes", "sizes"), [(GENES, (2, 3)), (GENES, (3, 3)), (5, (20, 20))])
def test_too_few_samples_or_genes_leave_the_tree_untested(genes, sizes):
    evidence = weighed(with_groups(np.random.default_rng(12), sizes)[0][:genes])
    assert evidence.splits == ()
    assert not evidence.no_groups


@pytest.mark.parametrize("genes", [10, 200])
def test_ties_and_constant_genes_are_judged_without_a_warning(genes):
    rng = np.random.default_rng(genes)
    tree = balanced_tree(32)
    assert weigh_splits(np.ones((genes, 32)), tree).no_groups
    assert not distinct(weigh_splits(rng.integers(0, 2, (genes, 32)), tree))
    copies = np.repeat(rng.normal(size=(genes, 2)), 16, axis=1)
    assert distinct(weigh_splits(copies, tree)) == [16]


def test_bad_values_are_refused_by_name():
    with pytest.raises(InputError, match="need 8 columns"):
        weigh_splits(np.ones((8, 5)), balanced_tree(8))
    with pytest.raises(InputError, match="missing"):
        weigh_splits(np.full((5, 8), np.nan), balanced_tree(8))
