"""Folders as in a file manager: split, joined, refined, compared and left out."""

import re

import pytest
from playwright.sync_api import expect

from ..counts import bulk_counts


@pytest.fixture(params=["mouse", "keyboard"])
def use(request):
    def press(control, *keys):
        if request.param == "mouse":
            control.click(modifiers=list(keys))
        else:
            control.press("+".join([*keys, "Enter"]))

    return press


def test_a_split_or_join_leaves_the_others_alone_and_back_undoes_it(explorer, use):
    page, before = explorer.page, explorer.folders()
    use(explorer.button("Split folder 2"))
    explorer.has_folders(1, 2.1, 2.2, 3)
    assert explorer.folders()[::3] == before[::2]
    expect(explorer.button("Close folder 2")).to_be_focused()
    explorer.sees(re.compile(r"2\.1.*2\.2", re.S), "#histograms")
    explorer.sees(re.compile(r"2\.1 ■.*2\.2 ■", re.S), "#survival")

    use(explorer.row(1))
    use(explorer.button("Split"))
    explorer.has_folders(1.1, 1.2, 2.1, 2.2, 3)
    explorer.sees("Folder 1.1", "#selection-panel h2")
    use(explorer.button("Join"))
    explorer.has_folders(1, 2.1, 2.2, 3)
    use(explorer.button("Close folder 2"))
    explorer.has_folders(1, 2, 3)
    assert explorer.folders() == before

    explorer.search("gene1 gene2")
    explorer.sees("Labelled: 2 genes")
    for numbers in ([1, 2.1, 2.2, 3], [1.1, 1.2, 2.1, 2.2, 3], [1, 2.1, 2.2, 3], [1, 2, 3]):
        page.go_back()
        explorer.has_folders(*numbers)
    assert explorer.address["genes"] == '["gene1", "gene2"]'
    page.go_forward()
    explorer.has_folders(1, 2.1, 2.2, 3)


def test_a_click_counts_though_the_list_is_drawn_again_under_it(explorer):
    page = explorer.page
    explorer.row(2).hover()
    page.mouse.down()
    explorer.button("Split folder 3").press("Enter")
    explorer.has_folders(1, 2, 3.1, 3.2)
    page.mouse.up()
    explorer.sees("Folder 2", "#selection-panel h2")


def test_open_folders_stand_out_in_every_figure_without_new_figures(explorer):
    page, keys = explorer.page, explorer.trace("samples-folders")["meta"]
    explorer.stands_out("survival", 1, 2, 3)
    asked = []
    page.on("request", lambda request: asked.append(request.post_data or ""))

    explorer.select(3)
    explorer.row(1).click(modifiers=["Shift"])
    expect(page.locator(".folder-row[aria-pressed=true] b")).to_have_text(["1", "3"])
    explorer.outlines(keys[0], keys[2])
    for chart in ("histograms", "survival"):
        explorer.stands_out(chart, 1, 3)

    explorer.click_folder(1, "features")
    expect(explorer.row("G2")).to_have_attribute("aria-pressed", "true")
    explorer.outlines(explorer.address["folder"])
    explorer.stands_out("histograms", 1, 2, 3)
    assert any("selection-panel" in body for body in asked)
    assert not any("surroundings" in body or "charts" in body for body in asked)

    explorer.select(2)
    page.locator("#selection-panel").get_by_role("button", name="Zoom").click()
    explorer.outlines(keys[1])
    page.evaluate("treeorg.select('samples-1-59')")
    explorer.outlines()
    explorer.stands_out("survival", 1, 2, 3)


def test_two_folders_are_compared_without_p_values(explorer, planted, use):
    alpha, gamma = explorer.number_of(30), explorer.number_of(10)
    use(explorer.row(alpha))
    use(explorer.row(gamma), "Shift")
    use(explorer.button("genes"))
    explorer.sees(f"Folder {alpha}, against Folder {gamma}", "#gene-cards")
    head, *rows = explorer.copied_table("gene-table")
    assert not {"p", "q"} & set(head)
    assert set(planted.high_in[[row[0] for row in rows[:12]]]) == {"alpha"}
    means = planted.values.loc[rows[0][0]].groupby(planted.clinical["subtype"]).mean()
    assert float(rows[0][1]) == pytest.approx(means["alpha"] - means["gamma"], abs=1e-3)

    use(explorer.button("clinical variables"))
    expect(explorer.column("association-table", "outside").first).to_contain_text(
        re.compile("alpha: 0%|gamma: 100%")
    )


def test_classes_get_p_values_unless_they_came_from_expression(explorer):
    page = explorer.page
    explorer.tab("Genes")
    explorer.choose("Compare classes of", "er")
    explorer.sees("p is from t-tests", "#gene-cards")
    assert {"p", "q"} <= set(explorer.copied_table("gene-table")[0])
    called = page.get_by_label("These classes were called from expression")
    called.press("Space")
    explorer.sees("p-values would not be valid", "#gene-cards")
    expect(called).to_be_focused()
    assert not {"p", "q"} & set(explorer.copied_table("gene-table")[0])

    explorer.choose("Compare classes of", "subtype")
    explorer.sees("subtype alpha, against <b>x</b>", "#gene-cards")
    expect(called).to_be_checked()


