"""Write one matrix of an AnnData, 10x or loom file as raw numbers, and its tables as JSON."""

import faulthandler
import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

_BLOCK_CELLS = 2_000_000
_ROWS_LOOKED_AT = 20
_SPARSE_SHARE = 0.25
_MOST_CELLS_PER_BYTE = 1000
_LOOM_GENES = ("Accession", "Gene", "var_names", "gene_names", "GeneName", "gene")
_LOOM_CELLS = ("CellID", "obs_names", "cell_names", "CellName", "Barcode", "cell_id")
_TENX_HEADINGS = {"name": "gene_name", "gene_names": "gene_name"}

Frame = Callable[[int], dict[str, Any]]


class Layer(NamedTuple):
    """A matrix, and how to read the tables of its rows and columns, given their lengths."""

    node: Any
    rows: Frame
    columns: Frame


def main(request: dict[str, Any]) -> None:
    faulthandler.dump_traceback_later(request["lifetime"], exit=True)
    with h5py.File(request["path"], "r", locking=False) as file:
        problem = file.visititems_links(partial(_problem, file))
        result = {"problem": problem, "top": []} if problem else _export(file, request)
    Path("result.json").write_text(json.dumps(result), encoding="utf-8")


def _problem(file: h5py.File, name: str, link: object) -> str | None:
    """Another file is never opened."""
    if isinstance(link, h5py.ExternalLink):
        return "linked"
    node = file[name]
    if not isinstance(node, h5py.Dataset):
        return None
    if node.external or node.is_virtual:
        return "linked"
    settings = node.id.get_create_plist()
    filters = [settings.get_filter(i)[0] for i in range(settings.get_nfilters())]
    if not all(map(h5py.h5z.filter_avail, filters)):
        # zstd, Blosc, LZ4 and others. Few files need them, and they are slow to load.
        import_module("hdf5plugin")
    return None if all(map(h5py.h5z.filter_avail, filters)) else "filter"


def _export(file: h5py.File, request: dict[str, Any]) -> dict[str, Any]:
    """As much as can be said: the layers, then the chosen one's shape, then its content."""
    formats = {"AnnData": _anndata(file), "loom": _loom(file), "10x HDF5": _tenx(file)}
    name, layers = next((item for item in formats.items() if item[1]), ("", {}))
    if not layers:
        return {"problem": "foreign", "top": list(file) or ["nothing"]}
    chosen = request["layer"] or next(iter(layers))
    if name == "10x HDF5" and len(layers) == 1:
        chosen = next(iter(layers))  # What was asked for is a type of feature.
    result: dict[str, Any] = {"format": name, "layers": list(layers), "layer": chosen}
    if chosen not in layers:
        return result
    layer = layers[chosen]
    shape = result["shape"] = _shape(layer.node)
    cells, most = shape[0] * shape[1], request["most_cells"]
    whole = isinstance(layer.node, h5py.Dataset)
    result["stored"] = cells if whole else int(layer.node["data"].size)
    narrow = cells > request["most_exact_cells"]
    if max(shape) > request["most_lines"]:
        return result
    if whole and narrow and _is_mostly_zeros(layer.node):
        result |= _write_without_zeros(layer.node, most)
    elif result["stored"] <= most:
        result |= _write(layer.node, max(most, *shape), narrow)
    if result["stored"] > most:
        return result
    return result | {"rows": layer.rows(shape[0]), "columns": layer.columns(shape[1])}


def _anndata(file: h5py.File) -> dict[str, Layer]:
    places = {"X": ("X", "var")}
    places |= {name: (f"layers/{name}", "var") for name in file.get("layers", ()) if name != "X"}
    places["raw"] = ("raw/X", "raw/var") if "raw/X" in file else ("raw.X", "raw.var")
    return {
        name: Layer(file[matrix], partial(_frame, file["obs"]), partial(_frame, file[var]))
        for name, (matrix, var) in places.items()
        if all(part in file for part in (matrix, var, "obs"))
        and file[matrix].attrs.get("encoding-type") != "null"
    }


def _loom(file: h5py.File) -> dict[str, Layer]:
    if not all(part in file for part in ("matrix", "row_attrs", "col_attrs")):
        return {}
    genes = partial(_vectors, dict(file["row_attrs"]), _LOOM_GENES)
    cells = partial(_vectors, dict(file["col_attrs"]), _LOOM_CELLS)
    nodes = {"matrix": file["matrix"], **file.get("layers", {})}
    return {name: Layer(node, genes, cells) for name, node in nodes.items()}


def _tenx(file: h5py.File) -> dict[str, Layer]:
    """Cell Ranger 3 and later write one group, and earlier ones a group for each genome."""
    layers = {}
    for name, group in file.items():
        if isinstance(group, h5py.Group) and {"barcodes", "indptr", "shape"} <= set(group):
            old = {key: group[key] for key in ("genes", "gene_names") if key in group}
            about = {_TENX_HEADINGS.get(k, k): v for k, v in group.get("features", old).items()}
            genes = partial(_vectors, about, ("id", "genes"))
            layers[name] = Layer(group, genes, partial(_vectors, {"": group["barcodes"]}, ()))
    return layers


def _vectors(nodes: dict[str, Any], ids: tuple[str, ...], length: int) -> dict[str, Any]:
    """A table that is stored as a vector for each column. Its ids are the first of `ids` there."""
    vectors = {
        name: node
        for name, node in nodes.items()
        if isinstance(node, h5py.Dataset) and node.shape == (length,) and name[:1] != "_"
    }
    columns = {name: _texts(node[()]) for name, node in vectors.items()}
    words = (
        n for n, v in vectors.items() if v.dtype.kind in "SO" and len(set(columns[n])) == length
    )
    index = next((name for name in (*ids, *words) if name in columns), None)
    numbered = [str(i + 1) for i in range(length)]
    return {"index": numbered if index is None else columns.pop(index), "columns": columns}


