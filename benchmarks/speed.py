"""Time the engine against its peers, with warm kernels, and print Markdown tables.

python benchmarks/speed.py [organize] [kernel] [scaling] [huge] [search]     (default: all)

The matrix is 2000 genes by 1981 cells of `sc_zeisel`. Larger ones draw its cells again and add
noise of standard deviation 1.
"""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest.mock import patch

import fastcluster
import numpy as np
import psutil
from panel import GENES, SAMPLES, ari, cohort_named, print_table, zeisel
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics import adjusted_rand_score

import treeorg_core as tc
from treeorg_core.builders import graph, metrics, neighbours
from treeorg_core.builders.neighbours import exact_neighbours
from treeorg_core.kernels import l1
from treeorg_core.kernels.byte_l1 import all_byte_distances, as_bytes
from treeorg_core.kernels.compiled import kernel
from treeorg_core.kernels.threads import in_threads, one_blas_thread
from treeorg_core.limits import thread_count
from treeorg_core.organization.algorithm import tree_metric
from treeorg_core.organization.organize import warm_up

CLASSES = 7


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def fastest_peer(axis: np.ndarray) -> np.ndarray:
    return fastcluster.linkage(squareform(1 - np.corrcoef(axis), checks=False), "average")


def organize() -> None:
    """In turns, so that a busy moment slows all alike.

    Each runs twice in a row, since memory that has lain free for seconds is slow to get again
    on a virtual machine, and whoever followed SciPy would pay for that alone.
    """
    values = zeisel()[0]
    axes = [np.ascontiguousarray(axis, np.float64) for axis in (values, values.T)]
    works = {
        "`np.corrcoef` and fastcluster": lambda: [fastest_peer(axis) for axis in axes],
        "SciPy's `linkage`": lambda: [linkage(axis, "average", "correlation") for axis in axes],
        "`robust`": lambda: tc.organize(values),
        "`paper`": lambda: tc.organize(values, preset="paper"),
    }
    times = {name: [] for name in works}
    for _ in range(7):
        for name, work in works.items():
            for _ in range(2 if sum(used for _, used in times[name]) < 15 else 0):
                time.sleep(0.3)  # BLAS's threads spin for a while after their work.
                start = time.process_time()
                times[name].append((seconds(work, 1), time.process_time() - start))
    best = {name: np.min(each, axis=0) for name, each in times.items()}
    peer = next(iter(best.values()))[0]
    print_table(
        {
            name: {"seconds": wall, "processor seconds": used, "speed": f"{peer / wall:.2f}"}
            for name, (wall, used) in best.items()
        }
    )


@kernel
def _repeat_tile(panel: np.ndarray, out: np.ndarray, times: int) -> None:
    for _ in range(times):
        l1._add_tile(panel[0], panel[0], len(panel), out[0], out.shape[1])


def inner_loop_rate() -> float:
    """Terms a second from the kernel's inner loop, on data that never leaves the first cache."""
    panel, times = np.ones((256, 16), np.float32), 100_000

    def run(_: int) -> None:
        _repeat_tile(panel, np.zeros((4, 16), np.float32), times)

    took = seconds(lambda: in_threads(run, range(thread_count())), 5)
    return thread_count() * times * panel.size * 4 / took


def kernels() -> None:
    values = zeisel()[0].astype(np.float32)
    double, rows_first = values.astype(np.float64), np.ascontiguousarray(values.T, np.float64)
    terms = GENES * SAMPLES * (SAMPLES - 1) / 2
    times = {
        "`pdist`": seconds(lambda: pdist(rows_first, "cityblock"), 2),
        "float64": seconds(lambda: l1.l1_distances(double), 5),
        "float32": seconds(lambda: l1.l1_distances(values), 10),
        "bytes, with rounding": seconds(lambda: all_byte_distances(as_bytes(values)), 10),
    }
    rows = {
        name: {
            "seconds": took,
            "times faster": f"{times['`pdist`'] / took:.1f}",
            "10⁹ terms a second": f"{terms / took / 1e9:.1f}",
        }
        for name, took in times.items()
    }
    peaks = {"of its inner loop's rate": inner_loop_rate()}
    if clock := psutil.cpu_freq():
        # With AVX2, a core can at best take two minima and two sums of 8 floats in a cycle.
        peaks["of nominal peak"] = thread_count() * 16 * clock.current * 1e6
    for name, peak in peaks.items():
        rows["float32"][name] = f"{terms / times['float32'] / peak:.0%} of {peak / 1e9:.0f}"
    print_table(rows)


