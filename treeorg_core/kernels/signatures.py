"""The kinds of value that a kernel takes, for each combination of which it is compiled."""

from typing import Any, NamedTuple

import numpy as np

_LAYOUT_AND_WRITEABLE = 0x403


class Argument(NamedTuple):
    """A number has no layout."""

    dtype: str
    ndim: int = 0
    layout: str = ""
    writeable: bool = True

    @classmethod
    def of(cls, value: Any) -> "Argument":
        dtype = np.asarray(value).dtype
        if dtype.kind in "biuf" and dtype.isnative:
            if isinstance(value, np.ndarray):
                flags = value.flags
                layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
                return cls(dtype.name, value.ndim, layout, flags.writeable)
            if np.isscalar(value):
                return cls(dtype.name)
        raise TypeError(f"A kernel takes numbers and arrays of them, not {type(value)} of {dtype}.")


Signature = tuple[Argument, ...]


def quick_key(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Equal only for values of the same signature, and cheap enough for every call."""
    return tuple(
        [
            (value.dtype, value.ndim, value.flags.num & _LAYOUT_AND_WRITEABLE)
            if isinstance(value, np.ndarray)
            else type(value)
            for value in values
        ]
    )
