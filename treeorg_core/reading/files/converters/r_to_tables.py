"""Write the matrices and data frames of an R data file as text, and sparse matrices as arrays.

Only rdata's parser is used, which takes the file apart and evaluates nothing.
"""

import faulthandler
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv
from rdata.parser import RObject, parse_data

_NUMBERS = ("INT", "REAL")
_LATIN_1 = 4
_DEEPEST_LIST, _MOST_TABLES = 3, 200
_BATCH_CELLS = 2_000_000
_LAYOUT_AS_SPACES = str.maketrans("\t\r\n", "   ")


def main(request: dict[str, Any]) -> None:
    faulthandler.dump_traceback_later(request["lifetime"], exit=True)
    data = Path(request["path"]).read_bytes()
    result: dict[str, Any] = {"tables": [], "classes": []}
    try:
        root = parse_data(data).object
    except (NotImplementedError, KeyError, RecursionError):
        # A kind of object that the parser does not know.
        result["classes"] = [name for name in request["classes"] if name.encode() in data] or ["?"]
    else:
        del data
        saved = _pairs(root) if _kind(root) == "LIST" else {"": root}
        for name, node in (found for item in saved.items() for found in _objects(*item, 0)):
            stem = str(len(result["tables"]))
            if table := _write(node, stem, request["most_cells"]):
                result["tables"].append(table | {"name": name, "file": stem})
            else:
                result["classes"] += _classes(node)[:1]
            if len(result["tables"]) == _MOST_TABLES:
                break
    Path("result.json").write_text(json.dumps(result), encoding="utf-8")


def _kind(node: RObject) -> str:
    return node.info.type.name


def _pairs(node: RObject | None) -> dict[str, RObject]:
    """A list of named things, as R keeps attributes and the objects of a workspace."""
    pairs = {}
    while node is not None and _kind(node) == "LIST" and node.tag is not None:
        symbol = node.tag.referenced_object or node.tag
        pairs[_text(symbol.value) or ""], node = node.value
    return pairs


def _text(node: RObject) -> str | None:
    if node.value is None:
        return None
    try:
        text: str = node.value.decode("latin-1" if node.info.gp & _LATIN_1 else "utf-8")
    except UnicodeDecodeError:
        text = node.value.decode("cp1252", "replace")
    return text.translate(_LAYOUT_AS_SPACES)


def _texts(node: RObject | None) -> list[str]:
    if node is None or _kind(node) != "STR":
        return []
    return ["NA" if text is None else text for text in map(_text, node.value)]


def _classes(node: RObject) -> list[str]:
    return _texts(_pairs(node.attributes).get("class"))


def _objects(name: str, node: RObject, depth: int) -> Iterator[tuple[str, RObject]]:
    """The object, or those in it if it is a list, such as edgeR's and tximport's. Counts first."""
    if _kind(node) != "VEC" or "data.frame" in _classes(node) or depth == _DEEPEST_LIST:
        yield name, node
        return
    names = _texts(_pairs(node.attributes).get("names")) or [""] * len(node.value)
    members = [(own or str(i + 1), node.value[i]) for i, own in enumerate(names)]
    for own, member in sorted(members, key=lambda pair: pair[0] != "counts"):
        yield from _objects(f"{name}${own}" if name else own, member, depth + 1)


def _write(node: RObject, stem: str, most_cells: int) -> dict[str, Any] | None:
    attributes, classes = _pairs(node.attributes), _classes(node)
    if classes in (["dgCMatrix"], ["dgRMatrix"]):
        return _write_sparse(attributes, stem)
    if "data.frame" in classes and _kind(node) == "VEC":
        columns = [
            column
            for name, member in zip(_texts(attributes.get("names")), node.value, strict=True)
            for column in _columns(name, member)
        ]
        ids = _row_names(attributes.get("row.names"))
    elif "dim" in attributes and len(attributes["dim"].value) == 2:
        columns = _columns("", node)
        ids = _texts(attributes["dimnames"].value[0]) if "dimnames" in attributes else []
        if not ids and columns and _kind(node) in _NUMBERS:
            ids = [str(i + 1) for i in range(len(columns[0][1]))]
    else:
        return None
    if not columns or not len(columns[0][1]):
        return None
    cells = len(columns) * len(columns[0][1])
    numbers = sum(len(c) for _, c in columns if pa.types.is_floating(c.type))
    if cells <= most_cells:
        names, arrays = zip(*([("", pa.array(ids))] if ids else []), *columns, strict=True)
        options = csv.WriteOptions(delimiter="\t", batch_size=1 + _BATCH_CELLS // len(names))
        csv.write_csv(pa.table(list(arrays), names=list(names)), stem, options)
    return {"cells": cells, "numbers": numbers}


def _row_names(node: RObject | None) -> list[str]:
    """Rows that were never named have numbers, which R stores as NA and a count."""
    if node is not None and _kind(node) == "INT" and not np.ma.is_masked(node.value):
        return list(map(str, node.value))
    return _texts(node)


def _columns(name: str, node: RObject) -> list[tuple[str, pa.Array]]:
    """A vector as one column, and a matrix as several."""
    attributes, cells = _pairs(node.attributes), _cells(node)
    if cells is None:
        return []
    if "dim" not in attributes:
        return [(name, cells)]
    height, width = map(int, attributes["dim"].value[:2])
    if height * width != len(cells) or not height:
        return []
    names = _texts(attributes["dimnames"].value[1]) if "dimnames" in attributes else []
    names = names or [f"V{i + 1}" for i in range(width)]
    if name:
        names = [f"{name}.{own}" for own in names] if width > 1 else [name]
    return [(own, cells.slice(i * height, height)) for i, own in enumerate(names)]


def _cells(node: RObject) -> pa.Array | None:
    kind, classes = _kind(node), _classes(node)
    if kind == "STR":
        return pa.array(list(map(_text, node.value)), pa.string())
    if kind not in (*_NUMBERS, "LGL"):
        return None
    if "integer64" in classes:
        whole = node.value.view(np.int64)
        return pa.array(whole, mask=whole == np.iinfo(np.int64).min)
    numbers = np.ma.filled(node.value.astype(np.float64, copy=False), np.nan)
    if kind == "LGL" or "factor" in classes:
        levels = _texts(_pairs(node.attributes).get("levels")) or ["FALSE", "TRUE"]
        codes = pa.array(numbers - (kind != "LGL"), from_pandas=True).cast(pa.int64())
        return pa.array(levels).take(codes)
    if "Date" in classes or "POSIXct" in classes:
        seconds = np.floor(numbers) * 86400 if "Date" in classes else np.floor(numbers)
        known = np.abs(seconds) < 1e11
        times = pa.array(np.where(known, seconds, 0).astype("datetime64[s]"), mask=~known)
        return times if (seconds[known] % 86400).any() else times.cast(pa.date32())
    return pa.array(numbers, from_pandas=True)


def _write_sparse(slots: dict[str, RObject], stem: str) -> dict[str, Any]:
    by_column = "i" in slots
    parts = {"data": slots["x"], "indices": slots["i" if by_column else "j"], "indptr": slots["p"]}
    for part, node in parts.items():
        np.asarray(node.value).tofile(f"{stem}.{part}")
    shape = list(map(int, slots["Dim"].value))
    rows, columns = map(_texts, slots["Dimnames"].value)
    array = {
        "storage": "csc" if by_column else "csr",
        "shape": shape,
        "parts": {part: node.value.dtype.name for part, node in parts.items()},
        "rows": rows,
        "columns": columns,
    }
    return {"cells": len(slots["x"].value), "numbers": shape[0] * shape[1], "array": array}


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
