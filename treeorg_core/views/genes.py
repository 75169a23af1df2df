"""The genes of a view's folders, in real units: markers, comparisons, profiles and gene sets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..analysis.corrections import with_q_values
from ..analysis.enrichment import Enrichment, enrichment
from ..analysis.gene_tests import FEWEST_PATIENTS, compare_genes, seems_from_expression
from ..analysis.markers import (
    FEWEST_TO_DESCRIBE,
    MOST_MARKERS,
    Sums,
    clearest,
    differences,
    marker_problem,
)
from ..analysis.programmes import Cohesion, Programmes
from ..cohorts.columns import category_text
from ..cohorts.patients import patients_of
from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..wording import counted
from . import cautions
from .folders import Folder
from .memo import kept
from .view import View

_SPREADS, _LEVELS = 5, 3


@dataclass(frozen=True, eq=False)
class Comparison:
    """Every gene between two groups of samples. `basis` says why there are p-values, or none."""

    first: str
    second: str
    table: pd.DataFrame
    basis: str


def why_no_markers(view: View, folder: Folder) -> str | None:
    if folder.axis != "samples":
        return "Only a folder of samples has marker genes."
    return marker_problem(folder.size, view.outline("samples").n)


def markers(view: View, folder: Folder) -> pd.DataFrame:
    """Every gene of the cohort, from the most raised in the folder to the most lowered."""
    return _markers(view, folder.start, folder.stop)


def top_markers(view: View, folder: Folder, higher: bool = True) -> pd.DataFrame:
    """The clearest at one end. A folder too small to describe has none."""
    table = clearest(markers(view, folder), higher)
    return table if folder.size >= FEWEST_TO_DESCRIBE else table[:0]


@kept(4, "bounds", "edges", "names", "selected", "versus", "classes")
def comparison(view: View) -> Comparison | None:
    """The two clinical classes that are chosen, or else the two folders, if there are any."""
    if view.choices.classes:
        return _of_classes(view)
    if not (first := view.selected_samples) or not (second := view.versus):
        return None
    table = _between(view, view.columns()[first.positions], view.columns()[second.positions])
    return Comparison(first.title, second.title, table, cautions.MARKERS)


def fold_words(view: View) -> tuple[str, str]:
    """A heading for `log2_fold_change`, and what it is. Given logs may be on any scale."""
    if view.normalised().scale == "log":
        return "Mean gap", "The gap between the means is a log2 fold change if the data are log2."
    return (
        "log2 fold",
        f"The fold change is the gap between means of {view.normalised().value_name}.",
    )


def cohesion(view: View, folder: Folder) -> Cohesion | None:
    return _programmes(view).of(view.run.feature_tree.order[folder.positions])


def why_no_enrichment(view: View, folder: Folder) -> str | None:
    if folder.axis == "features":
        found = cohesion(view, folder)
        return None if found and found.is_programme else cautions.NO_PROGRAMME
    if view.run.evidence.no_groups:
        return cautions.NO_GROUPS_TO_TEST
    small = folder.size < FEWEST_TO_DESCRIBE
    return why_no_markers(view, folder) or (cautions.NO_MARKERS if small else None)


def enriched(view: View, folder: Folder, higher: bool = True) -> Enrichment:
    """Of a gene folder's members, or of the clearest markers at one end."""
    if folder.axis == "samples":
        return enriched_markers(view, markers(view, folder), higher)
    names = view.labels("features")
    return enrichment(names[folder.positions], names, view.gene_sets or {})


def enriched_markers(view: View, table: pd.DataFrame, higher: bool) -> Enrichment:
    names, strata = _background(table)
    return enrichment(clearest(table, higher)["name"], names, view.gene_sets or {}, strata=strata)


def profile(view: View, folder: Folder) -> Floats:
    """The mean of a gene folder's centred values, for each sample in leaf order."""
    genes = view.normalised()
    rows = genes.genes.get_indexer(view.members(folder))
    values = np.ma.masked_invalid(genes.matrix(rows, view.columns()))
    return np.asarray((values - values.mean(axis=1)[:, None]).mean(axis=0).filled(np.nan))


