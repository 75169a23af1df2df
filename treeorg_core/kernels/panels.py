"""Points side by side in panels, so that one is compared with sixteen others at a time."""

from typing import Any

import numpy as np

from .arrays import Floats, aligned_zeros
from .intrinsics import cgutils, intrinsic, ir, types

LANES = 16
_SUMS = 4  # Kept apart, so that no addition waits for the one before.


def padded(points: Floats) -> Floats:
    """A float32 copy of the rows, with zeros up to the number of axes that panels have."""
    rows = np.zeros((len(points), -(-points.shape[1] // _SUMS) * _SUMS), np.float32)
    rows[:, : points.shape[1]] = points
    return rows


def as_panels(rows: Floats) -> Floats:
    """Row i of `padded` points is at [i // LANES, :, i % LANES]."""
    (n, axes), whole = rows.shape, len(rows) // LANES
    panels = aligned_zeros((whole + 1, axes, LANES), np.float32)
    panels[:whole] = rows[: whole * LANES].reshape(whole, LANES, axes).transpose(0, 2, 1)
    panels[whole, :, : n % LANES] = rows[whole * LANES :].T
    return panels


@intrinsic
def fill_squares(_: Any, panels: Any, first: Any, last: Any, point: Any, out: Any) -> Any:
    """out[i] = the squared distance from `point` to row i, for all rows of panels first:last."""
    signature = types.void(panels, types.intp, types.intp, point, out)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        held, own, squares = (
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 3, 4)
        )
        vector = ir.VectorType(ir.FloatType(), LANES)
        lane_zero = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        columns, results = (builder.bitcast(a.data, vector.as_pointer()) for a in (held, squares))
        axes, whole = builder.extract_value(held.shape, 1), arguments[1].type
        sums = [cgutils.alloca_once(builder, vector) for _ in range(_SUMS)]
        with cgutils.for_range(builder, arguments[2], arguments[1]) as panel:
            start = builder.gep(columns, [builder.mul(panel.index, axes)])
            for total in sums:
                builder.store(vector(None), total)
            with cgutils.for_range_slice(builder, whole(0), axes, whole(_SUMS)) as (step, _):
                for offset, total in enumerate(sums):
                    axis = builder.add(step, whole(offset))
                    one = builder.load(builder.gep(own.data, [axis]))
                    one = builder.insert_element(vector(None), one, ir.IntType(32)(0))
                    others = builder.load(builder.gep(start, [axis]), align=4)
                    gap = builder.fsub(others, builder.shuffle_vector(one, one, lane_zero))
                    builder.store(builder.fadd(builder.load(total), builder.fmul(gap, gap)), total)
            a, b, c, d = map(builder.load, sums)
            added = builder.fadd(builder.fadd(a, b), builder.fadd(c, d))
            builder.store(added, builder.gep(results, [panel.index]), align=4)

    return signature, generate
