"""Time the page in Chromium at 2000 × 2000 and 2000 × 50,000.

    python -m benchmarks.page

Each time is from the user's action until the heatmap has been painted anew; "all panels" is until
the list of folders, the histograms and the curves have been too.
"""

import argparse
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from tests.browser.driver import PLOT, Dashboard, launch_chromium, serving
from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.cohorts.options import Roles
from treeorg_core.organization.settings import Settings
from treeorg_core.workspace.layout import new_id
from treeorg_core.workspace.queue.local import WorkerPool
from treeorg_core.workspace.store import Workspace
from treeorg_core.workspace.stored_cohort import StoredCohort

GENES = 2000
REPEATS = 5

# Notes when the user acts, and when the heatmap's next picture has been through a frame.
PROBE = f"""
for (const type of ["pointerdown", "mouseup", "keydown"]) addEventListener(type, () => {{
    Object.assign(window, {{began: performance.now(), painted: null}});
}}, true);
const soon = (note) => requestAnimationFrame(() => setTimeout(note));
let drawn = null;
new MutationObserver(() => {{
    const plot = {PLOT};
    const now = plot?.querySelector("image") && plot.data[1];
    if (now && now !== drawn) soon(() => window.painted ??= performance.now());
    drawn = now;
    soon(() => window.settled = performance.now());
}}).observe(document, {{subtree: true, childList: true}});
"""


def simulate(samples: int) -> Cohort:
    rng = np.random.default_rng(0)
    subtype = rng.integers(8, size=samples)
    values = rng.standard_normal((GENES, samples), dtype=np.float32)
    values += rng.normal(0, 0.6, (GENES, 8)).astype(np.float32)[:, subtype]
    ids = [f"S{number}" for number in range(samples)]
    clinical = {
        "subtype": [f"type {number}" for number in subtype],
        "er": rng.choice(["+", "-"], samples).astype(object),
        "months": rng.exponential(40 + 10 * subtype).round(1),
        "died": rng.integers(2, size=samples),
    }
    frame = pd.DataFrame(values, [f"G{number}" for number in range(GENES)], ids)
    cohort = Cohort(values=frame, clinical=pd.DataFrame(clinical, ids))
    return cohort.with_roles(Roles(label="subtype", time="months", event="died"))


def organized(data_dir: Path, samples: int, runs: int) -> list[str]:
    """Several copies of one run, since only the first visit to each is a first paint."""
    workspace = Workspace(data_dir)
    cohort = StoredCohort(workspace.data, new_id())
    cohort.create_given(f"{samples} samples", simulate(samples), simulated=True)
    ids = [
        workspace.start_run(cohort.id, Settings(iterations=1, seed=seed)) for seed in range(runs)
    ]
    with WorkerPool(data_dir, 1):
        while not all(workspace.run(run).job.finished for run in ids):
            time.sleep(0.5)
    return ids


def measure(browser: Browser, url: str, runs: list[str]) -> dict[str, list[tuple[float, ...]]]:
    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    page.add_init_script(PROBE)
    dashboard, results, sizes = Dashboard(page, url), defaultdict(list), []
    page.on(
        "response", lambda r: r.request.method == "POST" and r.status == 200 and sizes.append(r)
    )

    def timed(name: str, action: Callable[[], object]) -> None:
        sizes.clear()
        action()
        page.wait_for_timeout(3000)
        began, painted, settled = page.evaluate("[began, painted, settled]")
        megabytes = sum(len(response.body()) for response in sizes) / 1e6
        results[name].append(((painted - began) / 1000, (settled - began) / 1000, megabytes))

    opening = "run => { began = performance.now(); painted = null; treeorg.go(`?run=${run}&k=5`) }"
    dashboard.opens_run(dashboard.button("Try the example").click)
    for run in runs:
        page.get_by_role("link", name="All cohorts").click()
        page.wait_for_timeout(1000)
        timed("First paint", partial(page.evaluate, opening, run))
    for step in range(REPEATS):
        timed("Selection", partial(dashboard.click_folder, step))
    for number in range(1, REPEATS + 1):
        timed("Split", dashboard.button(f"Split folder {number}").click)
    for _ in range(REPEATS):
        timed("New cut", dashboard.button("Fewer sample folders").click)
    for _ in range(REPEATS):
        (left, right), (bottom, top) = page.evaluate(
            f"[{PLOT}.layout.xaxis.range, {PLOT}.layout.yaxis.range]"
        )
        dx, dy = (right - left) / 5, (bottom - top) / 8
        timed("Zoom", partial(dashboard.drag, (left + dx, top + dy), (right - dx, bottom - dy)))
    page.close()
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, nargs="+", default=[2000, 50_000, 100_000])
    parser.add_argument("--first-paints", type=int, default=3)
    args = parser.parse_args()
    print("| Samples | Action | Heatmap (s) | All panels (s) | Largest update (MB) |")
    print("|---|---|---|---|---|")
    for samples in args.samples:
        with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
            data_dir = Path(folder) / "data"
            runs = organized(data_dir, samples, args.first_paints)
            with serving(data_dir) as url:
                results = measure(launch_chromium(playwright), url, runs)
        for action, rows in results.items():
            painted, settled, megabytes = zip(*rows, strict=True)
            times = " | ".join(f"{statistics.median(each):.2f}" for each in (painted, settled))
            print(f"| {samples:,} | {action} | {times} | {max(megabytes):.2f} |", flush=True)


if __name__ == "__main__":
    main()
