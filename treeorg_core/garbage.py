"""Keeping Python's garbage collector out of work that makes little garbage, and freeing memory."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS = 100_000


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """For importing and compiling, whose many lasting objects it would search again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def loading_for_good() -> Iterator[None]:
    """For a process's first imports. If there are any, no object so far is ever searched again."""
    loaded = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > loaded:
            gc.freeze()
        gc.enable()


def give_back_memory() -> None:
    """Collect, and return to the system what allocators would keep for later."""
    gc.collect()
    if pool := getattr(sys.modules.get("pyarrow"), "default_memory_pool", None):
        pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
