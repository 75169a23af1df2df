"""From a folder to a finding, with ids that a page or a spreadsheet would like to evaluate."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from .driver import PLOT, Dashboard, serving


def column(dashboard, table, field):
    return dashboard.page.locator(f"#{table} .ag-cell[col-id='{field}']")


def select_subtype(dashboard, size):
    index = dashboard.trace("samples-folders")["width"].index(size)
    dashboard.page.locator(".folder-row").nth(index).press("Enter")
    dashboard.button("Refine this folder").wait_for()
    return index + 1


def name_it(dashboard, name):
    dashboard.page.get_by_label("Folder name").fill(name)
    dashboard.page.keyboard.press("Enter")
    dashboard.sees(name, "#selection-panel h2")


def export(dashboard, group, label):
    if not dashboard.page.locator("#downloads").is_visible():
        dashboard.button("Export").click()
    return dashboard.download(
        dashboard.page.get_by_role("group", name=group).get_by_role("button", name=label).click
    )


def test_a_folder_is_named_explained_tested_and_published(organized, planted, tmp_path):
    page = organized.page
    number = select_subtype(organized, 30)
    name_it(organized, "<b>x</b>")
    own_genes = planted.high_in.index[planted.high_in == "alpha"]

    organized.button("All markers").click()
    organized.sees(f"Markers of Folder {number}: <b>x</b>", "#tab")
    names = column(organized, "gene-table", "name")
    expect(names.nth(11)).to_be_attached()
    assert set(names.all_text_contents()[:12]) == set(own_genes)
    second = names.nth(1).text_content()
    names.nth(1).click()
    expect(page.locator("#gene-plot h2")).to_have_text(second)

    sets = {"=1+1": own_genes, "other": planted.high_in.index[planted.high_in == "gamma"]}
    (tmp_path / "sets.gmt").write_text(
        "".join("\t".join([name, "-", *genes]) + "\n" for name, genes in sets.items())
    )
    organized.give("Add a GMT file", tmp_path / "sets.gmt")
    expect(column(organized, "set-table", "set")).to_have_text(["=1+1"])
    # One way in C(36, 12) = 1,251,677,700 to draw exactly these twelve genes.
    expect(column(organized, "set-table", "p")).to_have_text(["8.0 × 10⁻¹⁰"])
    page.get_by_text("Lower here").click()
    expect(column(organized, "set-table", "set")).to_have_text(["other"])

    organized.tab("Clinical variables")
    expect(column(organized, "association-table", "variable")).to_have_text(["subtype", "er"])

    organized.tab("Survival tests")
    organized.sees(re.compile(r"0\.\d\d \(95% interval.*60 patients", re.S), "#hazard")
    expect(column(organized, "pair-table", "p")).to_have_count(3)
    page.get_by_label("Cut follow-up off at").fill("20")
    early = (
        (planted.clinical["os_months"] <= 20) & (planted.clinical["os_status"] == "dead")
    ).sum()
    organized.sees(f"with {early} events", "#hazard")

    organized.choose("Adjusted for", "er")
    organized.sees("adjusted for er", "#hazard")

    organized.tab("Map")
    organized.choose("Colour by", "subtype")
    organized.sees("<b>x</b>", "#map-legend")
    expect(page.locator("#map .point")).to_have_count(60)

    assert export(organized, "Heatmap", "PDF").read_bytes().startswith(b"%PDF")
    assert "&lt;b&gt;x&lt;/b&gt;" in export(organized, "Report", "Figures").read_text("utf-8")
    assert "\n'=1+1\t" in export(organized, "Tables", "Samples").read_text("utf-8")
    page.keyboard.press("Escape")
    members = set(planted.clinical.index[planted.clinical["subtype"] == "alpha"])
    table = pd.read_csv(organized.download(organized.button("Download").click), sep="\t", dtype=str)
    assert set(table["sample"].str.removeprefix("'")) == members
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    organized.button("Copy").click()
    page.locator("[data-copy].done").wait_for()
    assert set(page.evaluate("navigator.clipboard.readText()").splitlines()) == members

    organized.opens_run(page.reload)
    organized.sees(f"Folder {number}: <b>x</b>", "#selection-panel h2")


def test_a_name_stays_with_its_folder_when_another_is_clicked_before_enter(organized):
    organized.click_folder(0)
    organized.page.get_by_label("Folder name").fill("first")
    organized.click_folder(2)
    organized.sees("1 first", "#histogram-card")
    expect(organized.page.locator("#selection-panel h2")).to_have_text("Folder 3")
    expect(organized.page.get_by_label("Folder name")).to_have_value("")


def test_search_marks_and_zooms_and_the_display_can_be_set(organized):
    page = organized.page
    page.get_by_label("Search genes or samples").fill("=1+1, <I>G</I> <b>nobody</b>")
    page.keyboard.press("Enter")
    report = r"Marked 1 sample and 1 gene, in folders \d, G\d\. Not found: “<b>nobody</b>”"
    organized.sees(re.compile(report), "#found")
    organized.until(f"{PLOT}.data.find(trace => trace.name === 'samples-marks')")
    organized.until(f"{PLOT}.layout.xaxis.tickvals.length <= 25")
    x, y = organized.trace("samples-marks")["x"][0], organized.trace("features-marks")["y"][0]
    tip = organized.tooltip(int(x), int(y))
    assert (tip["Sample"], tip["Gene"]) == ("=1+1", "<i>g</i>")

    organized.button("Display").click()
    organized.choose("Show", "Folder averages")
    organized.choose("Gene level", "1 folder")
    organized.choose("Sample level", "1 folder")
    page.get_by_label("Colour range").fill("7")
    organized.choose("Tracks", "os_months")
    organized.sees("os_months", "#legends")
    expect(page.locator("#heatmap .colorbar")).to_contain_text("−7")
    organized.button("Display").click()
    # The matrix is centred, so its overall average is zero.
    assert float(organized.tooltip(int(x), int(y))["Folder average"]) == 0

    svg = export(organized, "Heatmap", "SVG").read_bytes()
    drawn = [node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]
    samples, genes = (len(page.evaluate(f"{PLOT}.layout.{a}axis.tickvals")) for a in "xy")
    assert f"{genes} of 36 genes × {samples} of 60 samples" in drawn
    assert {"folder average", "−7", "os_months"} <= set(drawn)
    for marked in (rb"=1\+1", rb"&lt;i&gt;g&lt;/i&gt;"):
        assert re.search(rb"(700|bold)[^>]*>" + marked + b"<", svg)


def test_stability_is_shown_on_folders_and_runs_are_compared(organized):
    organized.button("Measure stability").click()
    expect(organized.page.locator(".folder-row .stability.stable:visible")).to_have_count(3)

    organized.tab("Compare runs")
    organized.button("Run the paper's six weightings and average linkage").click()
    expect(column(organized, "run-table", "ari")).to_have_text(["1.00"] * 7, timeout=120_000)
    organized.sees("the two agree with an ARI of 1.00", "#flow")
    expect(organized.page.locator("#flow .sankey-link")).to_have_count(3)


def test_folders_that_follow_a_batch_are_flagged_and_can_be_centred(dashboard, planted, tmp_path):
    plate = np.arange(60) % 2
    shift = np.random.default_rng(0).normal(0, 6, (36, 1)) * plate
    (planted.values + shift).round(2).to_csv(tmp_path / "shifted.csv")
    planted.clinical.assign(plate=plate).to_csv(tmp_path / "plates.csv")
    dashboard.upload(tmp_path / "shifted.csv", tmp_path / "plates.csv")
    dashboard.organize()
    dashboard.cut(3)
    dashboard.sees("“plate”", "#batch-warning")
    dashboard.opens_run(dashboard.button("Centre genes within each batch and run again").click)
    dashboard.cut(3)
    dashboard.sees(re.compile(r"ARI\s+1\.00"), "#scores")
    expect(dashboard.page.locator("#batch-warning")).to_be_hidden()


def test_a_run_opens_on_another_server_where_it_is_renamed_and_deleted(
    organized, browser, tmp_path
):
    number = select_subtype(organized, 20)
    name_it(organized, "=1+1")
    exported = export(organized, "another computer", "The run")

    with serving(tmp_path / "elsewhere") as url, browser.new_page() as page:
        other = Dashboard(page, url)
        other.opens_run(lambda: other.give("Open an exported run", exported))
        other.cut(3)
        other.sees(f"Folder {number}: =1+1", "#selection-panel")
        other.sees("Number at risk")

        page.get_by_role("link", name="All cohorts").click()
        other.button("Rename planted.csv.gz").click()
        page.get_by_role("textbox", name="Name").fill("<b>x</b>")
        other.button("Rename").click()
        other.button("Delete <b>x</b>").click()
        other.button("Delete").click()
        expect(page.get_by_text("Your cohorts")).to_be_hidden()
        assert other.errors == []
