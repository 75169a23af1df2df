"""The clinical variables that set a folder of samples apart from the rest."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cohorts.cohort import Cohort
from ..cohorts.columns import is_amount, value_text
from ..cohorts.endpoints import endpoints
from ..cohorts.patients import is_patient_column
from ..organization.result import Organization
from .corrections import by_folder, with_q_values

_MOST_CLASSES = 50
_LEAST_EXPECTED = 5

_Row = tuple[str, str, str, float]


def clinical_associations(result: Organization, cohort: Cohort, folders: int) -> pd.DataFrame:
    """A test of each clinical variable in each sample folder against the rest, with q-values."""
    cohort.check_holds(result.values.columns)
    numbers = result.sample_folders(folders)
    return by_folder([associations(cohort, numbers == n) for n in range(1, folders + 1)])


def associations(cohort: Cohort, sides: pd.Series) -> pd.DataFrame:
    """A test of each clinical variable, by rising p. `sides` is True for a folder's samples.

    A sample without a value is left out of that variable's test.
    """
    clinical, inside = cohort.clinical.reindex(sides.index), sides.to_numpy()
    rows = []
    for name in clinical_variables(cohort):
        known = is_known(clinical[name])
        values, here = clinical[name][known], inside[known]
        if here.any() and not here.all() and values.nunique() > 1:
            test = _amounts if is_measurement(cohort, name) else _classes
            rows.append((name, *test(values, here)))
    table = pd.DataFrame(rows, columns=["variable", "inside", "outside", "test", "p"])
    return with_q_values(table).sort_values("p", kind="stable", ignore_index=True)


def clinical_variables(cohort: Cohort) -> list[str]:
    """The columns that can be tested or adjusted for: no ids, and no censored outcomes."""
    clinical, roles = cohort.clinical, cohort.roles
    outcomes = {name for end in endpoints(clinical) for name in (end.time, end.event)}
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


def _amounts(values: pd.Series, inside: NDArray[np.bool_]) -> _Row:
    from scipy.stats import mannwhitneyu

    here, there = values[inside].to_numpy(float), values[~inside].to_numpy(float)
    # SciPy would choose the exact test for a folder of 8, which takes minutes in a large cohort.
    method = "auto" if len(values) <= 500 else "asymptotic"
    p = float(mannwhitneyu(here, there, method=method).pvalue)
    return _median(here), _median(there), "Mann–Whitney", p


def _median(values: NDArray[np.float64]) -> str:
    median = float(np.median(values))
    return f"median {median:,.0f}" if abs(median) >= 1000 else f"median {median:.3g}"


def _classes(values: pd.Series, inside: NDArray[np.bool_]) -> _Row:
    from scipy.special import rel_entr
    from scipy.stats import chi2_contingency, fisher_exact

    codes, classes = pd.factorize(values, sort=True)
    counts = np.array([np.bincount(codes[s], minlength=len(classes)) for s in (inside, ~inside)])
    sizes, totals = counts.sum(axis=1), counts.sum(axis=0)
    expected = np.outer(sizes, totals) / len(codes)
    excess = (counts[0] - expected[0]) / np.sqrt(totals * (len(codes) - totals))
    told = int(excess.argmax())
    if len(classes) > 2 and expected.min() >= _LEAST_EXPECTED:
        test, p = "chi-square", float(chi2_contingency(counts).pvalue)
    else:
        # Too sparse for chi-square: the most striking class against all others.
        others, due = sizes[:, None] - counts, sizes[:, None] - expected
        tested = int((rel_entr(counts, expected) + rel_entr(others, due)).sum(axis=0).argmax())
        table = np.column_stack([counts[:, tested], others[:, tested]])
        test, p = "Fisher", float(fisher_exact(table).pvalue)
        if len(classes) > 2:
            test, p, told = "Fisher, Bonferroni", min(1.0, p * len(classes)), tested
    here, there = (f"{value_text(classes[told])}: {s:.0%}" for s in counts[:, told] / sizes)
    return here, there, test, p
