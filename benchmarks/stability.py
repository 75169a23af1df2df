"""Print the stability of planted folders and of folders of pure noise, as in docs/benchmarks.md."""

import numpy as np

import treeorg_core as tc

GENES = 120
SEEDS = range(5)


def scores(preset: str, samples: int, folders: int, signal: float, seed: int) -> np.ndarray:
    """Each class raises its own share of the genes by `signal` standard deviations."""
    planted = np.arange(GENES)[:, None] % folders == np.arange(samples) % folders
    values = np.random.default_rng(seed).normal(size=planted.shape) + signal * planted
    return (
        tc.measure_stability(tc.organize(values, preset=preset)).sample_folders(folders).to_numpy()
    )


def main() -> None:
    print("| Preset | Samples | Folders | Planted, lowest | Noise, mean | Noise, highest mean |")
    print("|---|---|---|---|---|---|")
    for preset in ("robust", "paper"):
        for samples, folders in ((40, 2), (90, 3), (150, 5)):
            planted = min(np.nanmin(scores(preset, samples, folders, 2, seed)) for seed in SEEDS)
            noise = [np.nanmean(scores(preset, samples, folders, 0, seed)) for seed in SEEDS]
            figures = f"{planted:.2f} | {np.mean(noise):.2f} | {max(noise):.2f}"
            print(f"| {preset} | {samples} | {folders} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
