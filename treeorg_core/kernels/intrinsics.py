"""What parts of kernels that are written in LLVM need. None of it loads before one is compiled."""

from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from typing import Any


class _LazyModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self._name), name)


class _Intrinsic:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _numba_type_(self) -> Any:
        from .compiler import intrinsic_type

        return intrinsic_type(self._function)


def intrinsic(function: Callable[..., Any]) -> Any:
    """As `numba.extending.intrinsic`."""
    return _Intrinsic(function)


ir: Any = _LazyModule("llvmlite.ir")
types: Any = _LazyModule("numba.core.types")
cgutils: Any = _LazyModule("numba.core.cgutils")
