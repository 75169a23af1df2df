"""Scores of a gene tree, computed without treeorg's own statistics."""

from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from panel import shared
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform
from scipy.stats import false_discovery_control, hypergeom

import treeorg_core as tc

SET_SIZES = range(10, 201)


def unit_rows(values: ArrayLike) -> np.ndarray:
    """Rows whose products are correlations. A constant row correlates with nothing."""
    rows = np.array(values, float)
    rows -= rows.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths > 1e-6, lengths, np.inf)


def ward_on_z_scores(values: ArrayLike) -> tc.PartitionTree:
    units = unit_rows(values)
    squares = squareform(2 - 2 * units @ units.T, checks=False)
    return tc.from_linkage(linkage(np.sqrt(squares.clip(0)), "ward"))


def within_folders(values: ArrayLike, folders: np.ndarray) -> np.ndarray:
    """Each gene's mean correlation with the others of its folder; 0 if it is alone."""
    units, sizes = unit_rows(values), np.bincount(folders)
    others = (np.eye(len(sizes))[folders].T @ units)[folders] - units
    return (units * others).sum(axis=1) / np.maximum(sizes[folders] - 1, 1)


@cache
def _sets(collections: str) -> list[set[str]]:
    files = sorted(shared("genesets").glob(f"{collections}.gmt"))
    lines = (line for file in files for line in file.read_text(encoding="utf-8").splitlines())
    return [set(line.split("\t")[2:]) for line in lines]


def membership(symbols: pd.Series, collections: str) -> np.ndarray:
    """Genes by sets, for the sets of which 10 to 200 genes are here."""
    member = np.array([symbols.isin(genes) for genes in _sets(collections)]).T
    return member[:, np.isin(member.sum(axis=0), SET_SIZES)].astype(np.int32)


def best_f1(tree: tc.PartitionTree, sets: np.ndarray) -> float:
    """The mean over the sets of the F1 score of the branch that matches each best."""
    merges, counts = tree.to_linkage().astype(int), list(sets)
    for left, right in merges[:, :2]:
        counts.append(counts[left] + counts[right])
    f1 = 2 * np.array(counts[len(sets) :]) / (merges[:, 3:] + sets.sum(axis=0))
    return f1.max(axis=0).mean()


def enriched_sets(folders: np.ndarray, sets: np.ndarray) -> int:
    """How many sets some folder is enriched in, at a false discovery rate of 5%."""
    sizes = np.bincount(folders)
    found = np.eye(len(sizes))[folders].T @ sets
    p = hypergeom.sf(found - 1, len(sets), sets.sum(axis=0), sizes[:, None])
    q = false_discovery_control(p.clip(0, 1).ravel()).reshape(p.shape)
    return int((q < 0.05).any(axis=0).sum())
