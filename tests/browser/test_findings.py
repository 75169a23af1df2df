"""From a folder to a finding, with ids that a page or a spreadsheet would like to evaluate."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from .driver import PLOT, Dashboard, serving


def select_subtype(dashboard, size):
    number = dashboard.number_of(size)
    dashboard.row(number).press("Enter")
    dashboard.button("Refine this folder").wait_for()
    return number


def export(dashboard, group, label):
    if not dashboard.page.locator("#downloads").is_visible():
        dashboard.button("Export").click()
    return dashboard.download(
        dashboard.page.get_by_role("group", name=group).get_by_role("button", name=label).click
    )


def test_a_folder_is_named_explained_tested_and_published(organized, planted, tmp_path):
    page = organized.page
    number = select_subtype(organized, 30)
    organized.name_it("<b>x</b>")
    own_genes = planted.high_in.index[planted.high_in == "alpha"]

    organized.tab("Genes")
    organized.sees(f"Markers of Folder {number}: <b>x</b>", "#tab")
    names = organized.column("gene-table", "name")
    assert {row[0] for row in organized.copied_table("gene-table")[1:13]} == set(own_genes)
    second = names.nth(1).text_content()
    names.nth(1).click()
    expect(page.locator("#gene-plot h2")).to_have_text(second)

    sets = {"=1+1": own_genes, "other": planted.high_in.index[planted.high_in == "gamma"]}
    (tmp_path / "sets.gmt").write_text(
        "".join("\t".join([name, "-", *genes]) + "\n" for name, genes in sets.items())
    )
    organized.give("Add a GMT file", tmp_path / "sets.gmt")
    expect(organized.column("set-table", "set")).to_have_text(["=1+1"])
    # One way in C(36, 12) = 1,251,677,700 to draw exactly these twelve genes.
    expect(organized.column("set-table", "p")).to_have_text(["8.0 × 10⁻¹⁰"])
    page.get_by_text("Lower", exact=True).click()
    expect(organized.column("set-table", "set")).to_have_text(["other"])
    assert organized.copied_table("set-table")[1][0] == "other"
    page.get_by_text("Gene folders", exact=True).click()
    page.locator("#features-list .folder-row", has_text=re.compile(r"gene[0-8]\b")).click()
    expect(organized.column("set-table", "set")).to_have_text(["=1+1"])
    expect(organized.column("set-table", "p")).to_have_text(["8.0 × 10⁻¹⁰"])
    organized.select(number)

    organized.tab("Clinical")
    expect(organized.column("association-table", "variable")).to_have_text(["subtype", "er"])
    assert [row[0] for row in organized.copied_table("association-table")[1:]] == ["subtype", "er"]
    assert len(organized.copied_table("sample-table")) == 1 + 30

    organized.tab("Survival")
    organized.sees(re.compile(r"0\.\d\d \(95% interval.*60 patients", re.S), "#hazard")
    expect(organized.column("pair-table", "p")).to_have_count(3)
    assert len(organized.copied_table("pair-table")) == 1 + 3
    assert sorted(row[1] for row in organized.copied_table("median-table")[1:]) == [
        "10",
        "20",
        "30",
    ]
    page.get_by_label("Cut off at").fill("20")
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
    assert set(organized.copied(organized.button("Copy").click)) == members

    organized.opens_run(page.reload)
    organized.sees(f"Folder {number}: <b>x</b>", "#selection-panel h2")


def test_a_name_stays_with_its_folder_when_another_is_clicked_before_enter(organized):
    organized.click_folder(0)
    organized.page.get_by_label("Folder name").fill("first")
    organized.click_folder(2)
    organized.sees("1 first", "#histogram-card")
    expect(organized.page.locator("#selection-panel h2")).to_have_text("Folder 3")
    expect(organized.page.get_by_label("Folder name")).to_have_value("")


def test_search_labels_both_axes_and_the_display_can_be_set(organized):
    page = organized.page
    organized.search("=1+1, <I>G</I> <b>nobody</b>")
    report = r"1 sample in folder \d\. Found 1 gene in folder G\d\. Not found: “<b>nobody</b>”"
    organized.sees(re.compile(report), "#found")
    bold = "{0}.tickvals[{0}.ticktext.findIndex(text => text.startsWith('<b>'))]"
    places = [bold.format(f"{PLOT}.layout.{letter}axis") for letter in "xy"]
    organized.until(" && ".join(places))
    x, y = map(page.evaluate, places)
    organized.drag((max(x - 8, 0.2), max(y - 6, 0.2)), (min(x + 8, 59.8), min(y + 6, 35.8)))
    organized.until(f"{PLOT}.layout.xaxis.tickvals.length <= 25")
    tip = organized.tooltip(int(x), int(y))
    assert (tip["Sample"], tip["Gene"]) == ("=1+1", "<i>g</i>")

    organized.button("Display").click()
    organized.choose("Show", "Folder averages")
    organized.choose("Gene level", "1 folder")
    organized.choose("Sample level", "1 folder")
    page.get_by_label("Colour range").fill("7")
    organized.choose("Tracks", "os_months")
    organized.sees("os_months", "#legends")
    organized.sees(re.compile(r"folder average\s*−7"), "#colour-scale")
    organized.button("Display").click()
    # The matrix is centred, so its overall average is zero.
    assert organized.tooltip(int(x), int(y))["Value"] == "0.00 (folder average)"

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
    organized.button("Add runs with other weightings").click()
    expect(organized.column("run-table", "ari")).to_have_text(["1.00"] * 7, timeout=120_000)
    organized.sees("All these runs match subtype about equally well", "#runs")
    assert len({row[0] for row in organized.copied_table("run-table")[1:]}) == 7
    organized.sees("The two runs match almost exactly (ARI 1.00)", "#flow")
    expect(organized.page.locator("#flow .sankey-link")).to_have_count(3)


def test_folders_that_follow_a_batch_are_flagged_and_can_be_centred(dashboard, planted, tmp_path):
    plate = np.arange(60) % 2
    shift = np.random.default_rng(0).normal(0, 6, (36, 1)) * plate
    (planted.values + shift).round(2).to_csv(tmp_path / "shifted.csv")
    planted.clinical.assign(plate=plate).to_csv(tmp_path / "plates.csv")
    dashboard.upload(tmp_path / "shifted.csv", tmp_path / "plates.csv")
    dashboard.organize()
    dashboard.cut(3)
    dashboard.sees("“plate”", "#warnings")
    dashboard.opens_run(dashboard.button("Centre genes within each batch and run again").click)
    dashboard.cut(3)
    dashboard.sees(re.compile(r"ARI\s+1\.00"), "#scores")
    expect(dashboard.page.locator("#warnings")).not_to_contain_text("“plate”")


def test_a_run_opens_on_another_server_where_it_is_renamed_and_deleted(
    organized, browser, tmp_path
):
    number = select_subtype(organized, 20)
    organized.name_it("=1+1")
    exported = export(organized, "another computer", "The run")

    with serving(tmp_path / "elsewhere") as url, browser.new_page() as page:
        other = Dashboard(page, url)
        other.opens_run(lambda: other.give("Open an exported run", exported))
        other.cut(3)
        other.sees(f"{number} =1+1", "#folder-tree")
        other.sees("Number at risk")

        page.get_by_role("link", name="All cohorts").click()
        other.button("Rename planted.csv.gz").click()
        page.get_by_role("textbox", name="Name").fill("<b>x</b>")
        other.button("Rename").click()
        other.button("Delete <b>x</b>").click()
        other.button("Delete").click()
        expect(page.get_by_text("Your cohorts")).to_be_hidden()
        assert other.errors == []
