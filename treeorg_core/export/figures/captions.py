"""The sentences of a figure's draft legend. Each speaks only of what is drawn."""

import math

import numpy as np

from ...analysis.agreement import Agreement, agreement
from ...analysis.evidence import NO_GROUPS, Verdict
from ...errors import InputError
from ...organization.refinement_result import SUPERVISED
from ...organization.settings import AXES, NOUNS
from ...views import cautions, genes, outcomes
from ...views import heatmap as cells
from ...views.heatmap import Side
from ...views.view import View
from ...wording import counted

MOST_BANDS = 8
VERDICT_WORDS: dict[Verdict, tuple[str, str]] = {
    "distinct": ("full", "a gap between the sides"),
    "gradient": ("grey", "a cut through a continuum"),
    "noise": ("empty", "no more structure than chance"),
}


def opening(view: View) -> str:
    samples, folders = len(view.ids("samples")), len(view.folders())
    said = [f"{view.title}: {counted(samples, 'sample')} in {counted(folders, 'folder')}"]
    said[0] += " (branches of the sample tree)."
    said += [NO_GROUPS] * view.run.evidence.no_groups + [SUPERVISED] * view.run.plan.is_supervised
    return " ".join(said)


def heatmap(view: View) -> str:
    samples, rows = (cells.side(view, axis) for axis in AXES)
    chosen, shows = view.choices, view.choices.figure.shows
    which = "in the order of their tree" if rows.outline else "from a given list"
    if rows.bands and not rows.outline:
        which = "the top markers of each folder by Cohen’s d against the other samples"
    order = "in the order of their tree" if samples.outline else f"ordered by {chosen.group_by}"
    centred = "each gene less its mean" if cells.is_centred(view) else "as used to build the trees"
    said = [
        f"Heatmap of {extent(rows)} (rows, {which}) and {extent(samples)} (columns, {order}).",
        f"Colour gives the {cells.value_name(view)} ({centred}), and is saturated beyond "
        f"±{cells.colour_limit(view):g}.",
    ]
    has_tree = samples.outline and shows("sample-tree")
    if has_tree or (rows.outline and shows("gene-tree")):
        said.append(cautions.HEIGHTS[view.run.height_meaning])
    if verdicts := {*verdict_marks(view, samples).values()}:
        dots = (f"{look}, {gist}" for v, (look, gist) in VERDICT_WORDS.items() if v in verdicts)
        said.append(f"Dots judge the splits between folders: {'; '.join(dots)}.")
    for side, place in ((samples, "below"), (rows, "beside the rows")):
        if side.tracks and shows("tracks"):
            said.append(f"Strips {place} show {', '.join(track.name for track in side.tracks)}.")
    # The strips of clinical columns, and that of the folders, come before those of genes.
    if shows("tracks") and len(samples.tracks) > len(chosen.tracks) + (not samples.outline):
        said.append(f"A gene’s strip gives its {view.normalised().value_name}.")
    return " ".join(said)


def extent(side: Side) -> str:
    shown = math.ceil(side.high) - int(side.low)
    return f"{shown:,} of " * (shown < side.n) + counted(side.n, NOUNS[side.axis])


def verdict_marks(view: View, samples: Side) -> dict[int, Verdict]:
    """The judged splits that lie in the part of the tree that is drawn."""
    shows, outline = view.choices.figure.shows, samples.outline
    if not (outline and samples.bands and shows("sample-tree") and shows("verdicts")):
        return {}
    low, high = int(samples.low), math.ceil(samples.high)
    top = outline.top(low, high)
    return {
        node: verdict
        for node, verdict in cells.judged_splits(view).items()
        if low <= outline.centre(node) <= high and outline.height[node] <= top
    }


