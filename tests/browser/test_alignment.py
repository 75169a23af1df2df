"""Trees, cells, hover text and tracks must all speak of the same sample. Read off screenshots."""

import io
import math
import re

import numpy as np
import pytest
from PIL import Image

from .driver import PLOT


def check_alignment(dashboard, planted, columns, rows):
    page = dashboard.page
    page.mouse.move(0, 0)
    screen = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    legend = page.evaluate(
        """Object.fromEntries([...document.querySelectorAll('.legend > span')].map(
            entry => [entry.textContent, entry.firstElementChild.style.background]))"""
    )
    sample_names, gene_names = (
        dict(zip(*page.evaluate(f"[{axis}.tickvals, {axis}.ticktext]"), strict=True))
        for axis in (f"{PLOT}.layout.xaxis", f"{PLOT}.layout.yaxis")
    )
    folders = dashboard.trace("samples-folders")
    prepared = planted.values.sub(planted.values.mean(axis=1), axis=0)
    limit = float(page.locator("#colour-scale > span").inner_text().split()[-1])
    ramp = page.locator("#colour-scale .ramp").evaluate("ramp => ramp.style.background")
    stops = np.array(re.findall(r"rgb\((\d+), (\d+), (\d+)\)", ramp), int)

    def colour(x, y, **axes):
        return screen.getpixel(tuple(map(math.floor, dashboard.pixel(x, y, **axes))))

    for column, row in zip(columns, rows, strict=True):
        tip = dashboard.tooltip(column, row)
        gene, sample = tip["Gene"], tip["Sample"]
        patient = planted.clinical.loc[sample]
        assert float(tip["In your file"]) == planted.values.at[gene, sample]
        assert gene_names[row + 0.5] == gene.replace("<", "&lt;").replace(">", "&gt;")
        assert sample_names[column + 0.5] == sample.replace("<", "&lt;").replace(">", "&gt;")

        value = prepared.at[gene, sample]
        assert float(tip["Value"].split()[0]) == pytest.approx(value, abs=0.006)
        on_bar = [np.interp(value, np.linspace(-limit, limit, len(stops)), c) for c in stops.T]
        assert colour(column + 0.5, row + 0.5) == pytest.approx(on_bar, abs=5)
        for track, name in enumerate(["subtype", "er"]):
            assert (
                f"rgb{colour(column + 0.5, track + 0.5, yaxis='yaxis4')}" == legend[patient[name]]
            )

        index = folders["text"].index(f"<b>{tip['Folder']}</b>")
        start, stop = map(int, folders["meta"][index].split("-")[1:])
        assert start <= column < stop
        assert stop - start == (planted.clinical["subtype"] == patient["subtype"]).sum()
        folder_colour = tuple(bytes.fromhex(folders["marker"]["color"][index][1:]))
        assert colour(column + 0.5, 0.12, yaxis="yaxis3") == folder_colour
        # The leaf's stem stands over the middle of its column.
        x, y = dashboard.pixel(column + 0.5, 0, yaxis="yaxis2")
        assert min(sum(screen.getpixel((int(x) + dx, int(y) - 1))) for dx in (-1, 0, 1)) < 650


def test_everything_lines_up_whole_zoomed_and_panned(organized, planted):
    page = organized.page
    check_alignment(organized, planted, range(0, 60, 3), [7 * i % 36 for i in range(20)])

    organized.drag((22.3, 8.4), (44.6, 27.7))
    organized.until(f"{PLOT}.data[0].x0 === 22.5 && {PLOT}.data[0].y0 === 8.5")
    check_alignment(organized, planted, range(23, 43, 2), range(9, 19))

    page.locator("#heatmap [data-title='Pan']").click()
    organized.drag((40, 20), (30, 15))
    organized.until(f"{PLOT}.data[0].x0 === 32.5 && {PLOT}.data[0].y0 === 13.5")
    check_alignment(organized, planted, range(33, 53, 2), range(21, 31))

    page.mouse.dblclick(*organized.pixel(40, 20), delay=30)
    organized.until(f"{PLOT}.data[0].x0 === 0.5 && {PLOT}.layout.xaxis.range[1] === 60")
    assert page.evaluate(f"{PLOT}.layout.yaxis.range") == [36, 0]

    organized.click_folder(1)
    page.locator("#selection-panel").get_by_role("button", name="Zoom").click()
    _, start, stop = organized.address["folder"].split("-")
    organized.until(f"{PLOT}.data[0].x0 === {start}.5")
    assert page.evaluate(f"{PLOT}.layout.xaxis.range") == [int(start), int(stop)]


def test_users_text_is_never_markup(organized):
    page = organized.page
    assert {"<b>x</b>", "=1+1", "007", "7", "1E5"} <= set(
        page.locator("#heatmap .xtick").all_text_contents()
    )
    assert {"<i>g</i>", "01", "1"} <= set(page.locator("#heatmap .ytick").all_text_contents())
    for panel in ("#legends", "#histogram-card", "#folder-tree"):
        organized.sees("<b>x</b>", panel)
