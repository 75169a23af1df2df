"""Place new samples in the folders of an earlier run."""

from argparse import ArgumentParser, Namespace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..progress import share
from .reading import add_reading_arguments, given_selection, read_from_arguments
from .terminal import print_notes, progress_bar


def add_to(parser: ArgumentParser) -> None:
    parser.add_argument(
        "run_dir", metavar="RUN_DIR", type=Path, help="the --out folder of `treeorg organize`"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where results go")
    add_reading_arguments(parser)
    group = parser.add_argument_group("inserting")
    group.add_argument(
        "--folders", type=int, metavar="K", help="how many folders (as many as the run wrote)"
    )
    platform = group.add_mutually_exclusive_group().add_argument
    platform(
        "--other-platform",
        action="store_true",
        default=None,
        help="scale the new cohort by itself (done anyway if it seems to be on another scale)",
    )
    platform(
        "--same-platform",
        action="store_const",
        const=False,
        dest="other_platform",
        help="scale it with the run's gene means, even if it seems to be on another scale",
    )


def run(args: Namespace) -> None:
    from ..export.out_folder import check_out, drafting, open_earlier_run
    from ..export.tables import write_table
    from ..runs.storage import SAVED_RUN
    from ..views.choices import Choices
    from ..views.outcomes import scores
    from ..views.view import View

    earlier, folders, symbols = open_earlier_run(args.run_dir)
    folders = folders if args.folders is None else args.folders
    bounds = tuple(earlier.sample_tree.bounds(folders).tolist())
    if (args.out / SAVED_RUN).exists():
        raise InputError(f"{args.out} holds a run, which would be spoilt. Choose another --out.")
    check_out(args.out)
    with progress_bar() as progress:
        cohort = read_from_arguments(args, share(progress, 0, 0.4), single_sample=True)
        cohort = cohort.select(given_selection(args))
        from ..organization.insertion import insert

        insertion = insert(
            earlier,
            cohort,
            other_platform=args.other_platform,
            symbols=symbols,
            progress=share(progress, 0.4, 1),
        )
    view = View(run=earlier, cohort=cohort, choices=Choices(bounds={"samples": bounds}))
    summary: dict[str, Any] = {
        "version": version("treeorg"),
        "run": str(args.run_dir),
        "settings": {"folders": folders, "other_platform": insertion.other_platform},
        "samples": len(insertion.samples),
        "far": int(insertion.samples["far"].sum()),
        "notes": list(dict.fromkeys([*cohort.notes, *insertion.notes])),
        **scores(view.of_placed(cohort, insertion.samples["position"])),
        "shared_genes": insertion.shared_genes,
        "run_genes": len(earlier.values),
    }
    with drafting(args.out, summary) as draft:
        write_table(insertion.table(folders), draft / "samples.tsv")
    print_notes(summary["notes"])
    print(
        f"Placed {summary['samples']} in the run's {folders} folders, on "
        f"{insertion.shared_genes} shared genes; {summary['far']} far from every centroid\n"
        f"Results are in {args.out}"
    )