def _shape(matrix: Any) -> list[int]:
    if isinstance(matrix, h5py.Dataset):
        shape = matrix.shape
    elif "shape" in matrix:
        shape = matrix["shape"][:2]
    else:
        shape = matrix.attrs.get("shape", matrix.attrs.get("h5sparse_shape"))
    rows, columns = map(int, shape)
    return [rows, columns]


def _write(matrix: Any, most_cells: int, narrow: bool) -> dict[str, Any]:
    """Copy the arrays as they are stored, a piece at a time."""
    if isinstance(matrix, h5py.Dataset):
        storage, parts = "dense", {"data": matrix}
    else:
        named = matrix.attrs.get("encoding-type", matrix.attrs.get("h5sparse_format", "csc"))
        storage = _text(named)[:3]
        parts = {part: matrix[part] for part in ("data", "indices", "indptr")}
    kinds, stored = {part: node.dtype.name for part, node in parts.items()}, parts["data"].dtype
    kinds["data"] = "float32" if narrow or stored == np.float32 else "float64"
    for part, node in parts.items():
        if node.size > most_cells + 1 or node.dtype.kind not in "biuf":
            raise ValueError("not a matrix of numbers")
        with Path(f"values.{part}").open("wb") as out:
            for block in _blocks(node):
                block.astype(kinds[part]).tofile(out)
    rounded = bool(narrow and stored != np.float32)
    return {"storage": storage, "parts": kinds, "whole": stored.kind in "iu", "rounded": rounded}


def _blocks(node: h5py.Dataset) -> Iterator[NDArray[Any]]:
    """In whole chunks where those are of a usual size, so that none is unpacked twice."""
    step = max(1, _BLOCK_CELLS * len(node) // max(1, node.size))
    if node.chunks and node.chunks[0] <= 16 * step:
        step += -step % node.chunks[0]
    return (node[start : start + step] for start in range(0, len(node), step))


def _is_mostly_zeros(node: h5py.Dataset) -> bool:
    """Loom writes out every zero. A matrix that is only declared, and not there, is not read."""
    if (
        node.dtype.kind not in "biuf"
        or node.size > _MOST_CELLS_PER_BYTE * node.id.get_storage_size()
    ):
        return False
    rows = range(0, len(node), 1 + len(node) // _ROWS_LOOKED_AT)
    return bool(np.mean([(node[row] != 0).mean() for row in rows]) < _SPARSE_SHARE)


def _write_without_zeros(node: h5py.Dataset, most_cells: int) -> dict[str, Any]:
    """As compressed rows. It stops once there are too many values."""
    lengths, stored = [np.zeros(1, np.int64)], 0
    with Path("values.data").open("wb") as data, Path("values.indices").open("wb") as indices:
        for block in _blocks(node):
            places = np.flatnonzero(block != 0)
            rows, columns = np.divmod(places, block.shape[1])
            block.take(places).astype(np.float32).tofile(data)
            columns.astype(np.int32).tofile(indices)
            lengths.append(np.bincount(rows, minlength=len(block)))
            if (stored := stored + len(places)) > most_cells:
                break
    starts = np.concatenate(lengths).cumsum().astype(np.int32 if stored < 2**31 else np.int64)
    starts.tofile("values.indptr")
    return {
        "storage": "csr",
        "stored": stored,
        "parts": {"data": "float32", "indices": "int32", "indptr": starts.dtype.name},
        "whole": node.dtype.kind in "iu",
        "rounded": bool(node.dtype != np.float32),
    }


def _frame(node: Any, length: int) -> dict[str, Any]:
    if isinstance(node, h5py.Dataset):
        index, columns = _record_columns(node)
    else:
        index = _text(node.attrs["_index"])
        names = [index, *map(_text, node.attrs.get("column-order", ()))]
        columns = {name: _column(node[name]) for name in names if name in node}
    columns = {name: cells for name, cells in columns.items() if len(cells) == length}
    return {"index": columns.pop(index), "columns": columns}


def _record_columns(node: h5py.Dataset) -> tuple[str, dict[str, list[str]]]:
    """Before anndata 0.7 a table was an array of records, with its categories under `uns`."""
    records, columns = node[()], {}
    for name in records.dtype.names:
        categories = node.file.get(f"uns/{name}_categories")
        cells = records[name]
        columns[name] = _texts(cells) if categories is None else _decode(cells, _column(categories))
    return records.dtype.names[0], columns


def _column(node: Any) -> list[str]:
    if isinstance(node, h5py.Dataset):
        if "categories" in node.attrs:
            return _decode(node[()], _column(node.file[node.attrs["categories"]]))
        return _texts(node[()])
    if "codes" in node:
        return _decode(node["codes"][()], _column(node["categories"]))
    if "mask" in node:
        cells = zip(_texts(node["values"][()]), node["mask"][()], strict=True)
        return ["" if masked else cell for cell, masked in cells]
    return []


def _decode(codes: NDArray[Any], categories: list[str]) -> list[str]:
    return [categories[code] if code >= 0 else "" for code in codes]


def _texts(cells: NDArray[Any]) -> list[str]:
    return list(map(_text, cells))


def _text(cell: object) -> str:
    return cell.decode("utf-8", "replace") if isinstance(cell, bytes) else str(cell)


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
