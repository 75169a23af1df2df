import os

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from .driver import Dashboard, launch_chromium, planted_files, serving, widened_files

expect.set_options(timeout=45_000)


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch_chromium(playwright)
        except Error as error:
            reason = f"no Chromium on PATH or from `playwright install chromium`: {error.message}"
            if os.environ.get("CI") == "true":
                pytest.fail(reason)
            pytest.skip(reason.splitlines()[0])
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("data")) as url:
        yield url


@pytest.fixture
def dashboard(browser, server):
    """The start page. A test fails if it logs or shows an error, or contacts another host."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    dashboard = Dashboard(page, server)
    yield dashboard
    notices = page.locator(".mantine-Notification-root").all_inner_texts()
    page.close()
    assert notices == []
    assert dashboard.errors == []
    assert dashboard.foreign_requests == []


@pytest.fixture(scope="package")
def planted(tmp_path_factory):
    return planted_files(tmp_path_factory.mktemp("planted"))


@pytest.fixture
def organized(dashboard, planted):
    """The planted cohort in its three folders, in a window large enough for every name."""
    dashboard.page.set_viewport_size({"width": 1600, "height": 1200})
    dashboard.upload(planted.matrix, planted.table)
    dashboard.organize()
    dashboard.cut(3)
    return dashboard


@pytest.fixture(scope="package")
def shared_run(browser, server, planted, tmp_path_factory):
    """The planted samples, organized on 250 of 301 genes. Tests must leave it as it is."""
    with browser.new_page() as page:
        dashboard = Dashboard(page, server)
        dashboard.upload(widened_files(planted, tmp_path_factory.mktemp("wide")), planted.table)
        page.get_by_text("Advanced").click()
        page.get_by_label("Number of genes").fill("250")
        dashboard.organize()
        return dashboard.address["run"]


@pytest.fixture
def explorer(dashboard, shared_run):
    """The shared run in its three folders, on a laptop."""
    dashboard.open(run=shared_run, k=3)
    return dashboard
