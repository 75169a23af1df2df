"""AnnData files, written with h5py after the format's specification."""

import io

import h5py
import numpy as np
from scipy import sparse

from .tables import GENES, SAMPLES, VALUES

X = np.transpose(VALUES)


def h5ad(kind="dense", change=None):
    """The small matrix, with cells as rows. `change` may edit the open file."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        add_matrix(file, "X", X, kind)
        add_frame(file, "var", GENES)
        obs = add_frame(file, "obs", SAMPLES, ["cell_type", "age"])
        obs["cell_type/categories"], obs["cell_type/codes"] = ["B cell", "T cell"], [1, -1, 0]
        obs["age/values"], obs["age/mask"] = [50, 0, 61], [False, True, False]
        if change:
            change(file)
    return buffer.getvalue()


def add_matrix(file, name, values, kind="dense"):
    if kind == "dense":
        file[name] = values
        return
    packed, group = getattr(sparse, kind)(values), file.create_group(name)
    group.attrs.update({"encoding-type": kind, "shape": values.shape})
    group["data"], group["indices"], group["indptr"] = packed.data, packed.indices, packed.indptr


def add_frame(file, name, index, columns=()):
    group = file.create_group(name)
    group.attrs.update({"_index": "_index", "column-order": list(columns)})
    group["_index"] = index
    return group
