"""The genes of a view's folders: markers, profiles and enriched sets."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..analysis.enrichment import Enrichment, enrichment
from ..analysis.markers import Markers, clearest, marker_problem
from .folders import Folder
from .view import View, kept


def why_no_markers(view: View, folder: Folder) -> str | None:
    if folder.axis != "samples":
        return "Only a folder of samples has marker genes."
    return marker_problem(folder.size, view.outline("samples").n)


def markers(view: View, folder: Folder) -> pd.DataFrame:
    """Every organized gene, from the most raised in the folder to the most lowered."""
    return _markers(view, folder.start, folder.stop)


def enriched(view: View, folder: Folder, higher: bool = True) -> Enrichment:
    """Of a gene folder's members, or of the clearest markers at one end."""
    names = view.labels("features")
    is_genes = folder.axis == "features"
    tested = names[folder.positions] if is_genes else clearest(markers(view, folder), higher)
    return enrichment(tested, names, view.gene_sets or {})


def profile(view: View, start: int, stop: int) -> NDArray[np.float64]:
    """The mean of the genes at positions `start:stop`, for each sample in leaf order."""
    values, rows = view.run.values.to_numpy(), view.run.feature_tree.order[start:stop]
    total = np.zeros(values.shape[1])
    for row in rows:
        total += values[row]
    return total[view.run.sample_tree.order] / len(rows)


@kept(1)
def _moments(view: View) -> Markers:
    return Markers(view.run)


@kept(50)
def _markers(view: View, start: int, stop: int) -> pd.DataFrame:
    (table,) = _moments(view).of([view.run.sample_tree.order[start:stop]])
    names = view.labels("features")[view.ids("features").get_indexer(table["feature"])]
    table.insert(1, "name", names)
    return table
