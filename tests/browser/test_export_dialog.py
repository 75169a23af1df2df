import json
import re
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

BARS = "document.querySelector('#histograms .js-plotly-plot')"


@pytest.fixture
def explorer(dashboard, planted):
    dashboard.upload(planted.matrix, planted.table)
    dashboard.button("Organize").click()
    dashboard.page.locator("#heatmap image").first.wait_for(state="attached")
    return dashboard


def file_button(dashboard, figure, kind):
    return dashboard.page.get_by_role("group", name=figure).get_by_role("button", name=kind)


def texts(path):
    return [node.text for node in ElementTree.parse(path).iterfind(".//{*}text")]


def test_a_figure_is_set_up_previewed_and_saved_with_the_mouse(explorer):
    page, dialog = explorer.page, explorer.page.get_by_role("dialog")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    explorer.button("Export").click()
    explorer.sees("183 ×", "#export-size")
    explorer.sees("(c) Overall survival", "#export-legend")
    for size in ({"width": 1024, "height": 768}, {"width": 1366, "height": 768}):
        page.set_viewport_size(size)
        for part in ("#export-preview", "#downloads", "#export-settings", "#export-legend"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)

    dialog.get_by_text("120", exact=True).click()
    dialog.get_by_role("checkbox", name="Histograms").uncheck()
    explorer.sees("(b) Overall survival", "#export-legend")
    explorer.sees("120 ×", "#export-size")
    explorer.button("Copy the legend").click()
    expect(explorer.button("Copy the legend ✓")).to_be_visible()
    assert "(b) Overall survival" in page.evaluate("navigator.clipboard.readText()")
    pdf = explorer.download(file_button(explorer, "Composed figure", "PDF").click).read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf)[1]) == pytest.approx(120 * 72 / 25.4)

    dialog.get_by_label("Colour of gamma").fill("#123456")
    explorer.until(f"{BARS}?.data[0].marker.color.includes('#123456')")
    page.reload()
    explorer.button("Export").click()
    explorer.sees("120 ×", "#export-size")
    expect(dialog.get_by_role("checkbox", name="Histograms")).not_to_be_checked()
    expect(dialog.get_by_label("Colour of gamma")).to_have_value("#123456")
    plan = json.loads(
        explorer.download(explorer.button("The plan, to repeat it").click).read_text()
    )
    assert plan["view"]["figure"] == {"width": 120, "font_size": 7, "omit": ["histograms"]}
    explorer.button("Usual colours and order").click()
    expect(dialog.get_by_label("Colour of gamma")).not_to_have_value("#123456")
    explorer.until(f"{BARS}?.data[0].marker.color.includes('#123456') === false")


def test_the_dialog_works_by_keyboard(explorer):
    page, dialog = explorer.page, explorer.page.get_by_role("dialog")

    def tab_to(target):
        target.wait_for(state="attached")
        for _ in range(90):
            if target.evaluate("element => element === document.activeElement"):
                return
            page.keyboard.press("Tab")
        pytest.fail("The keyboard does not reach it.")

    explorer.button("Export").press("Enter")
    explorer.sees("183 ×", "#export-size")
    tab_to(dialog.get_by_role("radio", name="Composed figure"))
    for _ in range(2):
        page.keyboard.press("ArrowDown")
    expect(dialog.get_by_alt_text("Preview: Histograms")).to_be_visible()
    expect(dialog.get_by_role("checkbox", name="Gene tree")).to_be_hidden()
    tab_to(dialog.get_by_role("radio", name="Auto"))
    page.keyboard.press("ArrowRight")
    explorer.sees("89 ×", "#export-size")

    tab_to(explorer.button("Move gamma up"))
    for place in (1, 0):
        page.keyboard.press("Enter")
        expect(page.locator("#class-list .grow").nth(place)).to_have_text("gamma")
        explorer.until(f"{BARS}?.layout.yaxis.ticktext[{place}] === 'gamma'")
        expect(explorer.button("Move gamma up")).to_be_focused()
    tab_to(file_button(explorer, "Histograms", "SVG"))
    written = texts(explorer.download(lambda: page.keyboard.press("Enter")))
    assert written.index("gamma") < written.index("<b>x</b>") < written.index("alpha")
    tab_to(explorer.button("Usual colours and order"))
    page.keyboard.press("Enter")
    expect(page.locator("#class-list .grow").last).to_have_text("gamma")
    explorer.until(f"{BARS}?.layout.yaxis.ticktext[2] === 'gamma'")
    explorer.choose("Class colours and order", "er")
    expect(page.locator("#class-list .grow")).to_have_text(["+", "-"])
    assert "classes" not in explorer.address
    page.keyboard.press("Escape")
    expect(dialog).to_be_hidden()
    expect(explorer.button("Export")).to_be_focused()
