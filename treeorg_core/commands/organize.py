"""Bi-organize a cohort, and write its folders, markers, scores and report."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..export.report_figures import Pending, drawing_aside
from ..garbage import collecting_rarely, loading_for_good
from ..numpy_tools import defer_numpy_tools
from ..organization.settings import AXES, PRESETS, WEIGHTINGS, Settings
from ..progress import share
from ..runs.plan import Branch, Plan, RefineAll, RefineWithin, Step
from .reading import add_reading_arguments, given_options, given_selection, read_from_arguments
from .terminal import print_notes, progress_bar

if TYPE_CHECKING:
    from ..cohorts.cohort import Cohort
    from ..export.plan_file import PlanFile
    from ..runs.run import Run
    from ..views.view import View

_SCORES = {"coherence": "coherence", "ari": "ARI", "vi": "VI", "logrank_p": "log-rank p"}
_REFINING = ("refine", "refine_folders", "refine_gene_folders", "refine_within")
_PLANNED = (
    *(field.name for field in fields(Settings)),
    *_REFINING,
    *("centre_batches", "average_linkage", "branch", "gene_tree"),
    *("exclude_sample", "exclude_where", "gene_list"),
)


def add_to(parser: ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where results go")
    parser.add_argument(
        "--plan",
        type=Path,
        metavar="FILE",
        help="repeat the run of this plan.json ('-' reads input)",
    )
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
    add("--epsilon", type=float, metavar="E", help="above 1 gives taller paper trees (1)")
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
    add(
        "--gene-tree",
        type=Path,
        action="append",
        default=[],
        metavar="RUN_DIR",
        help="use the gene tree in the --out folder of an earlier run (repeatable)",
    )
    _add_refining(parser)
    _add_findings(parser)


def _add_refining(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("refining").add_argument
    add(
        "--refine",
        choices=(*AXES, "both"),
        help="organize each folder of a level by itself, and merge the branches back",
    )
    add("--refine-folders", type=int, metavar="K", help="how many sample folders (suggested)")
    add("--refine-gene-folders", type=int, metavar="K", help="how many gene folders (suggested)")
    add("--refine-within", metavar="COLUMN", help="refine the classes of this column instead")


def _add_findings(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("findings").add_argument
    add("--folders", type=int, metavar="K", help="how many folders (suggested from the data)")
    add("--gene-folders", type=int, metavar="K", help="how many gene folders (as --folders)")
    add("--stability", action="store_true", help="score each folder over 20 repeats of the run")
    add("--gene-sets", type=Path, metavar="FILE", help="a GMT file, to test for enrichment")
    add("--time-cutoff", type=_time, metavar="T", help="censor follow-up at this time")
    add(
        "--adjust-for",
        action="append",
        metavar="COLUMN",
        help="a covariate of the hazard ratios (repeatable)",
    )
    add("--all-tables", action="store_true", help="write every table that the dashboard offers")


@collecting_rarely()
def run(args: Namespace) -> None:
    settings = _settings(args)
    _check_combination(args)
    with drawing_aside() as start_drawing:
        _organize(args, settings, start_drawing)


def _organize(
    args: Namespace, settings: Settings, start_drawing: Callable[["View"], Pending]
) -> None:
    with loading_for_good():
        defer_numpy_tools()
        from ..cohorts.columns import find_column
        from ..export.out_folder import check_out, drafting, summarize, write_run
        from ..export.plan_file import read_plan
        from ..reading.gene_sets import read_gmt
        from ..runs.memory import check_plan_memory

    check_out(args.out)
    saved = read_plan(args.plan) if args.plan else None
    plan = saved.plan if saved else _plan(args, settings)
    plan = replace(plan, reading=given_options(args, plan.reading))
    stability = args.stability or (saved and saved.stability)
    gene_sets = read_gmt(args.gene_sets) if args.gene_sets else None
    with progress_bar() as progress:
        first = share(progress, 0.0, 0.1 if stability else 0.9)
        cohort = read_from_arguments(args, share(first, 0.0, 0.2), plan.reading)
        cohort = _with_roles_of(saved, args, cohort) if saved else cohort
        _check_count("--folders", args.folders, "samples", cohort.values.shape[1])
        if args.time_cutoff and cohort.survival() is None:
            raise InputError("--time-cutoff needs survival. Name it with --time and --event.")
        covariates = [find_column(name, cohort.clinical.columns) for name in args.adjust_for or ()]
        check_plan_memory(plan, cohort)

        from ..builders.late_kernels import share_any_compiling
        from ..runs.execute import execute

        share_any_compiling()
        view = _view(args, execute(plan, cohort, progress=share(first, 0.2, 1.0)), cohort, saved)
        view = view.choose(covariates=tuple(covariates) or view.choices.covariates)
        view = replace(view, gene_sets=gene_sets, gene_sets_name=str(args.gene_sets or ""))
        if stability:
            from ..analysis.resampling import measure_stability

            repeats = measure_stability(view.run, progress=share(progress, 0.1, 0.9))
            view = replace(view, stability=repeats)
        progress("Writing the report and the tables", 0.9)
        figures = start_drawing(view)
        summary = summarize(view)
        with drafting(args.out, summary) as draft:
            write_run(draft, view, figures, all_tables=args.all_tables)
    print_notes(summary["notes"])
    print(f"{_in_words(summary)}\nResults are in {args.out}")


def _plan(args: Namespace, settings: Settings) -> Plan:
    from ..export.out_folder import open_earlier_run
    from ..runs.run import gene_tree_of

    earlier = [(str(out), open_earlier_run(out)) for out in args.gene_tree]
    symbols = {gene: name for _, (*_, names) in earlier for gene, name in names.items()}
    trees = tuple(gene_tree_of(result, name, symbols) for name, (result, *_) in earlier)
    if trees:
        settings = replace(settings, iterations=1, genes=args.genes or len(trees[0].genes))
    steps: list[Step] = []
    if args.refine_within is not None:
        steps.append(RefineWithin(args.refine_within))
    elif args.refine:
        steps.append(RefineAll(args.refine, args.refine_folders, args.refine_gene_folders))
    return Plan(
        selection=given_selection(args),
        batch=args.centre_batches,
        method="average-linkage" if args.average_linkage else "tree-metric",
        settings=settings,
        gene_trees=trees,
        steps=(*steps, *(Branch(*place) for place in args.branch)),
    )


def _with_roles_of(saved: "PlanFile", args: Namespace, cohort: "Cohort") -> "Cohort":
    """The plan's label and endpoint, but for those that options name or the tables lack."""
    roles, found = saved.roles, cohort.roles
    lacking = {roles.label, roles.time, roles.event} - {None, *cohort.clinical.columns}
    label = found.label if args.label is not None or roles.label in lacking else roles.label
    named = any(
        getattr(args, field.name) is not None for field in fields(roles) if field.name != "label"
    )
    cohort = cohort.with_roles(
        replace(found if named or lacking - {roles.label} else roles, label=label)
    )
    notes = [f"The plan uses the column “{name}”, which no table here has." for name in lacking]
    return replace(cohort, notes=[*cohort.notes, *sorted(notes)])