def histograms(view: View) -> str:
    track = view.label_track
    assert track
    said = [
        f"Classes of {track.name} in each folder. Bars give each class’s share of the folder’s "
        "labelled samples, and numbers count samples."
    ]
    if unlabelled := int((track.codes < 0).sum()):
        said.append(f"Samples without a label ({unlabelled:,}) count only in each folder’s n.")
    if match := label_match(view):
        said.append(
            f"The adjusted Rand index (ARI) of folders and classes is {ari_text(match)} (n = "
            f"{match.n:,}; 0 by chance, 1 for a perfect match)."
        )
        said.append(outcomes.agreement_caution(view))
    return " ".join(filter(None, [*said, _selected_branches(view)]))


def label_match(view: View) -> Agreement | None:
    """None if it is left out, or against a single class, where any folders would score 0."""
    track = view.label_track
    several = track and np.count_nonzero(track.counts(slice(None))) > 1
    shown = several and view.choices.figure.shows("statistics")
    return outcomes.label_agreement(view) if shown else None


def ari_text(match: Agreement) -> str:
    return f"{match.ari:z.2f}".replace("-", "−")


def curves(view: View) -> str:
    table, shows = outcomes.survival(view), view.choices.figure.shows
    horizon, unit = view.choices.horizon, view.cohort.roles.time_unit or "time units"
    said = [
        f"{outcomes.endpoint_name(view.cohort)} by folder: Kaplan–Meier estimates for "
        f"{counted(len(table), 'patient')} with {counted(int(table['event'].sum()), 'event')}"
        + (f", with follow-up censored at {horizon:g} {unit}." if horizon else "."),
        "Ticks mark censored patients"
        + ", and bands are 95% confidence intervals" * has_bands(view)
        + ".",
    ]
    if left_out := len(view.ids("samples")) - len(table):
        why = "no follow-up" + ", or a patient’s repeat" * outcomes.repeats_patients(view)
        said.append(f"The curves leave out {counted(left_out, 'sample')} ({why}).")
    if shows("statistics"):
        said.append(f"{outcomes.log_rank_verdict(view)}.")
    return " ".join(filter(None, [*said, outcomes.curve_caution(view), _selected_branches(view)]))


def has_bands(view: View) -> bool:
    return view.choices.figure.shows("bands") and len(outcomes.curves(view)) <= MOST_BANDS


def boxes(view: View) -> str:
    plotted = genes.plotted(view)
    assert plotted
    title, values, value_name = plotted
    said = (
        f"{title} in each folder ({value_name}; n = {np.isfinite(values).sum():,}). Boxes give the "
        "median and quartiles, whiskers reach the last value within 1.5 interquartile ranges, and "
        "each dot is a sample."
    )
    return f"{said} {_selected_branches(view)}".strip()


def sample_map(view: View) -> str:
    points, track, (across, up) = view.run.sample_embedding, view.map_track(), view.choices.map_axes
    assert points is not None
    by = track.name if track else "folder"
    if track and view.choices.map_colour not in view.cohort.clinical:
        by += f" ({view.normalised().value_name})"
    return (
        f"Each sample in diffusion coordinates {across} and {up}, coloured by {by}. The tree uses "
        f"all {points.shape[1]} coordinates, so folders can overlap in any two."
    )


def flow(view: View) -> str:
    other, match = compared_run(view)
    said = (
        f"Where the {counted(match.n, 'sample')} that two runs share go from this run’s folders "
        f"(left) to the {len(other.folders())} of “{other.title}” (right). The width of a ribbon "
        "is in proportion to its samples."
    )
    score = f" The adjusted Rand index (ARI) of the two is {ari_text(match)}."
    return said + score * view.choices.figure.shows("statistics")


def compared_run(view: View) -> tuple[View, Agreement]:
    assert view.other_run
    other = view.other_run()
    if len(shared := outcomes.shared_folders(view, other)) < 2:
        raise InputError("The two runs share too few samples.")
    return other, agreement(shared["first"], shared["second"])


def _selected_branches(view: View) -> str:
    more = [folder.number for folder in view.groups if folder not in view.folders()]
    return f"Also drawn, but in no test: selected branch {' and '.join(more)}." * bool(more)
