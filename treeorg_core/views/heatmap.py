"""The heatmap of a view: what lies along each side, and what its colours stand for."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..analysis.evidence import Verdict
from ..kernels.arrays import Indices
from ..organization.settings import Axis
from ..trees.monotone import nearest_rising
from . import colours, genes
from .folders import Folder, Outline
from .memo import kept
from .tiles import Blocks, Cells, Multiscale, Overview
from .tracks import Track, make_track
from .view import View

MOST_GENE_TRACKS = 10
_MARKER_ROWS = 50
_ARRANGING = ("rows", "group_by", "marks", "bounds", "class_styles")


@dataclass(frozen=True, eq=False)
class Side:
    """The genes or the samples of a heatmap, in the order drawn. Positions count along that."""

    axis: Axis
    ids: pd.Index
    labels: pd.Index
    outline: Outline | None
    """None where the order is not the tree's. The `bands` are then no folders to select."""
    bands: list[Folder]
    tracks: list[Track]
    low: float
    high: float
    marks: list[int]
    """Those in view."""

    @property
    def n(self) -> int:
        return len(self.ids)

    def blocks(self, most: int) -> Blocks:
        return Blocks.covering(self.low, self.high, self.n, most)


def side(view: View, axis: Axis) -> Side:
    ids, labels, outline = view.ids(axis), view.labels(axis), view.outline(axis)
    bands, tracks = view.described(axis), _sample_tracks(view) if axis == "samples" else []
    arranged = _by_class(view) if axis == "samples" else _listed_genes(view)
    if arranged and axis == "samples":
        order, bands = arranged
        ids = labels = ids[order]
        tracks = [replace(t, codes=t.codes[order]) for t in (_folder_track(view), *tracks)]
    elif arranged:
        ids, bands = view.normalised().genes[arranged[0]], arranged[1]
        labels = pd.Index(view.symbols()[ids])
    if axis == "features":
        about = view.cohort.gene_annotations
        tracks = [make_track(name, about[name], ids) for name in view.choices.annotations]
        tracks = [track.styled(view.choices.class_styles) for track in tracks]
    low, high = np.clip(sorted(view.choices.zoom.get(axis) or (0, len(ids))), 0, len(ids))
    low, high = (float(low), float(high)) if low < high else (0, len(ids))
    marked = view.choices.marks.get(axis)
    marks = (
        [at for at in np.flatnonzero(ids.isin(marked)).tolist() if int(low) <= at < high]
        if marked
        else []
    )
    return Side(axis, ids, labels, None if arranged else outline, bands, tracks, low, high, marks)


def arrangement(view: View) -> str:
    """The same for two views in which a zoom means the same."""
    rows, columns = _listed_genes(view), _by_class(view)
    return f"{rows and hash(rows[0].tobytes())} {columns and hash(columns[0].tobytes())}"


def judged_splits(view: View) -> dict[int, Verdict]:
    """The nodes between the open folders of samples, each with its verdict, if it was tested."""
    outline = view.outline("samples")
    verdicts = {
        node: view.run.evidence.of_split(int(outline.stop[outline.children[node - outline.n][0]]))
        for node in sorted(outline.above(view.choices.bounds["samples"]))
    }
    return {node: verdict for node, verdict in verdicts.items() if verdict != "untested"}


def cells(view: View) -> Overview | Multiscale:
    """Folder averages need both trees, and so give way to another arrangement."""
    return _rearranged(view) if _listed_genes(view) or _by_class(view) else _in_tree_order(view)


def value_name(view: View) -> str:
    if view.choices.smoothing and isinstance(cells(view), Multiscale):
        return view.choices.smoothing.value_name
    return "centred log value" if is_centred(view) else view.run.value_name


def colour_limit(view: View) -> float:
    """Where the colour scale ends, either side of zero."""
    limit = view.choices.limit
    return limit if limit and 0 < limit < math.inf else cells(view).colour_limit


def colour_stops(view: View) -> tuple[str, ...]:
    return colours.EXPRESSION[view.choices.scale]


def shades(view: View, rows: Blocks, columns: Blocks, count: int) -> NDArray[np.uint8]:
    """Each block's place among `count` colours of the scale."""
    share = np.clip(cells(view).means(rows, columns) / colour_limit(view), -1, 1)
    return np.asarray(((share + 1) / 2 * (count - 1)).round(), np.uint8)


