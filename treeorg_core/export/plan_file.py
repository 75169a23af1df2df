"""`plan.json`: a run's plan, with the view in which it was looked at, and how to repeat both."""

import json
import shlex
import sys
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import IO

from ..cohorts.options import Roles
from ..errors import InputError
from ..runs.plan import Plan, checked
from ..runs.storage import FORMAT_VERSION
from ..views import colours
from ..views.choices import Choices
from ..views.view import View

_OTHER_TREES = (
    "These trees differ from those that the plan came from, so the files or the version of "
    "treeorg do too. Folder names, marks and the zoom were not carried over."
)


@dataclass(frozen=True)
class PlanFile:
    """`trees` is the run's fingerprint. The view's positions hold only for those trees."""

    plan: Plan
    roles: Roles
    view: Choices
    stability: bool
    trees: str

    def shown(self, view: View) -> View:
        """A run that was made from this plan, as the first was looked at."""
        wanted, columns = self.view, view.cohort.clinical.columns
        notes = [
            f"The plan adjusts for “{name}”, which no clinical table here has."
            for name in wanted.covariates
            if name not in columns
        ]
        if view.run.fingerprint == self.trees:
            if (shown := wanted.smoothing) and not (
                0 <= shown.feature_level < len(view.run.feature_tree.level_sizes)
                and 0 <= shown.sample_level < len(view.run.sample_tree.level_sizes)
            ):
                raise InputError("The plan shows averages at a level that its trees lack.")
            view = replace(view, choices=replace(wanted, bounds=view.choices.bounds))
            for axis, bounds in wanted.bounds.items():
                view = view.opened(axis, bounds, wanted.edges.get(axis, ()))
        else:
            notes.append(_OTHER_TREES)
            unplaced = Choices(bounds=view.choices.bounds, scale=wanted.scale, limit=wanted.limit)
            view = replace(view, choices=unplaced).cut(
                **{a: min(len(b) - 1, len(view.run.ids(a))) for a, b in wanted.bounds.items()}
            )
        return replace(view, run=replace(view.run, notes=[*view.run.notes, *notes])).choose(
            tracks=tuple(name for name in wanted.tracks if name in columns),
            annotations=tuple(n for n in wanted.annotations if n in view.cohort.gene_annotations),
            group_by=wanted.group_by if wanted.group_by in columns else None,
            classes=wanted.classes if wanted.classes and wanted.classes.column in columns else None,
            covariates=tuple(name for name in wanted.covariates if name in columns),
            horizon=wanted.horizon,
            against=wanted.against,
            class_styles=wanted.class_styles,
            figure=wanted.figure,
        )


def plan_text(view: View) -> str:
    """A line for each entry, so that it can be read, and pasted into a shell."""
    run = view.run
    record = {
        "format_version": FORMAT_VERSION,
        **run.plan.to_json(),
        "roles": asdict(view.cohort.roles),
        "view": asdict(view.choices),
        "stability": view.stability is not None,
        "trees": run.fingerprint,
    }
    lines = (f' "{key}": {json.dumps(value)}' for key, value in record.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def write_plan(view: View, stream: IO[bytes]) -> None:
    stream.write(plan_text(view).encode())


def read_plan(path: Path) -> PlanFile:
    """The path "-" is standard input."""
    try:
        record = dict(
            json.loads(sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes())
        )
        newer = record.pop("format_version") > FORMAT_VERSION
        rest = {key: record.pop(key) for key in ("roles", "view", "stability", "trees")}
    except OSError as error:
        raise InputError(f"The plan {path} cannot be read: {error.strerror}.") from error
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"{path} is not a plan.json that treeorg wrote, or is cut short."
        ) from error
    if newer:
        raise InputError(f"The plan {path} was written by a newer treeorg. Upgrade to use it.")
    saved: PlanFile = checked(PlanFile, {"plan": record, **rest})
    if sorted(saved.view.palette) not in ([], [*range(len(colours.FOLDERS))]):
        raise InputError(f"The palette in {path} is not an order of the folders' colours.")
    if saved.view.scale not in colours.EXPRESSION or not 0 < (saved.view.horizon or 1) < 1e300:
        raise InputError(
            f"The view in {path} has an unknown colour scale or an impossible cut-off."
        )
    return saved


def repeat_command(view: View) -> str | None:
    """For a POSIX shell, with the plan in it. None unless the files and every step are known."""
    if view.inputs is None or not view.run.plan.is_repeatable:
        return None
    files = [("clinical", name) for name in view.inputs.clinical]
    files += [("gene-map", view.inputs.gene_map or ""), ("gene-sets", view.gene_sets_name)]
    words = ["treeorg organize", *map(_file, view.inputs.matrix)]
    words += [f"--{flag} {_file(name)}" for flag, name in files if name]
    return f"{' '.join(words)} --all-tables --out repeated --plan - <<'PLAN'\n{plan_text(view)}PLAN"


def _file(name: str) -> str:
    return shlex.quote(f"./{name}" if name.startswith("-") else name)
