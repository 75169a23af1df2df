import numpy as np
import pandas as pd
import pytest

from treeorg_core.cohorts.scale import guess_scale

from .tables import assert_matrix, assert_noted, columns

RNG = np.random.default_rng(0)
COUNTS = RNG.poisson(2 ** RNG.normal(5, 3, (300, 1)) * RNG.uniform(0.5, 2, 8)).astype(float)
INTENSITIES = np.rint(2 ** RNG.normal(23, 2, (300, 8))) * (RNG.random((300, 8)) > 0.2)
CT = {"A": [20.5, 31, "Undetermined", 25], "B": [22, 30.25, 35, 26]}


def table(values, name="S{}"):
    genes, samples = [f"g{i}" for i in range(len(values))], range(values.shape[1])
    return pd.DataFrame(values, genes, map(name.format, samples)).to_csv()


@pytest.mark.parametrize("share", [0.001, 0.2, 0.55])
def test_counts_with_fractions_are_counts(share):
    shared_out = RNG.random(COUNTS.shape).round(3) * (RNG.random(COUNTS.shape) < share)
    assert guess_scale(COUNTS + shared_out * (COUNTS > 0)) == "counts"


@pytest.mark.parametrize("decimals", [1, 2, 6])
def test_normalised_counts_are_not(decimals):
    assert guess_scale((COUNTS / COUNTS.sum(axis=0) * 1e5).round(decimals)) == "linear"


def test_a_floor_counts_although_a_few_values_lie_below_it():
    values = np.maximum(100, COUNTS)
    values[0, 0] = 90
    assert guess_scale(values) == "linear"


@pytest.mark.parametrize("name", ["S{}", "LFQ intensity S{}"])
def test_intensities_are_not_counts_and_their_zeros_are_missing(read, name):
    cohort = read(table(INTENSITIES, name))
    assert cohort.scale == "linear"
    np.testing.assert_array_equal(cohort.values, np.where(INTENSITIES, INTENSITIES, np.nan))
    assert_noted(cohort, f"{(INTENSITIES == 0).sum()} zeros read as missing")
    assert read(table(INTENSITIES, name), scale="linear").reading.missing == 0


@pytest.mark.parametrize("name", ["S{}_count", "S{}_TPM", "Intensity S{}"])
def test_values_that_were_logged_in_place_are_not_logged_again(read, name):
    assert read(table(np.log2(COUNTS + 1), name)).scale == "log"


def test_a_name_states_the_scale_where_the_values_do_not(read):
    assert read(columns({"a_count": [1, 2, 3, 4], "b_count": [5, 6, 7, 8]})).scale == "counts"
    assert read(table(COUNTS, "S{}_FPKM")).scale == "linear"


def test_ct_values_are_reversed_unless_overruled(read):
    written = np.array([[20.5, 22], [31, 30.25], [np.nan, 35], [25, 26]])
    cohort = read(columns(CT))
    assert_matrix(cohort, samples=["A", "B"], values=-written)
    assert (cohort.scale, cohort.reading.quantity) == ("log", "ct")
    assert_noted(cohort, "1 cell read as missing", "Undetermined")
    assert_matrix(read(columns(CT), scale="log"), samples=["A", "B"], values=written)


def test_ct_values_are_known_by_name_or_by_option(read):
    named = read(columns({"A Ct": [20, 999, 30, 25], "B Ct": [21, 22, 0, 26]}))
    np.testing.assert_array_equal(
        named.values.T, [[-20, np.nan, -30, -25], [-21, -22, np.nan, -26]]
    )
    plain = columns({"A": [20.5] * 4, "B": [21] * 4})
    assert (read(plain).values.iloc[0, 0], read(plain, scale="ct").values.iloc[0, 0]) == (
        20.5,
        -20.5,
    )


@pytest.mark.parametrize("word", ["n.d.", "Filtered", "< LOD", "BLQ", "N/F", "Not detected"])
def test_words_for_not_measured_are_missing_however_many(read, word):
    cohort = read(columns({"A": [word] * 4, "B": [word, 2.5, 3, 4], "C": [word, word, word, 1]}))
    assert (cohort.values.shape, cohort.reading.missing) == ((4, 3), 8)


def test_such_a_word_among_others_is_a_class(read):
    cohort = read("gene,A,B,C\ndiet,ND,ND,HFD\nTP53,1.5,2,3\nMYC,4,5,6\n")
    assert list(cohort.clinical["diet"]) == ["ND", "ND", "HFD"]


def test_the_scale_is_guessed_from_the_columns_that_stay(read):
    content = table(np.column_stack([COUNTS, RNG.normal(size=300)]))
    assert read(content).scale != "counts"
    for cohort in (read(content, exclude_samples=["S8"]), read(content, as_annotation=["S8"])):
        assert cohort.scale == "counts"
        assert [note for note in cohort.notes if "look" in note] == [
            "The values look like raw counts."
        ]
    assert read(content, exclude_samples=["S8"], scale="linear").scale == "linear"


def test_uneven_totals_of_unscaled_values_are_pointed_out(read):
    values = (
        np.tile(COUNTS * (COUNTS > 5), (17, 1)) * RNG.uniform(0.9, 1.1, (5100, 8)) * np.arange(1, 9)
    )
    assert_noted(read(table(values)), "totals differ", "raw counts")
    assert not any("totals" in note for note in read(table(values / values.sum(0) * 1e7)).notes)
