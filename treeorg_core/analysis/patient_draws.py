"""Samples of one patient are not independent. What the tests need to allow for that."""

import numpy as np
import pandas as pd

from ..cohorts.patients import patients_of
from .exact import Counts


def patient_numbers(clinical: pd.DataFrame) -> pd.Series:
    """A number for each sample's patient. A sample of unknown origin is a patient of its own."""
    numbers = pd.factorize(patients_of(clinical))[0]
    own = np.arange(len(numbers)) + len(numbers)
    return pd.Series(np.where(numbers < 0, own, numbers), clinical.index)


def in_order_of_ids(samples: pd.Index) -> Counts:
    """Positions under which a seeded draw does not depend on the order of a file or a tree."""
    return np.argsort(samples.to_numpy(str), kind="stable")


def one_of_each(patients: Counts, rng: np.random.Generator) -> Counts:
    """The position of one sample of each patient, drawn by lot."""
    order = rng.permutation(len(patients))
    return np.sort(order[np.unique(patients[order], return_index=True)[1]])


def varies_within(patients: Counts, values: np.ndarray) -> bool:
    """Whether any patient has two different values."""
    _, first, patient = np.unique(patients, return_index=True, return_inverse=True)
    return bool((values != values[first][patient]).any())
