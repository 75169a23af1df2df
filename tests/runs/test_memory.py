import tracemalloc

import numpy as np
import pytest

from treeorg_core.organization.organize import organize, warm_up
from treeorg_core.organization.settings import Settings
from treeorg_core.runs.memory import working_bytes


@pytest.mark.parametrize(
    ("preset", "shape"),
    [
        ("robust", (1000, 1000)),
        ("robust", (200, 3000)),
        ("robust", (50, 10_000)),
        ("paper", (1000, 1000)),
        ("paper", (100, 2500)),
    ],
)
def test_the_estimate_is_near_what_a_run_allocates(preset, shape):
    settings, values = (
        Settings(preset=preset, iterations=1),
        np.random.default_rng(0).normal(size=shape),
    )
    warm_up()
    tracemalloc.start()
    try:
        organize(values, settings)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.8 < working_bytes(settings, *shape) / peak < 3
