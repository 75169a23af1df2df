import pytest
from playwright.sync_api import expect

from tests import mirror as m

from .driver import Dashboard, serving

PROBES = {"1007_s_at": "DDR1", "1053_at": "RFC2", "117_at": "HSPA6"}
DIALOG = "[role=dialog]:has(#fetch-body)"


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """Gene sets belong to a whole server, and these tests start with none."""
    with serving(tmp_path_factory.mktemp("data"), "--workers", "1") as url:
        yield url


@pytest.fixture(params=["mouse", "keyboard"])
def press(request, dashboard):
    def press(name):
        button = dashboard.button(name)
        button.click() if request.param == "mouse" else button.press("Enter")

    return press


def type_accession(dashboard, text):
    field = dashboard.page.get_by_label("GEO series", exact=True)
    field.fill(text)
    return field


def is_closed(dashboard):
    expect(dashboard.page.locator(DIALOG)).to_have_count(0)


def test_a_series_opens_by_its_accession_after_a_choice_of_platform(dashboard, mirror, press):
    name = "GSE12345-GPL96_series_matrix.txt.gz"
    mirror.files |= {
        m.SERIES_FOLDER: f"{name} {name.replace('96', '97')}".encode(),
        m.SERIES_FOLDER + name: m.stalled(m.series_matrix(PROBES)),
        m.ANNOTATION: m.annotation(PROBES),
    }
    type_accession(dashboard, "patient 7").press("Enter")
    dashboard.sees("“patient 7” is not the accession of a GEO series")
    assert mirror.asked == []
    type_accession(dashboard, "gse12345")
    press("Open")
    press("GPL96")
    expect(dashboard.button("Cancel")).to_be_focused()
    mirror.released.set()
    dashboard.sees("gives symbols for 3 of 3 genes", "#stage")
    dashboard.sees("GEO platform GPL96, as of Aug 09 2016. Terms: NCBI sets no", "#stage")
    is_closed(dashboard)


def test_a_slow_download_is_cancelled_by_escape_or_the_button(dashboard, mirror):
    mirror.files[m.SERIES] = m.stalled(bytes(2_000_000))
    for cancel in (
        lambda: dashboard.page.keyboard.press("Escape"),
        dashboard.button("Cancel").click,
    ):
        type_accession(dashboard, "GSE12345").press("Enter")
        dashboard.sees("1.0 of 2.0 MB", DIALOG)
        cancel()
        is_closed(dashboard)
    mirror.files[m.SERIES] = m.series_matrix(PROBES)
    dashboard.button("Open").click()
    dashboard.sees("The series is open, but without gene symbols.", DIALOG)
    dashboard.button("Close").click()
    mirror.files[m.ANNOTATION] = m.annotation(PROBES)
    dashboard.button("Fetch GPL96 symbols").click()
    dashboard.sees("gives symbols for 3 of 3 genes", "#stage")


def test_symbols_come_by_hand_after_a_failure_or_at_a_press(dashboard, mirror, press, write):
    ids = [f"ENSG0000000000{n}" for n in range(3)]
    genes = m.gene_info(*((n, [gene], f"G{n}", "-") for n, gene in enumerate(ids)))
    dashboard.upload(write(m.lines(["gene", "a", "b"], *([gene, 1.5, 2] for gene in ids))))
    mirror.files[m.HUMAN_GENES] = m.cut_off(genes)
    press("Fetch human symbols")
    dashboard.sees("broke off", DIALOG)
    name = "Homo_sapiens.gene_info.gz"
    link = dashboard.page.get_by_role("link", name=name)
    expect(link).to_have_attribute("href", f"https://{m.HUMAN_GENES}")
    dashboard.give("Add the file", write(genes, name))
    is_closed(dashboard)
    dashboard.sees("NCBI Gene, as of 2025-06-07", "#stage")

    press(f"Remove {name}")
    mirror.files[m.HUMAN_GENES] = genes
    press("Fetch human symbols")
    dashboard.sees("gives symbols for 3 of 3 genes", "#stage")
    expect(dashboard.button("Fetch human symbols")).to_have_count(0)


def test_gene_sets_are_fetched_tested_and_credited(organized, planted, mirror, press, write):
    page, genes = organized.page, planted.high_in.index
    mirror.files |= {m.HALLMARK: b"<html>Log in</html>", m.MOUSE_GO: m.gmt(GOBP_ALL=genes)}
    organized.click_folder(0)
    organized.tab("Genes")
    organized.sees("Fetch a collection of gene sets", "#enrichment")
    assert mirror.asked == []
    press("Fetch human Hallmark")
    organized.sees("A web page came", DIALOG)
    organized.give("Add the file", write(m.gmt(HALLMARK_ALL=genes), m.HALLMARK.split("/")[-1]))
    organized.sees("HALLMARK_ALL", "#set-table")
    organized.sees("Hallmark (human), MSigDB 2025.1.Hs. Terms: CC BY 4.0", "#enrichment")
    page.get_by_text("Fetch other gene sets").press("Enter")
    press("Fetch mouse GO")
    organized.sees("GOBP_ALL", "#set-table")

    address = page.url.replace("/?", "/api/downloads/report.html?")
    said = "The sets are GO biological process (mouse), MSigDB 2025.1.Mm (Gene Ontology Consortium"
    assert said in page.request.get(address).text()

    press("Remove")
    organized.sees("HALLMARK_ALL", "#set-table")
    press("Remove")
    organized.sees("Fetch a collection of gene sets", "#enrichment")


def test_an_offline_server_gives_the_link_and_takes_the_file(browser, mirror, tmp_path, write):
    with (
        serving(tmp_path / "data", "--offline", "--workers", "1") as url,
        browser.new_page() as page,
    ):
        dashboard = Dashboard(page, url)
        dashboard.sees("This server is offline")
        type_accession(dashboard, "GSE12345").press("Enter")
        dashboard.sees("Downloads are turned off", DIALOG)
        dashboard.give("Add the file", write(m.series_matrix(PROBES), "series_matrix.txt.gz"))
        dashboard.sees("GEO series GSE12345, as of Mar 14 2018", "#stage")
    assert mirror.asked == dashboard.foreign_requests == []
