"""What a tree builder knows about its items."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..kernels.arrays import Floats, Indices
from ..kernels.byte_l1 import Bytes, all_byte_distances, as_bytes, byte_distances
from ..kernels.compiled import kernel
from ..kernels.l1 import l1_distances
from ..kernels.threads import by_rows, in_threads, spans
from ..kernels.z_scores import z_scores

_EXACT_WORK = (
    1e9  # Pairs times coordinates. Up to here rounding to bytes saves nothing to speak of.
)
CENTRE_SAMPLE = 256
"""So many items stand for the centre of many. They are the cheapest landmarks."""
_LEAST_SQUARE = 1e-30

Between = Callable[[Indices | slice, Indices | slice], Floats]
"""The correlations of some items with some others."""


class Metric(Protocol):
    """Distances between items, and the correlations that they imply."""

    @property
    def n_items(self) -> int: ...

    def distances(self) -> Floats:
        """All pairs, up to a common factor, as a new n × n array."""

    def correlations(self) -> Floats:
        """All pairs, as a new n × n array."""

    def correlations_between(self, these: Indices, those: Indices) -> Floats:
        """Some pairs, for when there are too many items for all."""


@dataclass(frozen=True, eq=False)
class L1Metric:
    """L1 between columns. On `tree_coordinates` it is the tree metric.

    An L1 distance is the square of a Euclidean one in some larger space. The correlation of two
    items is their cosine there, seen from the centre of all items. Unlike the distance, it does
    not make a few bland items everyone's nearest neighbours.
    """

    coordinates: Floats

    @property
    def n_items(self) -> int:
        return int(self.coordinates.shape[1])

    def distances(self) -> Floats:
        return l1_distances(self.coordinates)

    def correlations(self) -> Floats:
        exact = self.coordinates.size * self.n_items <= _EXACT_WORK
        distances = self.distances() if exact else all_byte_distances(self._bytes)
        means = np.concatenate(by_rows(lambda some: distances[some].mean(axis=1), distances.shape))
        to_centre = means - means.mean() / 2
        return _as_cosines(distances, to_centre, to_centre)

    def correlations_between(self, these: Indices, those: Indices) -> Floats:
        if np.array_equal(those, evenly_spread(self.n_items, CENTRE_SAMPLE)):
            distances = self._to_sample[these]
        else:
            distances = byte_distances(self._bytes, these, those)
        return _as_cosines(distances, self._to_centre[these], self._to_centre[those])

    @cached_property
    def _bytes(self) -> Bytes:
        return as_bytes(self.coordinates)

    @cached_property
    def _to_sample(self) -> Floats:
        rows, some = self._bytes, evenly_spread(self.n_items, CENTRE_SAMPLE)
        pieces = spans(self.n_items, 256)
        return np.concatenate(
            in_threads(lambda span: byte_distances(rows, np.arange(*span), some), pieces)
        )

    @cached_property
    def _to_centre(self) -> Floats:
        means: Floats = self._to_sample.mean(axis=1)
        means -= means.mean() / 2
        return means


@dataclass(frozen=True, eq=False)
class CorrelationMetric:
    """1 - correlation between rows. A constant row correlates with nothing."""

    rows: Floats

    @property
    def n_items(self) -> int:
        return len(self.rows)

    def distances(self) -> Floats:
        distances = self.correlations()
        np.subtract(1, distances, out=distances)
        np.fill_diagonal(distances, 0)
        return np.maximum(distances, 0, out=distances)

    def correlations(self) -> Floats:
        units = self.units
        products = np.empty((len(units), len(units)), units.dtype)

        def fill(span: tuple[int, int]) -> None:
            first, last = span
            np.matmul(units[first:last], units[first:].T, out=products[first:last, first:])
            products[last:, first:last] = products[first:last, last:].T

        in_threads(fill, spans(len(units), 192))
        return products

    def correlations_between(self, these: Indices, those: Indices) -> Floats:
        is_sample = np.array_equal(those, evenly_spread(self.n_items, CENTRE_SAMPLE))
        others = self._units_of_sample if is_sample else _units(self.rows[those])
        return _units(self.rows[these]) @ others.T

    @cached_property
    def units(self) -> Floats:
        """Rows whose products are the correlations."""
        return _units(self.rows)

    @cached_property
    def _units_of_sample(self) -> Floats:
        return _units(self.rows[evenly_spread(self.n_items, CENTRE_SAMPLE)])


def _units(rows: Floats) -> Floats:
    units, length = np.empty(rows.shape, rows.dtype), rows.shape[1] ** 0.5
    by_rows(lambda some: np.divide(z_scores(rows[some]), length, out=units[some]), units.shape)
    return units


@dataclass(frozen=True, eq=False)
class BlendedMetric:
    """The distances of one metric, and the mean of its correlations and some others."""

    main: Metric
    others: Between

    @property
    def n_items(self) -> int:
        return self.main.n_items

    def distances(self) -> Floats:
        return self.main.distances()

    def correlations(self) -> Floats:
        return _mean_of(self.main.correlations(), self.others(slice(None), slice(None)))

    def correlations_between(self, these: Indices, those: Indices) -> Floats:
        return _mean_of(self.main.correlations_between(these, those), self.others(these, those))


def _mean_of(first: Floats, second: Floats) -> Floats:
    def blend(some: slice) -> None:
        first[some] += second[some]
        first[some] /= 2

    by_rows(blend, first.shape)
    return first


def evenly_spread(n: int, count: int) -> Indices:
    """At most `count` of the items 0..n-1."""
    count = min(count, n)
    return np.arange(count) * n // count


def _as_cosines(distances: Floats, row_squares: Floats, column_squares: Floats) -> Floats:
    """The law of cosines, in place, with each distance as a squared length."""
    column_scales = 0.5 / np.sqrt(np.maximum(column_squares, _LEAST_SQUARE))
    by_rows(
        lambda some: _fill_cosines(
            distances[some], row_squares[some], column_squares, column_scales
        ),
        distances.shape,
    )
    return distances


@kernel
def _fill_cosines(
    distances: Floats, row_squares: Floats, column_squares: Floats, column_scales: Floats
) -> None:
    floor, one = distances.dtype.type(_LEAST_SQUARE), distances.dtype.type(1)
    for i in range(len(distances)):
        row, own = distances[i], row_squares[i]
        scale = distances.dtype.type(1 / np.sqrt(max(own, floor)))
        for j in range(len(row)):
            cosine = (own + column_squares[j] - row[j]) * scale * column_scales[j]
            row[j] = min(max(cosine, -one), one)
