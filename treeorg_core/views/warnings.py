"""What a reader must not overlook. The page, the report and the command line all ask here."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from ..analysis.evidence import NO_GROUPS
from ..analysis.markers import FEWEST_TO_DESCRIBE
from ..analysis.shallow import shallow_folders
from ..cohorts.faults import Finding
from ..cohorts.role_warnings import RoleWarning
from ..errors import InputError
from ..organization.refinement_result import SUPERVISED
from ..wording import counted
from . import outcomes
from .memo import kept
from .view import View


@dataclass(frozen=True)
class Notice:
    """A warning, with what its remedy needs: the batches' column, or the samples to leave out."""

    kind: Literal["samples", "batch", "no groups", "other"]
    text: str
    column: str = ""
    samples: tuple[object, ...] = ()


def warnings(view: View) -> list[Notice]:
    """Those on the run as a whole, the gravest first."""
    run = view.run
    found = [Notice("samples", f.message, samples=f.to_leave_out) for f in _faults(view)]
    found += [Notice("no groups", NO_GROUPS)] * run.evidence.no_groups
    if batch := outcomes.batch_warning(view):
        found.append(Notice("batch", batch.message, batch.column))
    for doubt in _doubts(view):
        leaving = doubt.samples if doubt.about == "samples" else ()
        found.append(Notice("samples" if leaving else "other", doubt.text, samples=leaving))
    others = [SUPERVISED] * run.plan.is_supervised + _on_depth(view)
    if negative := run.whole_preparation and run.whole_preparation.negative_values:
        others.append(f"{counted(negative, 'negative value')} counted as 0 when logs were taken.")
    if small := [f.number for f in view.described() if f.size < FEWEST_TO_DESCRIBE]:
        others.append(
            f"Too small to judge, with fewer than {FEWEST_TO_DESCRIBE} samples: "
            f"folder{'s' * (len(small) > 1)} {', '.join(small)}."
        )
    return found + [Notice("other", text) for text in others]


def every_note(view: View) -> list[str]:
    """The warnings, also those that the page gives beside a number, and then the notes."""
    said = [notice.text for notice in warnings(view)]
    for folder in view.groups if outcomes.has_survival(view) else ():
        with suppress(InputError):
            cautions = outcomes.folder_hazard(view, folder.node).cautions
            said += [f"Hazard ratio of folder {folder.number}: {text}" for text in cautions]
    return list(dict.fromkeys([*said, *notes(view)]))


def notes(view: View) -> list[str]:
    """How the data were read and prepared."""
    return list(dict.fromkeys([*_cohort_notes(view), *view.run.notes]))


def _on_depth(view: View) -> list[str]:
    """Scaling evens out the totals, but not the zeros and the noise of a shallow sample."""
    if view.cohort.scale != "counts" or view.cohort.values.empty or not view.described():
        return []
    depths = view.cohort.quality().table["depth"].reindex(view.ids("samples"))
    if depths.isna().any():
        return []
    shallow = shallow_folders(depths.to_numpy(), view.folder_indices())
    said = (
        f"{view.folders()[index].title} has a median of {inside:,.0f} counts a sample, against "
        f"{outside:,.0f} elsewhere. "
        for index, (inside, outside) in shallow.items()
    )
    return ["".join(said) + "Folders may follow sequencing depth, not biology."] * bool(shallow)


@kept(1)
def _cohort_notes(view: View) -> list[str]:
    return view.cohort.about(view.run.population, renoted=True).notes


@kept(1)
def _doubts(view: View) -> list[RoleWarning]:
    return view.cohort.about(view.run.population).warnings()


@kept(1)
def _faults(view: View) -> list[Finding]:
    """Judged among the whole run's samples, and kept where they concern this one's."""
    here = set(view.run.values.columns)
    return [f for f in view.cohort.sample_warnings(view.run.population) if here & set(f.samples)]
