"""The folders that `--out` names."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ..cohorts.storage import save_cohort
from ..errors import InputError
from ..held_files import patiently
from ..runs.plan import RefineWithin
from ..runs.run import Run
from ..runs.storage import RECORD, SAVED_RUN, load_run, save_run
from ..views import outcomes
from ..views.tables import DETECTED
from ..views.view import View
from ..views.warnings import every_note
from .downloads import DOWNLOADS, TABLES
from .other_tools import LOCAL_TREE_FILES
from .report_figures import Pending
from .tables import write_table

_SYMBOLS = "symbols.json"
# Scripts rely on these columns, so the further ones come only with all the tables.
_USUAL_TABLES = {
    "samples": ["sample", "position", "folder"],
    "features": ["feature", "position", "folder"],
    "folders": ["folder", "size", "stability", "evidence", "patients"],
    "markers": ["folder", "feature", "effect", "log2_fold_change", *DETECTED],
}
_FILES = (*(f"{name}.tsv" for name in _USUAL_TABLES), "report.html", "summary.json", "plan.json")
_WRITTEN = "written.json"


def check_out(out: Path) -> None:
    """Refuse, before any work is done, a place where the results cannot or must not go."""
    existing = next(path for path in [out.absolute(), *out.absolute().parents] if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, but --out needs a folder. Choose another.")
    saved = out / SAVED_RUN
    foreign = [out / name for name in _FILES if (out / name).is_dir()]
    if saved.exists() and not (saved / RECORD).is_file():
        foreign.append(saved)
    if foreign:
        raise InputError(f"{foreign[0]} is in the way. Move it, or choose another --out.")
    with _reporting_failure(out), TemporaryDirectory(prefix=".treeorg-", dir=existing):
        pass


def summarize(view: View) -> dict[str, Any]:
    run = view.run
    cuts = {"folders": len(view.folders()), "gene_folders": len(view.folders("features"))}
    summary = {
        "version": version("treeorg"),
        "settings": asdict(run.settings) | cuts,
        "roles": asdict(view.cohort.roles),
        "samples": run.sample_tree.n_leaves,
        "features": run.feature_tree.n_leaves,
        "iterations": run.iterations,
        "notes": every_note(view),
        "coherence": run.coherence,
        **outcomes.scores(view),
    }
    if outcomes.has_survival(view):
        summary["time_cutoff"] = view.choices.horizon
    if run.plan.gene_trees:
        summary["gene_trees"] = [tree.name for tree in run.plan.gene_trees]
    if run.refinement:
        if isinstance(last := run.plan.steps[-1], RefineWithin):
            summary["refined_within"] = last.column
        summary["refinement"] = run.refinement.summary()
    return summary


def open_earlier_run(out: Path) -> tuple[Run, int, dict[str, str]]:
    """The run in an `--out` folder, its number of sample folders, and its genes' symbols."""
    run, symbols = load_run(out), out / SAVED_RUN / _SYMBOLS
    try:
        folders = int(json.loads((out / "summary.json").read_bytes())["settings"]["folders"])
        return run, folders, dict(json.loads(symbols.read_bytes())) if symbols.exists() else {}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"The run in {out} is damaged ({error}). Organize again.") from error


@contextmanager
def drafting(out: Path, summary: object) -> Iterator[Path]:
    """A folder to fill. Its files replace earlier results only once all are written."""
    with _reporting_failure(out):
        out.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".treeorg-", dir=out) as name:
            text = json.dumps(summary, indent=2, ensure_ascii=False)
            Path(name, "summary.json").write_text(text + "\n", encoding="utf-8")
            yield Path(name)
            _move_in(Path(name), out)


def write_run(draft: Path, view: View, figures: Pending, *, all_tables: bool) -> None:
    from .report import write_report

    for name, table in TABLES.items():
        if name in _USUAL_TABLES or ((all_tables or name == "enrichment") and table.applies(view)):
            made = table.make(view)
            write_table(made if all_tables else _usual(name, made), draft / f"{name}.tsv")
    for name in ("plan.json", *LOCAL_TREE_FILES.values()):
        if DOWNLOADS[name].applies(view):
            with (draft / name).open("wb") as stream:
                DOWNLOADS[name].write(view, stream)
    save_run(view.run, draft / SAVED_RUN)
    save_cohort(view.cohort.about(view.run.population), draft / SAVED_RUN / "cohort")
    symbols = dict(zip(view.ids("features"), view.labels("features"), strict=True))
    (draft / SAVED_RUN / _SYMBOLS).write_text(json.dumps(symbols), encoding="utf-8")
    with (draft / "report.html").open("wb") as stream:
        write_report(view, stream, figures)


def _usual(name: str, table: pd.DataFrame) -> pd.DataFrame:
    if name == "features":
        table["folder"] = table["folder"].str.lstrip("G")
    return table.filter(_USUAL_TABLES.get(name, table.columns))


def _move_in(draft: Path, out: Path) -> None:
    """What only an earlier run wrote goes too, or it would be taken for this run's."""
    names, earlier = sorted(path.name for path in draft.iterdir()), []
    if SAVED_RUN in names:
        (draft / SAVED_RUN / _WRITTEN).write_text(json.dumps(names), encoding="utf-8")
        with suppress(OSError, ValueError):
            earlier = json.loads((out / SAVED_RUN / _WRITTEN).read_text(encoding="utf-8"))
        with suppress(FileNotFoundError):
            patiently(partial((out / SAVED_RUN).rename, draft / "earlier"))
    for name in names:
        patiently(partial((draft / name).replace, out / name))
    for path in out.iterdir():
        if path.name in earlier and path.name not in names and path.is_file():
            path.unlink()


@contextmanager
def _reporting_failure(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or "the disk may be full"
        raise InputError(f"Cannot write to {out}: {cause}. Choose another --out.") from error
