import pytest
from scipy.stats import binom

from benchmarks.calibration.__main__ import PARTS


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.__name__)
def test_nothing_is_found_in_nothing_and_what_was_planted_is_found(part):
    rows = list(part.rows(150))
    planted = [row for row in rows if row.nominal == "planted"]
    null = [row for row in rows if row.nominal != "planted"]
    assert planted
    assert null
    assert [row for row in planted if row.rate < 0.8] == []
    # A true test exceeds this once in a thousand seeds.
    most = {row: binom.isf(0.001, row.trials, row.nominal) if row.nominal else 0 for row in null}
    assert [row for row in null if round(row.rate * row.trials) > most[row]] == []
