"""How kernels are compiled and spread over threads. Only a module with kernels loads numba."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from functools import cache
from importlib import import_module
from threading import local
from typing import Any, TypeVar, cast

from threadpoolctl import ThreadpoolController

Function = TypeVar("Function", bound=Callable[..., Any])
Task = TypeVar("Task")
Result = TypeVar("Result")

_thread = local()

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Enough to vectorise sums, while infinity and NaN keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    # Reference counts and wrappers that nobody calls would take most of the time to compile.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk if any folder is writable.

    A kernel cannot allocate or return arrays: its caller passes them in. The cache notices
    changes to a kernel's own file only, not to those of its parts.
    """
    import numba

    from .cache import KernelCache

    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):
        compiled._cache = KernelCache(function)  # type: ignore[no-untyped-call]
    return cast(Function, compiled)


def kernel_part(function: Function) -> Function:
    """A function that only kernels call. Python cannot."""
    from numba.extending import register_jitable

    return register_jitable(**_OPTIONS)(function)


def thread_count() -> int:
    """All processors, unless NUMBA_NUM_THREADS says fewer."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, int(asked) if asked.isdecimal() else usable or 1)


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
    return cast(AbstractContextManager[Any], _thread_pools().limit(limits=1, user_api="blas"))


@cache
def _thread_pools() -> Any:
    import_module("scipy.linalg")  # It brings a BLAS of its own, which must be found too.
    return ThreadpoolController()
