"""How kernels are compiled and spread over threads. Only compiling one loads numba."""

import sys
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from threading import Event, Lock, local
from typing import Any, TypeVar, cast

from threadpoolctl import ThreadpoolController

from ..garbage import collecting_rarely
from ..limits import thread_count as thread_count
from .signatures import Argument, Signature, quick_key

Function = TypeVar("Function", bound=Callable[..., Any])
Task = TypeVar("Task")
Result = TypeVar("Result")

cache_has_grown = Event()
"""Set once this process holds the compiler for a kernel that the next will find on disk."""

_COMPILING = Lock()
_thread = local()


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
    numbers. It cannot allocate arrays: its caller passes them in. The cache notices changes to a
    kernel's own file only, not to those of its parts.
    """
    return cast(Function, Kernel(function))


def kernel_part(function: Function) -> Function:
    """A function that only kernels call."""
    return kernel(function)


def in_threads(work: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
    """Map over plain threads. Unlike numba's own, they survive forks and concurrent callers.

    A task that calls this again works alone, since the processors are taken.
    """
    pending = list(tasks)
    if len(pending) < 2 or thread_count() == 1 or getattr(_thread, "in_pool", False):
        return [work(task) for task in pending]
    with ThreadPoolExecutor(thread_count(), initializer=_join_pool) as pool:
        return list(pool.map(work, pending))


def _join_pool() -> None:
    _thread.in_pool = True


def spans(n: int, width: int) -> list[tuple[int, int]]:
    """0..n as (start, stop) pieces. They do not depend on the threads, so nor do results."""
    return [(start, min(start + width, n)) for start in range(0, n, width)]


def one_blas_thread() -> AbstractContextManager[Any]:
    """Keep BLAS to one thread. Its idle threads spin, and would take the processors from ours."""
    pools = _thread_pools("scipy.linalg" in sys.modules)
    return cast(AbstractContextManager[Any], pools.limit(limits=1, user_api="blas"))


@cache
def _thread_pools(_with_scipy: bool) -> Any:
    """SciPy brings a BLAS of its own, which is found only once it is loaded."""
    return ThreadpoolController()
