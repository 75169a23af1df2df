"""How a run was made, in the words of a paper's methods section."""

import platform
import re
from collections.abc import Iterator
from importlib.metadata import version
from itertools import takewhile
from pathlib import PurePath

import pandas as pd

from ..analysis import cautions
from ..analysis.associations import clinical_variables
from ..analysis.markers import LEAST_EFFECT, MOST_MARKERS
from ..analysis.stability import SHARE
from ..cohorts.cohort import Cohort
from ..cohorts.endpoints import endpoints
from ..cohorts.options import Roles
from ..cohorts.roles import guess_roles
from ..organization.result import Organization
from ..wording import counted, quoted
from .recipe import Flag, Recipe
from .subject import Subject

CITATION = (
    "Mishne G, Talmon R, Cohen I, Coifman RR, Kluger Y (2018). Data-driven tree transforms and "
    "metrics. IEEE Transactions on Signal and Information Processing over Networks 4(3):451–466. "
    "doi:10.1109/TSIPN.2017.2743561"
)
_HAZARDS = "Hazard ratios are from unadjusted Cox models of each folder against the rest."
_LATER_STEPS = ("We refined", "We organized")
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "lifelines", "matplotlib")
_BUILDERS = {
    "paper": "flexible trees on diffusion embeddings, as published",
    "robust": (
        "trees on diffusion embeddings of a graph that joins nearest neighbours and positively "
        "correlated items; flexible trees for genes, and for samples Ward linkage whose coarse "
        "folders are improved by moving samples between them"
    ),
}


def methods_paragraph(subject: Subject) -> str:
    result = subject.shown.result
    genes, samples = result.values.shape
    # The notes are written as each step is taken, so they hold for any kind of run.
    steps = [_as_done_by_us(note) for note in result.notes]
    before = list(takewhile(lambda step: not step.startswith(_LATER_STEPS), steps))
    return " ".join(
        [
            f"Expression of {counted(genes, 'gene')} in {counted(samples, 'sample')} was "
            f"analysed with treeorg {version('treeorg')}.",
            *_selection(subject),
            *before,
            *_organization(result),
            *steps[len(before) :],
            f"The sample tree was cut into {counted(subject.cuts['samples'], 'folder')} and the "
            f"gene tree into {subject.cuts['features']:,}.",
            *_statistics(subject),
        ]
    )


def repeat_command(subject: Subject) -> str | None:
    """The command that gives these trees, folders and scores again, if the files are known."""
    if not isinstance(subject.recipe, Recipe):
        return None
    shown = subject.shown
    view: list[Flag] = [
        *_role_flags(shown.cohort),
        ("folders", subject.cuts["samples"]),
        ("gene_folders", subject.cuts["features"]),
        ("time_cutoff", shown.horizon if subject.has_survival else None),
        ("gene_sets", subject.gene_sets_name or None),
        ("stability", True if subject.stability else None),
    ]
    return subject.recipe.command(shown.result.settings, view)


def versions() -> str:
    libraries = (f"{name} {version(name)}" for name in ("treeorg", *_LIBRARIES))
    return ", ".join([*libraries, f"Python {platform.python_version()}"])


def endpoint_name(cohort: Cohort) -> str:
    """Such as "Overall survival", where the columns' names say so."""
    chosen = (cohort.roles.time, cohort.roles.event)
    names = (end.name for end in endpoints(cohort.clinical) if (end.time, end.event) == chosen)
    return next(names, "Survival").partition(" (")[0]


def about(subject: Subject) -> pd.DataFrame:
    """What must travel with tables that leave without the report."""
    said = [cautions.UNSUPERVISED] * subject.is_unsupervised + [cautions.MARKERS]
    said += [cautions.MANY_CUTS] * subject.has_survival
    said += [cautions.ENRICHMENT] * bool(subject.gene_sets)
    said += [cautions.STABILITY] * bool(subject.stability)
    rows = [
        ("run", subject.title),
        ("methods", methods_paragraph(subject)),
        *[("methods", _HAZARDS)] * subject.has_survival,
        ("reference", CITATION),
        *(("caution", sentence) for sentence in said),
        *(("note", note) for note in subject.notes),
        ("versions", versions()),
    ]
    return pd.DataFrame(rows, columns=["topic", "text"])


