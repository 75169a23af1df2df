"""A sparse cohort stays sparse, and gives what its dense twin gives."""

import copy
import io
import pickle
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import treeorg_core as tc
from treeorg_core.analysis.gene_tests import compare_genes
from treeorg_core.analysis.markers import Sums, find_markers
from treeorg_core.cohorts import blocks, cells, quality
from treeorg_core.cohorts.normalised import Normalised
from treeorg_core.cohorts.options import Selection
from treeorg_core.cohorts.sparse import Sparse, dense
from treeorg_core.cohorts.sparse_table import table_of
from treeorg_core.cohorts.storage import load_cohort, save_cohort
from treeorg_core.export.tables import write_matrix
from treeorg_core.organization.batch_centring import centre_within_batches
from treeorg_core.organization.insertion import insert
from treeorg_core.organization.settings import Settings
from treeorg_core.reading.matrices import hdf5
from treeorg_core.runs.execute import execute
from treeorg_core.runs.plan import Plan
from treeorg_core.views import genes
from treeorg_core.views.view import View

from ..reading import r_files
from ..reading.matrices.test_single_cell_files import THREE_FILES, tenx
from ..reading.tables import zipped
from ..sparse_cells import as_h5ad, cell_counts
from ..workspace.helpers import assert_same_result

COUNTS = cell_counts()
SETTINGS = Settings(genes=150, iterations=1)


def untidy():
    values = np.log1p(COUNTS / COUNTS.sum() * 1000)
    values.iloc[3, :9], values.iloc[70], values.iloc[5, 5] = np.nan, np.nan, -np.inf
    values.iloc[71], values.iloc[72, 4], values.iloc[:, 7] = 2.5, -1, 0
    return values


KINDS = {"counts": COUNTS, "linear": COUNTS / COUNTS.sum() * 1e4, "log": untidy()}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    for module in (blocks, cells):
        monkeypatch.setattr(module, "BLOCK_CELLS", 2000)


@pytest.fixture(scope="module", params=KINDS)
def twins(request, tmp_path_factory):
    path, read = tmp_path_factory.mktemp("twins") / "cells.h5ad", []
    for kind in ("csr_matrix", "dense"):
        path.write_bytes(as_h5ad(KINDS[request.param], kind))
        read.append(tc.read_cohort(path))
    assert [cohort.scale for cohort in read] == [request.param] * 2
    yield read
    assert is_sparse(read[0])
    assert not is_sparse(read[1])


def is_sparse(cohort):
    return isinstance(cohort.matrix(), Sparse)


def assert_close(one, other, *keys):
    """Genes that tie but for the last digit may be in either order."""
    one, other = (t.set_index(list(keys)).sort_index() if keys else t for t in (one, other))
    pd.testing.assert_frame_equal(one, other, rtol=1e-9, atol=1e-9)


def test_it_is_read_with_the_same_values_notes_and_quality(twins):
    packed, plain = twins
    np.testing.assert_array_equal(dense(packed.matrix()), plain.values)
    assert (packed.notes, packed.reading) == (plain.notes, plain.reading)
    assert_close(packed.quality().table, plain.quality().table)


@pytest.mark.parametrize(
    "plan",
    [
        Plan(settings=SETTINGS),
        Plan(settings=replace(SETTINGS, preset="paper", genes=250)),
        Plan(settings=SETTINGS, batch="batch"),
        Plan(
            settings=SETTINGS,
            selection=Selection(
                exclude_where=(("batch", "day 1"),), gene_list=tuple(COUNTS.index[::2])
            ),
        ),
    ],
    ids=["usual", "paper", "centred", "selected"],
)
def test_it_has_the_same_trees_and_markers(twins, plan):
    runs = [execute(plan, cohort) for cohort in twins]
    assert_same_result(*runs)
    assert runs[0].notes == runs[1].notes
    np.testing.assert_array_equal(runs[0].levels, runs[1].levels)
    assert_close(*(find_markers(runs[0], 3, cohort) for cohort in twins), "folder", "feature")
    views = [View.of(runs[0], cohort).cut(samples=3) for cohort in twins]
    assert_close(*(genes.markers(view, view.folders()[1]) for view in views), "feature")


