"""Time and memory on simulated single-cell files, beside scanpy's usual steps up to Leiden.

    python -m benchmarks.sparse [--cells 20000 100000] [--scanpy PYTHON] [--rounds N] [--folder DIR]

PYTHON is an interpreter that has scanpy and igraph. Each file has 33,000 genes and about 1,200
stored counts a cell. `command` is `treeorg organize`. `page` starts a server, gives it the file in
Chromium, presses Organize, and waits for the heatmap and the scores. Memory is the highest total
(PSS where there is one) of all processes but the browser's, which do not count in processor time
either.
"""

import argparse
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

import h5py
import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.panel import print_table
from tests.browser.driver import Dashboard, launch_chromium, serving

GENES, TYPES, USUAL_DEPTH = 33_000, 12, 1805
_CELLS_AT_ONCE = 2000
_PATIENCE_MS = 3_600_000

SCANPY = """
import sys, scanpy as sc
from sklearn.metrics import adjusted_rand_score
data = sc.read_h5ad(sys.argv[1])
sc.pp.calculate_qc_metrics(data, percent_top=None, inplace=True)
sc.pp.normalize_total(data)
sc.pp.log1p(data)
sc.pp.highly_variable_genes(data, n_top_genes=2000)
sc.pp.pca(data)
sc.pp.neighbors(data)
sc.tl.leiden(data, flavor="igraph", n_iterations=2)
agreement = adjusted_rand_score(data.obs["cell_type"], data.obs["leiden"])
print(f"Leiden: ARI {agreement:.3f}", file=sys.stderr)
"""


