import gzip

import h5py
import hdf5plugin
import numpy as np
import pytest

from treeorg_core import InputError

from ..anndata_files import X, add_frame, add_matrix, h5ad
from ..tables import GENES, SAMPLES, assert_matrix, cells


@pytest.mark.parametrize("kind", ["dense", "csr_matrix", "csc_matrix"])
def test_dense_and_sparse_files_are_read_with_their_obs(read, kind):
    cohort = read(h5ad(kind))
    assert_matrix(cohort)
    assert cells(cohort.labels()) == ["T cell", None, "B cell"]
    assert cells(cohort.clinical["age"]) == [50, None, 61]


def test_layers_and_raw_can_be_chosen(read):
    def add_layers(file):
        add_matrix(file, "layers/counts", 2 * X)
        add_matrix(file, "raw/X", X[:, :2], "csr_matrix")
        add_frame(file, "raw/var", ["a", "b"])

    content = gzip.compress(h5ad(change=add_layers))
    assert read(content).reading.sheets == ("X", "counts", "raw")
    assert_matrix(read(content, sheet="counts"), values=2 * X.T)
    assert_matrix(read(content, sheet="raw"), genes=["a", "b"], values=X.T[:2])
    with pytest.raises(InputError, match="no “spliced”"):
        read(content, sheet="spliced")


def test_files_of_early_anndata_versions_are_read(read):
    def as_records(file):
        del file["obs"], file["var"]
        obs = list(zip(SAMPLES, [1, 0, 1], strict=True))
        file["obs"] = np.array(obs, [("index", "S5"), ("louvain", "i1")])
        file["var"] = np.array([(gene,) for gene in GENES], [("index", "S5")])
        file["uns/louvain_categories"] = np.array([b"x", b"y"])

    cohort = read(h5ad(change=as_records))
    assert_matrix(cohort)
    assert list(cohort.labels()) == ["y", "x", "y"]


@pytest.mark.parametrize(
    ("length", "cause"), [(10**6, "damaged"), (10**8, "limit of 10,000,000 lines")]
)
def test_a_huge_declared_shape_is_refused(read, length, cause):
    content = h5ad("csr_matrix", lambda file: file["X"].attrs.update(shape=(length, length)))
    with pytest.raises(InputError, match=cause):
        read(content)


def test_an_index_outside_the_matrix_is_refused(read):
    def damage(file):
        file["X/indices"][0] = 4

    with pytest.raises(InputError, match="damaged"):
        read(h5ad("csr_matrix", damage))


def test_a_file_cannot_make_the_reader_open_another(read, write):
    other = write(h5ad(), "other.h5ad")

    def link(file):
        del file["X"]
        file["X"] = h5py.ExternalLink(str(other), "X")

    with pytest.raises(InputError, match="does not hold a whole AnnData"):
        read(h5ad(change=link))


@pytest.mark.parametrize("plugin", [hdf5plugin.Zstd, hdf5plugin.Blosc])
def test_files_compressed_by_a_plugin_are_read(read, plugin):
    def compress(file):
        del file["X"]
        # A chunk that does not shrink would be stored without the filter.
        file.create_dataset("X", data=X, chunks=(64, 64), maxshape=(None, None), **plugin())
        assert file["X"].id.get_chunk_info(0).filter_mask == 0

    assert_matrix(read(h5ad(change=compress)))


def test_a_library_that_does_not_load_is_not_blamed_on_the_file(read, write, monkeypatch):
    broken = write("raise ImportError('DLL load failed')", "site/h5py.py")
    monkeypatch.setenv("PYTHONPATH", str(broken.parent))
    with pytest.raises(InputError, match=r"cannot start \(DLL load failed\)"):
        read(h5ad())
