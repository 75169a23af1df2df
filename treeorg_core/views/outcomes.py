"""How a view's folders relate to labels, batches and survival."""

from contextlib import suppress
from dataclasses import asdict

import numpy as np
import pandas as pd

from ..analysis import survival as statistics
from ..analysis.agreement import Agreement, agreement
from ..analysis.batches import BatchEffect, batch_effect
from ..analysis.corrections import with_q_values
from ..analysis.hazards import HazardRatio, covariate_table, hazard_ratio, log_rank_pairs
from ..cohorts.cohort import Cohort
from ..cohorts.endpoints import endpoints
from ..errors import InputError
from .folders import Folder
from .view import View, kept


@kept(32, "bounds")
def label_agreement(view: View) -> Agreement | None:
    """None without two labelled samples."""
    labels = view.cohort.labels()
    with suppress(InputError):
        if labels is not None:
            return agreement(view.folder_indices(), labels.reindex(view.ids("samples")).to_numpy())
    return None


def scores(view: View) -> dict[str, float]:
    """`ri`, `ari`, `vi` and `logrank_p`, each only where the data allow it."""
    match = label_agreement(view)
    found = {"ri": match.ri, "ari": match.ari, "vi": match.vi} if match else {}
    with suppress(InputError):
        if len(survival(view)):
            found["logrank_p"] = log_rank(view).p
    return found


@kept(8, "bounds", "names")
def batch_warning(view: View) -> BatchEffect | None:
    if not view.described():
        return None
    clinical = view.cohort.clinical.reindex(view.ids("samples"))
    return batch_effect(clinical, view.folder_indices(), [f.title for f in view.folders()])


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


def pairwise_log_rank(view: View) -> pd.DataFrame:
    """The test of each pair of folders, but for pairs with nothing to test."""
    if (table := survival(view)).empty:
        return with_q_values(pd.DataFrame(columns=["first", "second", "p"]))
    numbers = np.array([folder.number for folder in view.folders()], dtype=object)
    groups = numbers[view.folder_indices()[table.index]]
    return log_rank_pairs(table["time"], table["event"], groups).assign(**endpoint_columns(view))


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
    return table.assign(**endpoint_columns(view), **model)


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
    names = (end.name for end in endpoints(cohort.clinical) if (end.time, end.event) == chosen)
    return next(names, "Survival").partition(" (")[0]
