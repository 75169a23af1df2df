from itertools import combinations
from math import comb, exp

import numpy as np
import pytest

import treeorg_core as tc
from treeorg_core.views.tables import folder_associations

from ..explored import benjamini_hochberg, explored


def first_folder(sizes, clinical, **roles):
    shown = explored(np.repeat([0, 1], sizes), clinical, **roles)
    return folder_associations(shown, shown.folders()[0]).set_index("variable")


def fisher(hits, size, total, n):
    chances = [comb(total, i) * comb(n - total, size - i) for i in range(size + 1)]
    return sum(chance for chance in chances if chance <= chances[hits]) / comb(n, size)


def test_two_classes_get_fishers_test_without_the_missing():
    status = [*"+++++++-", None, None, *"++----------"]
    row = first_folder([10, 12], {"er": status}).loc["er"]
    assert (row.inside, row.outside, row.test) == ("+: 88%", "+: 17%", "Fisher")
    assert row.p == pytest.approx(fisher(7, 8, 9, 20))


def test_well_filled_classes_get_chi_square():
    grade = np.repeat([1, 2, 3, 1, 2, 3], [5, 10, 15, 15, 10, 5]).astype(float)
    row = first_folder([30, 30], {"grade": grade}).loc["grade"]
    assert (row.inside, row.outside, row.test) == ("3: 50%", "3: 17%", "chi-square")
    assert row.p == pytest.approx(exp(-10 / 2))


def test_a_rare_class_does_not_hide_a_common_one():
    kind = [*"aaaaz", *"a" * 30, *"b" * 85, *"c" * 80]
    row = first_folder([5, 195], {"kind": kind}).loc["kind"]
    assert row.inside == "a: 80%"
    assert row.p == pytest.approx(4 * fisher(4, 5, 34, 200))


def test_amounts_get_the_rank_test():
    ranks = np.array([12, 10, 9, 6, 0, 1, 2, 3, 4, 5, 7, 8, 11])
    row = first_folder([4, 9], {"age": 40 + ranks}).loc["age"]
    extreme = sum(abs(sum(four) - 24) >= 37 - 24 for four in combinations(range(13), 4))
    assert (row.inside, row.outside) == ("median 49.5", "median 44")
    assert row.p == pytest.approx(extreme / comb(13, 4))


def test_ids_and_censored_outcomes_are_not_tested():
    numbers = np.arange(40)
    clinical = {
        "patient_id": numbers,
        "barcode": [f"x{number}" for number in numbers],
        "os_time": numbers + 0.5,
        "os_event": numbers % 2,
        "constant": ["same"] * 40,
        "only_here": [*"ab" * 10, *[None] * 20],
        "age": np.append(numbers[1:], np.inf),
    }
    assert list(first_folder([20, 20], clinical).index) == ["age"]


def test_noise_is_rarely_significant_and_q_corrects_for_it():
    rng = np.random.default_rng(1)
    clinical = {f"v{i}": rng.geometric(0.5, 120).clip(max=8) for i in range(200)}
    table = first_folder([15, 105], clinical)
    assert (table["p"] < 0.05).mean() <= 0.07
    np.testing.assert_allclose(table["q"], benjamini_hochberg(table["p"]))


def test_the_library_tests_every_folder():
    shown = explored(np.repeat([0, 1, 2], 10), {"er": [*"+" * 10, *"-" * 20]})
    table = tc.clinical_associations(shown.run, shown.cohort, 3)
    assert table["folder"].tolist() == [1, 2, 3]
    assert table["p"][0] == pytest.approx(1 / comb(30, 10))
