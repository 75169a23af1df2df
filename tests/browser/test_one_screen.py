import numpy as np
import pandas as pd
from playwright.sync_api import expect

from .driver import PLOT


def check_in_view(dashboard):
    page = dashboard.page
    dashboard.sees("Number at risk", "#survival")
    for part in ("#heatmap", "#histograms", "#survival", "#log-rank", "#selection-panel"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.999)
    for part in ("html", "#tab"):
        assert page.locator(part).evaluate(
            "e => [e.scrollWidth - e.clientWidth, e.scrollHeight - e.clientHeight]"
        ) == [0, 0]
    dashboard.until(f"{PLOT}._fullLayout.xaxis._length >= 620")
    assert all(dashboard.trace(f"{axis}-targets")["x"] for axis in ("samples", "features"))


def test_everything_is_in_view_on_a_laptop_also_with_ten_folders_and_a_warning(explorer):
    check_in_view(explorer)
    # Faster than the server can answer.
    explorer.page.evaluate(
        """() => { for (let i = 0; i < 9; i++)
            document.querySelector('[aria-label="More sample folders"]').click() }"""
    )
    explorer.has_folders(*range(1, 13))
    explorer.sees("Too small to judge", "#warnings")
    check_in_view(explorer)
    explorer.cut(10)
    explorer.select(10)
    check_in_view(explorer)


def test_settings_are_one_click_or_key_away_and_the_inspector_widens(explorer):
    page, organize = explorer.page, explorer.button("Organize")
    expect(organize).to_be_hidden()
    explorer.settings()
    for control in (organize, page.locator("#weighting"), page.locator("#iterations")):
        expect(control).to_be_in_viewport(ratio=1)
    page.locator("#sample-count").click()
    expect(organize).to_be_hidden()

    explorer.button("Change the settings").press("Enter")
    page.keyboard.press("ArrowRight")
    expect(page.get_by_label("β", exact=True)).to_be_visible()
    page.keyboard.press("Escape")
    expect(organize).to_be_hidden()
    expect(explorer.button("Change the settings")).to_be_focused()

    explorer.button("Widen").press("Enter")
    explorer.until("document.querySelector('#histograms svg').clientWidth > 550")
    page.get_by_role("tab", name="Overview").press("ArrowRight")
    explorer.sees("Select a folder to see its marker genes", "#tab")


def test_addresses_of_the_first_release_open_their_cut_and_tab(dashboard, shared_run):
    page = dashboard.page
    old = 'k=2&gk=4&tracks=["er"]&show=averages&level=1&horizon=20&versus=gone&tab=survival'
    dashboard.opens_run(lambda: page.goto(f"{page.url}?run={shared_run}&folder=samples-0-60&{old}"))
    dashboard.has_folders(1, 2)
    dashboard.has_folders("G1", "G2", "G3", "G4", axis="features")
    dashboard.sees("Folders 1–2", "#selection-panel h2")
    dashboard.sees("Cut off at 20", "#log-rank")
    expect(page.locator("#legends b")).to_have_text(["folder average", "er"])
    for tab, words in {
        "overview": "Subtypes in each folder",
        "genes": "Gene sets",
        "clinical": "Leave out those ticked",
        "map": "Diffusion coordinate 1",
        "compare": "(open now)",
        "refine": "Refine every folder",
        "second": "A second cohort",
    }.items():
        dashboard.open(run=shared_run, tab=tab)
        dashboard.sees(words, "#tab")


def test_pure_noise_is_said_to_have_no_groups(dashboard, tmp_path):
    noise = np.random.default_rng(0).normal(8, 1, size=(200, 50)).round(2)
    pd.DataFrame(noise).add_prefix("s").rename("g{}".format).to_csv(tmp_path / "noise.csv")
    dashboard.upload(tmp_path / "noise.csv")
    dashboard.organize()
    dashboard.sees("No groups were found", "#warnings")
    expect(dashboard.page.locator("#warnings")).to_be_in_viewport(ratio=1)
    assert set(dashboard.page.locator("#samples-list .verdict").all_inner_texts()) == {"noise"}
    dashboard.page.get_by_role("button", name="More sample folders").click()
    expect(dashboard.page.get_by_text("Also good")).to_have_count(0)
