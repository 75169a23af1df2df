"""The `treeorg` command."""

import atexit
import gc
import os
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from importlib.metadata import version
from io import TextIOWrapper

from .commands import convert, insert, organize, serve, worker
from .commands.terminal import require_cpp_runtime
from .errors import InputError

_COMMANDS = (serve, organize, insert, convert, worker)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2 for bad input, 130 if interrupted."""
    if isinstance(sys.stdout, TextIOWrapper):
        # A name that the console cannot show must not fail a command that has done its work.
        sys.stdout.reconfigure(errors="backslashreplace")
    args = _parser().parse_args(arguments)
    # Or OpenBLAS's idle threads spin for a tenth of a second, once loaded and after every product.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    # Or Python would search all that the libraries hold for garbage, just before it ends.
    atexit.register(gc.freeze)
    try:
        if sys.platform == "win32" and args.run is not convert.run:
            require_cpp_runtime()
        args.run(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"treeorg: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("treeorg: out of memory. Try fewer genes or samples.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="treeorg",
        description="Bi-organize an expression cohort with data-driven trees, and explore it.",
    )
    parser.add_argument("--version", action="version", version=f"treeorg {version('treeorg')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMANDS:
        name = module.__name__.rpartition(".")[2]
        # Without abbreviations, a new flag can never break a script.
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_to(command)
        command.set_defaults(run=module.run)
    return parser


if __name__ == "__main__":
    sys.exit(main())
