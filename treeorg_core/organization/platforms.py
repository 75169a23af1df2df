"""Tell a cohort from another platform apart from a different mix of the run's own samples.

Either moves the mean of the new samples. A mix, even of one subtype, moves it in directions along
which the run's samples vary. A platform gives each gene an offset of its own, in no such direction.
"""

import numpy as np

from ..kernels.arrays import Floats, Indices
from .result import Organization

_FEWEST_GENES = 20
_FEWEST_SAMPLES = 5
_MOST_DIRECTIONS = 50
_RUN_SAMPLES = 600
_LARGEST_OFFSET = 0.7


def has_gene_offsets(result: Organization, rows: Indices, replayed: Floats) -> bool:
    """Whether new samples, scaled as the run's `rows` were, share offsets that it cannot explain.

    The offsets are measured against the new samples' own spread, outside the run's directions too.
    """
    count, order = replayed.shape[1], result.sample_tree.order
    # A refined folder does not know the directions of the cohort around it.
    if len(rows) < _FEWEST_GENES or count < _FEWEST_SAMPLES or result.origin == "refined":
        return False
    known = result.values.to_numpy()[np.ix_(rows, order[:: -(-len(order) // _RUN_SAMPLES)])]
    kept = min(known.shape[1] // 2, len(rows) // 5, _MOST_DIRECTIONS)
    directions = np.linalg.svd(known, full_matrices=False)[0][:, :kept]
    beyond = replayed - directions @ (directions.T @ replayed)
    offset, spread = np.mean(beyond.mean(axis=1) ** 2), beyond.var(axis=1, ddof=1).mean()
    by_chance = 1 / count + 1 / len(order)
    return bool(offset > (_LARGEST_OFFSET**2 + by_chance) * spread)
