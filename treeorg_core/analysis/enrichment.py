"""The over-representation of gene sets in a list of genes."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .corrections import with_q_values

SMALLEST_SET = 3
"""A set with fewer genes in the background is not tested."""

_REPEAT_MARK = re.compile(r" \(\d+\)$")


@dataclass(frozen=True, eq=False)
class Enrichment:
    """`table` has a row for each set tested, by rising p.

    Of the `background` genes, `matched` are in some set, and `listed` are in the list.
    """

    table: pd.DataFrame
    matched: int
    background: int
    listed: int


def enrichment(
    genes: Iterable[str], background: Iterable[str], sets: Mapping[str, Collection[str]]
) -> Enrichment:
    """Test which sets hold more of `genes` than a random draw from `background` would.

    The test is hypergeometric and one-sided. Names match whatever their letter case, and genes
    outside the background are ignored.
    """
    from scipy.stats import hypergeom

    universe = {_symbol(gene).upper() for gene in background}
    listed = {name.upper(): name for name in map(_symbol, genes) if name.upper() in universe}
    ranks = {key: rank for rank, key in enumerate(listed)}
    rows, matched = [], set[str]()
    for name, members in sets.items():
        known = universe.intersection(map(str.upper, members))
        matched |= known
        if len(known) >= SMALLEST_SET and listed:
            shared = sorted(known & listed.keys(), key=ranks.__getitem__)
            rows.append((name, len(shared), len(known), ", ".join(listed[key] for key in shared)))
    table = pd.DataFrame(rows, columns=["set", "overlap", "size", "genes"])
    overlap, size = (table[column].to_numpy(np.int64) for column in ("overlap", "size"))
    cases, case = np.unique([overlap, size], axis=1, return_inverse=True)
    table.insert(3, "fold", overlap * len(universe) / (size * len(listed)))
    table.insert(4, "p", hypergeom.sf(cases[0] - 1, len(universe), cases[1], len(listed))[case])
    table = with_q_values(table).sort_values(["p", "set"], ignore_index=True)
    return Enrichment(table, len(matched), len(universe), len(listed))


def _symbol(gene: str) -> str:
    """The second row of a gene is called "TP53 (2)", and is still TP53."""
    return _REPEAT_MARK.sub("", str(gene))
