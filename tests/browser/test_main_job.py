import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect


def test_upload_organize_select_refine_go_back_and_reload(dashboard, planted):
    page = dashboard.page
    dashboard.upload(planted.matrix, planted.table)
    dashboard.sees("36 genes × 60 samples")
    dashboard.sees("60 of 60 samples matched")

    page.get_by_text("α/β", exact=True).click()
    page.get_by_label("β", exact=True).fill("1")
    dashboard.organize()
    dashboard.cut(3)
    dashboard.sees("match almost exactly (ARI 1.00)", "#scores")
    dashboard.sees("Number at risk", "#survival-card")

    index = dashboard.trace("samples-folders")["width"].index(30)
    title = f"Folder {index + 1}"
    dashboard.click_folder(index)
    dashboard.sees(title, "#selection-panel h2")
    expect(dashboard.row(index + 1)).to_contain_text(re.compile(r"30\s*100% alpha\s*distinct"))
    dashboard.outlines(dashboard.address["folder"])
    for chart in ("histograms", "survival"):
        dashboard.stands_out(chart, index + 1)
    outer = dashboard.address

    dashboard.opens_run(dashboard.button("Refine this folder").click)
    dashboard.sees("36 genes × 30 samples", "#heatmap-card")
    dashboard.sees(f"{index + 1}.1", "#histogram-card")
    dashboard.settings()
    expect(page.locator("#organize")).to_have_text("Organize all samples")
    dashboard.sees(re.compile(rf"All samples\s*{title}"), "#trail")

    dashboard.opens_run(page.go_back)
    assert dashboard.address == outer
    dashboard.opens_run(page.reload)
    assert dashboard.address == outer
    dashboard.sees(title, "#selection-panel h2")
    expect(page.get_by_label("β", exact=True)).to_have_value("1")
    assert len(dashboard.trace("samples-folders")["x"]) == 3


def test_the_example_refines_to_any_depth_and_breadcrumbs_lead_out(dashboard):
    dashboard.opens_run(dashboard.page.locator("#example").click)
    dashboard.sees("SIMULATED", "#trail")
    top = dashboard.address["run"]
    for index, axis in ((2, "samples"), (0, "features"), (1, "samples")):
        dashboard.click_folder(index, axis)
        dashboard.opens_run(dashboard.button("Refine this folder").click)
    dashboard.sees(re.compile(r"All samples\s*Folder 3\s*Gene folder G1\s*Folder 3\.2"), "#trail")

    dashboard.opens_run(dashboard.page.get_by_role("link", name="All samples").click)
    assert dashboard.address["run"] == top
    dashboard.sees("Folder 3", "#selection-panel h2")


def test_a_click_on_a_branch_selects_it_as_a_group_of_its_own(dashboard):
    dashboard.opens_run(dashboard.button("Try the example").click)
    targets, bar = dashboard.trace("samples-targets"), dashboard.trace("samples-folders")
    inside = [
        i for i, key in enumerate(targets["customdata"]) if int(key.split("-")[2]) < bar["width"][0]
    ]
    dashboard.click(targets["x"][inside[0]], targets["y"][inside[0]], yaxis="yaxis2")
    dashboard.sees("Part of folder 1", "#selection-panel")
    dashboard.stands_out("survival", 1, "1′")
    dashboard.outlines(dashboard.address["folder"])
    assert dashboard.address["folder"] == targets["customdata"][inside[0]]
    dashboard.button("Make it a folder").click()
    dashboard.sees(re.compile(r"^Folder 1\.\d$"), "#selection-panel h2")
    assert dashboard.address["folder"] == targets["customdata"][inside[0]]


def test_without_clinical_data_the_panels_say_what_to_add_and_fill_when_it_is(dashboard, planted):
    dashboard.upload(planted.matrix)
    dashboard.organize()
    dashboard.sees("Add a clinical table with a column of subtypes", "#histogram-card")
    dashboard.sees("Add a clinical table with follow-up times", "#survival-card")
    dashboard.cut(3)
    dashboard.click_folder(0)
    before = dashboard.address

    dashboard.opens_run(lambda: dashboard.page.set_input_files("#clinical-file", planted.table))
    dashboard.sees(re.compile(r"ARI\s+1\.00"), "#scores")
    assert dashboard.address == before


def test_bad_files_are_explained_and_what_was_read_is_kept(dashboard, planted, tmp_path):
    (tmp_path / "bad.csv").write_text("gene,a,b,c\nx,1,2,3\ny,4,oops,6\nz,7,8,9\nw,1,5,2\n")
    (tmp_path / "strangers.csv").write_text("sample,subtype\nnobody,a\nnoone,b\n")
    dashboard.page.set_input_files("#clinical-file", planted.table)
    dashboard.page.set_input_files("#matrix-file", tmp_path / "bad.csv")
    dashboard.sees("oops", "#stage")
    expect(dashboard.button("Organize")).to_be_disabled()

    dashboard.page.set_input_files("#matrix-file", planted.matrix)
    dashboard.sees("60 of 60 samples matched")
    dashboard.page.set_input_files("#clinical-file", tmp_path / "strangers.csv")
    dashboard.sees(re.compile(r"The last change was not made.*strangers\.csv", re.S), "#stage")
    dashboard.sees("60 of 60 samples matched")


def test_a_bad_setting_a_failed_run_and_a_wrong_address_show_their_reasons(dashboard, tmp_path):
    page = dashboard.page
    (tmp_path / "flat.csv").write_text("gene,a,b,c\nx,1.5,1.5,1.5\ny,2,2,2\nz,3,3,3\n")
    dashboard.upload(tmp_path / "flat.csv")
    page.get_by_text("Advanced").click()
    page.get_by_label("Seed").fill("")
    dashboard.button("Organize").click()
    dashboard.dismiss("“Seed” needs a number")
    page.get_by_label("Seed").fill("3")
    dashboard.button("Organize").click()
    dashboard.sees(re.compile(r"This run failed.*gene", re.S), "#stage")
    page.goto(page.url.split("?")[0] + "?run=nonsense")
    dashboard.sees("This cannot be opened")


def test_a_run_shows_its_stage_survives_a_reload_and_can_be_cancelled(dashboard, tmp_path):
    noise = np.random.default_rng(0).normal(size=(1500, 1500)).round(1)
    pd.DataFrame(noise).add_prefix("s").rename("g{}".format).to_csv(tmp_path / "noise.csv")
    dashboard.upload(tmp_path / "noise.csv")
    dashboard.page.get_by_text("Advanced").click()
    dashboard.choose("Preset", "As in the paper")
    dashboard.choose("Iterations", "20")
    dashboard.button("Organize").click()
    dashboard.sees(re.compile("iteration", re.I), "#stage")
    dashboard.page.reload()
    dashboard.button("Cancel").click()
    dashboard.sees("This run was cancelled")
