"""The kernels that a run needs last. numba compiles on one processor, so another can take these."""

from contextlib import suppress
from functools import cache
from subprocess import DEVNULL
from threading import Thread

import numpy as np

from ..garbage import collecting_rarely
from ..kernels.byte_l1 import all_byte_distances, as_bytes
from ..kernels.compiled import cache_has_grown
from ..limits import thread_count
from ..own_process import start_module
from ..transforms.haar import coherence
from ..trees.heights import with_variance_heights
from ..trees.partition import PartitionTree
from ..trees.seriation import seriated


@cache
def share_any_compiling() -> None:
    """Once this process has had to compile a kernel, another puts the late ones in the cache."""

    def start_when_needed() -> None:
        cache_has_grown.wait()
        with suppress(OSError):
            start_module(__name__, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL).wait()

    if thread_count() > 1:
        Thread(target=start_when_needed, daemon=True).start()


@collecting_rarely()
def use_late_kernels() -> None:
    z = np.random.default_rng(0).standard_normal((9, 9), np.float32)
    tree = PartitionTree.from_levels([np.arange(9), np.zeros(9)])
    all_byte_distances(as_bytes(z))
    coherence(z, seriated(tree, z), with_variance_heights(tree, z))


if __name__ == "__main__":
    use_late_kernels()
