"""How kernels are compiled and spread over threads."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar, cast

import numba
from threadpoolctl import ThreadpoolController

Function = TypeVar("Function", bound=Callable[..., Any])
Task = TypeVar("Task")
Result = TypeVar("Result")

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Enough to vectorise sums, while infinity and NaN keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk if any folder is writable.

    The cache notices changes to a kernel's own file only, not to kernels it calls elsewhere.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def thread_count() -> int:
    """All processors, unless NUMBA_NUM_THREADS says fewer."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def in_threads(work: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
    """Map over plain threads. Unlike numba's own, they survive forks and concurrent callers."""
    pending = list(tasks)
    if len(pending) < 2 or thread_count() == 1:
        return [work(task) for task in pending]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, pending))


def spans(n: int, width: int) -> list[tuple[int, int]]:
    """0..n as (start, stop) pieces. They do not depend on the threads, so nor do results."""
    return [(start, min(start + width, n)) for start in range(0, n, width)]


def one_blas_thread() -> AbstractContextManager[Any]:
    """Keep BLAS to one thread. Its idle threads spin, and would take the processors from ours."""
    return cast(AbstractContextManager[Any], _thread_pools().limit(limits=1, user_api="blas"))


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()
