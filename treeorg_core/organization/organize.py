"""Bi-organize a cohort."""

import numpy as np

from ..builders.metrics import L1Metric
from ..progress import Progress, share, silent
from .algorithm import bi_organize
from .inputs import Data, as_organization, as_table, prepared_input
from .presets import method_for
from .result import Organization
from .settings import Settings


def organize(
    data: Data, settings: Settings, *, prepare: bool = True, progress: Progress = silent
) -> Organization:
    """Prepare the matrix, and run Algorithm 1 on it."""
    progress("Preparing the matrix", 0)
    table = as_table(data)
    prepared = prepared_input(data, table, settings, prepare)
    pair = bi_organize(prepared.z, method_for(settings), progress=share(progress, 0.1, 0.95))
    progress("Measuring coherence", 0.95)
    result = as_organization(table, prepared, pair, settings)
    progress("Done", 1)
    return result


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, by running each on a small matrix."""
    values = np.random.default_rng(0).normal(size=(40, 30))
    organize(values, Settings(iterations=1))
    single = values.astype(np.float32)
    organize(single, Settings(preset="paper", iterations=1))
    # Only large inputs are rounded to bytes.
    L1Metric(single).correlations_between(np.arange(2), np.arange(2))
