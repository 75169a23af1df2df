"""Block means of the reordered matrix, so that any part of it costs about the same to draw."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..analysis.markers import with_gaps_filled
from ..cohorts.blocks import parts
from ..kernels.threads import in_threads
from ..organization.result import Organization
from ..trees.partition import PartitionTree

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Matrix = NDArray[np.float32]

_FILES = {False: "overview", True: "centred"}
_STEP = 4
_FEWEST_COLUMNS = 500
_ROWS_AT_ONCE = 64


@dataclass(frozen=True)
class Blocks:
    """Leaf positions `start:stop` in runs of `size`. The last run may be shorter."""

    start: int
    stop: int
    size: int

    @classmethod
    def covering(cls, low: float, high: float, n: int, most: int) -> "Blocks":
        """Cover positions `low` to `high` of `n` with about `most` blocks."""
        size = max(1, int(np.ceil((high - low) / most)))
        stored = _STEP ** int(np.log2(size) / np.log2(_STEP))
        size = stored * round(size / stored)
        # On a fixed grid, so that panning does not change the colours.
        start = int(low // size) * size
        return cls(start, min(n, int(np.ceil(high / size)) * size), size)

    @property
    def edges(self) -> NDArray[np.int64]:
        return np.append(np.arange(self.start, self.stop, self.size), self.stop)


@dataclass(frozen=True, eq=False)
class Cells:
    """The `rows` and `columns` of a matrix, in the order in which they are drawn."""

    matrix: Matrix
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    centred: bool
    """Whether each row is taken less its mean. A missing value is then 0."""

    @staticmethod
    def of(result: Organization, centred: bool) -> "Cells":
        matrix = result.levels if centred else result.values.to_numpy()
        return Cells(
            np.asarray(matrix), result.feature_tree.order, result.sample_tree.order, centred
        )

    def part(self, rows: slice, columns: slice) -> Matrix:
        genes, samples = self.rows[rows], self.columns[columns]
        part = np.empty((len(genes), len(samples)), np.float32)
        # Row by row is several times faster than indexing both axes at once.
        for row, gene in zip(part, genes, strict=True):
            row[:] = self.matrix[gene][samples]
        if self.centred:
            part -= self._means[genes, None]
            part[np.isnan(part)] = 0
        return part

    @cached_property
    def _means(self) -> Matrix:
        blocks = (with_gaps_filled(self.matrix[rows]) for rows in parts(*self.matrix.shape))
        return np.concatenate([block.mean(axis=1, dtype=float) for block in blocks]).astype("f4")


class Overview:
    """Reads block means, from those that `save_overview` left in `folder` where it can."""

    def __init__(self, cells: Cells, folder: Path | None = None) -> None:
        self._cells = cells
        stored = folder.glob(f"{_FILES[cells.centred]}-*.npy") if folder else ()
        self._stored = {int(path.stem.split("-")[1]): path for path in stored}

    def means(self, rows: Blocks, columns: Blocks) -> Matrix:
        """The mean of each block of genes by each block of samples."""
        size = max((size for size in self._stored if columns.size % size == 0), default=1)
        edges = np.append(np.arange(columns.start, columns.stop, size), columns.stop)
        if size == 1:
            part = self._cells.part(
                slice(rows.start, rows.stop), slice(columns.start, columns.stop)
            )
        else:
            first = columns.start // size
            stored = np.load(self._stored[size], mmap_mode="r")
            part = stored[rows.start : rows.stop, first : first + len(edges) - 1]
        sums = _run_sums(part, rows.size) * np.diff(edges).astype(np.float32)
        sums = _run_sums(sums.T, columns.size // size).T
        return np.asarray(sums / np.outer(np.diff(rows.edges), np.diff(columns.edges)), np.float32)

    @cached_property
    def colour_limit(self) -> float:
        steps = 1 + len(self._cells.rows) // 100, 1 + len(self._cells.columns) // 1000
        return round_limit(self._cells.part(*(slice(None, None, step) for step in steps)))


def save_overview(result: Organization, folder: Path) -> None:
    """Store the means of every 4, 16, 64… neighbouring samples. Small cohorts need none."""
    kinds = {False, result.levels is not None}
    in_threads(lambda centred: _save_means(Cells.of(result, centred), folder), kinds)


def _save_means(cells: Cells, folder: Path) -> None:
    n_features, n_samples = len(cells.rows), len(cells.columns)
    sizes = [_STEP**i for i in range(1, 12) if n_samples / _STEP**i >= _FEWEST_COLUMNS]
    if not sizes:
        return
    edges = {size: Blocks(0, n_samples, size).edges for size in sizes}
    with ExitStack() as stack:
        files = {}
        for size in sizes:
            path, shape = f"{_FILES[cells.centred]}-{size}.npy", (n_features, len(edges[size]) - 1)
            files[size] = stack.enter_context((folder / path).open("wb"))
            header = {"descr": np.dtype(np.float32).str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(files[size], header)
        for first in range(0, n_features, _ROWS_AT_ONCE):
            sums = cells.part(slice(first, first + _ROWS_AT_ONCE), slice(None))
            for size in sizes:
                sums = _run_sums(sums.T, _STEP).T
                files[size].write((sums / np.diff(edges[size])).astype(np.float32, "C").data)


def round_limit(values: Matrix) -> float:
    """A round number that most of the values are smaller than, whatever their sign."""
    spread = values[:: 1 + len(values) // 100, :: 1 + values.shape[1] // 1000]
    return float(f"{2 * np.quantile(np.abs(spread), 0.9):.1g}") / 2 or 1.0


def _run_sums(matrix: Matrix, size: int) -> Matrix:
    """Add up each run of `size` rows."""
    sums = matrix[::size].copy(order="K")
    for offset in range(1, min(size, len(matrix))):
        rows = matrix[offset::size]
        sums[: len(rows)] += rows
    return sums


@dataclass(frozen=True)
class Smoothing:
    """Levels count from the leaves. A difference is from the parent folders, on both axes."""

    differences: bool
    feature_level: int
    sample_level: int

    @property
    def value_name(self) -> str:
        return "difference from parents" if self.differences else "folder average"


class Multiscale:
    """Each cell takes the coefficient of its gene folder and sample folder."""

    def __init__(self, result: Organization, cells: Cells, smoothing: Smoothing) -> None:
        self._rows = result.feature_tree.levels[smoothing.feature_level][result.feature_tree.order]
        self._columns = result.sample_tree.levels[smoothing.sample_level][result.sample_tree.order]
        rows, columns = map(np.arange, result.values.shape)
        values = replace(cells, rows=rows, columns=columns).part(slice(None), slice(None))
        differences = smoothing.differences
        by_gene = _at_level(values, result.feature_tree, smoothing.feature_level, differences)
        self._cells = _at_level(
            by_gene.T, result.sample_tree, smoothing.sample_level, differences
        ).T

    def means(self, rows: Blocks, columns: Blocks) -> Matrix:
        """The mean of each block of genes by each block of samples."""
        down = _block_shares(self._rows, rows) @ self._cells
        return np.asarray((_block_shares(self._columns, columns) @ down.T).T)

    @cached_property
    def colour_limit(self) -> float:
        return round_limit(self._cells)


def _at_level(values: Matrix, tree: PartitionTree, level: int, differences: bool) -> Matrix:
    """A row for each folder of the level. The root's difference is its average."""
    labels = tree.levels[level]
    leaves = np.arange(len(labels))
    averages = np.asarray(_averaging(labels, leaves, len(labels)) @ values)
    if differences and level + 1 < len(tree.levels):
        above = tree.levels[level + 1]
        parents = above[np.unique(labels, return_index=True)[1]]
        averages -= (_averaging(above, leaves, len(labels)) @ values)[parents]
    return averages


def _block_shares(folder_at: NDArray[np.int64], blocks: Blocks) -> "csr_array":
    """How much of each block lies in each folder."""
    folders = folder_at[blocks.start : blocks.stop]
    return _averaging(np.arange(len(folders)) // blocks.size, folders, int(folder_at[-1]) + 1)


def _averaging(groups: NDArray[np.int64], items: NDArray[np.int64], width: int) -> "csr_array":
    """The operator that takes the mean of each group's items."""
    from scipy.sparse import csr_array

    sizes = np.bincount(groups)
    return csr_array(((1 / sizes[groups]).astype(np.float32), (groups, items)), (len(sizes), width))
