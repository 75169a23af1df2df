"""What commands share: progress and notes on standard error, and running as a service."""

import ctypes
import os
import signal
import sys
from argparse import ArgumentParser
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_data_dir

from ..errors import InputError
from ..progress import Progress
from ..workspace.queue import logs


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, and in a log a line for each stage."""
    from tqdm import tqdm

    shape = "{percentage:3.0f}%|{bar:30}| {elapsed} {desc}"
    with tqdm(total=1.0, bar_format=shape, leave=False, disable=None, miniters=0) as bar:
        last = None

        def report(stage: str, fraction: float) -> None:
            nonlocal last
            if not bar.disable:
                bar.set_description_str(stage, refresh=stage != last)
                bar.update(min(fraction, 1.0) - bar.n)
            elif stage != last:
                print(f"{fraction:4.0%} {stage}", file=sys.stderr, flush=True)
            last = stage

        yield report


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def add_service_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--data-dir",
        type=Path,
        default=os.environ.get("TREEORG_DATA_DIR") or user_data_dir("treeorg", appauthor=False),
        metavar="DIR",
        help="where cohorts and runs are kept (%(default)s)",
    )
    parser.add_argument(
        "--broker",
        default=os.environ.get("TREEORG_BROKER"),
        metavar="URL",
        help="the redis:// address through which jobs reach `treeorg worker`",
    )


def require_cluster() -> None:
    if not (find_spec("celery") and find_spec("redis")):
        raise InputError(
            "--broker needs Celery and its Redis client. Install treeorg with its 'cluster' "
            'extra: in its source folder, pip install ".[cluster]".'
        )


def require_cpp_runtime() -> None:
    """On Windows numba needs a library that neither Windows nor Python brings."""
    try:
        ctypes.CDLL("msvcp140.dll")
    except OSError:
        raise InputError(
            "This computer lacks Microsoft's Visual C++ runtime (MSVCP140.dll). Install it from "
            "https://aka.ms/vs/17/release/vc_redist.x64.exe and start treeorg again."
        ) from None


@contextmanager
def become_service() -> Iterator[None]:
    """Log discreetly, make private files, and take Ctrl-C or SIGTERM as a request to stop."""
    logs.configure()
    os.umask(0o077)
    # Arrow's own allocator keeps megabytes for each thread that has used it.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield
