"""Drive a real server through a real browser, as a user would."""

import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from ..processes import until

APP = Path(__file__).parents[2] / "app.py"
PLOT = "document.querySelector('#heatmap .js-plotly-plot')"
TABS = ("Overview", "Genes", "Clinical", "Survival", "More")


def launch_chromium(playwright, profile=None):
    """With a folder for its `profile`, it is one window that keeps its cache there."""
    found = filter(
        None,
        map(
            shutil.which,
            ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"),
        ),
    )
    if profile:
        return playwright.chromium.launch_persistent_context(
            profile, executable_path=next(found, None)
        )
    return playwright.chromium.launch(executable_path=next(found, None))


@contextmanager
def serving(data_dir, *flags):
    command = [sys.executable, APP, "--port", "0", "--data-dir", data_dir, "--no-browser", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(m[0] for line in process.stdout if (m := re.search(r"http://\S+", line)))
        finally:
            process.terminate()


def planted_files(folder):
    """Three subtypes of 30, 20 and 10 samples, each high in 12 genes. Some ids are nasty."""
    rng = np.random.default_rng(1)
    subtype = rng.permutation(np.repeat(["alpha", "<b>x</b>", "gamma"], [30, 20, 10]))
    samples = ["=1+1", "<b>x</b>", "007", "7", "1E5", *(f"P{i}" for i in range(55))]
    genes = ["<i>g</i>", "01", "1", *(f"gene{i}" for i in range(33))]
    high_in = np.repeat(["alpha", "<b>x</b>", "gamma"], 12)
    values = 6 + 4 * (high_in[:, None] == subtype) + rng.normal(0, 0.5, (36, 60))
    values = pd.DataFrame(values.round(3), genes, samples)
    clinical = pd.DataFrame(
        {
            "subtype": subtype,
            "er": rng.choice(["+", "-"], 60),
            "os_months": rng.exponential(np.where(subtype == "alpha", 90, 15)).round(1),
            "os_status": rng.choice(["dead", "alive"], 60, p=[0.8, 0.2]),
        },
        samples,
    )
    values.to_csv(folder / "planted.csv.gz", index_label="gene")
    clinical.iloc[::-1].to_csv(folder / "clinical.tsv", sep="\t", index_label="sample")
    return SimpleNamespace(
        matrix=folder / "planted.csv.gz",
        table=folder / "clinical.tsv",
        values=values,
        clinical=clinical,
        high_in=pd.Series(high_in, genes),
    )


def widened_files(planted, folder):
    """The same samples with 264 genes of noise, a steady GAPDH, and each gene's chromosome."""
    rng = np.random.default_rng(2)
    names = [*(f"noise{i}" for i in range(264)), "GAPDH"]
    noise = rng.normal(6, [[0.5]] * 264 + [[0.02]], (265, 60)).round(3)
    values = pd.concat([planted.values, pd.DataFrame(noise, names, planted.values.columns)])
    table = values.copy()
    table.insert(0, "chromosome", np.where(np.arange(301) < 12, "chrX", "chr1"))
    table.to_csv(folder / "wide.csv", index_label="gene")
    return folder / "wide.csv"


class Dashboard:
    def __init__(self, page, url):
        self.page, self.errors, self.foreign_requests = page, [], []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        own = (url, "data:", "blob:")
        page.on("request", lambda r: r.url.startswith(own) or self.foreign_requests.append(r.url))
        page.goto(url)
        self.button("Try the example").wait_for()

    @property
    def address(self):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def sees(self, text, within="body"):
        expect(self.page.locator(within)).to_contain_text(text, use_inner_text=True)

    def dismiss(self, text):
        notice = self.page.locator(".mantine-Notification-root", has_text=text)
        notice.get_by_role("button").click()
        expect(notice).to_have_count(0)

    def until(self, condition):
        """Playwright's own wait needs eval, which the page's security policy forbids."""
        deadline = time.monotonic() + 45
        while not self.page.evaluate(f"Boolean({condition})"):
            assert time.monotonic() < deadline, condition
            self.page.wait_for_timeout(30)

    def tab(self, name):
        """One of the inspector's tabs, or of the tools under "More"."""
        if name not in TABS:
            self.tab("More")
        self.page.get_by_role("tab", name=name, exact=True).click()

    def row(self, number):
        """A folder's row in the list, by its number, such as "2.1" or "G3"."""
        title = re.compile(rf"^(gene )?folders? {re.escape(str(number))}(:|$)", re.I)
        return self.page.locator("#folder-tree").get_by_role("button", name=title)

    def select(self, number):
        self.row(number).click()
        expect(self.row(number)).to_have_attribute("aria-pressed", "true")
        self.page.locator(f"#about-{self.address['folder']}").wait_for()

    def name_it(self, name):
        self.page.get_by_label("Folder name").fill(name)
        self.page.keyboard.press("Enter")
        self.sees(name, "#selection-panel h2")

    def search(self, text):
        self.page.get_by_label("Search genes or samples").fill(text)
        self.page.keyboard.press("Enter")

    def column(self, table, field):
        return self.page.locator(f"#{table} .ag-cell[col-id='{field}']")

    def open(self, **address):
        """Follow a link within the page, which is quicker than loading it."""
        self.opens_run(lambda: self.page.evaluate("treeorg.go", f"?{urlencode(address)}"))

    def folders(self, axis="samples"):
        """The text, colour and size of each band of the heatmap."""
        bar = self.trace(f"{axis}-folders")
        texts = [re.sub("</?b>", "", text).strip() for text in bar["text"]]
        return list(zip(texts, bar["marker"]["color"], bar["width"], strict=True))

    def stands_out(self, chart, *numbers):
        """Wait until just these folders' bars or curves are in full colour."""
        self.until(
            f"""[...document.querySelectorAll('#{chart} .trace')]
                .filter(node => getComputedStyle(node).opacity === '1')
                .map(node => node.__data__[0].trace._input.name)
                .filter(Boolean).join() === '{",".join(map(str, numbers))}'"""
        )

    def outlines(self, *keys):
        """Wait until the heatmap has outlines around just these folders, given from the left."""
        expect(self.page.locator("#spotlight .outline")).to_have_count(len(keys))
        for index, key in enumerate(keys):
            axis, *ends = key.split("-")
            letter, near, far = (
                ("x", "left", "right") if axis == "samples" else ("y", "top", "bottom")
            )
            self.until(
                f"""(() => {{
                    const outline = document.querySelectorAll('#spotlight .outline')[{index}];
                    const box = outline.getBoundingClientRect();
                    const axis = {PLOT}._fullLayout.{letter}axis;
                    const origin = {PLOT}.getBoundingClientRect().{near} + axis._offset;
                    return [box.{near}, box.{far}].every(
                        (pixel, end) => Math.abs(pixel - origin - axis.l2p(+{ends}[end])) < 1);
                }})()"""
            )

    def has_folders(self, *numbers, axis="samples"):
        """Wait until the heatmap and the list both show just these as open."""
        texts = f"{self._trace(f'{axis}-folders')}?.hovertext.map(t => t.match(/G?\\d[\\d.–]*/)[0])"
        self.until(f"{texts}.join() === '{','.join(map(str, numbers))}'")
        closed = self.page.locator(f"#{axis}-list .toggle[aria-expanded=false] + * b")
        expect(closed).to_have_text([re.compile(rf"^{number}( |$)") for number in numbers])

    def number_of(self, size):
        """The number of the open folder that has this many samples."""
        return next(text.split()[0] for text, _, width in self.folders() if width == size)

    def copied(self, action):
        """The lines that an action puts on the clipboard."""
        self.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self.page.evaluate("navigator.clipboard.writeText('')")
        action()
        return until(lambda: self.page.evaluate("navigator.clipboard.readText()"), 45).splitlines()

    def copied_table(self, table):
        self.page.locator(f"#{table} .ag-cell").first.wait_for()
        lines = self.copied(lambda: self.page.locator(f"[data-table={table}]").press("Enter"))
        return [line.split("\t") for line in lines]

    def settings(self):
        self.button("Change the settings").click()

    def download(self, click):
        with self.page.expect_download() as started:
            click()
        return Path(started.value.path())

    def give(self, button, *files):
        with self.page.expect_file_chooser() as chooser:
            self.button(button).click()
        chooser.value.set_files(list(files))

    def upload(self, matrix, *tables):
        self.page.set_input_files("#matrix-file", matrix)
        if tables:
            self.page.set_input_files("#clinical-file", list(tables))
        self.sees("matched" if tables else "Matrix:", "#stage")

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).and_(self.page.locator("input")).locator(
            ".."
        ).click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def organize(self):
        self.opens_run(self.page.locator("#organize").click)

    def opens_run(self, action):
        """Do something that leads to another run, and wait until that is drawn."""
        self.page.evaluate("document.getElementById('explorer')?.classList.add('left')")
        action()
        self.page.locator("#explorer:not(.left) #heatmap image").first.wait_for(state="attached")
        self.page.locator(".folder-row").first.wait_for()

    def cut(self, k):
        count = self.page.locator("#sample-count")
        while (now := int(count.inner_text().split()[0])) != k:
            self.button(f"{'More' if now < k else 'Fewer'} sample folders").click()
            expect(count).not_to_have_text(re.compile(f"^{now} "))
        self.until(f"{self._trace('samples-folders')}.x.length === {k}")

    def trace(self, name):
        return self.page.evaluate(self._trace(name))

    def pixel(self, x, y, xaxis="xaxis", yaxis="yaxis"):
        """Where a point of the main figure is on the screen."""
        script = f"""([x, y]) => {{
            const box = {PLOT}.getBoundingClientRect(), axes = {PLOT}._fullLayout;
            return [box.left + axes.{xaxis}._offset + axes.{xaxis}.l2p(x),
                    box.top + axes.{yaxis}._offset + axes.{yaxis}.l2p(y)];
        }}"""
        return self.page.evaluate(script, [x, y])

    def click(self, x, y, **axes):
        """Plotly takes a click only where it has first shown a hover label."""
        self.page.mouse.move(*self.pixel(x, y, **axes), steps=3)
        self.page.locator("#heatmap .hovertext").first.wait_for()
        self.page.mouse.click(*self.pixel(x, y, **axes))

    def click_folder(self, index, axis="samples"):
        bar = self.trace(f"{axis}-folders")
        if axis == "samples":
            self.page.mouse.click(*self.pixel(bar["x"][index], 0.5, yaxis="yaxis3"))
        else:
            self.page.mouse.click(*self.pixel(0.5, bar["y"][index], xaxis="xaxis3"))
        self.page.locator(f"#about-{bar['meta'][index]}").wait_for()

    def drag(self, start, stop):
        self.page.mouse.move(*self.pixel(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(*stop), steps=5)
        self.page.mouse.up()

    def tooltip(self, column, row):
        self.page.mouse.move(0, 0)
        self.page.mouse.move(*self.pixel(column + 0.5, row + 0.5))
        tip = self.page.locator("#cell-tip")
        tip.wait_for()
        names, texts = (tip.locator(tag).all_text_contents() for tag in ("dt", "dd"))
        return dict(zip(names, texts, strict=True))

    def _trace(self, name):
        return f"{PLOT}?.data?.find(trace => trace.name === '{name}')"
