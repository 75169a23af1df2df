"""Notice folders that follow how the samples were processed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cohorts.columns import is_technical, value_text
from ..wording import quoted
from .exact import Counts, Floats
from .patient_draws import in_order_of_ids, one_of_each, patient_numbers, varies_within

_LEAST_OVERALL = 0.3
_LEAST_FOR_ONE_FOLDER = 0.5
_LEAST_GAP = 0.3
_SHUFFLES = 999
_MOST_AS_STRONG = 4

# A value for the whole table, one for each folder, and one for each folder and batch.
_Levels = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class BatchEffect:
    """The technical column that the folders follow most, and a message on all that they follow."""

    column: str
    message: str


def batch_effect(
    clinical: pd.DataFrame,
    indices: NDArray[np.int64],
    titles: list[str],
    patients: pd.Series | None = None,
) -> BatchEffect | None:
    """`indices` gives each row's folder among `titles`, and `patients` its patient's number."""
    order = in_order_of_ids(clinical.index)
    whose = (patient_numbers(clinical) if patients is None else patients).to_numpy()[order]
    found = []
    for name in batch_columns(clinical):
        batches, values = pd.factorize(clinical[name].iloc[order])
        known = batches >= 0
        present, folders = np.unique(indices[order][known], return_inverse=True)
        if len(present) < 2 or not 2 <= len(values) <= known.sum() / 2:
            continue
        counts = _table(folders, batches[known], (len(present), len(values)))
        if (cell := _most_telling(counts, folders, batches[known], whose[known])) is None:
            continue
        overall, here, elsewhere = _cramers_v(counts)[0], *_shares(counts)
        sentence = (
            f"{titles[present[cell[0]]]} is {here[cell]:.0%} from one {quoted(name)} "
            f"({quoted(value_text(values[cell[1]]))}), against {elsewhere[cell]:.0%} elsewhere."
        )
        if overall >= _LEAST_OVERALL:
            sentence = f"The folders follow {quoted(name)} (Cramér’s V {overall:.2f}). {sentence}"
        found.append((-overall, name, sentence))
    if not found:
        return None
    _, names, sentences = zip(*sorted(found), strict=True)
    reason = "This may come from how samples were collected or processed rather than from biology."
    return BatchEffect(names[0], " ".join([*sentences, reason]))


def batch_columns(clinical: pd.DataFrame) -> list[str]:
    """The columns whose names say batch, plate, collection site or the like."""
    return [name for name in clinical.columns if is_technical(name)]


def _table(folders: Counts, batches: Counts, shape: tuple[int, ...]) -> Counts:
    return np.bincount(folders * shape[1] + batches, minlength=shape[0] * shape[1]).reshape(shape)


def _shares(counts: Counts) -> tuple[Floats, Floats]:
    """Each batch's share of each folder, and of the samples outside it."""
    sizes = counts.sum(axis=1, keepdims=True)
    return counts / sizes, (counts.sum(axis=0) - counts) / (sizes.sum() - sizes)


def _cramers_v(counts: Counts) -> tuple[float, Floats]:
    """V of the whole table, and of each folder against the rest, less what chance would give."""
    n, rows, columns = counts.sum(), len(counts) - 1, counts.shape[1] - 1
    sizes = counts.sum(axis=1) / n
    expected = np.outer(sizes, counts.sum(axis=0) / n)
    gaps = ((counts / n - expected) ** 2 / expected).sum(axis=1)

    def corrected(phi: Floats, chance: float, most: int) -> Floats:
        return np.sqrt(np.clip((phi - chance) / max(most - chance, 1e-9), 0, 1))

    overall = corrected(gaps.sum(), rows * columns / (n - 1), min(rows, columns))
    return float(overall), corrected(gaps / (1 - sizes), columns / (n - 1), 1)


def _evidence(counts: Counts) -> _Levels:
    """Log likelihood ratios, which unlike chi-square do not favour tiny folders or batches."""
    from scipy.special import rel_entr

    sizes, totals = counts.sum(axis=1, keepdims=True), counts.sum(axis=0)
    expected, rest = sizes * totals / sizes.sum(), sizes.sum() - sizes - totals
    inside = rel_entr(counts, expected)
    of_batch = inside + rel_entr(totals - counts, totals - expected)
    of_others = rel_entr(sizes - counts, sizes - expected) + rel_entr(
        rest + counts, rest + expected
    )
    cells = np.where(counts > expected, of_batch + of_others, 0)
    return inside.sum(keepdims=True), of_batch.sum(axis=1, keepdims=True), cells


def _most_telling(
    counts: Counts, folders: Counts, batches: Counts, patients: Counts
) -> tuple[int, int] | None:
    """The folder and batch to name, if any difference is both large and beyond chance.

    Patients are shuffled with one sample each, and then each patient's samples among themselves.
    """
    (overall, each), (here, elsewhere) = _cramers_v(counts), _shares(counts)
    large = (
        np.array([[overall >= _LEAST_OVERALL]]),
        each[:, None] >= _LEAST_FOR_ONE_FOLDER,
        here - elsewhere >= _LEAST_GAP,
    )
    rng = np.random.default_rng(0)
    drawn, grouped = one_of_each(patients, rng), np.argsort(patients, kind="stable")

    def between(shuffled: bool) -> Counts:
        rows = rng.permutation(drawn) if shuffled else drawn
        return _table(folders[drawn], batches[rows], counts.shape)

    def within(shuffled: bool) -> Counts:
        rows = np.argsort(patients + rng.random(len(patients))) if shuffled else grouped
        return _table(folders[grouped], batches[rows], counts.shape)

    passed = _beyond_chance(large, between)
    if varies_within(patients, batches) and not any(level.any() for level in passed):
        passed = _beyond_chance(large, within)
    for level in reversed(passed):
        if level.any():
            row, column = divmod(np.where(level, _evidence(counts)[2], -1).argmax(), len(here.T))
            return int(row), int(column)
    return None


def _beyond_chance(large: _Levels, table: Callable[[bool], Counts]) -> list[np.ndarray]:
    """Those of the large differences that the strongest of their level seldom match in shuffles."""
    seen = _evidence(table(False))
    matched = [np.where(level, 0, _SHUFFLES) for level in large]
    for _ in range(_SHUFFLES):
        if min(count.min() for count in matched) > _MOST_AS_STRONG:
            break
        for count, real, shuffled in zip(matched, seen, _evidence(table(True)), strict=True):
            count += shuffled.max() >= real - 1e-9
    return [count <= _MOST_AS_STRONG for count in matched]
