"""The over-representation of gene sets in a list of genes."""

import math
import re
from collections import Counter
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
    genes: Iterable[str],
    background: Iterable[str],
    sets: Mapping[str, Collection[str]],
    *,
    strata: Iterable[int] | None = None,
) -> Enrichment:
    """Test which sets hold more of `genes` than a random draw from `background` would.

    The test is hypergeometric and one-sided. Names match whatever their letter case, and genes
    outside the background are ignored. `strata` sorts the background into kinds of gene that
    were not equally likely to be listed. A set of the likelier kinds then counts as larger.
    """
    from scipy.stats import hypergeom

    keys = [_symbol(gene).upper() for gene in background]
    universe = set(keys)
    listed = {name.upper(): name for name in map(_symbol, genes) if name.upper() in universe}
    ranks = {key: rank for rank, key in enumerate(listed)}
    odds = _odds(keys, strata, listed.keys())
    rows, due, matched = [], [], set[str]()
    for name, members in sets.items():
        known = universe.intersection(map(str.upper, members))
        matched |= known
        if len(known) >= SMALLEST_SET and listed:
            shared = sorted(known & listed.keys(), key=ranks.__getitem__)
            rows.append((name, len(shared), len(known), ", ".join(listed[key] for key in shared)))
            due.append(
                max(len(known), math.ceil(sum(odds[key] for key in known) - 1e-9))
                if odds
                else len(known)
            )
    table = pd.DataFrame(rows, columns=["set", "overlap", "size", "genes"])
    overlap, size = (
        table["overlap"].to_numpy(np.int64),
        np.minimum(np.array(due, np.int64), len(universe)),
    )
    cases, case = np.unique([overlap, size], axis=1, return_inverse=True)
    table.insert(3, "fold", overlap * len(universe) / (size * len(listed)))
    table.insert(4, "p", hypergeom.sf(cases[0] - 1, len(universe), cases[1], len(listed))[case])
    table = with_q_values(table).sort_values(["p", "set"], ignore_index=True)
    return Enrichment(table, len(matched), len(universe), len(listed))


def _odds(keys: list[str], strata: Iterable[int] | None, listed: Iterable[str]) -> dict[str, float]:
    """How many times likelier than the average gene each was to be listed, by its kind."""
    if strata is None:
        return {}
    kinds = dict(zip(keys, strata, strict=True))
    sizes, hits = Counter(kinds.values()), Counter(kinds[key] for key in listed)
    return {key: hits[k] / sizes[k] * len(kinds) / max(hits.total(), 1) for key, k in kinds.items()}


def _symbol(gene: str) -> str:
    """The second row of a gene is called "TP53 (2)", and is still TP53."""
    return _REPEAT_MARK.sub("", str(gene))
