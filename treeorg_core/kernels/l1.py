"""All-pairs L1 distances, laid out like a matrix product.

Since |a-b| = a + b - 2·min(a, b), the inner loop needs two vector operations, not three.
"""

from typing import Any

import numpy as np

from .arrays import Floats
from .compiled import kernel
from .intrinsics import cgutils, intrinsic, ir, types
from .threads import in_threads, spans

_PANEL_BYTES = 64  # The items of a panel fill one cache line per coordinate.
_TILE_ROWS = 4  # With a panel's width, eight AVX registers of sums.
_BLOCK_ITEMS = 128
_BLOCK_DEPTH = 256


def l1_distances(coordinates: Floats) -> Floats:
    """The L1 distance between every two columns, in the array's own precision."""
    depth, n = coordinates.shape
    coordinates = np.ascontiguousarray(coordinates)
    width = _PANEL_BYTES // coordinates.itemsize
    panels = np.zeros((-(-n // width), depth, width), coordinates.dtype)
    in_threads(lambda span: _pack(coordinates, panels, *span), spans(depth, _BLOCK_DEPTH))
    padded = len(panels) * width
    minima = np.zeros((padded, padded), coordinates.dtype)
    in_threads(lambda span: _sum_minima(panels, minima, *span), spans(padded, _BLOCK_ITEMS))
    distances = np.empty((n, n), coordinates.dtype)
    totals = minima.diagonal().copy()
    in_threads(lambda span: _unpack(minima, totals, distances, *span), spans(n, _BLOCK_ITEMS))
    mirror_upper(distances)
    return distances


@kernel
def _pack(coordinates: Floats, panels: Floats, first: int, last: int) -> None:
    n, width = coordinates.shape[1], panels.shape[2]
    for k in range(first, last):
        row = coordinates[k]
        total = row.dtype.type(0)
        for j in range(n):
            total += row[j]
        # A shared offset changes no distance, but would cost digits.
        centre = row.dtype.type(total / n)
        for panel in range(len(panels)):
            for lane in range(min(width, n - panel * width)):
                panels[panel, k, lane] = row[panel * width + lane] - centre


@kernel
def _sum_minima(panels: Floats, minima: Floats, first: int, last: int) -> None:
    """Fill rows first:last of the upper triangle."""
    _, depth, width = panels.shape
    for block in range(first, len(minima), _BLOCK_ITEMS):
        for k in range(0, depth, _BLOCK_DEPTH):
            steps = min(_BLOCK_DEPTH, depth - k)
            for j in range(block, min(block + _BLOCK_ITEMS, len(minima)), width):
                right = panels[j // width, k]
                for i in range(first, min(last, j + width), _TILE_ROWS):
                    left = panels[i // width, k, i % width :]
                    _add_tile(left, right, steps, minima[i, j:], len(minima))


@kernel
def _unpack(minima: Floats, totals: Floats, distances: Floats, first: int, last: int) -> None:
    for i in range(first, last):
        row, sums, others = distances[i, i:], minima[i, i:], totals[i:]
        for j in range(len(row)):
            row[j] = max((others[0] - sums[j]) + (others[j] - sums[j]), 0)


@intrinsic
def _add_tile(_: Any, left: Any, right: Any, steps: Any, out: Any, stride: Any) -> Any:
    """out[r, c] += sum over k of min(left[k, r], right[k, c]), with the sums in registers.

    Written in LLVM's portable vectors, because numba does not find this loop shape itself.
    """
    signature = types.void(left, right, types.intp, out, types.intp)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        left_data, right_data, out_data = (
            context.make_array(signature.args[i])(context, builder, arguments[i]).data
            for i in (0, 1, 3)
        )
        width = _PANEL_BYTES * 8 // left.dtype.bitwidth
        vector = ir.VectorType(context.get_value_type(left.dtype), width)
        lane_zero = ir.Constant(ir.VectorType(ir.IntType(32), width), None)

        def at(data: Any, row: Any, row_length: Any) -> Any:
            return builder.gep(data, [builder.mul(row, row_length)])

        def whole(number: int) -> Any:
            return context.get_constant(types.intp, number)

        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(_TILE_ROWS)]
        with cgutils.for_range(builder, arguments[2]) as loop:
            source = builder.bitcast(at(right_data, loop.index, whole(width)), vector.as_pointer())
            columns = builder.load(source, align=4)
            for r, total in enumerate(sums):
                one = builder.load(builder.gep(at(left_data, loop.index, whole(width)), [whole(r)]))
                first_lane = builder.insert_element(vector(None), one, ir.IntType(32)(0))
                row = builder.shuffle_vector(first_lane, first_lane, lane_zero)
                least = builder.select(builder.fcmp_ordered("<", row, columns), row, columns)
                builder.store(builder.fadd(builder.load(total), least), total)
        for r, total in enumerate(sums):
            target = builder.bitcast(at(out_data, whole(r), arguments[4]), vector.as_pointer())
            added = builder.fadd(builder.load(target, align=4), builder.load(total))
            builder.store(added, target, align=4)

    return signature, generate


_TILE = 128
_BELOW_DIAGONAL = np.tri(_TILE, k=-1, dtype=bool)


def mirror_upper(matrix: Floats) -> None:
    """Copy the upper triangle to the lower, in strips that stay in the cache."""
    for first, last in spans(len(matrix), _TILE):
        matrix[last:, first:last] = matrix[first:last, last:].T
        corner, size = matrix[first:last, first:last], last - first
        np.copyto(corner, corner.T, where=_BELOW_DIAGONAL[:size, :size])
