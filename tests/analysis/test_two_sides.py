import numpy as np
import pandas as pd
import pytest
from scipy import stats

from treeorg_core.analysis.corrections import with_q_values
from treeorg_core.analysis.exact import fisher_p
from treeorg_core.analysis.two_sides import compare_amounts


def test_fishers_p_is_scipys():
    rng = np.random.default_rng(0)
    tables = [rng.integers(most, size=(2, 2)) for most in (2, 5, 30, 600) for _ in range(40)]
    for table in [*tables, np.array([[7, 3], [3, 7]]), np.array([[9000, 8000], [8000, 9000]])]:
        found = fisher_p(table[0, 0], table[0].sum(), table[:, 0].sum(), table.sum())
        assert found == pytest.approx(stats.fisher_exact(table).pvalue, rel=1e-9, abs=0)


@pytest.mark.parametrize("shift", [0, 0.3, 3])
def test_the_rank_sum_p_of_large_sides_is_scipys(shift):
    inside = np.arange(300) < 90
    values = (np.random.default_rng(0).normal(size=300) + shift * inside).round(1)
    expected = stats.mannwhitneyu(values[inside], values[~inside], method="asymptotic").pvalue
    assert compare_amounts(values, inside).p == pytest.approx(expected, rel=1e-12, abs=0)


def test_q_values_are_scipys():
    p = np.random.default_rng(0).random(50).round(2) ** 3
    found = with_q_values(pd.DataFrame({"p": p}))["q"]
    np.testing.assert_array_equal(found, stats.false_discovery_control(p))
