"""What the long-running commands, `serve` and `worker`, have in common."""

import os
import signal
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_data_dir

from ..errors import InputError
from ..workspace.queue import logs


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


@contextmanager
def become_service() -> Iterator[None]:
    """Log discreetly, make private files, and take Ctrl-C or SIGTERM as a request to stop."""
    logs.configure()
    os.umask(0o077)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield
