"""A plan in a few words, for lists and headings."""

from ..cohorts.options import Selection
from ..organization.settings import NOUNS, Settings
from ..wording import counted
from .plan import Branch, MergeBack, Plan, RefineAll, RefineWithin, Step

PRESET_WORDS = {"robust": "Robust", "paper": "As in the paper"}


def method_words(plan: Plan) -> str:
    """What sets a run apart from an ordinary one, or nothing."""
    trees = plan.gene_trees
    first = ["Average linkage"] * (plan.method == "average-linkage")
    first += [f"Centred within {plan.batch}"] * bool(plan.batch)
    if trees:
        several = f"gene trees of {len(trees)} runs"
        first.append(f"gene tree of {trees[0].name}" if len(trees) == 1 else several)
    return ", ".join(filter(None, [" · ".join(first), *map(step_words, plan.steps)]))


def step_words(step: Step) -> str:
    match step:
        case Branch():
            return ""
        case RefineAll():
            return f"{'all' if step.axis == 'both' else NOUNS[step.axis]} folders refined"
        case RefineWithin():
            return f"refined within {step.column or 'known classes'}"
        case MergeBack():
            last = step.steps[-1] if step.steps else None
            if isinstance(last, MergeBack):
                return step_words(last)
            name = last.name if isinstance(last, Branch) else ""
            return " ".join(filter(None, [NOUNS[step.axis], "folder", name, "merged back"]))


def weighting_words(settings: Settings) -> str:
    structural = f"α = {settings.alpha:g}, β = {settings.beta:g}"
    return "data-driven" if settings.weighting == "data" else structural


def iteration_words(settings: Settings) -> str:
    rounds = settings.iterations
    return "until smooth" if rounds == "auto" else counted(rounds, "iteration")


def settings_words(settings: Settings) -> str:
    """Those that are not the usual ones, or nothing."""
    words = {
        "preset": PRESET_WORDS[settings.preset],
        "weighting": weighting_words(settings),
        "iterations": iteration_words(settings),
        "genes": f"{settings.genes:,} genes",
        "epsilon": f"ε = {settings.epsilon:g}",
        "seed": f"seed {settings.seed}",
    }
    return ", ".join(
        w for name, w in words.items() if getattr(settings, name) != getattr(Settings, name)
    )


def selection_words(selection: Selection) -> str:
    parts = [f"{counted(len(selection.gene_list), 'listed gene')}"] * bool(selection.gene_list)
    parts += [f"without {column} {value}" for column, value in selection.exclude_where]
    if selection.exclude_samples:
        parts.append(f"without {counted(len(selection.exclude_samples), 'named sample')}")
    return ", ".join(parts)
