"""How kernels are compiled. Only compiling one loads numba."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cached_property, update_wrapper
from pathlib import Path
from threading import Event, Lock
from typing import Any, TypeVar, cast

from ..garbage import collecting_rarely
from .signatures import Argument, Signature, quick_key

Function = TypeVar("Function", bound=Callable[..., Any])

cache_has_grown = Event()
"""Set once this process holds the compiler for a kernel that the next will find on disk."""

_COMPILING = Lock()


class Kernel:
    """A function that runs as machine code, of which it has some for each signature."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function, self._loading = function, Lock()
        # Read now, since an upgrade may replace the file before the first call.
        self._source = b""
        with suppress(OSError):
            self._source = Path(function.__code__.co_filename).read_bytes()
        self._by_key: dict[Hashable, Callable[..., Any]] = {}
        self.signatures: dict[Signature, Callable[..., Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        key = quick_key(arguments)
        if key not in self._by_key:
            signature = tuple(map(Argument.of, arguments))
            with self._loading:
                if signature not in self.signatures:
                    self.signatures[signature] = self._load(signature)
            self._by_key[key] = self.signatures[signature]
        return self._by_key[key](*arguments)

    def _load(self, signature: Signature) -> Callable[..., Any]:
        from .cache import CachedKernel
        from .machine_code import linked

        cached = CachedKernel(self._function, self._source, signature)
        if not (code := cached.load()):
            with _COMPILING, collecting_rarely():
                from .compiler import compile_kernel

                code = compile_kernel(self._function, signature)
            if cached.save(code):
                cache_has_grown.set()
        return linked(code, signature)

    @cached_property
    def _numba_type_(self) -> Any:
        """What numba takes this for, where another kernel calls it."""
        from .compiler import part_type

        return part_type(self._function)


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk if any folder is writable.

    A kernel takes numbers and arrays by position, and returns nothing, a number or a tuple of
    numbers. It cannot allocate arrays: its caller passes them in. Its parts must be in its own
    file or in this package, or the cache would not notice that they changed.
    """
    return cast(Function, Kernel(function))


def kernel_part(function: Function) -> Function:
    """A function that only kernels call."""
    return kernel(function)
