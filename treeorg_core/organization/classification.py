"""k-nearest-neighbour classification of samples under a run's tree metric."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..transforms.nearest import LearnedMetric, l1_between
from .inputs import Data
from .new_samples import scaled_like
from .presets import weights_for
from .result import Organization
from .settings import checked_number

_BLOCK_SAMPLES = 512


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """How well the labels are predicted for samples that were held out."""

    predicted: pd.Series
    """For each labelled sample, the vote of its neighbours in the other folds."""
    accuracy: float
    fold_accuracies: tuple[float, ...]


def classify(
    result: Organization,
    labels: pd.Series,
    data: Data,
    *,
    neighbours: int = 5,
    other_platform: bool | None = None,
) -> pd.Series:
    """Give each new sample the most common label among its nearest labelled samples of the run.

    `labels` are indexed by the run's sample ids. New samples are scaled as for `insert`, and the
    result's `attrs["notes"]` say how.
    """
    columns, codes, classes = _labelled(result, labels)
    checked_number("neighbours", neighbours, 1, len(columns))
    new = scaled_like(result, data, other_platform=other_platform)
    known = result.values.to_numpy()[new.rows]
    metric = LearnedMetric.on(known, new.tree, weights_for(result.settings))
    votes = _votes(metric, known[:, columns], codes, new.values.to_numpy(), neighbours)
    predicted = pd.Series(classes[votes], new.values.columns, name=labels.name)
    predicted.attrs["notes"] = new.notes
    return predicted


def cross_validate(
    result: Organization, labels: pd.Series, *, neighbours: int = 5, folds: int = 5, seed: int = 0
) -> CrossValidation:
    """Classify each of some stratified folds from the others, with weights from those alone.

    The scaling and the gene tree are the run's: they saw every sample, but no label.
    """
    columns, codes, classes = _labelled(result, labels)
    checked_number("folds", folds, 2, len(columns))
    shuffled = np.random.default_rng(seed).permutation(len(columns))
    fold_of = np.argsort(shuffled[np.argsort(codes[shuffled], kind="stable")]) % folds
    checked_number("neighbours", neighbours, 1, int(np.count_nonzero(fold_of)))
    z, votes = result.values.to_numpy()[:, columns], np.empty_like(codes)
    for fold in range(folds):
        held = fold_of == fold
        metric = LearnedMetric.on(z[:, ~held], result.feature_tree, weights_for(result.settings))
        votes[held] = _votes(metric, z[:, ~held], codes[~held], z[:, held], neighbours)
    right = votes == codes
    return CrossValidation(
        pd.Series(classes[votes], result.values.columns[columns], name=labels.name),
        float(right.mean()),
        tuple(float(right[fold_of == fold].mean()) for fold in range(folds)),
    )


def _labelled(result: Organization, labels: pd.Series) -> tuple[Indices, Indices, pd.Index]:
    """The columns that have a label, each one's class as a number, and the classes."""
    if not isinstance(labels, pd.Series) or labels.index.has_duplicates:
        raise InputError("labels must be a pandas Series with one entry for each sample id.")
    codes, classes = pd.factorize(labels.astype(object).reindex(result.values.columns))
    # In leaf order, so that folds and ties do not depend on the order of the file.
    columns = result.sample_tree.order[codes[result.sample_tree.order] >= 0]
    if len(columns) < 2:
        raise InputError("Fewer than 2 of the run's samples have a label. Index labels by sample.")
    codes, first = pd.factorize(codes[columns])
    return columns, codes, pd.Index(classes[first].tolist())


def _votes(metric: LearnedMetric, known: Floats, codes: Indices, new: Floats, k: int) -> Indices:
    """The majority among the k nearest. Of tied classes, that with the nearest member wins."""
    points, winners = metric.points(known), []
    for start in range(0, new.shape[1], _BLOCK_SAMPLES):
        distances = l1_between(metric.points(new[:, start : start + _BLOCK_SAMPLES]), points)
        for near in codes[np.argsort(distances, axis=1, kind="stable")[:, :k]]:
            winners.append(near[np.argmax(np.bincount(near)[near])])
    return np.array(winners)
