import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.cohorts.selection import pasted_names
from treeorg_core.views.search import find

from ..explored import view_of


@pytest.fixture(scope="module")
def shown():
    genes = ["ENSG01.5", "ENSG02.1", "ERBB3", "flat"]
    values = pd.DataFrame(
        np.random.default_rng(0).normal(size=(4, 6)), genes, ["P 1", "p2", "007", "7", "x", "Out"]
    )
    values.loc["flat"] = 1.0
    symbols = pd.DataFrame({"symbol": ["ERBB2", "A /// B"]}, genes[:2])
    cohort = tc.Cohort(values=values, gene_annotations=symbols)
    return view_of(tc.organize(values.drop(columns="Out")), cohort)


def test_a_pasted_list_is_split_however_it_was_separated():
    assert pasted_names('a b,c;"d"\r\nP 1\te, a', {"P 1"}) == ("a", "b", "c", "d", "P 1", "e")


def test_names_are_found_by_id_or_symbol_and_the_rest_are_told_apart(shown):
    found = find(shown, "erbb2, b, ENSG01, P 1, 007, FLAT, out, nobody")
    assert set(found.ids["features"]) == {"ENSG01.5", "ENSG02.1", "flat"}
    assert set(found.ids["samples"]) == {"P 1", "007"}
    assert (found.left_out, found.unknown) == (["out"], ["nobody"])


def test_part_of_a_name_gets_suggestions(shown):
    assert sorted(find(shown, "erb").similar) == ["ERBB2", "ERBB3"]