def _view(args: Namespace, result: "Run", cohort: "Cohort", saved: "PlanFile | None") -> "View":
    from ..views.view import Inputs, View

    genes, samples = result.values.shape
    _check_count("--folders", args.folders, "samples", samples)
    _check_count("--gene-folders", args.gene_folders, "genes", genes)
    as_samples = args.folders and min(args.folders, genes)
    view = saved.shown(View.of(result, cohort)) if saved else View.of(result, cohort)
    view = view.cut(samples=args.folders, features=args.gene_folders or as_samples)
    gene_map = args.gene_map and str(args.gene_map)
    inputs = Inputs([*map(str, args.matrix)], [*map(str, args.clinical)], gene_map)
    view = view.choose(horizon=args.time_cutoff or view.choices.horizon)
    return replace(view, title=args.matrix[0].name, inputs=inputs)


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
    if args.plan and (planned := _given(args, _PLANNED)):
        raise InputError(f"--plan says how to compute, and so cannot go with {planned}.")
    if args.refine_within is not None and args.refine not in (None, "samples"):
        raise InputError("--refine-within refines samples only. Leave out --refine.")
    if args.refine_folders is not None and (
        args.refine not in ("samples", "both") or args.refine_within is not None
    ):
        raise InputError("--refine-folders needs --refine samples or both, and no --refine-within.")
    if args.refine_gene_folders is not None and args.refine not in ("features", "both"):
        raise InputError("--refine-gene-folders needs --refine features or both.")
    if args.gene_tree and args.iterations not in (None, 1):
        raise InputError(
            "--gene-tree makes one pass, since iterating would discard the imported tree. "
            "Leave out --iterations."
        )
    flag = _given(args, (*_REFINING, "gene_tree"))
    if flag and args.average_linkage:
        raise InputError(f"--average-linkage cannot go with {flag}. Leave one out.")
    if flag and args.stability and not args.branch:
        raise InputError(
            f"--stability cannot go with {flag}, whose trees do not come from one organization "
            "of these samples. Leave one out."
        )


def _given(args: Namespace, names: tuple[str, ...]) -> str | None:
    """The first of these options that is on the command line."""
    used = (
        n for n in names if getattr(args, n) not in (None, []) and getattr(args, n) is not False
    )
    return next(("--" + name.replace("_", "-") for name in used), None)


def _check_count(flag: str, wanted: int | None, noun: str, most: int) -> None:
    if wanted is not None and not 1 <= wanted <= most:
        raise InputError(f"{flag} must be from 1 to the number of {noun}, {most}, not {wanted}.")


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
