import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from treeorg_core.trees.monotone import nearest_rising


@pytest.mark.parametrize("trend", [-1, 0, 0.05, 5])
def test_the_fit_is_scipys_and_never_falls(trend):
    values = np.random.default_rng(0).normal(size=300).round(1) + trend * np.arange(300)
    fit = nearest_rising(values)
    assert fit == pytest.approx(isotonic_regression(values).x, abs=1e-10)
    assert (np.diff(fit) >= 0).all()


def test_nothing_is_fitted_by_nothing():
    assert nearest_rising(np.empty(0)).shape == (0,)
