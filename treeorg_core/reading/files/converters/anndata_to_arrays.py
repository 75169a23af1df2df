"""Write one matrix of an AnnData file as raw numbers, and its tables as JSON."""

import faulthandler
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

_BLOCK_CELLS = 2_000_000


def main(request: dict[str, Any]) -> None:
    faulthandler.dump_traceback_later(request["lifetime"], exit=True)
    with h5py.File(request["path"], "r", locking=False) as file:
        file.visititems_links(lambda name, link: _refuse_other_files(file, name, link))
        result = _export(file, request)
    Path("result.json").write_text(json.dumps(result), encoding="utf-8")


def _refuse_other_files(file: h5py.File, name: str, link: object) -> None:
    if isinstance(link, h5py.ExternalLink):
        raise ValueError("a link to another file")
    node = file[name]
    if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual):
        raise ValueError("data kept in another file")


def _export(file: h5py.File, request: dict[str, Any]) -> dict[str, Any]:
    """As much as can be said: the layers, then the chosen one's shape, then its content."""
    layers = _layers(file)
    layer = request["layer"] or next(iter(layers), None)
    result: dict[str, Any] = {"layers": list(layers), "layer": layer}
    if layer not in layers:
        return result
    matrix, var = (file[name] for name in layers[layer])
    shape = result["shape"] = _shape(matrix)
    if shape[0] * shape[1] > request["most_cells"] or max(shape) > request["most_lines"]:
        return result
    stored = (matrix if isinstance(matrix, h5py.Dataset) else matrix["data"]).dtype
    small = stored == np.float32 or shape[0] * shape[1] > request["most_exact_cells"]
    result["dtype"] = "float32" if small else "float64"
    result["rounded"] = bool(small and stored != np.float32)
    result["order"] = "F" if _sparse_format(matrix) == "csc" else "C"
    with Path("values").open("wb") as values:
        for block in _blocks(matrix, shape):
            block.astype(result["dtype"]).tofile(values)
    return result | {"obs": _frame(file["obs"], shape[0]), "var": _frame(var, shape[1])}


def _layers(file: h5py.File) -> dict[str, tuple[str, str]]:
    """Each matrix by name, with its place and that of its gene table."""
    places = {"X": ("X", "var")}
    places |= {name: (f"layers/{name}", "var") for name in file.get("layers", ()) if name != "X"}
    places["raw"] = ("raw/X", "raw/var") if "raw/X" in file else ("raw.X", "raw.var")
    return {
        name: place
        for name, place in places.items()
        if all(part in file for part in (*place, "obs"))
        and file[place[0]].attrs.get("encoding-type") != "null"
    }


def _shape(matrix: Any) -> list[int]:
    attributes = matrix.attrs
    dense = isinstance(matrix, h5py.Dataset)
    shape = matrix.shape if dense else attributes.get("shape", attributes.get("h5sparse_shape"))
    rows, columns = map(int, shape)
    return [rows, columns]


def _sparse_format(matrix: Any) -> str:
    return _text(matrix.attrs.get("encoding-type", matrix.attrs.get("h5sparse_format", "")))[:3]


def _blocks(matrix: Any, shape: list[int]) -> Iterator[NDArray[Any]]:
    """Dense pieces along the axis that the matrix is stored by."""
    length, width = shape[::-1] if _sparse_format(matrix) == "csc" else shape
    step = max(1, _BLOCK_CELLS // max(1, width))
    for start in range(0, length, step):
        stop = min(start + step, length)
        if isinstance(matrix, h5py.Dataset):
            yield matrix[start:stop]
            continue
        bounds = matrix["indptr"][start : stop + 1].astype(np.int64)
        entries = slice(bounds[0], bounds[-1])
        rows = np.repeat(np.arange(stop - start), np.diff(bounds))
        cells = np.ravel_multi_index((rows, matrix["indices"][entries]), (stop - start, width))
        yield np.bincount(cells, matrix["data"][entries], (stop - start) * width)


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
