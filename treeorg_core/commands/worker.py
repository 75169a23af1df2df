"""Run a server's jobs on this machine, over a shared data folder."""

from argparse import ArgumentParser, Namespace

from ..errors import InputError
from .terminal import add_service_arguments, become_service, require_cluster


def add_to(parser: ArgumentParser) -> None:
    add_service_arguments(parser)
    parser.add_argument(
        "--quick", action="store_true", help="take only readings and refinements, never whole runs"
    )


def run(args: Namespace) -> None:
    if not args.broker:
        raise InputError("A worker needs the server's --broker, such as redis://localhost:6379/0.")
    require_cluster()
    from ..workspace.kinds import LANES
    from ..workspace.queue.cluster import work

    with become_service():
        print(f"treeorg takes jobs from {args.data_dir}", flush=True)
        work(args.data_dir, args.broker, LANES[:1] if args.quick else LANES)
