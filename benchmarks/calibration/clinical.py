"""Survival, clinical associations, batches and stability, on nothing and on planted truth."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator

import treeorg_core as tc
from treeorg_core.analysis.associations import associations
from treeorg_core.analysis.batches import batch_effect
from treeorg_core.analysis.stability import UNSTABLE_BELOW

from .rows import Row

LEVELS = (0.05, 0.01, 0.001)
PATIENTS = np.repeat(np.arange(100), [1] * 60 + [2] * 20 + [4] * 15 + [8] * 3 + [15] * 2)
PAIRS = np.arange(60) // 2

Trial = Callable[[Generator], float]


def rows(trials: int) -> Iterator[Row]:
    """A planted effect counts as found at p < 0.05, and gets a tenth of the trials."""
    for part in (_log_rank_rows, _hazard_rows, _association_rows, _batch_rows, _stability_rows):
        yield from part(trials)


def _outcomes(trial: Trial, trials: int) -> np.ndarray:
    """Data that are refused for want of events are no finding."""
    rng, found = np.random.default_rng(0), np.ones(trials)
    for number in range(trials):
        with suppress(tc.InputError):
            found[number] = trial(rng)
    return found


def _null(
    statistic: str, data: str, trial: Trial, trials: int, levels: Sequence[float] = LEVELS
) -> list[Row]:
    p = _outcomes(trial, trials)
    return [Row(statistic, data, level, float((p < level).mean()), trials) for level in levels]


def _planted(statistic: str, data: str, trial: Trial, trials: int) -> Row:
    p = _outcomes(trial, max(trials // 10, 5))
    return Row(statistic, data, "planted", float((p < 0.05).mean()), len(p))


def _follow_up(
    rng: Generator, hazards: np.ndarray, censoring: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """At a hazard of 1, one patient in 1 + `censoring` has an event."""
    ends, leaves = rng.exponential(size=(2, len(hazards)))
    ends, leaves = ends / hazards, leaves / censoring
    return np.minimum(ends, leaves), ends < leaves


def _log_rank(
    sizes: list[int], rng: Generator, censoring: object = 0.5, hazards: object = 1.0
) -> float:
    groups = np.repeat(np.arange(len(sizes)), sizes)
    hazard, leaving = (np.broadcast_to(each, len(sizes))[groups] for each in (hazards, censoring))
    return tc.log_rank(*_follow_up(rng, hazard, leaving), groups).p


def _pair(rng: Generator) -> float:
    groups = np.repeat([0, 1, 2], [3, 100, 100])
    return float(tc.log_rank_pairs(*_follow_up(rng, np.ones(203), 0.5), groups)["p"][0])


def _log_rank_rows(trials: int) -> Iterator[Row]:
    for data, trial in {
        "2 patients against 200": partial(_log_rank, [2, 200]),
        "20 against 200, 90% censored": partial(_log_rank, [20, 200], censoring=9),
        "30 who leave early against 200": partial(_log_rank, [30, 200], censoring=[10, 0.5]),
        "35 against 35": partial(_log_rank, [35, 35]),
        "Three folders of 35": partial(_log_rank, [35] * 3),
        "120 against 1,000": partial(_log_rank, [120, 1000]),
        "Folders of 2, 150 and 150": partial(_log_rank, [2, 150, 150]),
        "Eight folders of 5": partial(_log_rank, [5] * 8),
    }.items():
        yield from _null("Log-rank", data, trial, trials)
    yield from _null("Pairwise log-rank", "3 against 100", _pair, trials)
    for data, trial in {
        "5 at 8 times the hazard of 200": partial(_log_rank, [5, 200], hazards=[8, 1]),
        "Folders of 2, 150, and 150 at twice the hazard": partial(
            _log_rank, [2, 150, 150], hazards=[1, 1, 2]
        ),
    }.items():
        yield _planted("Log-rank", data, trial, trials)


def _fit(
    rng: Generator, size: int, ratio: float = 1, censoring: float = 0.5, *, adjusted: bool = False
) -> tc.HazardRatio:
    """A folder against 200 patients. If `adjusted`, it is older, and age raises the hazard."""
    inside = np.arange(size + 200) < size
    age = (rng.normal(size=len(inside)) + 1.5 * inside) * adjusted
    time, event = _follow_up(rng, ratio**inside * np.exp(0.7 * age), censoring)
    covariates = pd.DataFrame({"age": age}) if adjusted else None
    return tc.hazard_ratio(time, event, inside, covariates=covariates)


def _covers(rng: Generator) -> bool:
    fit = _fit(rng, 8, 3, adjusted=True)
    return fit.lower <= 3 <= fit.upper


def _drifting(rng: Generator) -> float:
    inside = np.arange(300) < 100
    time = rng.exponential(size=300) ** np.where(inside, 1.6, 1)
    return tc.hazard_ratio(time.clip(max=2), time < 2, inside).proportional_p


def _hazard_rows(trials: int) -> Iterator[Row]:
    for data, trial in {
        "2 against 200": lambda rng: _fit(rng, 2).p,
        "20 against 200, 90% censored": lambda rng: _fit(rng, 20, censoring=9).p,
        "8 older patients, adjusted for age": lambda rng: _fit(rng, 8, adjusted=True).p,
        "100 against 200": lambda rng: _fit(rng, 100).p,
    }.items():
        yield from _null("Hazard ratio", data, trial, trials)
    yield _planted("Hazard ratio", "20 at 3 times the hazard", lambda r: _fit(r, 20, 3).p, trials)
    few = trials // 5
    yield from _null("Its interval misses", "8 at 3 times, adjusted", _covers, few, [0.05])
    for size in (20, 100):
        yield from _null(
            "Proportional hazards",
            f"{size} at twice the hazard, adjusted",
            lambda rng, size=size: _fit(rng, size, 2, adjusted=True).proportional_p,
            few,
            [0.05],
        )
    yield _planted("Proportional hazards", "Crossing curves", _drifting, trials)


def _clinical(patients: np.ndarray, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    return pd.DataFrame({"patient": patients, **columns}).rename(index="s{}".format)


def _by_patient(rng: Generator, patients: np.ndarray, noise: float) -> np.ndarray:
    """A normal value for each patient, and noise for each of their samples."""
    return rng.normal(size=patients.max() + 1)[patients] + noise * rng.normal(size=len(patients))


def _association(
    patients: np.ndarray,
    folder: Callable[[Generator], np.ndarray],
    variable: Callable[[Generator, np.ndarray], np.ndarray],
    rng: Generator,
) -> float:
    inside = folder(rng)
    clinical = _clinical(patients, {"variable": variable(rng, inside)})
    no_genes = pd.DataFrame(np.empty((0, len(inside))), columns=clinical.index)
    cohort = tc.Cohort(values=no_genes, clinical=clinical)
    return float(min(associations(cohort, pd.Series(inside, clinical.index))["p"], default=1))


def _association_rows(trials: int) -> Iterator[Row]:
    def first(size: int, variable: Callable[[Generator, np.ndarray], np.ndarray]) -> Trial:
        return partial(_association, np.arange(300), lambda _: np.arange(300) < size, variable)

    def repeated(noise: float, effect: float, *cuts: float) -> Trial:
        def variable(rng: Generator, inside: np.ndarray) -> np.ndarray:
            raised = inside if noise else np.isin(PATIENTS, PATIENTS[inside])
            values = _by_patient(rng, PATIENTS, noise) + effect * raised
            return np.digitize(values, cuts) if cuts else values

        return partial(
            _association, PATIENTS, lambda r: _by_patient(r, PATIENTS, 0.3) > 0.7, variable
        )

    def paired(effect: float) -> Trial:
        return partial(
            _association,
            PAIRS,
            lambda _: np.arange(60) % 2 == 0,
            lambda rng, inside: _by_patient(rng, PAIRS, 0.2) + effect * inside,
        )

    def mostly_zero(rng: Generator, _: np.ndarray) -> np.ndarray:
        return rng.exponential(size=300) * (rng.random(300) < 0.05)

    for data, trial in {
        "3 of 300, amounts that are 95% zero": first(3, mostly_zero),
        "25 of 300, amounts that are 95% zero": first(25, mostly_zero),
        "18 of 300, three classes": first(18, lambda rng, _: rng.integers(3, size=300)),
        "60 of 300, three classes": first(60, lambda rng, _: rng.integers(3, size=300)),
        "A coin flip for each of 100 patients, 214 samples": repeated(0, 0, 0),
        "Amounts, alike within those patients": repeated(0.3, 0),
        "Three classes, alike within those patients": repeated(0.3, 0, -0.5, 0.5),
        "30 pairs, split by the folder": paired(0),
    }.items():
        yield from _null("Association", data, trial, trials // 5, LEVELS[:2])
    for data, trial in {
        "3 of 300, raised by 3 SD": first(3, lambda rng, inside: rng.normal(3.0 * inside)),
        "Patients' amounts, raised by 1 SD": repeated(0, 1),
        "Samples' classes, shifted by 1.5 SD": repeated(0.3, 1.5, -0.5, 0.5),
        "30 pairs, raised by 0.3 SD of patients": paired(0.3),
    }.items():
        yield _planted("Association", data, trial, trials // 5)


def _quiet(folders: np.ndarray, patients: np.ndarray, batches: np.ndarray) -> bool:
    titles = [str(number) for number in range(folders.max() + 1)]
    return batch_effect(_clinical(patients, {"batch": batches}), folders, titles) is None


def _batch_rows(trials: int) -> Iterator[Row]:
    def repeated(noise: float, rng: Generator) -> bool:
        folders = np.digitize(_by_patient(rng, PATIENTS, 0.3), [-1, 0, 0.5, 1.5])
        return _quiet(folders, PATIENTS, np.digitize(_by_patient(rng, PATIENTS, noise), [0, 1]))

    def sites(sizes: list[int], first: float, rng: Generator) -> bool:
        folders = np.repeat(np.arange(len(sizes)), sizes)
        main = rng.random(len(folders)) < np.where(folders == 0, first, 0.34)
        return _quiet(folders, np.arange(len(main)), ~main * rng.integers(1, 5, len(main)))

    for data, trial in {
        "Shuffled, folders of 2, 5, 20 and 40": partial(sites, [2, 5, 20, 40], 0.34),
        "A batch for each of 100 patients": partial(repeated, 0),
        "Batches alike within those patients": partial(repeated, 0.3),
        "44% against 34%, 2,000 samples": partial(sites, [500] * 4, 0.44),
    }.items():
        yield from _null("Batch warning", data, trial, trials // 5, [0.01])
    one_site = partial(sites, [40, 130, 130], 0.82)
    yield _planted("Batch warning", "82% of 40 against 34% of 260", one_site, trials // 5)


def _stability_rows(trials: int) -> Iterator[Row]:
    def not_stable(size: int, rng: Generator) -> bool:
        """The first samples lie far from the others. Their folder is the smaller of two."""
        values = rng.normal(size=(60, 40))
        values[:30, :size] += 4
        result = tc.organize(values, preset="robust")
        scores = tc.measure_stability(result, repeats=3).sample_folders(2)
        sizes = result.sample_folders(2).value_counts()
        return not (sizes.min() == size and scores[sizes.idxmin()] >= UNSTABLE_BELOW)

    few = max(trials // 250, 2)
    outlier, group = (_outcomes(partial(not_stable, size), few) for size in (1, 10))
    yield Row("Called stable", "One outlier among 40", 0, float(1 - outlier.mean()), few)
    yield Row("Called stable", "A group of 10 among 40", "planted", float(1 - group.mean()), few)
