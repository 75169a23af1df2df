"""L1 distances between coordinates rounded to bytes, of which a processor sums 32 at a time.

Each coordinate is rounded at its own random threshold, so the rounded distance is an unbiased
estimate of the true one, and the errors of thousands of coordinates largely cancel.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from .arrays import Floats, Indices
from .compiled import in_threads, kernel, spans
from .l1 import mirror_upper

Bytes = NDArray[np.uint8]

_LANES = 32
_TILE_ROWS, _TILE_COLUMNS = 4, 2
_BLOCK_ITEMS = 64
_BLOCK_DEPTH = 4096


def as_bytes(coordinates: Floats) -> Bytes:
    """A row of bytes for each column, with the same L1 distances up to a common factor.

    Nothing is clipped: a coordinate too wide for one byte is cut into several, which L1 adds up.
    """
    lows = coordinates.min(axis=1)
    widths = (coordinates.max(axis=1) - lows).astype(np.float64)
    if not widths.any():
        return np.zeros((coordinates.shape[1], _LANES), np.uint8)
    step = 2 * widths.mean() / 255
    pieces = np.ceil(widths / step / 255 + 1 / 255).astype(np.int64)
    source = np.repeat(np.arange(len(pieces)), pieces)
    piece = np.arange(len(source)) - (np.cumsum(pieces) - pieces)[source]
    shifts = np.random.default_rng(0).random(len(pieces))[source] - 255 * piece
    rows = np.zeros((coordinates.shape[1], -(-len(source) // _LANES) * _LANES), np.uint8)
    in_threads(
        lambda span: _round(coordinates, source, lows, 1 / step, shifts, rows, *span),
        spans(len(source), 256),
    )
    return rows


def all_byte_distances(rows: Bytes) -> Floats:
    """The distance between every two rows."""
    n, items = len(rows), np.arange(len(rows))
    distances = np.empty((n, n), np.float32)

    def fill(span: tuple[int, int]) -> None:
        first, last = span
        distances[first:last, first:] = byte_distances(rows, items[first:last], items[first:])

    in_threads(fill, spans(n, _BLOCK_ITEMS))
    mirror_upper(distances)
    return distances


@kernel
def byte_distances(rows: Bytes, these: Indices, those: Indices) -> Floats:
    """The distances from some rows to some others."""
    padded = (len(these) + _TILE_ROWS, len(those) + _TILE_COLUMNS)
    sums = np.zeros(padded, np.float32)
    tile = np.empty(_TILE_ROWS + _TILE_COLUMNS, np.int64)
    depth = rows.shape[1]
    for k in range(0, depth, _BLOCK_DEPTH):
        steps = min(_BLOCK_DEPTH, depth - k) // _LANES
        for block in range(0, len(those), _BLOCK_ITEMS):
            for i in range(0, len(these), _TILE_ROWS):
                for r in range(_TILE_ROWS):
                    tile[r] = these[min(i + r, len(these) - 1)] * depth + k
                for j in range(block, min(block + _BLOCK_ITEMS, len(those)), _TILE_COLUMNS):
                    for c in range(_TILE_COLUMNS):
                        tile[_TILE_ROWS + c] = those[min(j + c, len(those) - 1)] * depth + k
                    found: tuple[int, ...] = _tile_distances(rows, tile, steps)  # type: ignore[call-arg]
                    for r in range(_TILE_ROWS):
                        for c in range(_TILE_COLUMNS):
                            sums[i + r, j + c] += found[r * _TILE_COLUMNS + c]
    return sums[: len(these), : len(those)].copy()


@kernel
def _round(
    coordinates: Floats,
    source: Indices,
    lows: Floats,
    scale: float,
    shifts: Floats,
    rows: Bytes,
    first: int,
    last: int,
) -> None:
    block = np.empty((last - first, 128), np.uint8)
    for start in range(0, len(rows), block.shape[1]):
        count = min(block.shape[1], len(rows) - start)
        for k in range(first, last):
            values, out = coordinates[source[k], start:], block[k - first]
            low, shift, factor = lows[source[k]], np.float32(shifts[k]), np.float32(scale)
            for j in range(count):
                level = np.int32((values[j] - low) * factor + shift)
                out[j] = min(max(level, np.int32(0)), np.int32(255))
        for j in range(count):
            out = rows[start + j, first:]
            for k in range(last - first):
                out[k] = block[k, j]


@intrinsic
def _tile_distances(_: Any, rows: Any, offsets: Any, steps: Any) -> Any:
    """The distances from the first rows at `offsets` to the last ones, over 32·steps bytes."""
    result = types.UniTuple(types.int32, _TILE_ROWS * _TILE_COLUMNS)  # type: ignore[no-untyped-call]
    signature = result(rows, offsets, types.intp)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        data, offset_data = (
            context.make_array(signature.args[i])(context, builder, arguments[i]).data
            for i in (0, 1)
        )
        chunk, words = ir.VectorType(ir.IntType(8), _LANES), ir.VectorType(ir.IntType(32), 8)
        starts = [
            builder.gep(data, [builder.load(builder.gep(offset_data, [ir.IntType(32)(i)]))])
            for i in range(_TILE_ROWS + _TILE_COLUMNS)
        ]
        chunks = [builder.bitcast(start, chunk.as_pointer()) for start in starts]
        sums = [cgutils.alloca_once_value(builder, words(None)) for _ in range(len(result))]  # type: ignore[no-untyped-call]
        has_avx2 = "+avx2" in context.codegen().magic_tuple()[2]
        differences = _avx2_differences if has_avx2 else _portable_differences
        with cgutils.for_range(builder, arguments[2]) as loop:
            loaded = [builder.load(builder.gep(start, [loop.index]), align=1) for start in chunks]
            pairs = [(a, b) for a in loaded[:_TILE_ROWS] for b in loaded[_TILE_ROWS:]]
            for total, (a, b) in zip(sums, pairs, strict=True):
                added = builder.bitcast(differences(builder, a, b), words)
                builder.store(builder.add(builder.load(total), added), total)
        add_lanes = "llvm.vector.reduce.add.v8i32"
        totals = [_call(builder, add_lanes, ir.IntType(32), builder.load(s)) for s in sums]
        return context.make_tuple(builder, result, totals)

    return signature, generate


def _call(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, name)  # type: ignore[no-untyped-call]
    return builder.call(function, arguments)


def _avx2_differences(builder: Any, a: Any, b: Any) -> Any:
    return _call(builder, "llvm.x86.avx2.psad.bw", ir.VectorType(ir.IntType(64), 4), a, b)


def _portable_differences(builder: Any, a: Any, b: Any) -> Any:
    """|a - b|, with adjacent lanes added up until they are 32 bits wide."""
    larger = builder.icmp_unsigned(">", a, b)
    lanes = builder.sub(builder.select(larger, a, b), builder.select(larger, b, a))
    for bits in (8, 16):
        count = _LANES * 4 // bits
        wider = ir.VectorType(ir.IntType(2 * bits), count)
        pairs = builder.bitcast(lanes, wider)
        low = builder.and_(pairs, wider([2**bits - 1] * count))
        lanes = builder.add(low, builder.lshr(pairs, wider([bits] * count)))
    return lanes
