"""Print the stability of planted folders and of noise, and what shortened repeats change.

python -m benchmarks.stability
"""

from unittest.mock import patch

import numpy as np

import treeorg_core as tc
from benchmarks.panel import cohort_named, print_table
from treeorg_core.analysis import resampling

GENES = 120
SEEDS = range(5)
LARGE = ("metabric", "sc_mouse_bladder", "sc_zeisel")


def scores(preset: str, samples: int, folders: int, signal: float, seed: int) -> np.ndarray:
    """Each class raises its own share of the genes by `signal` standard deviations."""
    planted = np.arange(GENES)[:, None] % folders == np.arange(samples) % folders
    values = np.random.default_rng(seed).normal(size=planted.shape) + signal * planted
    return (
        tc.measure_stability(tc.organize(values, preset=preset)).sample_folders(folders).to_numpy()
    )


def shortened_and_whole(name: str) -> dict[str, object]:
    """Over the sample folders of the cuts into 3, 5 and 8, and the gene folders of the first."""
    result = tc.organize(cohort_named(name))
    both = [tc.measure_stability(result)]
    with patch.object(resampling, "SHORTENED_FROM", np.inf):
        both.append(tc.measure_stability(result))
    found = {
        "samples": [np.concatenate([s.sample_folders(k) for k in (3, 5, 8)]) for s in both],
        "genes": [s.feature_folders(result.suggested_folders("features")) for s in both],
    }
    return {
        f"{noun}: one iteration, two; largest difference": (
            f"{np.nanmean(one):.3f}, {np.nanmean(two):.3f}; {np.nanmax(abs(one - two)):.3f}"
        )
        for noun, (one, two) in found.items()
    }


def main() -> None:
    print("| Preset | Samples | Folders | Planted, lowest | Noise, mean | Noise, highest mean |")
    print("|---|---|---|---|---|---|")
    for preset in ("robust", "paper"):
        for samples, folders in ((40, 2), (90, 3), (150, 5)):
            planted = min(np.nanmin(scores(preset, samples, folders, 2, seed)) for seed in SEEDS)
            noise = [np.nanmean(scores(preset, samples, folders, 0, seed)) for seed in SEEDS]
            figures = f"{planted:.2f} | {np.mean(noise):.2f} | {max(noise):.2f}"
            print(f"| {preset} | {samples} | {folders} | {figures} |", flush=True)
    print()
    print_table({name: shortened_and_whole(name) for name in LARGE})


if __name__ == "__main__":
    main()
