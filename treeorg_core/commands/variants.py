"""The options of `organize` for Algorithm 2 and for gene trees from other runs."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..organization.settings import AXES, Settings
from ..progress import Progress, share

if TYPE_CHECKING:
    from ..cohorts.cohort import Cohort
    from ..organization.refinement_result import Refinement
    from ..organization.result import Organization


@dataclass(frozen=True, eq=False)
class Outcome:
    """A run, what `summary.json` says about it beyond the usual, and its refinement if any."""

    result: "Organization"
    summary: dict[str, Any]
    refinement: "Refinement | None" = None

    def save_local_trees(self, folder: Path) -> None:
        """A Newick tree of the other axis on each line, after its folder's name in brackets."""
        from ..organization.refinement_result import LOCAL_TREE_FILES, local_newick

        if self.refinement:
            for axis in self.refinement.axes:
                text = local_newick(self.refinement, axis)
                (folder / LOCAL_TREE_FILES[axis]).write_text(text, encoding="utf-8")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("refining").add_argument
    add(
        "--refine",
        choices=(*AXES, "both"),
        help="organize each folder of a level by itself, and merge the branches back",
    )
    add("--refine-folders", type=int, metavar="K", help="how many sample folders (suggested)")
    add("--refine-gene-folders", type=int, metavar="K", help="how many gene folders (suggested)")
    add("--refine-within", metavar="COLUMN", help="refine the classes of this column instead")
    parser.add_argument_group("several cohorts").add_argument(
        "--gene-tree",
        type=Path,
        action="append",
        default=[],
        metavar="RUN_DIR",
        help="use the gene tree in the --out folder of an earlier run (repeatable)",
    )


def organize_from_arguments(
    args: Namespace, cohort: "Cohort", settings: Settings, progress: Progress
) -> Outcome:
    """Algorithm 1 or external organization, and then any refinement."""
    from ..organization.full_refinement import refine_all, refine_classes
    from ..organization.refinement_level import classes_of

    _check_combination(args)
    classes = None if args.refine_within is None else classes_of(cohort, args.refine_within)
    refining = args.refine is not None or classes is not None
    result = _organized(args, cohort, settings, share(progress, 0, 0.5 if refining else 1))
    summary: dict[str, Any] = {}
    if args.gene_tree:
        summary["gene_trees"] = [str(folder) for folder in args.gene_tree]
    if not refining:
        return Outcome(result, summary)
    if classes is not None:
        refinement = refine_classes(result, classes, progress=share(progress, 0.5, 1))
        summary["refined_within"] = args.refine_within
    else:
        refinement = refine_all(
            result,
            axis=args.refine,
            sample_folders=args.refine_folders,
            feature_folders=args.refine_gene_folders,
            progress=share(progress, 0.5, 1),
        )
    summary["refinement"] = refinement.summary()
    return Outcome(refinement.organization, summary, refinement)


def _organized(
    args: Namespace, cohort: "Cohort", settings: Settings, progress: Progress
) -> "Organization":
    from ..organization.external import organize_external
    from ..organization.organize import organize
    from .earlier_run import open_earlier_run

    options = asdict(settings)
    if not args.gene_tree:
        return organize(cohort, **options, progress=progress)
    del options["iterations"]
    runs = [open_earlier_run(folder) for folder in args.gene_tree]
    return organize_external(
        cohort,
        [run.result for run in runs],
        **options | {"genes": args.genes},
        symbols={gene: symbol for run in runs for gene, symbol in run.symbols.items()},
        progress=progress,
    )


def _check_combination(args: Namespace) -> None:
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
