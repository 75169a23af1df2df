"""Open the dashboard."""

import os
import tempfile
from argparse import ArgumentParser, Namespace
from contextlib import AbstractContextManager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..garbage import loading_for_good
from ..numpy_tools import defer_numpy_tools
from .access import Access
from .terminal import add_service_arguments, become_service, require_cluster

if TYPE_CHECKING:
    from ..workspace.store import Workspace


def add_to(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("matrix", nargs="*", type=Path, metavar="MATRIX", help="a matrix to add and open")
    add("--clinical", action="append", type=Path, default=[], metavar="FILE", help="its tables")
    add("--host", default="127.0.0.1", metavar="H", help="the address to listen on (%(default)s)")
    add("--port", type=int, default=8050, metavar="P", help="0 picks a free one (%(default)s)")
    add("--no-browser", action="store_true", help="do not open a browser")
    add_service_arguments(parser)
    add("--workers", type=int, metavar="N", help="how many jobs run at once, without --broker (2)")
    add(
        "--token",
        default=os.environ.get("TREEORG_TOKEN") or None,
        metavar="T",
        help="the secret that users must give; generated if other machines can connect",
    )
    add(
        "--allowed-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a name under which users reach the server; may be repeated",
    )
    add("--url-prefix", default="/", metavar="PATH", help="the path behind a reverse proxy")
    add("--offline", action="store_true", help="never fetch gene sets, symbols or GEO series")
    add(
        "--mirror",
        default=os.environ.get("TREEORG_MIRROR", ""),
        metavar="URL",
        help="fetch them from here, and not from their publishers",
    )


def run(args: Namespace) -> None:
    _check(args)
    access = Access(
        token=args.token, allowed_hosts=tuple(args.allowed_host), prefix=args.url_prefix
    )
    with become_service():
        from ..workspace.fetching.publishers import Publishers

        publishers = Publishers(offline=args.offline, mirror=args.mirror)
        # The worker starts first, and loads its libraries while the server loads its own.
        with _running_jobs(args):
            with loading_for_good():
                defer_numpy_tools()
                from ..workspace.store import Workspace

            workspace = Workspace(args.data_dir, publishers)
            # Temporary files, such as downloads, belong with the other private data.
            tempfile.tempdir = str(workspace.data.scratch)
            cohort_id = _add_cohort(workspace, args.matrix, args.clinical) if args.matrix else None
            with loading_for_good():
                import_module("treeorg_dashboard.components.mantine").load_used_components()
                dashboard = import_module("treeorg_dashboard.app")
            dashboard.serve(
                workspace,
                access,
                host=args.host,
                port=args.port,
                open_browser=not args.no_browser,
                cohort_id=cohort_id,
            )


def _running_jobs(args: Namespace) -> AbstractContextManager[object]:
    if args.broker:
        from ..workspace.queue.cluster import dispatching

        return dispatching(args.data_dir, args.broker)
    from ..workspace.queue.local import WorkerPool

    return WorkerPool(args.data_dir, args.workers or 2)


def _check(args: Namespace) -> None:
    if args.broker:
        require_cluster()
    if args.workers is not None and args.broker:
        raise InputError("With --broker the server has no workers. Start `treeorg worker` instead.")
    if args.workers is not None and args.workers < 1:
        raise InputError(f"--workers must be at least 1, not {args.workers}.")
    if not 0 <= args.port < 2**16:
        raise InputError(f"--port must be from 0 to 65535, not {args.port}.")
    if args.clinical and not args.matrix:
        raise InputError("--clinical needs a matrix: treeorg serve MATRIX --clinical FILE.")
    for path in (*args.matrix, *args.clinical):
        if not path.exists():
            raise InputError(f"There is no file {path}. Check its name.")


def _add_cohort(workspace: "Workspace", matrix: list[Path], clinical: list[Path]) -> str:
    def upload(path: Path) -> str:
        try:
            with path.open("rb") as stream:
                return workspace.receive_upload(stream, path.name)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error

    files = [file for path in matrix for file in _files_of(path)]
    return workspace.add_cohort([*map(upload, files)], [*map(upload, clinical)])


def _files_of(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.glob("[!.]*") if file.is_file())
