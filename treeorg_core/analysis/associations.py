"""The clinical variables that set a folder of samples apart from the rest."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cohorts.cohort import Cohort
from ..cohorts.columns import is_amount, value_text
from ..cohorts.patients import is_patient_column
from ..cohorts.roles import endpoints_of
from ..organization.result import Organization
from .corrections import by_folder, with_q_values
from .exact import Counts
from .patient_draws import in_order_of_ids, patient_numbers, varies_within
from .two_sides import Sides, compare, compare_allowing_for_patients

ASSOCIATION_COLUMNS = ["variable", "inside", "outside", "test", "p", "q", "samples", "patients"]
_MOST_CLASSES = 50


def clinical_associations(result: Organization, cohort: Cohort, folders: int) -> pd.DataFrame:
    """A test of each clinical variable in each sample folder against the rest, with q-values."""
    cohort.check_holds(result.values.columns)
    numbers = result.sample_folders(folders)
    return by_folder([associations(cohort, numbers == n) for n in range(1, folders + 1)])


def associations(cohort: Cohort, sides: pd.Series) -> pd.DataFrame:
    """A test of each clinical variable, by rising p. `sides` is True for a folder's samples.

    A sample without a value is left out of that variable's test. `samples` and `patients` count
    those in the folder that have one.
    """
    sides = sides.iloc[in_order_of_ids(sides.index)]
    clinical, inside = cohort.clinical.reindex(sides.index), sides.to_numpy()
    patients = patient_numbers(cohort.clinical).loc[sides.index].to_numpy()
    rows = []
    for name in clinical_variables(cohort):
        known = is_known(clinical[name])
        column, here, whose = clinical[name][known], inside[known], patients[known]
        if here.any() and not here.all() and column.nunique() > 1:
            counts = int(here.sum()), len(np.unique(whose[here]))
            if row := _tested(column, is_measurement(cohort, name), here, whose):
                rows.append((name, *row, *counts))
    table = pd.DataFrame(rows, columns=[name for name in ASSOCIATION_COLUMNS if name != "q"])
    return with_q_values(table).sort_values("p", kind="stable", ignore_index=True)


def clinical_variables(cohort: Cohort) -> list[str]:
    """The columns that can be tested or adjusted for: no ids, and no censored outcomes."""
    clinical, roles = cohort.clinical, cohort.roles
    outcomes = {name for end in endpoints_of(cohort) for name in (end.time, end.event)}
    outcomes |= {roles.time or "", roles.event or ""}
    return [
        name
        for name, column in clinical.items()
        if name == roles.label or (name not in outcomes and _describes(name, column))
    ]


def is_measurement(cohort: Cohort, name: str) -> bool:
    """Whether a column is taken as a number, and not as classes."""
    column = cohort.clinical[name]
    if name == cohort.roles.label or not _numeric(column):
        return False
    return is_amount(column) or bool((column.dropna() % 1 > 0).any())


def is_known(column: pd.Series) -> NDArray[np.bool_]:
    """Where a column has a usable value."""
    return np.asarray(np.isfinite(column.astype(float)) if _numeric(column) else column.notna())


def _numeric(column: pd.Series) -> bool:
    return bool(pd.api.types.is_float_dtype(column) or pd.api.types.is_integer_dtype(column))


def _describes(name: str, column: pd.Series) -> bool:
    distinct = column.nunique()
    if distinct < 2 or (is_patient_column(name) and distinct > 2):
        return False
    return _numeric(column) or bool(distinct <= _MOST_CLASSES and distinct < column.count())


def _tested(
    column: pd.Series, measured: bool, inside: Sides, patients: Counts
) -> tuple[str, str, str, float] | None:
    """None for a patient's attribute if every patient has a sample in the folder."""
    values, classes = (column.to_numpy(float), ()) if measured else pd.factorize(column, sort=True)
    unit = ""
    if varies_within(patients, values):
        found = compare_allowing_for_patients(values, inside, patients)
        unit = " of samples"
    else:
        first = np.unique(patients, return_index=True)[1]
        unit = " of patients" * (len(first) < len(patients))
        values, inside = values[first], np.isin(patients[first], patients[inside])
        if inside.all():
            return None
        found = compare(values, inside)
    here, there = (
        _median(side)
        if measured
        else f"{value_text(classes[found.told])}: {(side == found.told).mean():.0%}{unit}"
        for side in (values[inside], values[~inside])
    )
    return here, there, found.test, found.p


def _median(values: NDArray[np.float64]) -> str:
    median = float(np.median(values))
    return f"median {median:,.0f}" if abs(median) >= 1000 else f"median {median:.3g}"
