"""The command-line options that say which cohort to read, and how. Light to import."""

import argparse
import re
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from ..cohorts.options import (
    AmbiguousInput,
    Collapse,
    Controls,
    Decimal,
    Orientation,
    Quantity,
    ReadOptions,
    Roles,
    Selection,
    TimeUnit,
)
from ..errors import InputError
from ..progress import Progress

if TYPE_CHECKING:
    from ..cohorts.cohort import Cohort


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """Add MATRIX, the other files, and an option for each guess and selection."""
    parser.add_argument(
        "matrix", metavar="MATRIX", nargs="+", type=Path, help="the matrix, or a file per sample"
    )
    parser.add_argument(
        "--clinical",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help="a table that describes the samples or patients (repeatable)",
    )
    parser.add_argument(
        "--gene-map", metavar="FILE", type=Path, help="a table or GTF with the genes' symbols"
    )
    _add_read_options(parser)
    _add_roles(parser)
    _add_selection(parser)


def _add_read_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading (guessed unless given)").add_argument
    add("--orientation", choices=get_args(Orientation), help="what the matrix's rows are")
    add(
        "--scale",
        choices=get_args(Quantity),
        help="raw counts, not yet logged, ready to use, intensities (0 is missing), or Ct values",
    )
    add("--sheet", metavar="NAME", help="the sheet, R object, layer or measure to read")
    add("--clinical-sheet", metavar="NAME", help="the sheet of a clinical workbook")
    add("--decimal", choices=get_args(Decimal), help="the matrix's decimal mark")
    add("--clinical-decimal", choices=get_args(Decimal), help="that of the clinical tables")
    add("--encoding", metavar="NAME", help="the encoding of files that are not Unicode: cp1251")
    add("--collapse", choices=get_args(Collapse), help="merge a repeated gene's rows (default: no)")
    add("--controls", choices=get_args(Controls), help="all decoys, contaminants, control probes")
    for flag, what in (("--as-data", "a sample or gene"), ("--as-annotation", "an annotation")):
        text = f"read this column of the matrix as {what} (repeatable)"
        add(flag, metavar="COLUMN", action="append", help=text)


def _add_roles(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("clinical columns (guessed unless given)").add_argument
    add("--label", metavar="COLUMN", help="the known classes; '' for none")
    add("--time", metavar="COLUMN", help="the survival time; '' for none")
    add("--event", metavar="COLUMN", help="the outcome at that time")
    add(
        "--event-value",
        metavar="VALUE",
        dest="event_values",
        action="append",
        help="a value of that column that means an event (repeatable)",
    )
    add("--time-unit", choices=get_args(TimeUnit), help="the unit of the survival time")


def _add_selection(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("selection").add_argument
    add(
        "--exclude-sample",
        metavar="ID",
        action="append",
        default=[],
        help="leave out this sample (repeatable)",
    )
    add(
        "--exclude-where",
        metavar="COLUMN=VALUE",
        type=_column_and_value,
        action="append",
        default=[],
        help="leave out the samples with this clinical value (repeatable)",
    )
    add("--gene-list", metavar="FILE", type=Path, help="keep only the genes named in this file")


def _column_and_value(text: str) -> tuple[str, str]:
    column, sign, value = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form COLUMN=VALUE")
    return column, value


def given_options(args: argparse.Namespace, usual: ReadOptions | None = None) -> ReadOptions:
    given = {f.name: getattr(args, f.name) for f in fields(ReadOptions)}
    return replace(usual or ReadOptions(), **{k: v for k, v in given.items() if v is not None})


def given_selection(args: argparse.Namespace) -> Selection:
    return Selection(
        exclude_samples=args.exclude_sample,
        exclude_where=args.exclude_where,
        gene_list=tuple(_gene_list(args.gene_list) if args.gene_list else ()),
    )


def read_from_arguments(
    args: argparse.Namespace,
    progress: Progress | None,
    options: ReadOptions | None = None,
    *,
    single_sample: bool = False,
) -> "Cohort":
    """The whole cohort. A question that the page would ask becomes an error naming the option."""
    from ..cohorts.roles import guess_roles, survival_problem
    from ..reading.read import read_cohort

    roles = {f.name: getattr(args, f.name) for f in fields(Roles)}
    try:
        if args.matrix[0].suffix == ".treeorg":
            cohort = _exported_cohort(args)
            if any(value is not None for value in roles.values()):
                cohort = cohort.with_roles(guess_roles(cohort.clinical, Roles(**roles)))
        else:
            cohort = read_cohort(
                args.matrix,
                args.clinical,
                gene_map=args.gene_map,
                single_sample=single_sample,
                progress=progress,
                **asdict(options or given_options(args)),
                **roles,
            )
    except AmbiguousInput as question:
        flag = "--" + question.option.replace("_", "-")
        answers = [
            f"  {flag} {value!r}" if words == value else f"  {flag} {value}  ({words})"
            for value, words in question.choices.items()
        ]
        raise InputError("\n".join([str(question), *answers])) from question
    if args.event and cohort.roles.event and cohort.roles.event_values is None:
        raise InputError(f"{survival_problem(cohort)} Name each with --event-value.")
    return cohort


def _exported_cohort(args: argparse.Namespace) -> "Cohort":
    from ..workspace.archive import exported_cohort

    if args.matrix[1:] or args.clinical or args.gene_map or given_options(args) != ReadOptions():
        raise InputError("An exported run holds its cohort as it was read. Give it by itself.")
    return exported_cohort(args.matrix[0])


def _gene_list(path: Path) -> list[str]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"The gene list {path} cannot be read: {error.strerror}.") from error
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    genes = re.findall(r'[^\s,;"]+', data.decode(encoding, "replace"))
    if not genes:
        raise InputError(f"The gene list {path.name} is empty. Write a gene on each line.")
    return genes
