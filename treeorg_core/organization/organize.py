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


def warm_up_usual() -> None:
    """Compile the kernels that every usual run needs, or load them from the cache."""
    organize(np.random.default_rng(0).normal(size=(40, 30)), Settings(iterations=1))


def warm_up() -> None:
    """The same for the kernels of large inputs and of the paper's preset too."""
    warm_up_usual()
    values = np.random.default_rng(0).standard_normal((40, 30), np.float32)
    organize(values, Settings(preset="paper", iterations=1))
    L1Metric(values).correlations_between(np.arange(2), np.arange(2))
