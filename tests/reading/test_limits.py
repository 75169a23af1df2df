import gzip
import tracemalloc

import pandas as pd
import pytest

from treeorg_core import InputError, read_cohort
from treeorg_core.limits import Limits

from . import r_files
from .anndata_files import h5ad
from .matrices.test_single_cell_files import THREE_FILES, loom, tenx
from .tables import GENES, ROWS, SAMPLES, VALUES, assert_matrix, tarred, text, workbook, zipped

MIB = 2**20


def test_the_defaults_are_the_stated_ones():
    stated = [
        Limits().describe(n) for n in ("upload_bytes", "unpacked_bytes", "line_bytes", "cells")
    ]
    assert stated == [
        "2 GiB for an upload",
        "8 GiB when unpacked",
        "64 MiB for one line",
        "500,000,000 cells",
    ]


@pytest.mark.parametrize(
    ("variable", "just_enough"),
    [("CELLS", 12), ("LINES", 5), ("LINE_BYTES", 20), ("UNPACKED_BYTES", len(text()))],
)
def test_each_limit_is_adjustable_and_exact(read, monkeypatch, variable, just_enough):
    monkeypatch.setenv(f"TREEORG_MAX_{variable}", str(just_enough))
    assert_matrix(read(text()))
    monkeypatch.setenv(f"TREEORG_MAX_{variable}", str(just_enough - 1))
    with pytest.raises(InputError, match=f"limit of {just_enough - 1} .*TREEORG_MAX_{variable}"):
        read(text())


@pytest.mark.parametrize(
    "content",
    [
        workbook({"a": ROWS}),
        pd.DataFrame(VALUES, GENES, SAMPLES).to_parquet(),
        h5ad(),
        tenx(),
        loom(),
        tarred(THREE_FILES),
        r_files.rds(r_files.matrix(VALUES, GENES, SAMPLES)),
    ],
    ids=["xlsx", "parquet", "h5ad", "10x", "loom", "mtx", "rds"],
)
def test_the_cell_limit_holds_for_binary_formats(read, monkeypatch, content):
    monkeypatch.setenv("TREEORG_MAX_CELLS", "7")  # The sparse ones store 8 of their 12.
    with pytest.raises(InputError, match="limit of 7 cells"):
        read(content)


def test_the_cell_limit_holds_for_the_matrix_that_a_long_table_becomes(read, monkeypatch):
    rows = [[f"g{i // 2}", f"s{(i + 1) // 2}", 5] for i in range(40)]
    monkeypatch.setenv("TREEORG_MAX_CELLS", "100")
    with pytest.raises(InputError, match="limit of 100 cells"):
        read(text([["gene", "sample", "count"], *rows]))


def test_the_limits_hold_for_all_files_together(write, monkeypatch):
    monkeypatch.setenv("TREEORG_MAX_CELLS", "5")
    with pytest.raises(InputError, match="limit of 5 cells"):
        read_cohort([write("TP53\t1\nMYC\t2\n", name) for name in "abc"])


def test_clinical_tables_have_a_limit(read, monkeypatch):
    monkeypatch.setenv("TREEORG_MAX_CLINICAL_CELLS", "5")
    with pytest.raises(InputError, match="5 cells in a clinical table"):
        read(text(), "id,a\nA,1\nB,2\nC,3\n")


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda data: zipped({"m.tsv": data}),
        lambda data: gzip.compress(tarred({"m.tsv": data})),
    ],
    ids=["gz", "zip", "tar"],
)
def test_the_unpacked_size_counts(read, monkeypatch, pack):
    monkeypatch.setenv("TREEORG_MAX_UNPACKED_BYTES", str(MIB))
    with pytest.raises(InputError, match="1 MiB when unpacked"):
        read(pack(b"gene\tA\tB\n" + b"g\t1\t2\n" * 200_000))


@pytest.mark.parametrize(
    ("start", "piece", "pieces", "limit"),
    [
        (b"gene,", b"1" * MIB, 9000, "64 MiB for one line"),
        (b"gene,A,B", b"\n" * MIB, 9000, "10,000,000 lines"),
        (b"gene" + b",S" * 2000 + b"\n", (b"g" + b",0" * 2000 + b"\n") * 1000, 251, "500,000,000"),
    ],
    ids=["endless line", "endless blank lines", "too many cells"],
)
def test_a_bomb_is_refused_before_memory_is_spent(read, start, piece, pieces, limit):
    bomb = gzip.compress(start) + gzip.compress(piece) * pieces
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=limit):
            read(bomb)
        assert tracemalloc.get_traced_memory()[1] < 50 * MIB
    finally:
        tracemalloc.stop()


def test_a_limit_that_is_no_number_is_refused(read, monkeypatch):
    monkeypatch.setenv("TREEORG_MAX_CELLS", "lots")
    with pytest.raises(InputError, match="TREEORG_MAX_CELLS must be a whole number"):
        read(text())
