"""How a run was made, in the words of a paper's methods section."""

import platform
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import PurePath

import pandas as pd

from ..analysis.associations import clinical_variables
from ..analysis.markers import LEAST_EFFECT, MOST_MARKERS
from ..analysis.stability import SHARE
from ..cohorts.preparation import Preparation
from ..organization.refinement_result import SUPERVISED
from ..organization.settings import NOUNS
from ..reading.credits import gene_set_credit
from ..runs.plan import Branch, MergeBack, Plan, RefineAll, RefineWithin, Step
from ..runs.run import Run
from ..views import cautions, genes, outcomes
from ..views.view import View
from ..wording import counted, listed, quoted

CITATION = (
    "Mishne G, Talmon R, Cohen I, Coifman RR, Kluger Y (2018). Data-driven tree transforms and "
    "metrics. IEEE Transactions on Signal and Information Processing over Networks 4(3):451–466. "
    "doi:10.1109/TSIPN.2017.2743561"
)
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "lifelines", "matplotlib")
_BUILDERS = {
    "paper": "flexible trees on diffusion embeddings, as published",
    "robust": (
        "trees on diffusion embeddings of a graph that joins nearest neighbours and positively "
        "correlated items; flexible trees for genes, and for samples Ward linkage whose coarse "
        "folders are improved by moving samples between them"
    ),
}


def methods_paragraph(view: View) -> str:
    run = view.run
    features, samples = run.values.shape
    return " ".join(
        [
            f"Expression of {counted(features, 'gene')} in {counted(samples, 'sample')} was "
            f"analysed with treeorg {version('treeorg')}.",
            *(_from_plan(run) if run.plan.method != "unrecorded" else _from_notes(run)),
            f"The sample tree was divided into {counted(len(view.folders()), 'folder')} and the "
            f"gene tree into {len(view.folders('features')):,}.",
            *_statistics(view),
        ]
    )


def versions() -> str:
    libraries = (f"{name} {version(name)}" for name in ("treeorg", *_LIBRARIES))
    return ", ".join([*libraries, f"Python {platform.python_version()}"])


def about(view: View) -> pd.DataFrame:
    """What must travel with tables that leave without the report."""
    said = [SUPERVISED if view.run.plan.is_supervised else cautions.UNSUPERVISED, cautions.MARKERS]
    said += [cautions.MANY_CUTS] * outcomes.has_survival(view)
    said += [cautions.ENRICHMENT] * bool(view.gene_sets)
    said += [cautions.STABILITY] * bool(view.stability)
    rows = [
        ("run", view.title),
        ("methods", methods_paragraph(view)),
        ("reference", CITATION),
        *(("caution", sentence) for sentence in said),
        *(("note", note) for note in view.notes),
        ("versions", versions()),
    ]
    return pd.DataFrame(rows, columns=["topic", "text"])


def _from_notes(run: Run) -> list[str]:
    after = "" if run.origin == "average-linkage" else ", after Mishne et al. (2018)"
    return [f"Both axes were organized into trees{after}.", *run.notes]


def _from_plan(run: Run) -> Iterator[str]:
    selection = run.plan.selection
    if selection.exclude_samples:
        yield f"We left out {counted(len(selection.exclude_samples), 'sample')} by name."
    for column, value in selection.exclude_where:
        yield f"We left out the samples in which {quoted(column)} is {quoted(value)}."
    if selection.gene_list:
        yield f"We started from a list of {counted(len(selection.gene_list), 'gene')}."
    if run.whole_preparation:
        yield from _preparation(run.plan, run.whole_preparation)
    yield _organization(run)
    yield from map(_step, run.plan.steps)


def _preparation(plan: Plan, steps: Preparation) -> Iterator[str]:
    if steps.library_size:
        yield "We scaled each sample’s counts to the median total."
    if steps.log:
        yield f"We took log2(x + {steps.pseudocount:g}) of every value."
    if plan.batch:
        yield f"We centred each gene within the batches of {quoted(plan.batch)}."
    if len(steps.genes) == plan.settings.genes:
        yield f"We kept the {len(steps.genes):,} most variable genes."
    scaled = (
        "turned each gene into z-scores" if plan.settings.preset == "paper" else "centred each gene"
    )
    if steps.standardise_samples:
        scaled += ", standardised each sample, and centred each gene again"
    yield f"To build the trees we {scaled}; any missing value was taken as its gene’s mean."


