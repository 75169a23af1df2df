"""Simulated single cells, as a dense table and as a sparse file."""

import io

import h5py
import numpy as np
import pandas as pd

from .reading.anndata_files import add_frame, add_matrix


def cell_counts(genes=300, cells=120, seed=0):
    """Three types that each raise 20 genes. Some genes are never seen, and many only once."""
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(-2.5, 2, (genes, 1)) * rng.lognormal(0, 0.3, cells)
    rates[:60] += 4 * (np.arange(60)[:, None] // 20 == np.arange(cells) % 3)
    ids = [f"gene{i}" for i in range(genes)], [f"cell{i}" for i in range(cells)]
    return pd.DataFrame(rng.poisson(rates).astype(float), *ids)


def as_h5ad(values, kind="csr_matrix"):
    """With each cell's `cell_type` and `batch`."""
    buffer, numbers = io.BytesIO(), np.arange(values.shape[1])
    with h5py.File(buffer, "w") as file:
        add_matrix(file, "X", values.to_numpy().T, kind)
        add_frame(file, "var", list(values.index))
        cells = add_frame(file, "obs", list(values.columns), ["cell_type", "batch"])
        cells["cell_type"] = [f"type {number % 3}" for number in numbers]
        cells["batch"] = [f"day {number % 7 % 4}" for number in numbers]
    return buffer.getvalue()
