"""Compiled kernels on disk. The cache only saves time, so no fault in it may fail a run."""

import marshal
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from .machine_code import MachineCode, processor
from .signatures import Signature

_SEAL_BYTES = sha256().digest_size
_SAME_CODE = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")


class CachedKernel:
    """The file for one signature: a seal over the sources and the code, and then the code."""

    def __init__(self, function: Callable[..., Any], source: bytes, signature: Signature) -> None:
        file, self._source = Path(function.__code__.co_filename), source
        variant = sha256(ascii((str(file), signature, _setting())).encode()).hexdigest()
        name = f"{file.stem}.{function.__name__}.{variant[:16]}.kernel"
        self._paths = [folder / name for folder in _folders(file)] if source else []

    def load(self) -> MachineCode | None:
        """Damaged machine code would link, and then crash or compute something else."""
        for path in self._paths:
            with suppress(OSError):
                content = path.read_bytes()
                seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
                if seal == self._seal(code):
                    return MachineCode(*marshal.loads(code))
        return None

    def save(self, code: MachineCode) -> bool:
        """Whether any folder took it. The seal also exposes a file that is half written."""
        content = marshal.dumps(tuple(code))
        for path in self._paths:
            with suppress(OSError):
                sealed = self._seal(content) + content
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(sealed)
                return True
        return False

    def _seal(self, code: bytes) -> bytes:
        return sha256(_compiler() + self._source + code).digest()


def _folders(file: Path) -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    return [file.parent / "__pycache__", user_cache_path("treeorg", appauthor=False)]


@cache
def _setting() -> str:
    """Machines that differ in this can share a folder."""
    names = (name for name in os.environ if name.startswith("NUMBA_") and name not in _SAME_CODE)
    options = {name: os.environ[name] for name in sorted(names)}
    return f"{sys.implementation.cache_tag} {processor()} {options}"


@cache
def _compiler() -> bytes:
    """All of this package counts, since kernels elsewhere take in its parts."""
    versions = f"{version('numba')} {version('llvmlite')}".encode()
    return versions + b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))
