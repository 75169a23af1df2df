"""Take the manual's pictures by following the tutorial on a real server.

python -m docs.make_images

It needs `pdftoppm`, from Poppler.
"""

import subprocess
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import Dashboard, launch_chromium, serving

IMAGES = Path(__file__).parent / "images"


def shrink(name: str) -> None:
    path = IMAGES / f"{name}.png"
    picture = Image.open(path).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(path, optimize=True)


def shoot(dashboard: Dashboard, name: str) -> None:
    page = dashboard.page
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur()")
    page.wait_for_timeout(4000)
    page.screenshot(path=IMAGES / f"{name}.png")
    shrink(name)


def explore(dashboard: Dashboard) -> None:
    dashboard.opens_run(dashboard.button("Try the example").click)
    dashboard.has_folders(1, 2, 3)
    dashboard.select(1)
    dashboard.button("Split").click()
    dashboard.has_folders(1.1, 1.2, 2, 3)
    dashboard.sees("Folder 1.1", "#selection-panel h2")
    dashboard.name_it("Slow")
    dashboard.select(3)
    dashboard.name_it("Aggressive")

    dashboard.tab("Genes")
    dashboard.sees("LINC-", "#tab")
    dashboard.search("GROWTH-01 LINA-01 LINB-01 LINC-01 SUBA1-01")
    dashboard.sees("Labelled: 5 genes")
    shoot(dashboard, "genes")

    dashboard.button("Clear the selection").click()
    dashboard.tab("Overview")
    shoot(dashboard, "dashboard")


def export(dashboard: Dashboard) -> None:
    dashboard.button("Export").click()
    dashboard.sees("183 ×", "#export-size")
    figure = dashboard.page.get_by_role("group", name="Composed figure")
    pdf = dashboard.download(figure.get_by_role("button", name="PDF").click)
    subprocess.run(
        ["pdftoppm", "-png", "-scale-to", "1000", "-singlefile", pdf, IMAGES / "figure"], check=True
    )
    shrink("figure")


def main() -> None:
    expect.set_options(timeout=60_000)
    with (
        tempfile.TemporaryDirectory() as data,
        serving(data, "--offline") as url,
        sync_playwright() as driver,
    ):
        page = launch_chromium(driver).new_page(viewport={"width": 1366, "height": 768})
        dashboard = Dashboard(page, url)
        explore(dashboard)
        export(dashboard)


if __name__ == "__main__":
    main()
