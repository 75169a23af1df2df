import re

from playwright.sync_api import expect

from ..counts import bulk_counts
from ..reading.tables import text


def test_each_guess_can_be_overruled(dashboard, planted):
    dashboard.upload(planted.matrix)
    dashboard.choose("Orientation", "The file's rows are samples")
    dashboard.sees("Matrix: 60 genes × 36 samples")
    dashboard.choose("Orientation", "The file's rows are genes")
    dashboard.sees("Matrix: 36 genes × 60 samples")
    dashboard.choose("Scale", "Linear: take logs")
    dashboard.page.set_input_files("#clinical-file", planted.table)

    deaths = (planted.clinical["os_status"] == "dead").sum()
    dashboard.sees(f"{deaths} events and {60 - deaths} censored")
    dashboard.choose("Label column", "er")
    dashboard.sees("taken from “er”", "#review-notes")
    dashboard.choose("Values that mean an event", "alive")
    dashboard.sees("60 events and 0 censored")
    dashboard.choose("Time column", "subtype")
    dashboard.dismiss("“subtype” cannot be the survival time")
    dashboard.choose("Time unit", "years")
    dashboard.organize()

    dashboard.sees("Time (years)", "#survival-card")
    expect(dashboard.page.locator("#histogram-card .source")).to_have_text("er")
    dashboard.settings()
    dashboard.page.get_by_text("How it was prepared").click()
    dashboard.sees("log2", "aside")


def test_samples_can_be_left_out_and_genes_listed(dashboard, planted):
    page = dashboard.page
    dashboard.upload(planted.matrix, planted.table)
    dashboard.choose("Leave out samples by a clinical value", "subtype: gamma (10)")
    page.keyboard.press("Escape")
    others = planted.clinical.index[planted.clinical["subtype"] != "gamma"]
    page.get_by_label("Leave out these samples").fill(", ".join(others[:2]))
    page.get_by_label("Use only these genes").fill(
        "\n".join([*planted.values.index[:20], "absent"])
    )
    dashboard.sees(
        re.compile("“absent”.*20 genes and 48 samples remain", re.S), "#selection-effect"
    )
    dashboard.organize()
    dashboard.sees("20 genes × 48 samples", "#heatmap-card")
    dashboard.settings()
    dashboard.sees("21 listed genes, without subtype gamma, without 2 named samples", "aside")
    dashboard.cut(4)

    dashboard.settings()
    page.get_by_role("link", name="Review the data").click()
    dashboard.sees("20 genes and 48 samples remain")
    dashboard.opens_run(page.get_by_role("link", name="Back to the result").click)
    assert dashboard.address["k"] == "4"

    dashboard.settings()
    page.get_by_role("link", name="Review the data").click()
    page.get_by_label("Use only these genes").fill("")
    dashboard.organize()
    dashboard.sees("36 genes × 48 samples", "#heatmap-card")


def test_faulty_samples_are_named_at_the_top_and_left_out_with_one_click(dashboard, tmp_path):
    page, counts = dashboard.page, bulk_counts(samples=12)[0]
    counts["s2"], counts["s5"] = counts["s2"] // 200, counts["s6"] * 2
    counts.to_csv(tmp_path / "counts.csv")
    dashboard.upload(tmp_path / "counts.csv")
    dashboard.sees(re.compile("Low depth in “s2”.*“s5” and “s6”", re.S), "#quality-warning")
    button = page.get_by_role("button", name="Leave out 2 samples")
    expect(button).to_be_in_viewport(ratio=1)
    dashboard.sees(f"{counts['s2'].sum():,.0f}", "#quality-card")

    page.get_by_label("Leave out these samples").fill("s11")
    dashboard.sees("11 samples remain", "#selection-effect")
    button.click()
    dashboard.sees("No faulty sample remains", "#quality-warning")
    expect(page.get_by_label("Leave out these samples")).to_have_value("s11\ns2\ns6")
    dashboard.organize()
    dashboard.sees("× 9 samples", "#heatmap-card")


def test_an_ambiguous_file_is_asked_about(dashboard, tmp_path):
    rows = "".join(f"g{i}\t{i},046\t2,5{i}0\t3,10{i}\n" for i in range(1, 7))
    (tmp_path / "commas.txt").write_text("gene\ta\tb\tc\n" + rows)
    dashboard.page.set_input_files("#matrix-file", tmp_path / "commas.txt")
    dashboard.sees("One question")
    dashboard.page.locator(".problem").get_by_role(
        "button", name=re.compile("decimal comma", re.I)
    ).click()
    dashboard.sees("1.046", ".corner")