def test_the_planted_types_and_their_genes_are_found(read):
    cohort = read(as_h5ad(COUNTS))
    run = execute(Plan(settings=SETTINGS), cohort)
    table = pd.crosstab(run.sample_folders(3), cohort.clinical["cell_type"])
    assert sorted(table.to_numpy().ravel())[-3:] == [40, 40, 40]
    for _, markers in find_markers(run, 3, cohort).groupby("folder"):
        assert len(set(COUNTS.index.get_indexer(markers["feature"][:15]) // 20)) == 1


def test_sums_are_those_of_the_values_also_with_a_sample_twice(twins):
    view = Normalised.of(twins[0]).centred_within(np.arange(120) % 5)
    columns = np.array([0, 0, 1, 5, 6, 41, 42])
    values = pd.DataFrame(view.values(columns=columns))
    sums = Sums.of(view, columns)
    np.testing.assert_allclose(sums.mean, values.mean(axis=1), atol=1e-12)
    np.testing.assert_array_equal(sums.count, values.count(axis=1))


@pytest.mark.parametrize("patients", [np.arange(120), np.arange(120) // 4, np.arange(120) % 9])
def test_genes_are_tested_alike(twins, patients):
    sides = np.arange(0, 48), np.arange(50, 120)
    tests = [compare_genes(Normalised.of(c), *sides, pd.Series(patients)) for c in twins]
    np.testing.assert_allclose(tests[0].p, tests[1].p, rtol=1e-6)
    gene = pd.Series(Normalised.of(twins[1]).values()[25])
    means = [gene[side].groupby(patients[side]).mean() for side in sides]
    if tests[0].paired:
        expected = stats.ttest_rel(*means).pvalue
    else:
        expected = max(stats.ttest_ind(*means, equal_var=same).pvalue for same in (True, False))
    assert tests[0].p[25] == pytest.approx(expected)


def test_centring_keeps_it_sparse_and_can_be_repeated(twins):
    packed, plain = (centre_within_batches(cohort, "batch") for cohort in twins)
    assert is_sparse(packed)
    assert_close(packed.quality().table, plain.quality().table)
    again = [centre_within_batches(cohort, "cell_type") for cohort in (packed, plain)]
    for one, other in ((packed, plain), again):
        pd.testing.assert_frame_equal(one.values, other.values, check_exact=True)


@pytest.mark.parametrize("other_platform", [False, True])
def test_its_samples_are_inserted_alike(twins, other_platform):
    run = execute(Plan(settings=SETTINGS), twins[1])
    placed = [insert(run, cohort, other_platform=other_platform) for cohort in twins]
    pd.testing.assert_series_equal(*(each.sample_folders(3) for each in placed))
    assert_close(*(run.preparation.apply(cohort.values) for cohort in twins))


def test_it_is_stored_sparse_and_written_out_whole(twins, tmp_path):
    save_cohort(twins[0], tmp_path)
    loaded, texts = load_cohort(tmp_path), [io.StringIO(), io.StringIO()]
    for cohort, text in zip((loaded, twins[1]), texts, strict=True):
        write_matrix(cohort.values, text)
    assert texts[0].getvalue() == texts[1].getvalue()
    assert is_sparse(loaded)


def test_stored_places_outside_the_matrix_are_refused(read, tmp_path):
    save_cohort(read(as_h5ad(COUNTS)), tmp_path / "cohort")
    path = tmp_path / "cohort" / "sparse_indices.npy"
    np.save(path, np.load(path) + 1)
    with pytest.raises(ValueError, match="indices"):
        load_cohort(tmp_path / "cohort")


@pytest.mark.parametrize(
    "use",
    [
        lambda table: table.var(axis=1).to_frame(),
        lambda table: table.loc[["gene3"], "cell2":"cell9"],
        lambda table: np.log1p(table),
        lambda table: pd.concat([table, table], axis=1),
        lambda table: COUNTS - table,
        lambda table: table.T.groupby(np.arange(120) % 2).mean(),
        lambda table: pd.DataFrame(table),
        lambda table: table.cell3.to_frame(),
        lambda table: pickle.loads(pickle.dumps(table)),
        copy.deepcopy,
    ],
)
def test_programs_get_a_plain_table(use):
    table = table_of(Sparse(sparse.csr_array(COUNTS)), *COUNTS.axes)
    pd.testing.assert_frame_equal(use(table), use(COUNTS))


def test_what_a_program_writes_into_the_table_counts(read):
    changed, renamed = read(as_h5ad(COUNTS)), read(as_h5ad(COUNTS))
    changed.values.iloc[0, 0] = 99
    assert changed.matrix()[0, 0] == 99
    renamed.values.index = COUNTS.index.str.upper()
    assert renamed.symbols().iloc[0] == "GENE0"
    assert renamed.values.loc["GENE1"].tolist() == COUNTS.iloc[1].tolist()


@pytest.mark.parametrize(
    "content",
    [
        as_h5ad(COUNTS, "csc_matrix"),
        tenx(),
        zipped(THREE_FILES),
        zipped({f"{run}/{name}": part for run in "ab" for name, part in THREE_FILES.items()}),
        r_files.rds(r_files.sparse_matrix(COUNTS, COUNTS.index, COUNTS.columns)),
    ],
    ids=["h5ad", "10x", "market", "two runs", "R"],
)
def test_each_sparse_format_stays_sparse(read, content):
    assert is_sparse(read(content))


@pytest.mark.parametrize(
    "options",
    [
        {"collapse": "mean"},
        {"collapse": "highest"},
        {"as_annotation": ["gene3", "cell5"]},
        {"orientation": "genes-in-rows", "as_annotation": ["gene1"]},
        {"scale": "intensity"},
        {"scale": "ct"},
    ],
    ids=str,
)
def test_reading_options_have_the_same_effect(read, options):
    values = COUNTS.rename(index={"gene9": "gene1", "gene90": "gene1", "gene8": "gene2"})
    values = COUNTS if "orientation" in options else values
    packed, plain = (read(as_h5ad(values, kind), **options) for kind in ("csr_matrix", "dense"))
    assert is_sparse(packed) == ("scale" not in options)
    assert packed.notes == plain.notes
    pd.testing.assert_frame_equal(packed.values, plain.values)
    pd.testing.assert_frame_equal(packed.clinical, plain.clinical)


def test_the_limit_counts_stored_values(read, monkeypatch):
    stored = np.count_nonzero(COUNTS)
    monkeypatch.setenv("TREEORG_MAX_CELLS", str(stored))
    cohort = read(as_h5ad(COUNTS))
    assert execute(Plan(settings=SETTINGS), cohort).values.shape == (150, 120)
    with pytest.raises(tc.InputError, match="With all its zeros"):
        cohort.values.to_numpy()
    monkeypatch.setenv("TREEORG_MAX_CELLS", str(stored - 1))
    with pytest.raises(tc.InputError, match="past the limit"):
        read(as_h5ad(COUNTS))


def test_a_large_loom_file_of_mostly_zeros_becomes_sparse(read, monkeypatch):
    values, buffer = COUNTS[60:], io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.create_dataset("matrix", data=values, chunks=(64, 64), compression="gzip")
        file["row_attrs/Gene"], file["col_attrs/CellID"] = map(list, values.axes)
    monkeypatch.setattr(hdf5, "MOST_EXACT_CELLS", 1000)
    monkeypatch.setenv("TREEORG_MAX_CELLS", str(np.count_nonzero(values)))
    cohort = read(buffer.getvalue())
    assert is_sparse(cohort)
    np.testing.assert_array_equal(dense(cohort.matrix()), values)
    monkeypatch.setenv("TREEORG_MAX_CELLS", "1000")
    with pytest.raises(tc.InputError, match="past the limit"):
        read(buffer.getvalue())


def test_no_step_makes_room_for_all_the_zeros(monkeypatch):
    sizes, toarray = [], sparse.csr_array.toarray

    def measured(array, **options):
        sizes.append(array.shape[0] * array.shape[1])
        return toarray(array, **options)

    monkeypatch.setattr(sparse.csr_array, "toarray", measured)
    monkeypatch.setattr(quality, "_MOST_CELLS", 1000)
    values = cell_counts(4000, 30)
    cohort = tc.Cohort(
        values=table_of(Sparse(sparse.csr_array(values)), *values.axes),
        clinical=pd.DataFrame({"batch": list("ab") * 15}, values.columns),
        scale="counts",
    )
    plan = Plan(settings=SETTINGS, batch="batch", selection=Selection(exclude_samples=("cell0",)))
    find_markers(execute(plan, cohort), 2, cohort)
    assert 0 < max(sizes) <= values.size / 3
