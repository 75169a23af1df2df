"""Run a binary format's library in a process of its own.

On damaged bytes the Excel, HDF5 and R libraries can loop, abort or ask for terabytes, none of which
Python can catch. A converter is a script that takes a JSON request and writes `result.json`.
"""

import json
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from ...errors import InputError
from .intake import Intake

_POLL_SECONDS = 0.02
_BASE_SECONDS, _SECONDS_PER_BYTE = 5, 5e-6
_BASE_MEMORY, _MEMORY_PER_BYTE = 500 * 2**20, 100
_NOT_LOADED = re.compile(r"^(?:Import|ModuleNotFound)Error: (.+)", re.MULTILINE)


def convert(script: str, path: Path, intake: Intake, **request: Any) -> tuple[Any, Path]:
    """What a script in `converters` made of the file (None if it failed), and its folder."""
    folder = intake.new_folder()
    size = path.stat().st_size
    seconds = _BASE_SECONDS + _SECONDS_PER_BYTE * size
    # The script stops itself in the end, should this process be gone by then.
    request |= {"path": str(path.resolve()), "lifetime": 20 * seconds}
    command = [sys.executable, "-P", str(Path(__file__).parent / "converters" / script)]
    silenced, complaints = subprocess.DEVNULL, folder / "complaints"
    with (
        complaints.open("wb") as errors,
        subprocess.Popen(
            [*command, json.dumps(request)],
            cwd=folder,
            stdin=silenced,
            stdout=silenced,
            stderr=errors,
        ) as process,
    ):
        try:
            _wait(process, seconds, _BASE_MEMORY + _MEMORY_PER_BYTE * size, intake)
        finally:
            process.kill()
    if process.returncode:
        _check_installation(complaints)
        return None, folder
    return json.loads((folder / "result.json").read_text(encoding="utf-8")), folder


def _check_installation(complaints: Path) -> None:
    """A library that does not load is no fault of the file."""
    with complaints.open(encoding="utf-8", errors="replace") as stream:
        cause = _NOT_LOADED.search(stream.read(2**16))
    if cause:
        raise InputError(
            f"The reader of this format cannot start ({cause[1]}). Install treeorg again."
        )


def _wait(process: "subprocess.Popen[bytes]", seconds: float, memory: int, intake: Intake) -> None:
    """Return when the process has ended, or has spent its processor time or its memory."""
    while process.poll() is None:
        with suppress(psutil.Error):
            watched = psutil.Process(process.pid)
            # On Windows a virtual environment's python starts the real one as a child.
            for part in [watched, *(watched.children() if sys.platform == "win32" else [])]:
                if part.cpu_times().user > seconds or part.memory_info().rss > memory:
                    return
        intake.report()
        with suppress(subprocess.TimeoutExpired):
            process.wait(_POLL_SECONDS)