def test_a_table_of_symbols_names_the_genes(dashboard, planted, tmp_path):
    pairs = "".join(f"{gene}\tSYM{i}\n" for i, gene in enumerate(planted.values.index))
    (tmp_path / "map.tsv").write_text("id\tsymbol\n" + pairs)
    dashboard.upload(planted.matrix)
    dashboard.page.set_input_files("#symbols-file", tmp_path / "map.tsv")
    expect(dashboard.button("Remove map.tsv")).to_be_visible()
    dashboard.sees("symbol", "#review-notes")
    dashboard.organize()
    assert dashboard.tooltip(0, 0)["Gene"].startswith("SYM")


def test_cbioportals_metabric_tables_give_survival_curves(dashboard, shared):
    tables = sorted((shared / "files").glob("cbioportal_metabric_*"))
    dashboard.upload(shared / "cohorts/metabric/expression.tsv.gz", *tables)
    dashboard.sees("1,904 of 1,904 samples matched")
    dashboard.organize()
    dashboard.sees(re.compile(r"Time \(months\).*Log-rank p = ", re.S), "#survival-card")
    dashboard.sees("LumA", "#histogram-card")


def test_a_table_can_be_added_while_the_cohorts_page_is_on_its_way(dashboard, planted):
    page, held = dashboard.page, []

    def asks_for_the_page(request):
        return all(word in (request.post_data or "") for word in ("page.children", "cohort"))

    def hold_the_page(route):
        if asks_for_the_page(route.request):
            held.append(route)
        else:
            route.continue_()

    page.route("**/_dash-update-component*", hold_the_page)
    with page.expect_request(asks_for_the_page):
        page.set_input_files("#matrix-file", planted.matrix)
    with page.expect_response("**/files"):
        page.set_input_files("#clinical-file", planted.table)
    expect(page.locator("#upload-progress")).to_be_hidden()
    (route,) = held
    route.continue_()
    dashboard.sees("60 of 60 samples matched", "#stage")


def move(dashboard, label, name):
    dashboard.choose(label, name)
    dashboard.page.keyboard.press("Escape")
    dashboard.button("Move").first.click()


def test_columns_can_be_moved_and_another_measure_chosen(dashboard, tmp_path):
    samples = ["<b>S1</b>", "S2", "S3", "S4"]
    header = ["gene", "Length", *(f"{s}_{m}" for m in ("count", "fpkm") for s in samples)]
    rows = [[f"g{i}", 900 + i, *range(60 * i, 60 * i + 4), *[i + 0.25] * 4] for i in range(6)]
    (tmp_path / "both.tsv").write_text(text([header, *rows]))
    dashboard.upload(tmp_path / "both.tsv")
    dashboard.sees("Columns read as samples: 4")
    dashboard.sees("<b>S1</b>", "#columns-not-annotation")
    dashboard.sees(re.compile("Length.*S4_fpkm", re.S), "#columns-not-data")

    move(dashboard, "Columns that are not samples", "S2")
    dashboard.sees("Matrix: 6 genes × 3 samples")
    move(dashboard, "Columns that are samples", "Length")
    dashboard.sees("Length", "#columns-not-annotation")
    move(dashboard, "Columns that are samples", "S2")
    dashboard.sees("Matrix: 6 genes × 5 samples")

    dashboard.choose("Sheet, layer or measure", "fpkm")
    dashboard.sees("5.25", ".corner")
    dashboard.sees("Matrix: 6 genes × 4 samples")
    dashboard.choose("Scale", "Ct values: reverse")
    dashboard.sees("-5.25", ".corner")


def test_a_column_that_stops_the_reading_can_be_named(dashboard, tmp_path):
    (tmp_path / "odd.tsv").write_text("gene\tA\tB\tscans\nTP53\t1.5\t2\t4\nMYC\t3\t4\t4;3\n")
    dashboard.page.set_input_files("#matrix-file", tmp_path / "odd.tsv")
    dashboard.sees("“4;3” is not a number")
    dashboard.page.get_by_text("Read it another way").click()
    field = dashboard.page.get_by_placeholder("Type a column's name")
    field.fill("scans")
    field.press("Enter")
    dashboard.button("Read again").click()
    dashboard.sees("Matrix: 2 genes × 2 samples")
