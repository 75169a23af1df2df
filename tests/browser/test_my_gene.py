import re

import pytest
from playwright.sync_api import expect

from .driver import PLOT


def gene_names(dashboard, count):
    names = dashboard.page.locator("#heatmap .ytick")
    expect(names).to_have_count(count)
    return names.all_text_contents()


def test_any_gene_is_found_plotted_tracked_mapped_and_labelled(explorer, planted):
    page = explorer.page
    explorer.search("gapdh")
    explorer.sees("not among the organized genes", "#found")
    explorer.sees("GAPDH", "#gene-plot h2")
    expect(page.locator("#heatmap .y4tick")).to_have_text(["subtype", "er", "GAPDH"])
    explorer.button("Clear the labels").click()

    explorer.search("gene3")
    explorer.sees("gene3", "#gene-plot h2")
    boxes = "document.querySelector('#gene-boxes .js-plotly-plot')?.data?.filter(t => t.median)"
    explorer.until(f"{boxes}?.some(box => box.median[0] > 9)")
    medians = planted.values.loc["gene3"].groupby(planted.clinical["subtype"]).median()
    drawn = sorted(page.evaluate(f"{boxes}.map(box => box.median[0])"))
    assert drawn == pytest.approx(sorted(medians), abs=0.002)
    expect(page.locator("#heatmap .annotation-text")).to_have_text(["gene3"])
    expect(page.locator("#heatmap .annotation-arrow-g")).to_have_count(1)
    row = page.evaluate(f"{PLOT}.layout.annotations[0].y")
    explorer.drag((5, max(row - 8, 0.5)), (55, min(row + 8, 249.5)))
    explorer.until(f"{PLOT}.layout.yaxis.ticktext.includes('<b>gene3</b>')")
    assert explorer.tooltip(30, int(row))["Gene"] == "gene3"

    explorer.button("Track").press("Enter")
    expect(page.locator("#heatmap .y4tick")).to_have_text(["subtype", "er", "gene3"])
    expect(explorer.button("Track")).to_have_attribute("aria-pressed", "true")
    expect(explorer.button("Track")).to_be_focused()
    explorer.button("Label").click()
    expect(page.locator("#labelled")).to_be_empty()
    explorer.button("Colour the map").click()
    high = f"{planted.values.loc['gene3'].max():.4g}"
    explorer.sees(re.compile(f"gene3.*{high}", re.S), "#map-legend")
    expect(page.locator("#map .point")).to_have_count(60)


def test_one_switch_shows_the_top_markers_or_a_pasted_list(explorer, planted):
    page = explorer.page
    page.get_by_text("Top markers").click()
    explorer.until(f"{PLOT}.layout.yaxis.ticktext.length")
    names, start = page.locator("#heatmap .ytick").all_text_contents(), 0
    subtypes = planted.clinical["subtype"].value_counts()
    for (*_, samples), (*_, genes) in zip(
        explorer.folders(), explorer.folders("features"), strict=True
    ):
        assert set(subtypes[planted.high_in[names[start : start + 12]]]) == {samples}
        start += genes

    page.get_by_role("radio", name="Top markers").press("ArrowRight")
    explorer.sees("paste a list in the search box", "#legends")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("navigator.clipboard.writeText('gene20\\nGAPDH\\ngene1\\n')")
    page.get_by_label("Search genes or samples").press("ControlOrMeta+v")
    page.keyboard.press("Enter")
    assert gene_names(explorer, 3) == ["gene20", "GAPDH", "gene1"]
    tip = explorer.tooltip(7, 2)
    assert float(tip["In your file"]) == planted.values.at["gene1", tip["Sample"]]

    explorer.select(1)
    explorer.tab("Genes")
    cell = explorer.column("gene-table", "name").nth(2)
    cell.press("Space")
    expect(page.locator("#gene-plot h2")).to_have_text(cell.inner_text())


def test_annotations_become_tracks_and_samples_group_by_a_column(explorer, planted):
    page = explorer.page
    explorer.button("Display").press("Enter")
    expect(page.locator("#view-values")).to_be_focused()
    page.keyboard.press("Tab")
    for option in ("subtype", "er"):
        page.keyboard.press("ArrowDown")
        expect(page.locator("[data-combobox-selected]")).to_have_text(option)
    page.keyboard.press("Enter")
    expect(page.locator("#view-group")).to_have_value("er")
    explorer.sees("Samples in order of er", "#legends")
    explorer.choose("Gene tracks", "chromosome")
    explorer.sees(re.compile(r"chromosome\s*chr1\s*chrX"), "#legends")
    page.locator("#sample-count").click()
    expect(page.locator("#display-fields")).to_be_hidden()
    explorer.until(f"{PLOT}.layout.xaxis4.ticktext.length")

    bands = {text: size for text, _, size in explorer.folders()}
    assert bands == planted.clinical["er"].value_counts().to_dict()
    (first, size), (second, _) = bands.items()
    for column, status in ((size - 1, first), (size, second)):
        tip = explorer.tooltip(column, 100)
        assert planted.clinical.at[tip["Sample"], "er"] == status
        is_x = planted.high_in.get(tip["Gene"]) == "alpha"
        assert tip["chromosome"] == ("chrX" if is_x else "chr1")
