"""Inserting new samples into a run's sample tree, each at its nearest level-1 centroid."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ..kernels.arrays import Floats, Indices
from ..kernels.threads import spans
from ..progress import Progress, silent
from ..transforms.nearest import LearnedMetric, l1_between
from ..transforms.operators import averaging_matrix
from ..trees.partition import PartitionTree
from ..wording import listed
from .inputs import Data
from .insertion_result import Insertion, fits_poorly
from .new_samples import scaled_like
from .presets import weights_for
from .result import Organization

_BLOCK_SAMPLES = 512
_USUAL_SAMPLES = 1000
_USUAL_SHARE = 0.99


def insert(
    result: Organization,
    data: Data,
    *,
    other_platform: bool | None = None,
    symbols: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Insertion:
    """Place new samples, even a single one, under the run's own gene tree, weights and scaling.

    A cohort that seems to be from another platform is scaled by itself instead, with a note;
    `other_platform` True or False settles that. `symbols` gives symbols for the run's gene ids, to
    match genes whose ids differ.
    """
    report = progress or silent
    report("Matching and scaling the genes", 0)
    new = scaled_like(result, data, other_platform=other_platform, symbols=symbols)
    known, z = result.values.to_numpy()[new.rows], new.values.to_numpy()
    metric = LearnedMetric.on(known, new.tree, weights_for(result.settings))
    report("Finding the run's centroids", 0.2)
    centroids = _Centroids.of(metric.points(known), result.sample_tree)
    usual = centroids.usual_distances()
    placed = []
    for start, stop in spans(z.shape[1], _BLOCK_SAMPLES):
        report("Placing the new samples", 0.4 + 0.6 * start / z.shape[1])
        placed.append(centroids.place(metric.points(z[:, start:stop])))
    nearest, distances = (np.concatenate(part) for part in zip(*placed, strict=True))
    far = (distances > np.quantile(usual, _USUAL_SHARE, axis=0)).any(axis=1)
    samples = pd.DataFrame(
        {
            "position": result.sample_tree.positions[nearest],
            "nearest": result.values.columns[nearest],
            "distance": distances[:, 0].astype(float) / (np.median(usual[:, 0]) or 1),
            "far": far | new.off_scale,
        },
        new.values.columns,
    )
    report("Done", 1)
    return Insertion(
        samples=samples,
        sample_tree=result.sample_tree,
        shared_genes=len(new.rows),
        notes=[*new.notes, *_on_far(samples, new.other_platform or new.seems_other_platform)],
        other_platform=new.other_platform,
        seems_other_platform=new.seems_other_platform,
    )


@dataclass(frozen=True, eq=False)
class _Centroids:
    """The run's samples and the means of its level-1 folders, as points of the metric."""

    samples: Floats
    means: Floats
    centre: Floats
    tree: PartitionTree

    @classmethod
    def of(cls, samples: Floats, tree: PartitionTree) -> Self:
        level_one = averaging_matrix(tree)[tree.n_leaves : tree.n_leaves + tree.level_sizes[1]]
        return cls(samples, level_one.astype(np.float32) @ samples, samples.mean(axis=0), tree)

    def place(self, points: Floats) -> tuple[Indices, Floats]:
        """Each point's nearest member of the nearest centroid, and `_how_near` that centroid is.

        The member settles the folder in cuts that are finer than level 1.
        """
        distances = l1_between(points, self.means)
        bounds, nearest = self.tree.bounds(len(self.means)), []
        for point, folder in zip(points, distances.argmin(axis=1), strict=True):
            members = self.tree.order[bounds[folder] : bounds[folder + 1]]
            nearest.append(members[np.abs(self.samples[members] - point).sum(axis=1).argmin()])
        return np.array(nearest), self._how_near(points, distances)

    def usual_distances(self) -> Floats:
        """`_how_near` for the run's own samples, each taken out of its folder first."""
        some = self.tree.order[:: -(-self.tree.n_leaves // _USUAL_SAMPLES)]
        own = self.tree.levels[1][some]
        sizes = np.bincount(self.tree.levels[1])[own]
        distances, rows = l1_between(self.samples[some], self.means), np.arange(len(some))
        without = distances[rows, own] * sizes / np.maximum(sizes - 1, 1)
        distances[rows, own] = np.where(sizes > 1, without, np.inf)
        return self._how_near(self.samples[some], distances)

    def _how_near(self, points: Floats, distances: Floats) -> Floats:
        """Two columns: the least distance, and that relative to the distance from the run's mean.

        The first shows extreme samples, the second those of ordinary size that resemble nothing.
        """
        least, from_mean = distances.min(axis=1), np.abs(points - self.centre).sum(axis=1)
        return np.column_stack([least, least / np.maximum(from_mean, 1e-20)])


def _on_far(samples: pd.DataFrame, platform_told: bool) -> list[str]:
    far, total = samples.index[samples["far"]], len(samples)
    if far.empty:
        return []
    note = (
        f"Far from every centroid, and so doubtfully placed: {len(far):,} of {total:,} new "
        f"samples ({listed(far)})."
    )
    if fits_poorly(samples) and not platform_told:
        note += " If they are from another platform or normalisation, say so (--other-platform)."
    return [note]
