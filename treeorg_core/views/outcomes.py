"""How a view's folders relate to labels, batches and survival."""

from contextlib import suppress
from dataclasses import asdict

import numpy as np
import pandas as pd

from ..analysis import survival as statistics
from ..analysis.agreement import Agreement, agreement
from ..analysis.batches import BatchEffect, batch_effect
from ..analysis.corrections import with_q_values
from ..analysis.hazards import HazardRatio, covariate_table, hazard_ratio
from ..analysis.patient_draws import patient_numbers
from ..cohorts.cohort import Cohort
from ..cohorts.patients import one_sample_per_patient
from ..cohorts.roles import endpoints_of
from ..errors import InputError
from ..wording import counted, p_equals
from .folders import Folder
from .memo import kept
from .view import View

FEWEST_FOR_A_CURVE = 10
_LOG_RANK_TESTS = {
    "chi-square": "chi-square",
    "exact": "exact test",
    "mid-p": "pooled exact mid-p",
}


@kept(1)
def _patient_numbers(view: View) -> pd.Series:
    return patient_numbers(view.cohort.clinical).reindex(view.ids("samples"))


@kept(1)
def repeats_patients(view: View) -> bool:
    """Whether any patient has several of the samples."""
    return not _patient_numbers(view).is_unique


def patients(view: View, folder: Folder) -> int | None:
    """How many have a sample in the folder. None where every patient has one sample."""
    if folder.axis != "samples" or not repeats_patients(view):
        return None
    return int(_patient_numbers(view).iloc[folder.positions].nunique())


@kept(32, "bounds")
def label_agreement(view: View) -> Agreement | None:
    """None without two labelled samples."""
    labels = view.cohort.labels()
    with suppress(InputError):
        if labels is not None:
            return agreement(view.folder_indices(), labels.reindex(view.ids("samples")).to_numpy())
    return None


def agreement_caution(view: View) -> str:
    """Empty unless patients are repeated: pairs of one patient's samples agree too easily."""
    labels = view.cohort.labels()
    if labels is None or not repeats_patients(view):
        return ""
    folders = pd.Series(view.folder_indices(), view.ids("samples"))
    labelled = view.cohort.clinical.loc[labels.reindex(folders.index).dropna().index]
    try:
        match = agreement(folders[one_sample_per_patient(labelled)], labels)
    except InputError:
        return ""
    return (
        "Some patients have several samples, and the ARI counts them all. With one sample of each "
        f"of {counted(match.n, 'patient')} it is {match.ari:z.2f}."
    )


def shared_folders(first: View, second: View) -> pd.DataFrame:
    """The folder indices, in both runs, of each sample that both have."""
    sides = {
        side: pd.Series(view.folder_indices(), view.ids("samples"))
        for side, view in (("first", first), ("second", second))
    }
    return pd.concat(sides, axis=1, join="inner")


def match_in_words(ari: float) -> str:
    """How well two ways to sort samples agree, to follow "match"."""
    grades = ((0.9, "almost exactly"), (0.6, "well"), (0.25, "in part"), (0.05, "weakly"))
    return next((words for least, words in grades if ari >= least), "no better than chance")


def scores(view: View) -> dict[str, float]:
    """`ri`, `ari`, `vi` and `logrank_p`, each only where the data allow it."""
    match = label_agreement(view)
    found = {"ri": match.ri, "ari": match.ari, "vi": match.vi} if match else {}
    with suppress(InputError):
        if len(survival(view)):
            found["logrank_p"] = log_rank(view).p
    return found


@kept(8, "bounds", "edges", "names")
def batch_warning(view: View) -> BatchEffect | None:
    if not view.described():
        return None
    clinical = view.cohort.clinical.reindex(view.ids("samples"))
    titles = [folder.title for folder in view.folders()]
    return batch_effect(clinical, view.folder_indices(), titles, _patient_numbers(view))


@kept(4, "horizon")
def survival(view: View) -> pd.DataFrame:
    """`time` and `event` of the samples that stand for a patient, indexed by position."""
    ids = view.ids("samples")
    population = view.run.population if view.placed is None else ids
    table = statistics.survival_of(view.cohort, population, view.choices.horizon)
    if table is None:
        return pd.DataFrame(columns=["time", "event"], index=pd.RangeIndex(0))
    positions = ids.get_indexer(table.index)
    return table.set_axis(positions)[positions >= 0].sort_index()


def has_survival(view: View) -> bool:
    return not survival(view).empty and bool(view.described())


@kept(128, "horizon")
def curve(view: View, start: int, stop: int) -> statistics.SurvivalCurve | None:
    table = survival(view).loc[start : stop - 1]
    return statistics.kaplan_meier(table["time"], table["event"]) if len(table) else None


