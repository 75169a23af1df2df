"""Spreading work over plain threads. Unlike numba's own, they survive forks and other callers."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from queue import Empty, SimpleQueue
from threading import local
from typing import Any, TypeVar, cast

from threadpoolctl import ThreadpoolController

from ..limits import thread_count

Task = TypeVar("Task")
Result = TypeVar("Result")
Other = TypeVar("Other")

_CACHED_CELLS = 2**17
_thread = local()


def in_threads(work: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
    """Map. A task that calls this again works alone, since the processors are taken."""
    given = list(tasks)
    if len(given) < 2 or _works_alone():
        return [work(task) for task in given]
    waiting, results = SimpleQueue[int](), dict[int, Result]()
    for number in range(len(given)):
        waiting.put(number)

    def take_turns() -> None:
        _thread.in_pool = True
        try:
            for number in _drained(waiting):
                results[number] = work(given[number])
        finally:
            _thread.in_pool = False
            list(_drained(waiting))  # After a failure, no thread begins another.

    with _offered(take_turns, min(thread_count(), len(given)) - 1):
        take_turns()
    return [results[number] for number in range(len(given))]


def by_rows(work: Callable[[slice], Result], shape: tuple[int, ...]) -> list[Result]:
    """`in_threads` over blocks of a matrix's rows, each small enough to stay in the cache."""
    blocks = spans(shape[0], max(1, _CACHED_CELLS // max(shape[1], 1)))
    return in_threads(lambda span: work(slice(*span)), blocks)


def together(first: Callable[[], Result], second: Callable[[], Other]) -> tuple[Result, Other]:
    """Both may use all processors, so that each fills the gaps that the other leaves."""
    with meanwhile(second) as other:
        return first(), other()


@contextmanager
def meanwhile(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Begin the work on another thread, if one is free. What this gives waits for its result."""
    with _offered(work, 0 if _works_alone() else 1) as offers:
        yield cache(lambda: offers[0].result() if offers and not offers[0].cancel() else work())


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


def _works_alone() -> bool:
    return thread_count() == 1 or getattr(_thread, "in_pool", False)


def _drained(waiting: SimpleQueue[int]) -> Iterator[int]:
    with suppress(Empty):
        while True:
            yield waiting.get_nowait()


@contextmanager
def _offered(work: Callable[[], Result], times: int) -> Iterator[list[Future[Result]]]:
    """Afterwards the list has the offers that were taken up. Nobody waits for a busy pool."""
    offers = [_pool(os.getpid(), thread_count()).submit(work) for _ in range(times)]
    try:
        yield offers
    finally:
        offers[:] = [offer for offer in offers if not offer.cancel()]
        wait(offers)
    for offer in offers:
        offer.result()


@cache
def _pool(_process: int, threads: int) -> ThreadPoolExecutor:
    """It is kept, since starting threads takes as long as many a task. A fork gets its own."""
    return ThreadPoolExecutor(threads, "treeorg")
