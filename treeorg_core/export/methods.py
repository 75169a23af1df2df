"""How a run was made, in the words of a paper's methods section."""

import platform
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import PurePath

import pandas as pd

from ..analysis.associations import clinical_variables
from ..analysis.markers import LEAST_EFFECT, MOST_MARKERS
from ..analysis.stability import FEWEST_JUDGED, SHARE
from ..cohorts.preparation import Preparation
from ..errors import InputError
from ..organization.refinement_result import SUPERVISED
from ..organization.settings import NOUNS
from ..reading.credits import gene_set_credit
from ..runs.plan import Branch, MergeBack, Plan, RefineAll, RefineWithin, Step
from ..runs.run import Run
from ..views import cautions, genes, outcomes
from ..views.view import View
from ..views.warnings import every_note
from ..wording import counted, listed, quoted

CITATION = (
    "Mishne G, Talmon R, Cohen I, Coifman RR, Kluger Y (2018). Data-driven tree transforms and "
    "metrics. IEEE Transactions on Signal and Information Processing over Networks 4(3):451–466. "
    "doi:10.1109/TSIPN.2017.2743561"
)
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "matplotlib")
_MODULE_TREES = (
    "genes by Ward linkage on the leading components of the tree metric of their z-scores; samples "
    "by Ward linkage on an embedding of a graph that joins nearest neighbours and positively "
    "correlated samples, under the tree metric averaged (up to 5,000 samples, on the run’s own "
    "gene tree) with plain correlation; on both axes, folders are improved by moving items between "
    "them"
)
_FLEXIBLE_TREES = {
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
    said = [cautions.UNSUPERVISED] * (not view.run.plan.is_supervised) + [cautions.MARKERS]
    said += [cautions.MANY_CUTS] * outcomes.has_survival(view)
    said += filter(None, [outcomes.agreement_caution(view), outcomes.curve_caution(view)])
    said += [cautions.ENRICHMENT] * bool(view.gene_sets)
    said += [cautions.STABILITY] * bool(view.stability)
    rows = [
        ("run", view.title),
        ("methods", methods_paragraph(view)),
        ("reference", CITATION),
        *(("caution", sentence) for sentence in said),
        *(("note", note) for note in every_note(view)),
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
    if steps.depth_scaling:
        by = {"ratios": "median-of-ratios size factors", "totals": "their totals"}
        yield f"We scaled each sample’s counts for depth, by {by[steps.depth_scaling]}."
    if steps.log:
        yield f"We took log2(x + {steps.pseudocount:g}) of every value."
    if plan.batch:
        yield f"We centred each gene within the batches of {quoted(plan.batch)}."
    if len(steps.genes) < (steps.varying_genes or 0):
        yield f"We kept the {len(steps.genes):,} most variable of {steps.varying_genes:,} genes."
    elif steps.varying_genes is None and len(steps.genes) == plan.settings.genes:
        yield f"We kept the {len(steps.genes):,} most variable genes."
    scaled = (
        "turned each gene into z-scores" if plan.settings.preset == "paper" else "centred each gene"
    )
    if steps.standardise_samples:
        scaled += ", standardised each sample, and centred each gene again"
    filled = "" if steps.filled_values == 0 else "; any missing value was taken as its gene’s mean"
    yield f"To build the trees we {scaled}{filled}."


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
    builders = f"{_FLEXIBLE_TREES[settings.preset]}; ε = {settings.epsilon:g}"
    # Only 0.1.0 made heights by rank, and only there did the robust preset make flexible trees.
    if settings.preset == "robust" and run.height_meaning != "rank":
        builders = _MODULE_TREES
    details = f"(preset “{settings.preset}”: {builders}; {weights}; seed {settings.seed})"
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
    if view.run.evidence.splits:
        yield (
            "Each split of the sample tree was judged as distinct, a gradient or noise, on values "
            "whose samples were not standardised."
        )
    if stability := view.stability:
        yield (
            f"A folder’s stability is its mean best Jaccard overlap with the folders of "
            f"{stability.repeats} repeats, each on {SHARE:.0%} of the samples"
            f"{' and with one iteration' * stability.shortened}. Folders of fewer "
            f"than {FEWEST_JUDGED}, or of one patient’s samples, were not scored."
        )
    if not genes.why_no_markers(view, view.folders()[0]):
        yield (
            "Marker genes were ranked by Cohen’s d, folder against rest, on normalised values "
            f"({view.normalised().value_name}) whose samples were not standardised."
        )
    if view.gene_sets:
        yield (
            f"Gene sets ({_gene_sets(view)}) were tested by the hypergeometric test: in gene "
            "folders whose mean correlation exceeded chance, against the organized genes, and "
            f"among up to {MOST_MARKERS} markers with |d| ≥ {LEAST_EFFECT} in each direction, "
            "against all varying genes, matched on spread and level."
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
    if tested and outcomes.repeats_patients(view):
        yield (
            "For a patient’s attribute each patient counted once, as inside the folder if any of "
            "their samples was. A sample’s attribute was tested between patients (the median p of "
            "nine draws of one sample each) and within them (exact Mantel–Haenszel test), with a "
            "weighted Bonferroni correction for the two."
        )
    if followed:
        unit = view.cohort.roles.time_unit or "time units"
        cut_off = f", censored at {view.choices.horizon:g} {unit}," if view.choices.horizon else ""
        yield (
            f"{outcomes.endpoint_name(view.cohort)}{cut_off} was estimated by the "
            "Kaplan–Meier method"
            + " from one sample of each patient" * outcomes.repeats_patients(view)
            + (" and compared by log-rank tests." if compared else ".")
        )
    if followed and compared:
        yield from _survival_tests(view)
    if tested or view.gene_sets or (compared and followed):
        yield "Multiple tests were corrected by the method of Benjamini and Hochberg."


def _survival_tests(view: View) -> Iterator[str]:
    """Only the tests that these folders were given."""
    used = {*outcomes.pairwise_log_rank(view)["test"]}
    with suppress(InputError):
        used.add(outcomes.log_rank(view).test)
    if used - {"chi-square"}:
        yield (
            "Where a folder was small or events were few, the log-rank p is from the exact "
            "Mantel–Haenszel test on the numbers at risk at each event."
        )
    if "mid-p" in used:
        yield (
            "Across all folders, each such folder in turn was tested against those that remained, "
            "and its mid-p pooled with the chi-square of the others as one degree of freedom."
        )
    yield f"Hazard ratios are from Cox models of each folder {outcomes.hazard_model(view)}."
    hazards = outcomes.hazard_ratios(view)
    fitted = {*hazards["test"].dropna()}
    kinds = {
        "Wald": "Wald’s",
        "exact": "exact, given the risk sets, where a folder was small or events were few",
    }
    if fitted:
        yield (
            "Their intervals and p-values are "
            + ", or ".join(words for test, words in kinds.items() if test in fitted)
            + "."
        )
    if hazards["proportional_p"].notna().any():
        yield (
            "Where both sides had 10 events, proportional hazards were checked by the score test "
            "of Grambsch and Therneau, on the Kaplan–Meier scale."
        )


def _gene_sets(view: View) -> str:
    source = f" from {quoted(PurePath(view.gene_sets_name).name)}" * bool(view.gene_sets_name)
    return counted(len(view.gene_sets or {}), "gene set") + source
