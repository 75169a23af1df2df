"""Which genes of a run another cohort has too."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd

from ..cohorts.selection import without_version
from ..errors import InputError
from ..kernels.arrays import Indices
from ..wording import counted, listed

MIN_SHARED_GENES = 20
_MIN_SHARE = 0.05
MIN_SAMPLES_TO_SCALE = 20
"""The fewest samples of a cohort from another platform, whose gene means are its own."""


@dataclass(frozen=True, eq=False)
class SharedGenes:
    """Row `in_run[i]` of the run and row `in_cohort[i]` of the cohort are the same gene."""

    in_run: Indices
    in_cohort: Indices
    notes: list[str]


def shared_genes(run: pd.Series, cohort: pd.Series, run_name: str = "the run") -> SharedGenes:
    """The genes in common, if they are enough. Both Series give each id's symbol."""
    pairs, unclear = matched_rows(run, cohort)
    left_out = _on_unclear(run.iloc[sorted(unclear)])
    _check_enough(len(pairs), run, cohort, run_name, left_out)
    in_run = np.array(sorted(pairs), np.int64)
    note = f"The cohort has {len(pairs):,} of the {len(run):,} genes of {run_name}"
    share = f" ({len(pairs) / len(run):.0%}); its gene tree was restricted to those."
    notes = [note + (share if len(pairs) < len(run) else "."), *left_out]
    return SharedGenes(in_run, np.array([pairs[row] for row in in_run], np.int64), notes)


def matched_rows(run: pd.Series, cohort: pd.Series) -> tuple[dict[int, int], set[int]]:
    """The cohort's row for each of the run's, by id or else by symbol, and the unclear rows.

    Letter case and accession versions may differ. A name that fits several rows matches none.
    """
    pairs: dict[int, int] = {}
    unclear: set[int] = set()
    for ours, theirs in (
        (map(str, run.index), map(str, cohort.index)),
        (map(_key, run.index), map(_key, cohort.index)),
        (map(_key, run), map(_key, cohort)),
    ):
        candidates = _rows_by_name(theirs, set(pairs.values()))
        for name, rows in _rows_by_name(ours, set(pairs)).items():
            if len(rows) == 1 == len(candidates[name]):
                pairs[rows[0]] = candidates[name][0]
            elif candidates[name]:
                unclear.update(rows)
    return pairs, unclear - set(pairs)


def fewest_shared(run_genes: int) -> int:
    """The smallest overlap that is accepted: 20 genes and 5%, or half of a very small run."""
    return max(2, min(MIN_SHARED_GENES, ceil(run_genes / 2)), ceil(_MIN_SHARE * run_genes))


def _key(name: object) -> str:
    return without_version(str(name).strip()).casefold()


def _rows_by_name(names: Iterable[str], taken: set[int]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, name in enumerate(names):
        if row not in taken:
            rows[name].append(row)
    return rows


def _on_unclear(symbols: pd.Series) -> list[str]:
    if symbols.empty:
        return []
    return [
        f"Left out {counted(len(symbols), 'gene')} whose name fits several rows: "
        f"{listed(symbols.unique())}. Merge repeated genes when reading to use them."
    ]


def _check_enough(
    count: int, run: pd.Series, cohort: pd.Series, run_name: str, left_out: list[str]
) -> None:
    if count < (needed := fewest_shared(len(run))):
        sentences = [
            f"The cohort shares only {count:,} of the {len(run):,} genes of {run_name}, and at "
            f"least {needed:,} are needed. Those are named like {listed(run.iloc[:3])}, and the "
            f"cohort's like {listed(cohort.iloc[:3])}. Use the same kind of gene name in both, or "
            "add a table of symbols.",
            *left_out,
        ]
        raise InputError(" ".join(sentences))
