"""Bi-organize a cohort, and write its folders, markers, scores and report."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..cohorts.options import ReadOptions, Selection
from ..errors import InputError
from ..export.recipe import Flag, Recipe
from ..organization.settings import AXES, PRESETS, WEIGHTINGS, Axis, Settings
from ..progress import Progress, share
from . import variants
from .reading import add_reading_arguments, read_from_arguments
from .terminal import print_notes, progress_bar

if TYPE_CHECKING:
    from ..cohorts.cohort import Cohort
    from ..organization.result import Organization

_SCORES = {"coherence": "coherence", "ari": "ARI", "vi": "VI", "logrank_p": "log-rank p"}
_REFINING = ("refine", "refine_folders", "refine_gene_folders", "refine_within")


def add_to(parser: ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where results go")
    add_reading_arguments(parser)
    usual, add = Settings(), parser.add_argument_group("organizing").add_argument
    add("--preset", choices=PRESETS, help=f"'paper' is the published method ({usual.preset})")
    add("--weighting", choices=WEIGHTINGS, help=f"how folders are weighted ({usual.weighting})")
    add("--alpha", type=float, metavar="A", help="structural: above 0 favours coarse folders (0)")
    add("--beta", type=float, metavar="B", help="structural: above 0 favours large folders (0)")
    add(
        "--iterations",
        type=_iterations,
        metavar="N",
        help=f"a number, or 'auto' to go on until coherence stops falling ({usual.iterations})",
    )
    add("--genes", type=int, metavar="N", help=f"most variable genes to keep ({usual.genes})")
    add("--epsilon", type=float, metavar="E", help="above 1 gives taller trees (1)")
    add("--seed", type=int, metavar="S", help=f"the same seed gives the same result ({usual.seed})")
    add("--centre-batches", metavar="COLUMN", help="first centre each gene within these batches")
    add("--average-linkage", action="store_true", help="cluster classically instead, to compare")
    add(
        "--branch",
        type=_branch,
        metavar="AXIS:START:STOP",
        action="append",
        default=[],
        help="then refine the folder at these positions, such as samples:0:120 (repeatable)",
    )
    variants.add_arguments(parser)
    _add_findings(parser)


def _add_findings(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("findings").add_argument
    add("--folders", type=int, metavar="K", help="how many folders (suggested from the data)")
    add("--gene-folders", type=int, metavar="K", help="how many gene folders (as --folders)")
    add("--stability", action="store_true", help="score each folder over 20 repeats of the run")
    add("--gene-sets", type=Path, metavar="FILE", help="a GMT file, to test for enrichment")
    add("--time-cutoff", type=_time, metavar="T", help="censor follow-up at this time")


def run(args: Namespace) -> None:
    settings = _settings(args)
    _check_combination(args)
    from ..export.run_folder import check_out, summarize, write_run_folder
    from ..export.subject import Subject
    from ..reading.gene_sets import read_gmt

    check_out(args.out)
    gene_sets = read_gmt(args.gene_sets) if args.gene_sets else None
    with progress_bar() as progress:
        first = share(progress, 0.0, 0.1 if args.stability else 0.9)
        cohort = read_from_arguments(args, share(first, 0.0, 0.2))
        _check_count("--folders", args.folders, "samples", cohort.values.shape[1])
        if args.time_cutoff and cohort.survival() is None:
            raise InputError("--time-cutoff needs survival. Name it with --time and --event.")
        outcome = _organized(args, cohort, settings, share(first, 0.2, 1.0))
        result = outcome.result
        subject = Subject.of(result, cohort, _cuts(args, result), horizon=args.time_cutoff)
        subject = replace(
            subject,
            title=args.matrix[0].name,
            recipe=_recipe(args),
            gene_sets=gene_sets,
            gene_sets_name=str(args.gene_sets or ""),
        )
        if args.stability:
            from ..analysis.resampling import measure_stability

            stability = measure_stability(result, progress=share(progress, 0.1, 0.9))
            subject = replace(subject, stability=stability)
        progress("Writing the report and the tables", 0.9)
        summary = summarize(subject) | outcome.summary
        write_run_folder(args.out, subject, summary, outcome.save_local_trees)
    print_notes(summary["notes"])
    print(f"{_in_words(summary)}\nResults are in {args.out}")


def _organized(
    args: Namespace, cohort: "Cohort", settings: Settings, progress: Progress
) -> variants.Outcome:
    from ..runs.memory import check_memory

    dense = replace(settings, preset="paper") if args.average_linkage else settings
    check_memory(dense, *cohort.values.shape)
    from ..organization.baseline import average_linkage
    from ..organization.batch_centring import centre_within_batches, on_record

    batch = args.centre_batches
    used = centre_within_batches(cohort, batch, preset=settings.preset) if batch else cohort
    whole = share(progress, 0.0, 0.8 if args.branch else 1.0)
    if args.average_linkage:
        outcome = variants.Outcome(average_linkage(used, settings, whole), {})
    else:
        outcome = variants.organize_from_arguments(args, used, settings, whole)
    outcome = replace(outcome, result=on_record(outcome.result, cohort, used))
    for branch in args.branch:
        progress("Refining", 0.8)
        outcome = variants.Outcome(_refined(outcome.result, *branch), {})
    return outcome


def _refined(result: "Organization", axis: Axis, start: int, stop: int) -> "Organization":
    from ..organization.refinement import refine

    tree = result.tree(axis)
    if not tree.is_folder(start, stop):
        raise InputError(
            f"--branch {axis}:{start}:{stop} is not a folder of the tree. Give a folder's first "
            f"position in {axis}.tsv, and its last plus one."
        )
    return refine(result, list(result.ids(axis)[tree.order[start:stop]]), axis=axis)


def _recipe(args: Namespace) -> Recipe:
    flags: list[Flag] = [
        ("gene_list", args.gene_list),
        ("centre_batches", args.centre_batches),
        ("average_linkage", args.average_linkage or None),
        *((name, getattr(args, name)) for name in _REFINING),
        *(("gene_tree", folder) for folder in args.gene_tree),
        *(("branch", ":".join(map(str, branch))) for branch in args.branch),
    ]
    return Recipe(
        matrix=[str(path) for path in args.matrix],
        clinical=[str(path) for path in args.clinical],
        gene_map=args.gene_map and str(args.gene_map),
        options=ReadOptions(**{f.name: getattr(args, f.name) for f in fields(ReadOptions)}),
        selection=Selection(exclude_samples=args.exclude_sample, exclude_where=args.exclude_where),
        flags=flags,
    )


def _settings(args: Namespace) -> Settings:
    given = {field.name: getattr(args, field.name, None) for field in fields(Settings)}
    if args.alpha is not None or args.beta is not None:
        if args.weighting == "data" and (args.alpha or args.beta):
            raise InputError(
                "--alpha and --beta have no effect on --weighting data. "
                "Leave them out, or use --weighting structural."
            )
        given["weighting"] = args.weighting or "structural"
    return Settings(**{name: value for name, value in given.items() if value is not None})


def _check_combination(args: Namespace) -> None:
    given = [name for name in (*_REFINING, "gene_tree") if getattr(args, name)]
    flag = "--" + given[0].replace("_", "-") if given else None
    if flag and args.average_linkage:
        raise InputError(f"--average-linkage cannot go with {flag}. Leave one out.")
    if flag and args.stability and not args.branch:
        raise InputError(
            f"--stability cannot go with {flag}, whose trees do not come from one organization "
            "of these samples. Leave one out."
        )


def _check_count(flag: str, wanted: int | None, noun: str, most: int) -> None:
    if wanted is not None and not 1 <= wanted <= most:
        raise InputError(f"{flag} must be from 1 to the number of {noun}, {most}, not {wanted}.")


def _cuts(args: Namespace, result: "Organization") -> dict[Axis, int | None]:
    genes, samples = result.values.shape
    _check_count("--folders", args.folders, "samples", samples)
    _check_count("--gene-folders", args.gene_folders, "genes", genes)
    as_samples = args.folders and min(args.folders, genes)
    return {"samples": args.folders, "features": args.gene_folders or as_samples}


def _in_words(summary: dict[str, Any]) -> str:
    scores = ", ".join(
        f"{name} {summary[key]:.3g}" for key, name in _SCORES.items() if key in summary
    )
    return (
        f"{summary['samples']} samples in {summary['settings']['folders']} folders, "
        f"on {summary['features']} genes: {scores}"
    )


def _iterations(text: str) -> int | str:
    try:
        return text if text == "auto" else int(text)
    except ValueError:
        raise ArgumentTypeError(f"give a whole number or 'auto', not {text!r}") from None


def _branch(text: str) -> tuple[str, int, int]:
    match = re.fullmatch(rf"({'|'.join(AXES)}):([0-9]{{1,9}}):([0-9]{{1,9}})", text)
    if not match:
        raise ArgumentTypeError(f"give samples:START:STOP or features:START:STOP, not {text!r}")
    return match[1], int(match[2]), int(match[3])


def _time(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise ArgumentTypeError(f"give a time above 0, not {text!r}")