def _measured(samples: int, repeats: int) -> dict[str, object]:
    """In a process of its own, whose memory includes the interpreter and the input."""
    values, classes = zeisel(samples)
    warm_up()
    sizes, results, done = [], [], threading.Event()

    def watch() -> None:
        process = psutil.Process()
        while not done.wait(0.02):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    took = seconds(lambda: results.append(tc.organize(values).sample_folders(CLASSES)), repeats)
    done.set()
    score = adjusted_rand_score(classes, results[0])
    return {"seconds": took, "peak GiB": f"{max(sizes) / 2**30:.2f}", "ARI": score}


def measured(samples: int, repeats: int) -> dict[str, object]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measured, samples, repeats).result()


def scaling() -> None:
    small, large = measured(SAMPLES, 5), measured(10 * SAMPLES, 2)
    large["times as long"] = f"{large['seconds'] / small['seconds']:.1f}"
    print_table({f"{SAMPLES:,}": small, f"{10 * SAMPLES:,}": large}, "samples")


def huge() -> None:
    print_table({"100,000": measured(100_000, 1)}, "samples")


def recall(found: np.ndarray, exact: np.ndarray) -> float:
    return (found[:, :, None] == exact[:, None, :]).any(axis=1).mean()


def search_figures(values: np.ndarray, score: Callable[[object], float]) -> dict[str, object]:
    result = tc.organize(values)
    metric = tree_metric(result.values.to_numpy(), [result.feature_tree], tc.DataDrivenWeights())
    with one_blas_thread():
        if metric.n_items > graph.ALL_PAIRS_ITEMS:
            found = graph.from_landmarks(metric, 0)[1]
        else:
            found = exact_neighbours(metric.correlations(), graph.NEIGHBOURS)
    with (
        patch.object(graph, "ALL_PAIRS_ITEMS", np.inf),
        patch.object(metrics, "_EXACT_WORK", np.inf),
    ):
        exact = exact_neighbours(metric.correlations(), graph.NEIGHBOURS)
        unrounded = tc.organize(values)
    return {
        "recall": recall(found, exact),
        "ARI": score(result.sample_folders(CLASSES)),
        "ARI, all exact": score(unrounded.sample_folders(CLASSES)),
    }


def search() -> None:
    """What rounding to bytes, landmarks and the search for neighbours lose."""
    real, (values, classes) = cohort_named("sc_zeisel"), zeisel(10_000)
    rows = {
        "3,005 cells, bytes": search_figures(real.values, lambda folders: ari(real, folders)),
        f"{len(classes):,} redrawn cells, searched": search_figures(
            values, lambda folders: adjusted_rand_score(classes, folders)
        ),
    }
    # Redrawn cells have near copies, so also search real ones, among a share as small as at 20,000.
    with patch.object(graph, "ALL_PAIRS_ITEMS", 2500), patch.object(neighbours, "_CANDIDATES", 600):
        rows["3,005 cells, searched among a fifth"] = search_figures(
            real.values, lambda folders: ari(real, folders)
        )
    print_table(rows)


PARTS = {
    "organize": organize,
    "kernel": kernels,
    "scaling": scaling,
    "huge": huge,
    "search": search,
}

if __name__ == "__main__":
    asked = sys.argv[1:] or list(PARTS)
    if not set(asked) <= set(PARTS):
        raise SystemExit(__doc__)
    warm_up()
    print(f"{thread_count()} threads\n")
    for part in asked:
        PARTS[part]()
