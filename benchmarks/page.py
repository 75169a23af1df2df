"""Time the page in Chromium, alone or in turns with an earlier release.

    python -m benchmarks.page [CHECKOUT_OF_THE_RELEASE] [--samples 2000]

Each time is from the user's action until the heatmap's last change has been painted; "all panels"
is until the last change anywhere on the page has. Each folder is selected for the first time.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import zip_longest
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from benchmarks.waiting import Install
from tests.browser.driver import PLOT, Dashboard, launch_chromium
from treeorg_core.cohorts.cohort import Cohort
from treeorg_core.cohorts.options import Roles
from treeorg_core.organization.settings import Settings
from treeorg_core.workspace.layout import new_id
from treeorg_core.workspace.queue.local import WorkerPool
from treeorg_core.workspace.store import Workspace
from treeorg_core.workspace.stored_cohort import StoredCohort

GENES = 2000
FOLDERS = 5
QUIET_MILLISECONDS = 700
ACTIONS = ("First paint", "Selection", "Split", "New cut", "Zoom")

Timing = tuple[str, float, float, float]
"""An action, the seconds until the heatmap and until all panels, and the megabytes sent."""

# A frame begins only when the one before it has been painted, so each change waits for two.
PROBE = """
window.probe = {asking: 0, busy: 0};
probe.begin = () => Object.assign(probe, {began: performance.now(), heatmap: null, all: null});
for (const type of ["pointerdown", "keydown"]) addEventListener(type, probe.begin, true);
new MutationObserver((changes) => {
    const ofHeatmap = changes.some(({target}) => target.closest?.("#heatmap svg"));
    probe.busy = performance.now();
    requestAnimationFrame(() => requestAnimationFrame(() => {
        probe.all = probe.busy = performance.now();
        if (ofHeatmap) probe.heatmap = probe.all;
    }));
}).observe(document, {subtree: true, childList: true, attributes: true, characterData: true});
const ask = fetch;
window.fetch = (...request) => {
    probe.asking += 1;
    return ask(...request).finally(() => {
        probe.asking -= 1;
        probe.busy = performance.now();
    });
};
"""
# Each checkout stores its runs in its own way.
ORGANIZE = """
import sys, pathlib, benchmarks.page
print(*benchmarks.page.organized(pathlib.Path(sys.argv[1]), *map(int, sys.argv[2:])))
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


@contextmanager
def served(checkout: Path, samples: int, runs: int) -> Iterator[tuple[str, list[str]]]:
    """The address of a checkout's server, and the runs that it has."""
    with tempfile.TemporaryDirectory() as folder:
        data_dir, install = Path(folder, "data"), Install(checkout, Path(folder))
        command = [sys.executable, "-B", "-c", ORGANIZE, data_dir, str(samples), str(runs)]
        # The copy has the package, and only the checkout has the benchmark.
        paths = os.pathsep.join([install.environment["PYTHONPATH"], str(checkout.resolve())])
        own = install.environment | {"PYTHONPATH": paths}
        ids = subprocess.check_output(command, cwd=folder, env=own, text=True).split()
        with install.treeorg(
            "serve", "--port", 0, "--no-browser", "--data-dir", data_dir
        ) as server:
            try:
                yield next(m[0] for ln in server.stdout if (m := re.search(r"http\S+", ln))), ids
            finally:
                server.terminate()