def _role_flags(cohort: Cohort) -> Iterator[Flag]:
    roles = cohort.roles
    yield "label", roles.label or ""
    if roles.time and roles.event and roles.event_values is not None:
        yield from (("time", roles.time), ("event", roles.event), ("time_unit", roles.time_unit))
        yield from (("event_value", value) for value in roles.event_values)
        return
    # Naming an outcome whose coding is still open is an error, but guessing it again is not.
    guessed = cohort.with_roles(guess_roles(cohort.clinical, Roles(label=roles.label or "")))
    if guessed.roles != roles:
        yield "time", ""


def _selection(subject: Subject) -> Iterator[str]:
    if not isinstance(subject.recipe, Recipe):
        return
    selection = subject.recipe.selection
    if selection.exclude_samples:
        yield f"We left out {counted(len(selection.exclude_samples), 'sample')} by name."
    for column, value in selection.exclude_where:
        yield f"We left out the samples in which {quoted(column)} is {quoted(value)}."
    if selection.gene_list:
        yield f"We started from a list of {counted(len(selection.gene_list), 'gene')}."


def _as_done_by_us(note: str) -> str:
    """A note such as “Took log2…” becomes “We took log2…”."""
    begins_with_verb = re.match(r"([A-Z][a-z]+ed|Took|Kept|Left|Built) ", note)
    return f"We {note[0].lower()}{note[1:]}" if begins_with_verb else note


def _organization(result: Organization) -> Iterator[str]:
    if result.origin == "average-linkage":
        return
    if result.origin.startswith("custom"):
        yield "Genes and samples were bi-organized after Mishne et al. (2018)."
        return
    settings = result.settings
    weights = "data-driven folder weights"
    if settings.weighting == "structural":
        weights = f"structural folder weights, α = {settings.alpha:g} and β = {settings.beta:g}"
    details = (
        f"(preset “{settings.preset}”: {_BUILDERS[settings.preset]}; ε = {settings.epsilon:g}; "
        f"{weights}; seed {settings.seed})"
    )
    if result.origin not in ("organized", "refined", "merged"):
        yield f"Trees were built from the tree metric of Mishne et al. (2018) {details}."
        return
    rounds = counted(result.iterations, "iteration")
    if settings.iterations == "auto":
        rounds += ", a number chosen by coherence"
    yield (
        "Genes and samples were bi-organized after Mishne et al. (2018), each tree being built "
        f"from the other’s tree metric, for {rounds} {details}."
    )


def _statistics(subject: Subject) -> Iterator[str]:
    shown, compared = subject.shown, len(subject.described) > 1
    if stability := subject.stability:
        yield (
            f"A folder’s stability is its mean best Jaccard overlap with the folders of "
            f"{stability.repeats} repeats, each on {SHARE:.0%} of the samples."
        )
    if subject.markers:
        yield "Marker genes were ranked by Cohen’s d, folder against rest, on the organized values."
    if subject.gene_sets:
        yield (
            f"Gene folders, and up to {MOST_MARKERS} markers with |d| ≥ {LEAST_EFFECT} in each "
            f"direction, were tested for {_gene_sets(subject)} by "
            "the hypergeometric test, with the organized genes as background."
        )
    if shown.agreement(subject.cuts["samples"]):
        yield (
            f"Agreement with {quoted(shown.cohort.roles.label)} was measured by the adjusted Rand "
            "index and the variation of information."
        )
    tested = compared and bool(clinical_variables(shown))
    if tested:
        yield (
            "Clinical variables were compared between each folder and the rest by Mann–Whitney, "
            "chi-square or Fisher’s exact tests."
        )
    if subject.has_survival:
        unit = shown.cohort.roles.time_unit or "time units"
        cut_off = f", censored at {shown.horizon:g} {unit}," if shown.horizon else ""
        yield (
            f"{endpoint_name(shown.cohort)}{cut_off} was estimated by the Kaplan–Meier method"
            + (" and compared by log-rank tests." if compared else ".")
        )
    if tested or subject.gene_sets or (compared and subject.has_survival):
        yield "Multiple tests were corrected by the method of Benjamini and Hochberg."


def _gene_sets(subject: Subject) -> str:
    source = f" from {quoted(PurePath(subject.gene_sets_name).name)}" * bool(subject.gene_sets_name)
    return counted(len(subject.gene_sets or {}), "gene set") + source
