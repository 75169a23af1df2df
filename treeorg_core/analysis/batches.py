"""Notice folders that follow how the samples were processed."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cohorts.columns import name_words
from ..wording import quoted

_TECHNICAL = re.compile(
    r"\b((\w*batch|plate|site|cent(er|re)|lab|lane|flow ?cell|chip|slide|platform|instrument"
    r"|sequencer|institution|hospital|study|cohort|data ?set|series|run|pool)(e?s|id)?"
    r"|laboratory|tss|(scan|hybridi[sz]ation|processing|extraction|sequencing) date)\b"
)
_ANATOMICAL_SITE = re.compile(
    r"\b(tumou?r|primary|metasta\w+|mets?|anatomic\w*|biopsy|body|disease|cancer|organ|icd|"
    r"recurrence|relapse|resection|lesion|origin|tissue(?! source))\b"
)
_LEAST_OVERALL = 0.3
_LEAST_FOR_ONE_FOLDER = 0.5
_SHUFFLES = 199


@dataclass(frozen=True)
class BatchEffect:
    """A technical column that the folders follow, and a sentence that says so."""

    column: str
    message: str


def batch_effect(
    clinical: pd.DataFrame, indices: NDArray[np.int64], titles: list[str]
) -> BatchEffect | None:
    """The technical column that the folders follow most closely, if they follow any.

    `indices` gives each row's folder among `titles`.
    """
    found = []
    for name in batch_columns(clinical):
        batches = pd.factorize(clinical[name])[0]
        present, codes = np.unique(indices[batches >= 0], return_inverse=True)
        batches = batches[batches >= 0]
        if len(present) < 2 or not 2 <= batches.max() + 1 <= len(batches) / 2:
            continue
        overall, each = _cramers_v(codes, batches)
        if overall >= _LEAST_OVERALL:
            strength, who = overall, "The folders follow"
        elif each.max() >= _LEAST_FOR_ONE_FOLDER:
            strength, who = each.max(), f"{titles[present[each.argmax()]]} follows"
        else:
            continue
        if _beats_shuffles(codes, batches):
            found.append((strength, name, who))
    if not found:
        return None
    strength, name, who = max(found)
    return BatchEffect(
        name,
        f"{who} {quoted(name)} (Cramér’s V {strength:.2f}), so the difference may come from how "
        "samples were collected or processed rather than from biology.",
    )


def batch_columns(clinical: pd.DataFrame) -> list[str]:
    """The columns whose names say batch, plate, collection site or the like."""
    return [name for name in clinical.columns if _is_technical(" ".join(name_words(str(name))))]


def _is_technical(words: str) -> bool:
    found = {match[0] for match in _TECHNICAL.finditer(words)}
    return bool(found - {"site", "sites"} if _ANATOMICAL_SITE.search(words) else found)


def _squared_gaps(folders: NDArray[np.intp], batches: NDArray[np.intp]) -> NDArray[np.float64]:
    """Each folder's part of chi-square, over the number of samples."""
    width = batches.max() + 1
    counts = np.bincount(folders * width + batches, minlength=(folders.max() + 1) * width)
    shares = counts.reshape(-1, width) / len(folders)
    expected = np.outer(shares.sum(axis=1), shares.sum(axis=0))
    return np.asarray(((shares - expected) ** 2 / expected).sum(axis=1))


def _cramers_v(
    folders: NDArray[np.intp], batches: NDArray[np.intp]
) -> tuple[float, NDArray[np.float64]]:
    """V of the whole table, and of each folder against the rest, less what chance would give."""
    n, rows, columns = len(folders), folders.max(), batches.max()
    gaps = _squared_gaps(folders, batches)

    def corrected(phi: NDArray[np.float64], chance: float, most: int) -> NDArray[np.float64]:
        return np.sqrt(np.clip((phi - chance) / max(most - chance, 1e-9), 0, 1))

    overall = corrected(gaps.sum(), rows * columns / (n - 1), min(rows, columns))
    return float(overall), corrected(gaps / (1 - np.bincount(folders) / n), columns / (n - 1), 1)


def _beats_shuffles(folders: NDArray[np.intp], batches: NDArray[np.intp]) -> bool:
    """A permutation test at 1%, since chi-square's own p is wrong for small folders."""
    rng, seen = np.random.default_rng(0), _squared_gaps(folders, batches).sum()
    shuffled = (_squared_gaps(folders, rng.permutation(batches)).sum() for _ in range(_SHUFFLES))
    return bool(sum(value >= seen - 1e-12 for value in shuffled) <= 1)
