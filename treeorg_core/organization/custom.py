"""Algorithm 1 with parts of the caller's choice."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from ..builders.builders import LINKAGES, FlexibleBuilder, LinkageBuilder, OwnBuilder, TreeBuilder
from ..cohorts.options import Preset
from ..errors import InputError
from ..kernels.arrays import Floats, Indices
from ..progress import Progress, silent
from ..transforms.weights import DataDrivenWeights, Weights, checked_weights
from ..trees.partition import PartitionTree
from .algorithm import bi_organize
from .inputs import Data, as_organization, as_table, prepared_input
from .presets import method_for
from .result import Organization
from .settings import Settings, check_choice

Builder: TypeAlias = str | Callable[[Floats], PartitionTree]
Start = Literal["correlation", "euclidean"]


def organize_with(
    data: Data,
    *,
    builder: Builder | None = None,
    weights: Weights | None = None,
    start: Start = "correlation",
    preset: Preset = "paper",
    iterations: int | Literal["auto"] = Settings.iterations,
    genes: int = Settings.genes,
    epsilon: float = Settings.epsilon,
    seed: int = Settings.seed,
    prepare: bool = True,
    progress: Progress | None = None,
) -> Organization:
    """Like `organize`, with another tree builder, other weights or another first metric.

    `builder` is "flexible", the name of a SciPy linkage, or a function from a square matrix of
    distances to a tree; without it the preset's own builders run. `weights` are data-driven
    unless given. `start` is the metric of the first gene tree.
    """
    check_choice("start", start, ("correlation", "euclidean"))
    settings = Settings(
        preset=preset, iterations=iterations, genes=genes, epsilon=epsilon, seed=seed
    )
    method = replace(method_for(settings), weights=guarded(weights))
    if builder is not None:
        build = tree_builder(builder, settings)
        method = replace(method, build_features=build, build_samples=build)
    table = as_table(data)
    prepared = prepared_input(data, table, settings, prepare)
    first = [] if start == "correlation" else [method.build_features(_Euclidean(prepared.z)).tree]
    pair = bi_organize(prepared.z, method, first, progress or silent)
    result = as_organization(table, prepared, pair, settings)
    note = "Organized with organize_with; the settings do not record its builder, weights or start."
    return replace(result, origin="custom", notes=[*result.notes, note])


def tree_builder(builder: Builder, settings: Settings) -> TreeBuilder:
    if callable(builder):
        return OwnBuilder(builder)
    check_choice("builder", builder, ("flexible", *LINKAGES))
    if builder == "flexible":
        return FlexibleBuilder(epsilon=settings.epsilon, seed=settings.seed)
    return LinkageBuilder(builder)


def guarded(weights: Weights | None) -> Weights:
    """A caller's weights, checked at each use. None means data-driven ones."""
    if weights is None:
        return DataDrivenWeights()
    if not callable(weights):
        raise InputError(f"weights must be a function of a tree and its averages, not {weights!r}.")
    return lambda tree, averages: checked_weights(weights(tree, averages), tree)


class _Euclidean:
    """The metric between rows. The correlations that it implies are cosines from their centre."""

    def __init__(self, rows: Floats) -> None:
        self.n_items = len(rows)
        self._centred = rows - rows.mean(axis=0, dtype=np.float64)
        norms = np.linalg.norm(self._centred, axis=1, keepdims=True)
        self._units: Floats = (self._centred / np.where(norms > 0, norms, 1)).astype(np.float32)

    def distances(self) -> Floats:
        products = self._centred @ self._centred.T
        squares = products.diagonal()
        return np.asarray(np.maximum(squares[:, None] + squares - 2 * products, 0) ** 0.5, "f4")

    def correlations(self) -> Floats:
        return self._units @ self._units.T

    def correlations_between(self, these: Indices, those: Indices) -> Floats:
        return self._units[these] @ self._units[those].T