def test_refinements_are_listed_and_merge_back_with_their_folders_and_names(organized):
    page, top, n = organized.page, organized.address["run"], organized.number_of(30)
    before = organized.folders()
    organized.select(n)
    organized.name_it("Big")
    expect(page.get_by_label("Folder name")).to_be_focused()
    organized.opens_run(lambda: organized.button("Refine this folder").press("Enter"))
    organized.cut(2)
    inner = organized.number_of(max(size for *_, size in organized.folders()))
    (other,) = {f"{n}.1", f"{n}.2"} - {inner}
    organized.select(other)
    organized.name_it("Aside")
    organized.select(inner)
    organized.opens_run(organized.button("Refine this folder").click)
    organized.cut(2)
    organized.select(f"{inner}.2")
    organized.name_it("Deep")
    sizes = [size for *_, size in organized.folders()]

    organized.opens_run(lambda: organized.button("Merge back").press("Enter"))
    numbers = sorted({"1", "2", "3", other, f"{inner}.1", f"{inner}.2"} - {n})
    organized.has_folders(*numbers)
    now = dict(zip(numbers, organized.folders(), strict=True))
    assert [now[f"{inner}.{part}"][2] for part in "12"] == sizes
    assert [now[k] for k in "123" if k != n] == [band for band in before if band[0] != n]
    for number, name in ((n, "Big"), (other, "Aside"), (f"{inner}.2", "Deep")):
        expect(organized.row(number).locator("b")).to_have_text(f"{number} {name}")

    organized.open(run=top, tab="compare")
    organized.sees(f"Folder {n} of “Default settings”, refined", "#runs")
    holder = page.locator(".folder", has_text="Big")
    organized.opens_run(holder.get_by_role("link", name="Its refinement").click)
    organized.sees("× 30 samples", "#heatmap-card")
    page.get_by_role("link", name="All cohorts").click()
    stored = page.locator(".stored li", has=page.locator(f"a[href='?run={top}']"))
    expect(stored.locator("ul a")).to_have_text([f"Folder {k}, refined" for k in (n, inner)])


def test_a_gene_folder_merges_back_with_its_folders(dashboard, shared_run):
    dashboard.open(run=shared_run, k=3, gk=2)
    dashboard.page.get_by_text("Gene folders", exact=True).press("Enter")
    dashboard.select("G2")
    dashboard.tab("Genes")
    members = dashboard.copied_table("gene-table")[1:]
    assert len(members) == dashboard.folders("features")[1][2]
    dashboard.search(members[0][0])
    dashboard.sees("Labelled: 1 gene")
    dashboard.opens_run(dashboard.button("Refine this folder").click)
    inner = [size for *_, size in dashboard.folders("features")]
    dashboard.opens_run(dashboard.button("Merge back").click)
    dashboard.has_folders("G1", *(f"G2.{i + 1}" for i in range(len(inner))), axis="features")
    assert [size for *_, size in dashboard.folders("features")][1:] == inner
    expect(dashboard.row("G2.1")).to_be_visible()
    dashboard.has_folders(1, 2, 3)
    dashboard.sees("Labelled: 1 gene")


def test_samples_are_left_out_and_the_rest_keep_their_colours_and_names(organized):
    page, colours = organized.page, {size: colour for _, colour, size in organized.folders()}
    organized.select(organized.number_of(20))
    organized.name_it("Kept")
    organized.select(organized.number_of(30))
    organized.opens_run(lambda: page.locator("#leave-out-folder").press("Enter"))
    organized.sees("× 30 samples", "#heatmap-card")
    organized.cut(2)
    assert {size: colour for _, colour, size in organized.folders()}.items() < colours.items()
    expect(organized.row(organized.number_of(20))).to_contain_text("Kept")

    organized.tab("Clinical")
    names = organized.column("sample-table", "0")
    names.first.wait_for()
    first, second, third = names.all_inner_texts()[:3]
    page.locator("#sample-table .ag-row input").first.check()
    names.nth(1).press("Space")
    organized.opens_run(organized.button("Leave out those ticked").click)
    organized.sees("× 28 samples", "#heatmap-card")

    organized.search(f"{first}, {second}, {third}")
    organized.sees(f"not in this run: “{first}”", "#found")
    organized.opens_run(page.locator("#leave-out-marked").click)
    organized.sees("× 27 samples", "#heatmap-card")


def test_a_failed_library_is_left_out_from_its_warning(dashboard, tmp_path):
    counts = bulk_counts(samples=12)[0]
    counts["s2"] //= 200
    counts.to_csv(tmp_path / "counts.csv")
    dashboard.upload(tmp_path / "counts.csv")
    dashboard.organize()
    dashboard.sees("Low depth in “s2”", "#warnings")
    dashboard.opens_run(lambda: dashboard.button("Leave it out and run again").press("Enter"))
    dashboard.sees("× 11 samples", "#heatmap-card")
    assert "s2" not in dashboard.page.locator("#heatmap .xtick").all_text_contents()
