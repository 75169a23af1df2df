"""The folder that `treeorg organize --out` writes."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.scores import score_folders
from ..cohorts.cohort import Cohort
from ..cohorts.storage import save_cohort
from ..errors import InputError
from ..organization.settings import AXES
from ..runs.storage import save_organization
from . import findings
from .subject import Subject
from .tables import folder_table, write_table

ORGANIZATION = "organization"
SYMBOLS = "symbols.json"
_FILES = (
    "samples.tsv",
    "features.tsv",
    "folders.tsv",
    "markers.tsv",
    "report.html",
    "summary.json",
)
_WRITTEN = "written.json"


def check_out(out: Path) -> None:
    """Refuse, before any work is done, a place where the results cannot or must not go."""
    existing = next(path for path in [out.absolute(), *out.absolute().parents] if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, but --out needs a folder. Choose another.")
    saved = out / ORGANIZATION
    foreign = [out / name for name in _FILES if (out / name).is_dir()]
    if saved.exists() and not (saved / "organization.json").is_file():
        foreign.append(saved)
    if foreign:
        raise InputError(f"{foreign[0]} is in the way. Move it, or choose another --out.")
    with _reporting_failure(out), TemporaryDirectory(prefix=".treeorg-", dir=existing):
        pass


def summarize(subject: Subject) -> dict[str, Any]:
    shown, k = subject.shown, subject.cuts["samples"]
    result, survival = shown.result, shown.survival
    if survival is not None:
        survival = survival.set_axis(shown.ids["samples"][survival.index])
    view = {"folders": k, "gene_folders": subject.cuts["features"]}
    return {
        "version": version("treeorg"),
        "settings": asdict(result.settings) | view,
        "roles": asdict(shown.cohort.roles),
        "samples": result.sample_tree.n_leaves,
        "features": result.feature_tree.n_leaves,
        "iterations": result.iterations,
        "notes": subject.notes,
        "coherence": result.coherence,
        **score_folders(result.sample_folders(k), shown.cohort.labels(), survival),
    }


def write_run_folder(
    out: Path, subject: Subject, summary: object, extra: Callable[[Path], None]
) -> None:
    """Replace earlier results only once all the new ones are written. Other files stay.

    `extra` may add files to the folder that it is given.
    """
    with _reporting_failure(out):
        out.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".treeorg-", dir=out) as name:
            draft = Path(name)
            _write_results(draft, subject, summary)
            extra(draft)
            _move_in(draft, out)


def _write_results(draft: Path, subject: Subject, summary: object) -> None:
    from .report import write_report

    result = subject.shown.result
    tables: dict[str, pd.DataFrame] = {
        **{axis: folder_table(result, axis, subject.cuts[axis]) for axis in AXES},
        "folders": _folders(subject),
        "markers": findings.markers(subject)[["folder", "feature", "effect"]],
    }
    if subject.gene_sets:
        tables["enrichment"] = findings.enriched_sets(subject)
    for name, table in tables.items():
        write_table(table, draft / f"{name}.tsv")
    text = json.dumps(summary, indent=2, ensure_ascii=False)
    (draft / "summary.json").write_text(text + "\n", encoding="utf-8")
    with (draft / "report.html").open("wb") as stream:
        write_report(subject, stream)
    save_organization(result, draft / ORGANIZATION)
    save_cohort(_without_genes(subject.shown.cohort), draft / ORGANIZATION / "cohort")
    symbols = dict(zip(subject.shown.ids["features"], subject.shown.gene_names, strict=True))
    (draft / ORGANIZATION / SYMBOLS).write_text(json.dumps(symbols), encoding="utf-8")


def _folders(subject: Subject) -> pd.DataFrame:
    k = subject.cuts["samples"]
    sizes = np.diff(subject.shown.result.sample_tree.bounds(k))
    table = pd.DataFrame({"folder": np.arange(1, k + 1), "size": sizes})
    if subject.stability:
        table["stability"] = subject.stability.sample_folders(k).to_numpy()
    return table


def _move_in(draft: Path, out: Path) -> None:
    """What only the earlier run wrote goes too, or it would be taken for this run's."""
    names = sorted(path.name for path in draft.iterdir())
    (draft / ORGANIZATION / _WRITTEN).write_text(json.dumps(names), encoding="utf-8")
    earlier = []
    with suppress(OSError, ValueError):
        earlier = json.loads((out / ORGANIZATION / _WRITTEN).read_text(encoding="utf-8"))
    with suppress(FileNotFoundError):
        (out / ORGANIZATION).rename(draft / "earlier")
    for name in names:
        (draft / name).replace(out / name)
    for path in out.iterdir():
        if path.name in earlier and path.name not in names and path.is_file():
            path.unlink()


def _without_genes(cohort: Cohort) -> Cohort:
    """The clinical data and roles, so that the saved run can be judged again."""
    return replace(cohort, values=cohort.values.iloc[:0])


@contextmanager
def _reporting_failure(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or "the disk may be full"
        raise InputError(f"Cannot write to {out}: {cause}. Choose another --out.") from error