def write_cells(path: Path, cells: int) -> int:
    """Counts of cell types that each raise 2% of the genes, as .h5ad. Returns how many it holds."""
    rng = np.random.default_rng(0)
    rates = rng.lognormal(0, 2.2, GENES) * np.where(rng.random((TYPES, GENES)) < 0.02, 6, 1)
    # A read is a draw from its type's urn of genes.
    marks = np.linspace(0, 1, 2**21, endpoint=False)
    urns = np.array([np.searchsorted(r.cumsum() / r.sum(), marks) for r in rates], np.int32)
    types = rng.choice(TYPES, cells, p=rng.dirichlet(np.full(TYPES, 3)))
    depths = (USUAL_DEPTH * rng.lognormal(0, 0.35, cells)).astype(int)
    data, indices, lengths = [], [], [[0]]
    for start in range(0, cells, _CELLS_AT_ONCE):
        some = slice(start, start + _CELLS_AT_ONCE)
        cell = np.repeat(np.arange(len(depths[some])), depths[some])
        gene = urns[types[some][cell], rng.integers(len(marks), size=len(cell))]
        places, counts = np.unique(cell * GENES + gene, return_counts=True)
        data.append(counts.astype(np.float32))
        indices.append((places % GENES).astype(np.int32))
        lengths.append(np.bincount(places // GENES).tolist())
    with h5py.File(path, "w") as file:
        file.attrs.update({"encoding-type": "anndata", "encoding-version": "0.1.0"})
        file["X/data"], file["X/indices"] = np.concatenate(data), np.concatenate(indices)
        file["X/indptr"] = np.concatenate(lengths).cumsum().astype(np.int32)
        about = {"encoding-type": "csr_matrix", "encoding-version": "0.1.0"}
        file["X"].attrs.update(about | {"shape": (cells, GENES)})
        kinds = [f"type {number}" for number in types]
        _add_table(file, "obs", _index=[f"cell{i}" for i in range(cells)], cell_type=kinds)
        _add_table(file, "var", _index=[f"gene{i}" for i in range(GENES)])
    return sum(map(len, data))


def _add_table(file: h5py.File, name: str, **columns: list[str]) -> None:
    table = file.create_group(name)
    table.attrs.update({"encoding-type": "dataframe", "encoding-version": "0.2.0"})
    table.attrs.update({"_index": "_index", "column-order": list(columns)[1:]})
    for column, cells in columns.items():
        table[column] = cells
        table[column].attrs.update({"encoding-type": "string-array", "encoding-version": "0.2.0"})


@dataclass
class Cost:
    seconds: float = 0.0
    processor: float = 0.0
    memory: int = 0


def cost_of(work: Callable[[], object]) -> Cost:
    """What the Python processes that `work` starts take, looked at five times a second."""
    cost, done = Cost(), threading.Event()
    used: dict[int, float] = {}

    def watch() -> None:
        while not done.wait(0.2):
            memory = 0
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    if "python" in process.exe().lower():
                        used[process.pid] = sum(process.cpu_times()[:2])
                        held = process.memory_full_info()
                        memory += getattr(held, "pss", held.rss)
            cost.memory = max(cost.memory, memory)

    watcher, began = threading.Thread(target=watch, daemon=True), time.perf_counter()
    watcher.start()
    work()
    cost.seconds = time.perf_counter() - began
    done.set()
    watcher.join()
    cost.processor = sum(used.values())
    return cost


def command(path: Path) -> None:
    with tempfile.TemporaryDirectory(dir=path.parent) as out:
        script = "import sys; from treeorg_core.cli import main; sys.exit(main())"
        arguments = [sys.executable, "-c", script, "organize", str(path), "--out", out]
        subprocess.run(arguments, check=True, stdout=sys.stderr)


def page(path: Path) -> None:
    with (
        tempfile.TemporaryDirectory(dir=path.parent) as folder,
        sync_playwright() as playwright,
        serving(Path(folder) / "data") as url,
    ):
        tab = launch_chromium(playwright).new_page(viewport={"width": 1440, "height": 900})
        dashboard = Dashboard(tab, url)
        tab.set_default_timeout(_PATIENCE_MS)
        tab.set_input_files("#matrix-file", path)
        tab.locator("#distribution").wait_for()
        dashboard.organize()
        tab.screenshot(path=path.with_suffix(".png"))


def scanpy(python: str, path: Path) -> None:
    subprocess.run([python, "-W", "ignore", "-c", SCANPY, str(path)], check=True)


def summary(own: list[Cost], peer: list[Cost] | None) -> dict[str, object]:
    """Medians, and the ratios of the turns."""
    row: dict[str, object] = {
        "Seconds": f"{median(cost.seconds for cost in own):.0f}",
        "Processor seconds": f"{median(cost.processor for cost in own):.0f}",
        "GiB": f"{max(cost.memory for cost in own) / 2**30:.2f}",
    }
    if peer:
        ratios = [ours.seconds / theirs.seconds for ours, theirs in zip(own, peer, strict=True)]
        row["Of scanpy's time"] = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, nargs="+", default=[20_000, 100_000])
    parser.add_argument(
        "--ways", nargs="*", choices=["command", "page"], default=["command", "page"]
    )
    parser.add_argument("--scanpy", metavar="PYTHON")
    parser.add_argument("--rounds", type=int, default=1, help="take turns so many times")
    parser.add_argument("--folder", type=Path, help="keep the files and screenshots here")
    args = parser.parse_args()
    ways: dict[str, Callable[[Path], None]] = {}
    if args.scanpy:
        ways["scanpy"] = partial(scanpy, args.scanpy)
    ways |= {way.__name__: way for way in (command, page) if way.__name__ in args.ways}
    with tempfile.TemporaryDirectory() as scratch:
        for cells in args.cells:
            path = (args.folder or Path(scratch)) / f"cells-{cells}.h5ad"
            if not path.exists():
                stored = write_cells(path, cells)
                print(f"{stored:,} counts in {path.stat().st_size / 1e6:.0f} MB", file=sys.stderr)
            costs: dict[str, list[Cost]] = {name: [] for name in ways}
            for _, name in product(range(args.rounds), ways):
                costs[name].append(cost_of(partial(ways[name], path)))
                print(cells, name, costs[name][-1], file=sys.stderr)
            rows = {name: summary(own, costs.get("scanpy")) for name, own in costs.items()}
            print_table(rows, f"{cells:,} cells")


if __name__ == "__main__":
    main()