class Visitor:
    """Uses only what the release's page and today's have in common, but to cut and split."""

    def __init__(self, browser: Browser, url: str) -> None:
        self.page, self._answers = browser.new_page(viewport={"width": 1920, "height": 1080}), []
        self.page.add_init_script(PROBE)
        self.page.on("response", lambda answer: self._answers.append(answer))
        self.dashboard = Dashboard(self.page, url)

    def timings(self, runs: list[str]) -> Iterator[Timing]:
        self.page.click("#example")
        self.page.locator("#heatmap image").first.wait_for(state="attached")
        for run in runs:
            self.page.get_by_role("link", name="All cohorts").click()
            self._rest()
            opening = "address => { probe.begin(); treeorg.go(address) }"
            self.page.evaluate(opening, f"?run={run}&k={FOLDERS}")
            yield self._timing("First paint")
            yield from self._selections()
        yield from self._cuts()
        yield from self._zooms()

    def _selections(self) -> Iterator[Timing]:
        for centre in self.dashboard.trace("samples-folders")["x"]:
            before = self.dashboard.address.get("folder")
            self.page.mouse.move(*self.dashboard.pixel(centre, 0.5, yaxis="yaxis3"), steps=3)
            self._rest()
            self.page.mouse.down()
            self.page.mouse.up()
            yield self._timing("Selection")
            if self.dashboard.address.get("folder") in (before, None):
                raise SystemExit("A click selected no folder.")

    def _cuts(self) -> Iterator[Timing]:
        slider = self.page.get_by_role("slider", name="Sample folders")
        for _ in range(FOLDERS):
            if slider.count():
                slider.press("ArrowRight")
            else:
                self.dashboard.button("More sample folders").press("Enter")
            yield self._timing("New cut")
        for number in () if slider.count() else range(1, FOLDERS + 1):
            self.dashboard.button(f"Split folder {number}").press("Enter")
            yield self._timing("Split")

    def _zooms(self) -> Iterator[Timing]:
        for _ in range(FOLDERS):
            (left, right), (bottom, top) = self.page.evaluate(
                f"[{PLOT}.layout.xaxis.range, {PLOT}.layout.yaxis.range]"
            )
            dx, dy = (right - left) / 5, (bottom - top) / 8
            self.page.locator("#heatmap").scroll_into_view_if_needed()
            self.page.evaluate(
                "addEventListener('mouseup', probe.begin, {capture: true, once: true})"
            )
            self.dashboard.drag((left + dx, top + dy), (right - dx, bottom - dy))
            yield self._timing("Zoom")

    def _rest(self) -> float:
        """Wait until nothing is asked for or changes. Gives the megabytes of the answers."""
        self.page.wait_for_timeout(QUIET_MILLISECONDS / 2)
        quiet = f"!probe.asking && performance.now() - probe.busy > {QUIET_MILLISECONDS}"
        while not self.page.evaluate(quiet):
            self.page.wait_for_timeout(150)
        sizes = [int(answer.headers.get("content-length", 0)) for answer in self._answers]
        self._answers.clear()
        return sum(sizes) / 1e6

    def _timing(self, action: str) -> Timing:
        megabytes = self._rest()
        began, heatmap, everything = self.page.evaluate("[probe.began, probe.heatmap, probe.all]")
        return action, (heatmap - began) / 1000, (everything - began) / 1000, megabytes


def measure(checkouts: list[Path], samples: int, runs: int) -> list[dict[str, list[list[float]]]]:
    """The figures of each checkout, by action. They take turns, so that they share any load."""
    figures = [defaultdict(list) for _ in checkouts]
    with ExitStack() as stack:
        servers = [stack.enter_context(served(each, samples, runs)) for each in checkouts]
        browser = launch_chromium(stack.enter_context(sync_playwright()))
        visits = [Visitor(browser, url).timings(ids) for url, ids in servers]
        for turn in zip_longest(*visits):
            for side, timing in zip(figures, turn, strict=True):
                if timing:
                    side[timing[0]].append(timing[1:])
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, nargs="?")
    parser.add_argument("--samples", type=int, nargs="+", default=[2000, 50_000, 100_000])
    parser.add_argument("--first-paints", type=int, default=3)
    args = parser.parse_args()
    checkouts = [Path(__file__).parents[1], *filter(None, [args.release])]
    columns = ["Samples", "Action", "Heatmap (s)", "All panels (s)", "Largest update (MB)"]
    columns += ["All panels in the release (s)", "Ratio"] if args.release else []
    print("|", " | ".join(columns), "|\n" + "|---" * len(columns) + "|")
    for samples in args.samples:
        now, *releases = measure(checkouts, samples, args.first_paints)
        for action in filter(now.get, ACTIONS):
            heatmap, panels, megabytes = zip(*now[action], strict=True)
            figures = [median(heatmap), median(panels), max(megabytes)]
            for release in releases:
                if release[action]:
                    before = median(timing[1] for timing in release[action])
                    figures += [before, median(panels) / before]
            cells = [f"{samples:,}", action, *(f"{figure:.2f}" for figure in figures)]
            print("|", " | ".join(cells + ["–"] * (len(columns) - len(cells))), "|", flush=True)


if __name__ == "__main__":
    main()
