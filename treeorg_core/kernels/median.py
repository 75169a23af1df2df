"""The median distance between distinct items, without copying or sorting all pairs."""

import numpy as np

from .arrays import Floats
from .compiled import kernel

_PROBES = 10_000


def median_between(distances: Floats) -> float:
    """The exact median above the diagonal of a symmetric matrix."""
    n = len(distances)
    count = n * (n - 1) // 2
    brackets = [(-np.inf, np.inf)]
    if count > _PROBES:
        rng = np.random.default_rng(0)
        rows = rng.integers(n, size=_PROBES)
        probes = distances[rows, (rows + rng.integers(1, n, size=_PROBES)) % n]
        brackets.insert(0, tuple(np.quantile(probes, [0.48, 0.52]).tolist()))
    room = np.empty(count + 1, distances.dtype)
    for low, high in brackets:
        below, found = _between(distances, low, high, room)
        inside = room[:found]
        middle = np.array([(count - 1) // 2, count // 2]) - below
        if middle[0] >= 0 and middle[1] < len(inside):
            break
    return float(np.partition(inside, middle)[middle].mean(dtype=np.float64))


@kernel
def _between(distances: Floats, low: float, high: float, inside: Floats) -> tuple[int, int]:
    """Count the pairs below `low`, and collect and count those from `low` to `high`."""
    n = len(distances)
    below = found = 0
    for i in range(n):
        for distance in distances[i, i + 1 :]:
            inside[found] = distance
            below += distance < low
            found += (distance >= low) & (distance <= high)
    return below, found
