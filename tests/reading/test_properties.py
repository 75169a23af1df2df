import csv
import gzip
import io
import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from treeorg_core import InputError
from treeorg_core.reading.files import isolation
from treeorg_core.reading.spreadsheet_text import protect

from . import r_files
from .anndata_files import h5ad
from .matrices.test_counts import featurecounts, star
from .matrices.test_formats import SERIES, gct
from .matrices.test_long_tables import LONG
from .matrices.test_single_cell_files import THREE_FILES, loom, tenx
from .matrices.test_vendors import COLLECTOR, MAXQUANT, OLINK, PERSEUS, rcc
from .statistics_files import dta, sav
from .tables import GENES, ROWS, SAMPLES, VALUES, assert_matrix, tarred, text, workbook, zipped

AWKWARD_IDS = st.sampled_from(["007", "07", "7", "1E5", "NA", "nan", "=A1", "-x", "1-Mar"])
FREE_IDS = st.from_regex(r"[QZé][\w ,;.'\"|/#-]{0,6}[0-9kß]", fullmatch=True).filter(
    lambda name: name.encode("cp1252", "ignore").decode("cp1252") == name
)
NUMBERS = st.one_of(
    st.floats(allow_infinity=False), st.integers(-(10**6), 10**6), st.floats(0, 20).map(round)
)
PACKERS = [bytes, gzip.compress, lambda data: zipped({"matrix": data})]


@st.composite
def matrices(draw):
    ids = st.lists(AWKWARD_IDS | FREE_IDS, min_size=2, max_size=6, unique=True)
    genes, samples = draw(ids), draw(ids)
    values = [[draw(NUMBERS) for _ in samples] for _ in genes]
    values[0][0] = values[-1][-1] = 0.25  # leaves no doubt about the decimal mark
    return genes, samples, values


