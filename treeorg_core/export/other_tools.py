"""A run for other tools: its ordered matrix as GCT 1.3, and its trees as Newick."""

import re
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..cohorts.columns import category_text
from ..organization.settings import Axis, other_axis
from ..trees.conversions import to_newick
from ..views.tables import members
from ..views.view import View
from .tables import tab_line

_MISSING = "NA"


def write_gct(view: View, stream: IO[bytes]) -> None:
    """The values as organized, exactly, with folders and clinical columns as annotations."""
    result = view.run
    genes = members(view, "features").set_index("feature").drop(columns="position")
    samples = _sample_annotations(view)
    lines = [
        "#1.3",
        tab_line([len(genes), len(samples), genes.shape[1], samples.shape[1]]),
        tab_line(["id", *genes.columns, *samples.index]),
        *(
            tab_line([name, *["na"] * genes.shape[1], *category_text(column).fillna(_MISSING)])
            for name, column in samples.items()
        ),
    ]
    stream.write("".join(f"{line}\n" for line in lines).encode())
    values, order = result.values.to_numpy(), result.sample_tree.order
    for row, about in zip(result.feature_tree.order, genes.itertuples(), strict=True):
        stream.write(f"{tab_line(about)}\t{_numbers(values[row][order])}\n".encode())


def _sample_annotations(view: View) -> pd.DataFrame:
    own = members(view, "samples").set_index("sample").drop(columns="position")
    clinical = view.cohort.clinical.reindex(own.index)
    # The matrix may itself have come from treeorg, and have a column "folder".
    while own.columns.isin(clinical.columns).any():
        own = own.add_prefix("treeorg_")
    return pd.concat([own, clinical], axis=1)


def _numbers(row: np.ndarray) -> str:
    """Arrow writes the shortest exact digits several times faster than Python."""
    texts = pa.ListArray.from_arrays([0, len(row)], pa.array(row).cast(pa.string()))
    return str(pc.binary_join(texts, "\t")[0].as_py())


LOCAL_TREE_FILES: dict[Axis, str] = {
    "samples": "local_gene_trees.nwk",
    "features": "local_sample_trees.nwk",
}
_NOT_IN_COMMENT = re.compile(r"[^\w.+-]+")


def write_tree(axis: Axis, view: View, stream: IO[bytes]) -> None:
    stream.write(f"{to_newick(view.run.tree(axis), view.run.ids(axis))}\n".encode())


def write_local_trees(axis: Axis, view: View, stream: IO[bytes]) -> None:
    """A line for each refined folder of `axis`, led by its name as a Newick comment."""
    ids = view.run.ids(other_axis(axis))
    for local in view.run.refined_axes[axis].local_trees:
        name = _NOT_IN_COMMENT.sub(" ", local.name)
        stream.write(f"[{name}]{to_newick(local.tree, ids)}\n".encode())
