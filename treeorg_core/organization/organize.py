"""Bi-organize a cohort."""

from typing import Literal

from ..cohorts.options import Preset
from ..progress import Progress, silent
from .algorithm import bi_organize
from .inputs import Data, as_organization, as_table, prepared_input
from .presets import method_for
from .result import Organization
from .settings import Settings, Weighting


def organize(
    data: Data,
    *,
    preset: Preset = Settings.preset,
    weighting: Weighting = Settings.weighting,
    alpha: float = Settings.alpha,
    beta: float = Settings.beta,
    iterations: int | Literal["auto"] = Settings.iterations,
    genes: int = Settings.genes,
    epsilon: float = Settings.epsilon,
    seed: int = Settings.seed,
    prepare: bool = True,
    progress: Progress | None = None,
) -> Organization:
    """Build a tree on the genes and a tree on the samples, each from the other's metric.

    `data` is a Cohort, DataFrame or array of genes by samples. `alpha` and `beta` apply when
    `weighting` is "structural". `iterations="auto"` goes on while the coherence falls. With
    `prepare=False` all values are organized as given, and none may be missing.
    """
    settings = Settings(
        preset=preset,
        weighting=weighting,
        alpha=alpha,
        beta=beta,
        iterations=iterations,
        genes=genes,
        epsilon=epsilon,
        seed=seed,
    )
    report = progress or silent
    report("Preparing the matrix", 0)
    table = as_table(data)
    prepared = prepared_input(data, table, settings, prepare)
    pair = bi_organize(prepared.z, method_for(settings), progress=within(report, 0.1, 0.95))
    report("Measuring coherence", 0.95)
    result = as_organization(table, prepared, pair, settings)
    report("Done", 1)
    return result


def within(progress: Progress, start: float, stop: float) -> Progress:
    """Report a part of the work as the stretch start..stop of the whole."""
    return lambda stage, fraction: progress(stage, start + fraction * (stop - start))