def spread(places: NDArray[np.float64], gap: float, low: float, high: float) -> NDArray[np.float64]:
    """Rising places, moved as little as can be so that they lie `gap` apart within `low:high`."""
    steps = gap * np.arange(len(places))
    packed = nearest_rising(places - steps)
    return np.asarray(np.clip(packed, low + gap / 2, high + gap / 2 - gap * len(places)) + steps)


def is_centred(view: View) -> bool:
    can_be = view.run.levels is not None and view.run.plan.prepare
    return bool(_listed_genes(view)) or (can_be and not view.choices.as_organized)


def _in_tree_order(view: View) -> Overview | Multiscale:
    return _smoothed(view) if view.choices.smoothing else _overview(view)


@kept(2, "as_organized")
def _overview(view: View) -> Overview:
    return Overview(Cells.of(view.run, is_centred(view)), view.run.folder)


@kept(2, "as_organized", "smoothing")
def _smoothed(view: View) -> Multiscale:
    assert view.choices.smoothing
    return Multiscale(view.run, Cells.of(view.run, is_centred(view)), view.choices.smoothing)


@kept(2, "as_organized", *_ARRANGING)
def _rearranged(view: View) -> Overview:
    if listed := _listed_genes(view):
        matrix = view.normalised().matrix(listed[0], view.columns())
        found = Cells(matrix, np.arange(len(matrix)), np.arange(matrix.shape[1]), centred=True)
    else:
        found = Cells.of(view.run, is_centred(view))
    grouped = _by_class(view)
    return Overview(replace(found, columns=found.columns[grouped[0]]) if grouped else found)


def _sample_tracks(view: View) -> list[Track]:
    """A marked gene that has no row of its own gets a track."""
    chosen = view.choices
    marked = chosen.marks.get("features", ()) if not _listed_genes(view) else ()
    shown = [*chosen.gene_tracks, *(gene for gene in marked if gene not in view.run.values.index)]
    known = [gene for gene in dict.fromkeys(shown) if gene in view.normalised().genes]
    columns = dict.fromkeys(filter(None, [chosen.group_by, *chosen.tracks]))
    return [*map(view.track, columns), *map(view.gene_track, known[:MOST_GENE_TRACKS])]


def _folder_track(view: View) -> Track:
    folders = view.folders()
    return Track(
        "folder", view.folder_indices(), [f.colour for f in folders], [f.number for f in folders]
    )


@kept(2, "group_by", "class_styles")
def _by_class(view: View) -> tuple[Indices, list[Folder]] | None:
    """Leaf positions by class, in the tree's order within each, and a band for each class."""
    if not view.choices.group_by:
        return None
    track = view.track(view.choices.group_by)
    if track.span:
        values = view.cohort.clinical[track.name].reindex(view.ids("samples")).to_numpy(float)
        return np.argsort(values, kind="stable"), []
    codes = track.codes % (len(track.classes) + 1)
    names, inks = [*track.classes, "missing"], [*track.colours, colours.TWO_CLASSES[0]]
    edges = np.cumsum([0, *np.bincount(codes)]).tolist()
    bands = [
        Folder("samples", -1, start, stop, "", f"{track.name}: {name}", ink, name)
        for start, stop, name, ink in zip(edges, edges[1:], names, inks, strict=False)
        if start < stop
    ]
    return np.argsort(codes, kind="stable"), bands


@kept(4, "edges", "names", "palette", *_ARRANGING)
def _listed_genes(view: View) -> tuple[Indices, list[Folder]] | None:
    """Rows of `normalised` in place of the organized genes, with a band for each folder's."""
    if view.choices.rows == "all":
        return None
    ids, bands = list(view.choices.marks.get("features", ())), list[Folder]()
    if view.choices.rows == "markers":
        folders, ids = [f for f in view.described() if not genes.why_no_markers(view, f)], []
        for folder in folders:
            top = [gene for gene in genes.top_markers(view, folder)["feature"] if gene not in ids]
            if top := top[: max(2, _MARKER_ROWS // len(folders))]:
                title, stop = f"Markers of {folder.title}", len(ids) + len(top)
                bands.append(
                    replace(folder, axis="features", start=len(ids), stop=stop, title=title)
                )
                ids += top
    rows = view.normalised().genes.get_indexer(ids)
    return (rows[rows >= 0], bands) if (rows >= 0).any() else None