@st.composite
def dialects(draw):
    """A function that writes rows with Python's csv module, in some way."""
    delimiter, end = draw(st.sampled_from("\t,; ")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    mark, gap = draw(st.sampled_from(".,")), draw(st.sampled_from(["NA", "null", "#N/A", ""]))
    top = draw(st.sampled_from(["", "# a comment, here\n", "Expression\n\n"])).replace("\n", end)
    trailing = [""] * draw(st.integers(0, 2 * (delimiter != " ")))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    pack = draw(st.sampled_from(PACKERS))

    def cell(value):
        if isinstance(value, str):
            return protect(value)
        return (
            repr(value).replace(".", mark) if value == value else gap or "NA" * (delimiter == " ")
        )

    def write(rows):
        buffer = io.StringIO(newline="")
        writer = csv.writer(buffer, delimiter=delimiter, lineterminator=end, quoting=quoting)
        writer.writerows([*map(cell, row), *trailing] for row in rows)
        return pack((top + buffer.getvalue()).encode(encoding))

    return write


@settings(max_examples=100, suppress_health_check=list(HealthCheck))
@given(matrices(), dialects())
def test_a_random_matrix_in_a_random_dialect_reads_back_the_same(read, matrix, dialect):
    genes, samples, values = matrix
    rows = [["gene", *samples], *([gene, *row] for gene, row in zip(genes, values, strict=True))]
    assert_matrix(read(dialect(rows), encoding="cp1252"), genes, samples, values)


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice([0, 1, 1, 1, 8, len(data) // 4])
        filler = rng.choice([b"", b"\t", b"\n", b'"', b",", b"#", b"\xff", None, None])
        data[start:stop] = rng.randbytes(stop - start) if filler is None else filler
    return bytes(data)


CLINICAL = "sample,patient,subtype,time,event\nA,P1,x,1.5,dead\nB,P1,y,20,alive\nC,P2,y,,alive\n"
MATRICES = {
    "tsv": text().encode(),
    "csv": text(delimiter=";").replace(".", ",").encode("utf-16"),
    "gzip": gzip.compress(text().encode(), mtime=0),
    "zip": zipped({"a.tsv": text()}),
    "gct": gct().encode(),
    "geo": SERIES.encode(),
    "star": star([1, 2, 3], [4, 5, 6]).encode(),
    "featurecounts": featurecounts("a", "b").encode(),
    "pcl": b"GID\tID\tNAME\tGWEIGHT\tA\tB\nEWEIGHT\t\t\t\t1\t1\nG0\ta\tb\t1\t2\t3\n",
    "clustergrammer": b"\t\tC: A\tC: B\n\t\tS: f\tS: m\nG: a\tK: b\t1\t2\nG: c\tK: b\t3\t4\n",
    "parquet": pd.DataFrame(VALUES, GENES, SAMPLES).to_parquet(),
    "xlsx": workbook({"data": ROWS}),
    "h5ad": h5ad("csr_matrix"),
    "maxquant": MAXQUANT.encode(),
    "perseus": PERSEUS.encode(),
    "olink": text(OLINK).encode(),
    "collector": text(COLLECTOR).encode(),
    "rcc": rcc(5).encode(),
    "long": LONG.encode(),
    "tar": tarred({"a.tsv": text()})[:1024],
    "10x": tenx(),
    "loom": loom(),
    "rds": r_files.rds(r_files.sparse_matrix(VALUES, GENES, SAMPLES)),
}
IN_A_PROCESS = {"xlsx": 12, "h5ad": 12, "10x": 4, "loom": 4, "rds": 4}
TABLES = {"csv": CLINICAL.encode(), "cls": b"3 2 1\n# x y\n0 1 1\n", "geo": SERIES.encode()}
TABLES["dates"] = (
    b"patient,tissue,age,surgery,last seen,death date,status\nA,tumour,>89,13/1/2010,41000,,0\n"
    b"B,normal,50,2/1/2010,3 May 2012,4/5/2012,1\nC,tumour,999,2010-01-05,20120105,,9\n"
)
TABLES["spss"] = sav(pd.read_csv(io.StringIO(CLINICAL)))
TABLES["stata"] = dta(pd.read_csv(io.StringIO(CLINICAL)))


def assert_sound(cohort):
    assert cohort.values.index.is_unique
    assert cohort.values.columns.is_unique
    assert not np.isinf(cohort.values.to_numpy()).any()
    assert cohort.clinical.index.equals(cohort.values.columns)


@pytest.mark.parametrize("kind", MATRICES)
def test_a_damaged_matrix_gives_a_cohort_or_an_input_error(read, kind):
    rng = random.Random(kind)
    for _ in range(IN_A_PROCESS.get(kind, 100)):
        with suppress(InputError):
            assert_sound(read(damaged(MATRICES[kind], rng)))


@pytest.mark.parametrize("name", THREE_FILES)
def test_a_damaged_one_of_three_files_gives_a_cohort_or_an_input_error(read, name):
    rng = random.Random(name)
    for _ in range(60):
        with suppress(InputError):
            assert_sound(read(tarred(THREE_FILES | {name: damaged(THREE_FILES[name], rng)})))


@pytest.mark.parametrize("kind", TABLES)
def test_a_damaged_clinical_table_gives_a_cohort_or_an_input_error(read, kind):
    rng = random.Random(kind)
    for _ in range(8 if kind in ("spss", "stata") else 60):
        with suppress(InputError):
            assert_sound(read(text(), damaged(TABLES[kind], rng)))


@pytest.mark.parametrize("allowance", ["SECONDS", "MEMORY"])
def test_a_library_that_runs_away_is_stopped(read, monkeypatch, allowance):
    monkeypatch.setattr(isolation, f"_BASE_{allowance}", 0)
    monkeypatch.setattr(isolation, f"_{allowance}_PER_BYTE", 1e-6 * (allowance == "SECONDS"))
    with pytest.raises(InputError, match="damaged"):
        read(h5ad())