def plotted(view: View) -> tuple[str, Floats, str] | None:
    """The chosen gene, or else the selected gene folder: its title, its values, and their name."""
    if (gene := view.choices.gene) and gene in view.symbols():
        return str(view.symbols()[gene]), view.gene_values(gene), view.normalised().value_name
    if (folder := view.selected) and folder.axis == "features":
        return f"Mean of {folder.title}", profile(view, folder), "centred log value"
    return None


@kept(1)
def _whole(view: View) -> Sums:
    return Sums.of(view.normalised(), view.columns())


@kept(24)
def _markers(view: View, start: int, stop: int) -> pd.DataFrame:
    genes, whole = view.normalised(), _whole(view)
    inside = Sums.of(genes, view.columns()[start:stop], whole.origin)
    return _named(view, differences(genes, inside, whole.without(inside)))


def _between(view: View, first: Indices, second: Indices) -> pd.DataFrame:
    genes, origin = view.normalised(), _whole(view).origin
    return _named(
        view, differences(genes, *(Sums.of(genes, side, origin) for side in (first, second)))
    )


def _named(view: View, table: pd.DataFrame) -> pd.DataFrame:
    table.insert(1, "name", view.symbols().reindex(table["feature"]).to_numpy())
    return table


def _of_classes(view: View) -> Comparison:
    assert view.choices.classes
    chosen, genes = view.choices.classes, view.normalised()
    if chosen.column not in view.cohort.clinical or chosen.first == chosen.second:
        raise InputError("Choose two different classes of a clinical column.")
    text = category_text(view.cohort.clinical[chosen.column]).reindex(view.ids("samples"))
    first, second = (view.columns()[text == name] for name in (chosen.first, chosen.second))
    if not len(first) or not len(second):
        raise InputError("One of these classes has no sample in this run.")
    table = _between(view, first, second)
    titles = f"{chosen.column} {chosen.first}", chosen.second
    guessed = chosen.from_expression is None and seems_from_expression(chosen.column)
    if guessed or chosen.from_expression:
        return Comparison(*titles, table, cautions.CLASSES_FROM_GENES)
    patients = patients_of(view.cohort.clinical).reindex(genes.samples)
    if (tests := compare_genes(genes, first, second, patients)) is None:
        return Comparison(
            *titles, table, f"A p-value needs {FEWEST_PATIENTS} patients on each side."
        )
    p = pd.Series(tests.p, genes.genes)[table["feature"]].set_axis(table.index).dropna()
    table = table.join(with_q_values(p.to_frame("p")))
    one, other = tests.patients
    basis = f"t-tests of {counted(one, 'patient')} against {other:,}"
    basis = f"paired t-tests of {counted(one, 'patient')}" if tests.paired else basis
    return Comparison(
        *titles, table, f"p is from {basis}, and q is corrected for the genes tested."
    )


@kept(1)
def _programmes(view: View) -> Programmes:
    levels = view.run.in_real_units()
    return Programmes(
        view.run.values.to_numpy() if levels is None else levels, view.run.sample_tree.order
    )


def _background(table: pd.DataFrame) -> tuple[pd.Series, Indices]:
    """The genes that vary, each with its kind by spread and by level.

    Those of wide spread shape the folders, and are likelier to be markers even in noise. Real
    markers must not make a kind of their own, so kinds are large and ignore the difference itself.
    """
    table = table[table["effect"] != 0]
    kinds, room = pd.Series(0, table.index), len(table) // MOST_MARKERS
    within = table["log2_fold_change"] / table["effect"]
    for values, most in ((within, _SPREADS), (table["mean_outside"], _LEVELS)):
        count = max(1, min(most, room))
        kinds, room = kinds * count + values.rank() * count // (len(table) + 1), room // count
    return table["name"], kinds.to_numpy(np.int64)
