import gzip
from math import comb

import numpy as np
import pytest

import treeorg_core as tc

from ..explored import benjamini_hochberg

GMT = "first\tabout it\tA\tB\tC d\t\t\nsecond\t\tB\tB\tE\n\nempty\tnone\n"
SETS = {"first": ("A", "B", "C d"), "second": ("B", "E")}


@pytest.mark.parametrize(
    "content",
    [
        GMT.encode(),
        GMT.replace("\n", "\r\n").encode("utf-8-sig"),
        GMT.encode("utf-16"),
        gzip.compress(GMT.encode()),
        b"# a comment\n" + GMT.encode(),
    ],
    ids=["plain", "windows", "utf-16", "gzip", "comment"],
)
def test_a_gmt_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "sets.gmt").write_bytes(content)
    assert tc.read_gmt(tmp_path / "sets.gmt") == SETS


def test_different_sets_under_one_name_are_all_kept(tmp_path):
    (tmp_path / "sets.gmt").write_text("x\t\tA\nx\t\tB\nx\t\tA\n")
    assert tc.read_gmt(tmp_path / "sets.gmt") == {"x": ("A",), "x (2)": ("B",)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"x\t\tA\ny,about,A,B\n", "line 2, has no tabs"),
        (b"\tabout\tA\n", "line 1, has no name"),
        (b"x\tabout\n", "holds no gene set"),
        (b"gene\ts1\ts2\nTP53\t1.5\t2.5\n", "line 2, has “2.5” where a gene should be"),
    ],
)
def test_another_kind_of_file_is_refused(tmp_path, content, message):
    (tmp_path / "sets.gmt").write_bytes(content)
    with pytest.raises(tc.InputError, match=message):
        tc.read_gmt(tmp_path / "sets.gmt")


def test_enrichment_is_the_hypergeometric_tail_within_the_background():
    rng = np.random.default_rng(0)
    genes = np.array([f"G{number}" for number in range(300)])
    background, listed = set(genes[:200]), set(genes[:30])
    sets = {f"set{size}": set(rng.choice(genes, size, replace=False)) for size in range(20, 90, 5)}
    sets["planted"] = {*genes[:12], *genes[195:220]}
    found = tc.enrichment([*listed, "G299"], background, sets | {"tiny": {"G1", "G2", "G250"}})
    assert sorted(found.table["set"]) == sorted(sets)
    assert found.table["set"][0] == "planted"
    for row in found.table.itertuples():
        size, overlap = len(sets[row.set] & background), len(sets[row.set] & listed)
        ways = sum(comb(size, i) * comb(200 - size, 30 - i) for i in range(overlap, 31))
        assert (row.size, row.overlap) == (size, overlap)
        assert row.p == pytest.approx(ways / comb(200, 30), rel=1e-9)
        assert row.fold == pytest.approx((overlap / 30) / (size / 200))
    np.testing.assert_allclose(found.table["q"], benjamini_hochberg(found.table["p"]))
    in_some_set = background & {"G1", "G2"}.union(*sets.values())
    assert (found.matched, found.background, found.listed) == (len(in_some_set), 200, 30)


def test_symbols_match_in_any_case_and_a_repeated_gene_counts_once():
    background = ["Esr1", "Gata3", "Gata3 (2)", "Foxa1", "Krt5"]
    found = tc.enrichment(background[:3], background, {"luminal": ["ESR1", "GATA3", "FOXA1"]})
    assert (found.background, found.matched, found.table["overlap"][0]) == (4, 3, 2)
    assert found.table["genes"][0] == "Esr1, Gata3"


def test_ids_that_match_no_set_give_an_empty_table_and_say_so():
    found = tc.enrichment(["1007_s_at"], ["1007_s_at", "1053_at"], SETS)
    assert (len(found.table), found.matched, found.background) == (0, 0, 2)


def test_public_collections_are_read_whole(shared):
    for path in (shared / "genesets").glob("*.gmt"):
        lines = [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()]
        expected = {frozenset(gene.strip() for gene in line[2:]) for line in lines}
        assert set(map(frozenset, tc.read_gmt(path).values())) == expected
