import gzip
import io

import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

from treeorg_core import InputError, read_cohort

from ..tables import GENES, assert_matrix, assert_noted, tarred, text, zipped

COUNTS = np.array([[1, 0, 3], [0, 0, 2], [5, 6, 0], [9, 8, 7]])
IDS = [f"ENSG0{i}" for i in range(4)]
CELLS = ["A" * 15 + f"{base}-1" for base in "CGT"]
TYPES = ["Gene Expression"] * 3 + ["Antibody Capture"]


def market(values=COUNTS):
    buffer = io.BytesIO()
    mmwrite(buffer, sparse.coo_array(values))
    return buffer.getvalue()


THREE_FILES = {
    "matrix.mtx": market(),
    "features.tsv": text(zip(IDS, GENES, ["Gene Expression"] * 4, strict=True)).encode(),
    "barcodes.tsv": "\n".join(CELLS).encode(),
}


def hdf5(datasets):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.update(datasets)
    return buffer.getvalue()


def tenx(group="matrix", genes=None):
    packed = sparse.csc_array(COUNTS)
    parts = {"data": packed.data, "indices": packed.indices, "indptr": packed.indptr}
    parts |= {"shape": [4, 3], "barcodes": CELLS}
    parts |= genes or {"features/id": IDS, "features/name": GENES, "features/feature_type": TYPES}
    return hdf5({f"{group}/{name}": part for name, part in parts.items()})


def loom():
    genes = {"row_attrs/Accession": IDS, "row_attrs/Gene": GENES}
    about = {
        "col_attrs/CellID": CELLS,
        "col_attrs/kind": ["T", "B", "T"],
        "col_attrs/xy": np.eye(3),
    }
    return hdf5({"matrix": COUNTS, "layers/spliced": COUNTS // 2} | genes | about)


def assert_counts(cohort):
    assert_matrix(cohort, IDS, CELLS, COUNTS)
    assert (cohort.scale, list(cohort.symbols())) == ("counts", GENES)


def test_10x_gives_gene_expression_and_offers_other_features(read):
    cohort = read(tenx())
    assert_matrix(cohort, IDS[:3], CELLS, COUNTS[:3])
    assert_noted(cohort, "also has “Antibody Capture”")
    assert_matrix(read(tenx(), sheet="Antibody Capture"), IDS[3:], CELLS, COUNTS[3:])


def test_10x_of_cell_ranger_2_is_read(read):
    assert_counts(read(tenx("GRCh38", {"genes": IDS, "gene_names": GENES})))


def test_loom_gives_its_attributes_and_layers(read):
    cohort = read(loom())
    assert_counts(cohort)
    assert list(cohort.clinical["kind"]) == ["T", "B", "T"]
    assert_matrix(read(loom(), sheet="spliced"), IDS, CELLS, COUNTS // 2)


def test_another_sound_hdf5_file_is_not_called_damaged(read):
    with pytest.raises(InputError, match="not AnnData, 10x or loom: it holds “est_counts”"):
        read(hdf5({"est_counts": [1.5]}))


def test_the_three_files_are_read_together_by_folder_or_from_the_matrix(write):
    paths = [write(gzip.compress(data), f"run/{name}.gz") for name, data in THREE_FILES.items()]
    for given in (paths[::-1], paths[0].parent, paths[0]):
        assert_counts(read_cohort(given))


@pytest.mark.parametrize("pack", [zipped, tarred, lambda files: gzip.compress(tarred(files))])
def test_the_three_files_are_read_from_an_archive(read, pack):
    assert_counts(read(pack({f"./outs/{name}": data for name, data in THREE_FILES.items()})))


def test_cells_may_be_the_rows(read):
    assert_counts(read(tarred(THREE_FILES | {"matrix.mtx": market(COUNTS.T)})))


@pytest.mark.parametrize(
    "layout", ["{run}_{name}", "{run}/filtered_feature_bc_matrix/{name}", "tar"]
)
def test_several_runs_are_merged_under_their_names(read, layout):
    runs = {"a": THREE_FILES, "b": THREE_FILES | {"matrix.mtx": market(2 * COUNTS)}}
    members = {
        layout.format(run=run, name=name): data for run in runs for name, data in runs[run].items()
    }
    if layout == "tar":
        members = {f"{run}.tar.gz": gzip.compress(tarred(files)) for run, files in runs.items()}
    cohort = read(tarred(members))
    names = [f"{run}_{cell}" for run in runs for cell in CELLS]
    assert_matrix(cohort, IDS, names, np.hstack([COUNTS, 2 * COUNTS]))
    assert list(cohort.clinical["run"]) == list("aaabbb")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"barcodes.tsv": None}, "barcodes are missing"),
        ({"matrix.mtx": None}, "only the names"),
        ({"barcodes.tsv": CELLS[0]}, "three files of one run"),
        ({"matrix.mtx": market()[:-6]}, "cut off"),
        ({"matrix.mtx": market().replace(b"4 3 8", b"4 3 99999999999")}, "limit of"),
        ({"matrix.mtx": market().replace(b"general", b"symmetric")}, "coordinate general"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_three_files_that_do_not_fit_are_refused_with_the_cause(read, change, cause):
    with pytest.raises(InputError, match=cause):
        read(tarred({name: data for name, data in (THREE_FILES | change).items() if data}))


def test_any_table_is_read_from_a_tar(read):
    assert_matrix(read(gzip.compress(tarred({"../m.tsv": text(), "README": "words"}))))
