"""Place new samples in the folders of an earlier run."""

import json
from argparse import ArgumentParser, Namespace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..progress import share
from .reading import add_reading_arguments, read_from_arguments
from .terminal import print_notes, progress_bar

if TYPE_CHECKING:
    from ..cohorts.cohort import Cohort
    from ..organization.insertion_result import Insertion


def add_to(parser: ArgumentParser) -> None:
    parser.add_argument(
        "run_dir", metavar="RUN_DIR", type=Path, help="the --out folder of `treeorg organize`"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where results go")
    add_reading_arguments(parser)
    add = parser.add_argument_group("inserting").add_argument
    add("--folders", type=int, metavar="K", help="how many folders (as many as the run wrote)")
    add(
        "--other-platform",
        action="store_true",
        help="scale the new cohort by itself, not with the run's gene means",
    )


def run(args: Namespace) -> None:
    from ..export.run_folder import ORGANIZATION, check_out
    from .earlier_run import open_earlier_run

    earlier = open_earlier_run(args.run_dir)
    folders = earlier.folders if args.folders is None else args.folders
    earlier.result.sample_tree.bounds(folders)
    if (args.out / ORGANIZATION).exists():
        raise InputError(f"{args.out} holds a run, which would be spoilt. Choose another --out.")
    check_out(args.out)
    with progress_bar() as progress:
        cohort = read_from_arguments(args, share(progress, 0, 0.4), single_sample=True)
        from ..organization.insertion import insert

        insertion = insert(
            earlier.result,
            cohort,
            other_platform=args.other_platform,
            symbols=earlier.symbols,
            progress=share(progress, 0.4, 1),
        )
    summary = _summary(args, cohort, insertion, folders)
    summary["run_genes"] = len(earlier.result.values)
    _write(args.out, insertion, folders, summary)
    print_notes(summary["notes"])
    print(
        f"Placed {summary['samples']} in the run's {folders} folders, on "
        f"{insertion.shared_genes} shared genes; {summary['far']} far from every centroid\n"
        f"Results are in {args.out}"
    )


def _summary(
    args: Namespace, cohort: "Cohort", insertion: "Insertion", folders: int
) -> dict[str, Any]:
    from ..analysis.scores import score_folders

    return {
        "version": version("treeorg"),
        "run": str(args.run_dir),
        "settings": {"folders": folders, "other_platform": args.other_platform},
        "samples": len(insertion.samples),
        "far": int(insertion.samples["far"].sum()),
        "notes": list(dict.fromkeys([*cohort.notes, *insertion.notes])),
        **score_folders(insertion.sample_folders(folders), cohort.labels(), cohort.survival()),
        "shared_genes": insertion.shared_genes,
    }


def _write(out: Path, insertion: "Insertion", folders: int, summary: object) -> None:
    from ..export.tables import write_table

    try:
        out.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".treeorg-", dir=out) as name:
            draft = Path(name)
            write_table(insertion.table(folders), draft / "samples.tsv")
            text = json.dumps(summary, indent=2, ensure_ascii=False)
            (draft / "summary.json").write_text(text + "\n", encoding="utf-8")
            for file in list(draft.iterdir()):
                file.replace(out / file.name)
    except OSError as error:
        cause = error.strerror or "the disk may be full"
        raise InputError(f"Cannot write to {out}: {cause}. Choose another --out.") from error