def curves(view: View) -> dict[Folder, statistics.SurvivalCurve]:
    """For those of the view's groups that have any follow-up."""
    return {f: found for f in view.groups if (found := curve(view, f.start, f.stop))}


@kept(32, "bounds", "horizon")
def log_rank(view: View) -> statistics.LogRank:
    table = survival(view)
    return statistics.log_rank(table["time"], table["event"], view.folder_indices()[table.index])


def log_rank_method(test: statistics.LogRank) -> str:
    """In words, to stand in brackets after p."""
    lone = f", without {counted(test.lone, 'folder')} of one patient" * bool(test.lone)
    return _LOG_RANK_TESTS[test.test] + lone


def log_rank_verdict(view: View) -> str:
    """The p and its test, or why there is none, without a full stop."""
    try:
        test = log_rank(view)
    except InputError as reason:
        return str(reason).rstrip(".")
    return f"Log-rank {p_equals(test.p)} ({log_rank_method(test)})"


def curve_caution(view: View) -> str:
    """Empty unless a curve rests on few patients."""
    few = [f.number for f, found in curves(view).items() if found.n < FEWEST_FOR_A_CURVE]
    if not few:
        return ""
    return (
        f"Fewer than {FEWEST_FOR_A_CURVE} patients are followed in folder{'s' * (len(few) > 1)} "
        f"{', '.join(few)}: too few to trust a curve, its band or its median."
    )


@kept(4, "bounds", "horizon")
def pairwise_log_rank(view: View) -> pd.DataFrame:
    """The test of each pair of folders, but for pairs with nothing to test."""
    if (table := survival(view)).empty:
        return with_q_values(pd.DataFrame(columns=["first", "second", "p"])).assign(test="")
    numbers = np.array([folder.number for folder in view.folders()], dtype=object)
    groups = numbers[view.folder_indices()[table.index]]
    pairs = statistics.log_rank_pairs(table["time"], table["event"], groups)
    return pairs.drop(columns="test").assign(**endpoint_columns(view), test=pairs["test"])


@kept(64, "horizon", "against", "covariates")
def folder_hazard(view: View, node: int) -> HazardRatio:
    """The hazard in a branch over that in the other samples, or in its sibling."""
    outline = view.outline("samples")
    if node == outline.root:
        raise InputError("A hazard ratio needs a folder that holds some, but not all, samples.")
    parent = outline.root if view.choices.against == "rest" else int(outline.parent[node])
    table = survival(view).loc[outline.start[parent] : outline.stop[parent] - 1]
    inside = (table.index >= outline.start[node]) & (table.index < outline.stop[node])
    covariates = covariate_table(view.cohort, view.choices.covariates)
    adjusted = covariates.loc[view.ids("samples")[table.index]]
    return hazard_ratio(table["time"], table["event"], inside, covariates=adjusted)


def hazard_ratios(view: View) -> pd.DataFrame:
    rows = []
    for folder in view.groups:
        try:
            found = folder_hazard(view, folder.node)
            row = asdict(found) | {"cautions": " ".join(found.cautions)}
        except InputError as error:
            row = {"cautions": str(error)}
        rows.append({"folder": folder.number} | row)
    columns = ["folder", "ratio", "lower", "upper", "p", "n", "events", "cautions"]
    table = pd.DataFrame(rows, columns=columns).astype({"n": "Int64", "events": "Int64"})
    model = {"against": view.choices.against, "covariates": ", ".join(view.choices.covariates)}
    tests = pd.DataFrame(rows, columns=["test", "proportional_p"])
    return table.assign(**endpoint_columns(view), **model).join(tests)


def hazard_model(view: View) -> str:
    """In words, to follow "each folder"."""
    covariates = view.choices.covariates
    against = "the rest" if view.choices.against == "rest" else "its sibling in the tree"
    adjusted = f"adjusted for {', '.join(covariates)}" if covariates else "unadjusted"
    return f"against {against}, {adjusted}"


def endpoint_columns(view: View) -> dict[str, object]:
    """What a table of survival must say of itself."""
    roles = view.cohort.roles
    return {
        "endpoint": f"{endpoint_name(view.cohort)} ({roles.time}, {roles.event})",
        "time_unit": roles.time_unit or "",
        "time_cutoff": view.choices.horizon or "none",
    }


def endpoint_name(cohort: Cohort) -> str:
    """Such as "Overall survival", where the columns' names say so."""
    chosen = (cohort.roles.time, cohort.roles.event)
    names = (end.name for end in endpoints_of(cohort) if (end.time, end.event) == chosen)
    return next(names, "Survival").partition(" (")[0]
