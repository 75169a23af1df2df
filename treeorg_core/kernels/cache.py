"""Compiled kernels on disk. The cache only saves time, so no fault in it may fail a run."""

import pickle
import zlib
from contextlib import suppress
from typing import Any

from numba.core import caching, serialize


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code would load, and then crash or compute something else."""

    def reduce(self, cres: Any) -> tuple[int, bytes]:
        content = serialize.dumps(super().reduce(cres))  # type: ignore[no-untyped-call]
        return zlib.crc32(content), content

    def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, content = payload
        if zlib.crc32(content) != checksum:
            raise ValueError("The kernel's machine code is damaged.")
        return super().rebuild(target_context, pickle.loads(content))  # type: ignore[no-untyped-call]


class KernelCache(caching.FunctionCache):
    """Forgets a kernel whose files cannot be read, so that it is compiled and saved again."""

    _impl_class = _Checksummed

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Not `load_overload`, which first sets up the whole compiler.
            return super()._load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        except Exception:
            with suppress(OSError):
                super().flush()  # type: ignore[no-untyped-call]
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]