def _step(step: Step) -> str:
    match step:
        case Branch():
            noun, size = NOUNS[step.axis], step.stop - step.start
            folder = f"folder {step.name}" if step.name else "one folder"
            again = ", with each gene centred again" * (step.axis == "samples")
            return f"We then organized the {counted(size, noun)} of {folder} by themselves{again}."
        case RefineAll():
            cuts = (("sample", step.sample_folders), ("gene", step.feature_folders))
            folders = " and ".join(counted(k, f"{noun} folder") for noun, k in cuts if k)
            return f"We organized each of {folders} by itself, and merged the branches back."
        case RefineWithin():
            return (
                f"We made the classes of {quoted(step.column)} the top folders, and organized the "
                f"samples of each by themselves. {SUPERVISED}"
            )
        case MergeBack():
            return f"We replaced one {NOUNS[step.axis]} folder by its locally refined tree."


def _organization(run: Run) -> str:
    settings, trees = run.plan.settings, run.plan.gene_trees
    if run.plan.method == "average-linkage":
        return "We clustered samples and genes, each by themselves, by average linkage on 1 − r."
    weights = "data-driven folder weights"
    if settings.weighting == "structural":
        weights = f"structural folder weights, α = {settings.alpha:g} and β = {settings.beta:g}"
    details = (
        f"(preset “{settings.preset}”: {_BUILDERS[settings.preset]}; ε = {settings.epsilon:g}; "
        f"{weights}; seed {settings.seed})"
    )
    if trees:
        source = "metric of the gene tree" if len(trees) == 1 else "mean metric of the gene trees"
        return (
            "The sample tree was built in one pass after Mishne et al. (2018), from "
            f"the {source} of {listed((tree.name for tree in trees), len(trees))} {details}."
        )
    rounds = "until coherence stopped falling"
    if settings.iterations != "auto":
        rounds = f"for {counted(settings.iterations, 'iteration')}"
    elif not run.plan.branches:
        rounds += f", after {counted(run.iterations, 'iteration')}"
    return (
        "Genes and samples were bi-organized after Mishne et al. (2018), each tree being built "
        f"from the other’s tree metric, {rounds} {details}."
    )


def _statistics(view: View) -> Iterator[str]:
    compared, followed = len(view.described()) > 1, outcomes.has_survival(view)
    if stability := view.stability:
        yield (
            f"A folder’s stability is its mean best Jaccard overlap with the folders of "
            f"{stability.repeats} repeats, each on {SHARE:.0%} of the samples."
        )
    if not genes.why_no_markers(view, view.folders()[0]):
        yield "Marker genes were ranked by Cohen’s d, folder against rest, on the organized values."
    if view.gene_sets:
        yield (
            f"Gene folders, and up to {MOST_MARKERS} markers with |d| ≥ {LEAST_EFFECT} in each "
            f"direction, were tested for {_gene_sets(view)} by "
            "the hypergeometric test, with the organized genes as background."
        )
        if credit := gene_set_credit(view.gene_sets_name):
            yield f"The sets are {credit.edition} ({credit.citation}), under {credit.licence}."
    if outcomes.label_agreement(view):
        yield (
            f"Agreement with {quoted(view.cohort.roles.label)} was measured by the adjusted Rand "
            "index and the variation of information."
        )
    tested = compared and bool(clinical_variables(view.cohort))
    if tested:
        yield (
            "Clinical variables were compared between each folder and the rest by Mann–Whitney, "
            "chi-square or Fisher’s exact tests."
        )
    if followed:
        unit = view.cohort.roles.time_unit or "time units"
        cut_off = f", censored at {view.choices.horizon:g} {unit}," if view.choices.horizon else ""
        yield (
            f"{outcomes.endpoint_name(view.cohort)}{cut_off} was estimated by the "
            "Kaplan–Meier method" + (" and compared by log-rank tests." if compared else ".")
        )
    if followed and compared:
        yield f"Hazard ratios are from Cox models of each folder {outcomes.hazard_model(view)}."
    if tested or view.gene_sets or (compared and followed):
        yield "Multiple tests were corrected by the method of Benjamini and Hochberg."


def _gene_sets(view: View) -> str:
    source = f" from {quoted(PurePath(view.gene_sets_name).name)}" * bool(view.gene_sets_name)
    return counted(len(view.gene_sets or {}), "gene set") + source
