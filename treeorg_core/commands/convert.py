"""Print a matrix as it is read, as clean genes-by-samples TSV."""

import sys
from argparse import ArgumentParser, Namespace
from io import TextIOWrapper

from ..errors import InputError
from ..progress import silent
from .reading import add_reading_arguments, given_selection, read_from_arguments
from .terminal import print_notes


def add_to(parser: ArgumentParser) -> None:
    add_reading_arguments(parser)


def run(args: Namespace) -> None:
    from ..export.tables import write_matrix

    cohort = read_from_arguments(args, silent).select(given_selection(args))
    print_notes(cohort.notes)
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    try:
        write_matrix(cohort.values, sys.stdout)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write the matrix: {error.strerror}.") from error
