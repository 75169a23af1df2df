"""L1 distances between coordinates rounded to bytes, of which a processor sums 32 or 64 at a time.

Each coordinate is rounded at its own random threshold, so the rounded distance is an unbiased
estimate of the true one, and the errors of thousands of coordinates largely cancel.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Indices, aligned_zeros
from .compiled import kernel
from .intrinsics import cgutils, intrinsic, ir, types
from .threads import by_rows, in_threads, spans

Bytes = NDArray[np.uint8]

_LANES = 64
_TILE_ROWS, _TILE_COLUMNS = 4, 4
_BLOCK_ITEMS = 64
_BLOCK_DEPTH = 4096


def as_bytes(coordinates: Floats) -> Bytes:
    """A row of bytes for each column, with the same L1 distances up to a common factor.

    Nothing is clipped: a coordinate too wide for one byte is cut into several, which L1 adds up.
    """
    ends = by_rows(
        lambda some: (coordinates[some].min(axis=1), coordinates[some].max(axis=1)),
        coordinates.shape,
    )
    lows, highs = np.concatenate(ends, axis=1)
    widths = (highs - lows).astype(np.float64)
    if not widths.any():
        return np.zeros((coordinates.shape[1], _LANES), np.uint8)
    step = 2 * widths.mean() / 255
    pieces = np.ceil(widths / step / 255 + 1 / 255).astype(np.int64)
    source = np.repeat(np.arange(len(pieces)), pieces)
    piece = np.arange(len(source)) - (np.cumsum(pieces) - pieces)[source]
    shifts = np.random.default_rng(0).random(len(pieces))[source] - 255 * piece
    rows = aligned_zeros((coordinates.shape[1], -(-len(source) // _LANES) * _LANES), np.uint8)

    def fill(span: tuple[int, int]) -> None:
        block = np.empty((span[1] - span[0], 128), np.uint8)
        _round(coordinates, source, lows, 1 / step, shifts, rows, block, span[0])

    in_threads(fill, spans(len(source), 256))
    return rows


def all_byte_distances(rows: Bytes) -> Floats:
    """The distance between every two rows."""
    n, items = len(rows), np.arange(len(rows))
    distances = np.empty((n, n), np.float32)

    def fill(span: tuple[int, int]) -> None:
        first, last = span
        strip = byte_distances(rows, items[first:last], items[first:])
        distances[first:last, first:], distances[first:, first:last] = strip, strip.T

    in_threads(fill, spans(n, _BLOCK_ITEMS))
    return distances


def byte_distances(rows: Bytes, these: Indices, those: Indices) -> Floats:
    """The distances from some rows to some others. Rows are a multiple of 64 bytes long."""
    sums = np.zeros((len(these) + _TILE_ROWS, len(those) + _TILE_COLUMNS), np.float32)
    _add_distances(rows, these, those, sums, np.empty(_TILE_ROWS + _TILE_COLUMNS, np.int64))
    return sums[: len(these), : len(those)].copy()


@kernel
def _add_distances(
    rows: Bytes, these: Indices, those: Indices, sums: Floats, tile: Indices
) -> None:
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
                    found: tuple[int, ...] = _tile_distances(rows, tile, steps)
                    for r in range(_TILE_ROWS):
                        for c in range(_TILE_COLUMNS):
                            sums[i + r, j + c] += found[r * _TILE_COLUMNS + c]


@kernel
def _round(
    coordinates: Floats,
    source: Indices,
    lows: Floats,
    scale: float,
    shifts: Floats,
    rows: Bytes,
    block: Bytes,
    first: int,
) -> None:
    last = first + len(block)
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
    """The distances from the first rows at `offsets` to the last ones, over 64·steps bytes."""
    result = types.UniTuple(types.int32, _TILE_ROWS * _TILE_COLUMNS)
    signature = result(rows, offsets, types.intp)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        data, offset_data = (
            context.make_array(signature.args[i])(context, builder, arguments[i]).data
            for i in (0, 1)
        )
        features = context.codegen().magic_tuple()[2]
        width = _LANES if "+avx512bw" in features else _LANES // 2
        chunk = ir.VectorType(ir.IntType(8), width)
        words = ir.VectorType(ir.IntType(32), width // 4)
        starts = [
            builder.gep(data, [builder.load(builder.gep(offset_data, [ir.IntType(32)(i)]))])
            for i in range(_TILE_ROWS + _TILE_COLUMNS)
        ]
        chunks = [builder.bitcast(start, chunk.as_pointer()) for start in starts]
        sums = [cgutils.alloca_once_value(builder, words(None)) for _ in range(len(result))]
        differences = _avx_differences if "+avx2" in features else _portable_differences
        steps = builder.mul(arguments[2], arguments[2].type(_LANES // width))
        with cgutils.for_range(builder, steps) as loop:
            loaded = [builder.load(builder.gep(start, [loop.index]), align=1) for start in chunks]
            pairs = [(a, b) for a in loaded[:_TILE_ROWS] for b in loaded[_TILE_ROWS:]]
            for total, (a, b) in zip(sums, pairs, strict=True):
                added = builder.bitcast(differences(builder, a, b), words)
                builder.store(builder.add(builder.load(total), added), total)
        add_lanes = f"llvm.vector.reduce.add.v{words.count}i32"
        totals = [_call(builder, add_lanes, ir.IntType(32), builder.load(s)) for s in sums]
        return context.make_tuple(builder, result, totals)

    return signature, generate


def _call(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, arguments)


def _avx_differences(builder: Any, a: Any, b: Any) -> Any:
    name = {32: "llvm.x86.avx2.psad.bw", 64: "llvm.x86.avx512.psad.bw.512"}[a.type.count]
    return _call(builder, name, ir.VectorType(ir.IntType(64), a.type.count // 8), a, b)


def _portable_differences(builder: Any, a: Any, b: Any) -> Any:
    """|a - b|, with adjacent lanes added up until they are 32 bits wide."""
    larger = builder.icmp_unsigned(">", a, b)
    lanes = builder.sub(builder.select(larger, a, b), builder.select(larger, b, a))
    for bits in (8, 16):
        count = a.type.count * 4 // bits
        wider = ir.VectorType(ir.IntType(2 * bits), count)
        pairs = builder.bitcast(lanes, wider)
        low = builder.and_(pairs, wider([2**bits - 1] * count))
        lanes = builder.add(low, builder.lshr(pairs, wider([bits] * count)))
    return lanes
