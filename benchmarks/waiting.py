"""Time what a user waits for, in turns with an earlier release, and print a Markdown table.

    python -m benchmarks.waiting CHECKOUT_OF_THE_RELEASE [server] [command]

Each side runs from a fresh copy of its source, so a first time compiles its modules and kernels.
Processor time and memory are those of all treeorg's processes, without the browser's.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.panel import print_table, shared, zeisel
from tests.browser.driver import launch_chromium
from tests.processes import free_port

Figures = Iterator[tuple[str, float, float | None]]
"""What was measured, its figure, and the processor time if that is a time."""

LATER_TIMES = 2
NEW_BROWSER = "later, in a new browser"
SETTLING_SECONDS = 10
# Playwright's own wait looks only twice a second.
UNTIL_HEATMAP = """new Promise((shown, gaveUp) => {
    setInterval(() => document.querySelector("#heatmap image") && shown(), 10);
    setTimeout(gaveUp, 300_000);
})"""
STABILITY = """
import sys, time, numpy, treeorg_core as tc
result = tc.organize(numpy.load(sys.argv[1]))
wall, processor = time.perf_counter(), time.process_time()
tc.measure_stability(result)
print(time.perf_counter() - wall, time.process_time() - processor)
"""


class Install:
    """A copy of a checkout that has never been run."""

    def __init__(self, checkout: Path, folder: Path) -> None:
        self.folder, source = folder, folder / "treeorg_dashboard"
        for name in ("treeorg_core", "components", "assets"):
            ignore = shutil.ignore_patterns("__pycache__")
            shutil.copytree(checkout / name, source / name, ignore=ignore)
        shutil.copy(checkout / "app.py", source)
        self.port = free_port()
        self.environment = os.environ | {"PYTHONPATH": f"{source}{os.pathsep}{folder}"}
        for name in ("NUMBA_CACHE_DIR", "PYTHONDONTWRITEBYTECODE", "PYTHONPYCACHEPREFIX"):
            self.environment.pop(name, None)

    def python(self, *arguments: object) -> psutil.Popen:
        command = [sys.executable, *map(str, arguments)]
        with (self.folder / "log").open("w") as log:
            streams = {"stdout": subprocess.PIPE, "stderr": log, "text": True}
            return psutil.Popen(command, cwd=self.folder, env=self.environment, **streams)

    def treeorg(self, *arguments: object) -> psutil.Popen:
        return self.python("-m", "treeorg_core.cli", *arguments)


def family(process: psutil.Process) -> list[psutil.Process]:
    return [process, *process.children(recursive=True)]


def processor_seconds(process: psutil.Process) -> float:
    return sum(sum(each.cpu_times()[:4]) for each in family(process))


def idle_megabytes(process: psutil.Process) -> float:
    """Proportional set size, where the system tells it."""
    busy = -1.0
    while (now := processor_seconds(process)) - busy > 0.1:
        busy = now
        time.sleep(1)
    sizes = [each.memory_full_info() for each in family(process)]
    return sum(getattr(size, "pss", size.uss) for size in sizes) / 1e6


def server(install: Install, when: str) -> Figures:
    """The user comes back with the same browser to the same address, unless it is a new one."""
    flags = ("--port", install.port, "--no-browser", "--data-dir")
    profile = None if when == NEW_BROWSER else install.folder / "browser"
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as data,
        launch_chromium(playwright, profile) as browser,
    ):
        page = browser.new_page()
        page.set_viewport_size({"width": 1920, "height": 1080})
        page.set_default_timeout(300_000)
        start = time.perf_counter()
        with install.treeorg("serve", *flags, data) as process:
            try:
                page.goto(next(m[0] for ln in process.stdout if (m := re.search(r"http\S+", ln))))
                page.click("#example")
                page.evaluate(UNTIL_HEATMAP)
                took = time.perf_counter() - start
                yield f"Start to the example's heatmap, {when}", took, processor_seconds(process)
                if when != NEW_BROWSER:
                    yield f"Idle after the example, {when} (MB)", idle_megabytes(process), None
                if when == TIMES[0]:
                    yield from with_two_workers(page, process)
            finally:
                process.terminate()


def with_two_workers(page: Page, process: psutil.Process) -> Figures:
    """A second worker that waits to be needed gets a refinement while stability is measured."""
    if len(process.children()) < 2:
        page.locator(".folder-row").first.click()
        refine = page.get_by_role("button", name="Refine this folder")
        refine.wait_for()
        page.get_by_role("button", name="Measure stability").click()
        page.evaluate("document.getElementById('explorer').classList.add('left')")
        refine.click()
        page.locator("#explorer:not(.left) #heatmap image").first.wait_for(state="attached")
    size = idle_megabytes(process)
    if len(process.children()) < 2:
        raise SystemExit("The second worker took no job, or has ended already.")
    yield "Just idle, with two workers (MB)", size, None
    time.sleep(SETTLING_SECONDS)
    yield f"The same, {SETTLING_SECONDS} s later (MB)", idle_megabytes(process), None


def command(install: Install, when: str) -> Figures:
    cohort, out = shared("cohorts/metabric"), install.folder / "out"
    files = (cohort / "expression.tsv.gz", "--clinical", cohort / "clinical.tsv")
    start, before = time.perf_counter(), sum(os.times()[2:4])
    with install.treeorg("organize", *files, "--out", out) as process:
        process.communicate()
    if not (out / "report.html").exists():
        raise SystemExit((install.folder / "log").read_text())
    took, processor = time.perf_counter() - start, sum(os.times()[2:4]) - before
    shutil.rmtree(out)
    yield f"`treeorg organize` on METABRIC, {when}", took, processor


def stability(install: Install) -> Figures:
    np.save(install.folder / "cells.npy", zeisel()[0])
    with install.python("-c", STABILITY, "cells.npy") as process:
        wall, processor = map(float, process.communicate()[0].split())
    yield "Stability at 2000 × 1981", wall, processor


TIMES = ("first time", *["later"] * LATER_TIMES)
PARTS = {
    "server": [partial(server, when=when) for when in (*TIMES, NEW_BROWSER)],
    "command": [*(partial(command, when=when) for when in TIMES), stability],
}


def compared(release: list[tuple], now: list[tuple]) -> dict[str, object]:
    (old, old_processor), (new, new_processor) = (
        zip(*side, strict=True) for side in (release, now)
    )
    digits = 0 if old_processor[0] is None else 1
    row = {"release": f"{median(old):.{digits}f}", "now": f"{median(new):.{digits}f}"}
    row["ratio"] = f"{median(new) / median(old):.2f}"
    if digits:
        row["ratio of processor time"] = f"{median(new_processor) / median(old_processor):.2f}"
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (all)")
    parser.add_argument("--rounds", type=int, default=3, help="figures are medians of these (3)")
    args = parser.parse_intermixed_args()
    if not set(args.parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    figures = defaultdict(lambda: ([], []))
    for part in args.parts or PARTS:
        for _ in range(args.rounds):
            with tempfile.TemporaryDirectory() as folder:
                checkouts = enumerate((args.release, Path(__file__).parents[1]))
                installs = [Install(path, Path(folder, str(side))) for side, path in checkouts]
                for step in PARTS[part]:
                    for side, install in enumerate(installs):
                        for name, *figure in step(install):
                            figures[name][side].append(figure)
                            load = psutil.getloadavg()[0]
                            print(
                                ("release", "now")[side],
                                name,
                                figure,
                                f"load {load:.1f}",
                                file=sys.stderr,
                            )
    print_table({name: compared(*sides) for name, sides in figures.items()})


if __name__ == "__main__":
    main()
