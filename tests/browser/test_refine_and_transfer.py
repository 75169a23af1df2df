import pandas as pd
from playwright.sync_api import expect


def folder_sizes(dashboard, graph):
    """Each folder's counts of the classes, from a figure of histograms."""
    plot = f"document.querySelector('#{graph} .js-plotly-plot')"
    dashboard.until(f"{plot}?.data")
    return dashboard.page.evaluate(f"{plot}.data.map(bars => bars.text)")


def leaves(dashboard):
    """The samples of the open run, in leaf order."""
    size = sum(dashboard.trace("samples-folders")["width"])
    query = f"run={dashboard.address['run']}&folder=samples-0-{size}"
    script = f"fetch('api/members?{query}').then(answer => answer.json())"
    return dashboard.page.evaluate(script)["names"]


def test_folders_are_merged_back_singly_all_at_once_and_by_class(organized, planted):
    dashboard = organized
    first, before = dashboard.address["run"], leaves(dashboard)
    dashboard.tab("Compare runs")
    coherence = float(dashboard.copied_table("run-table")[1][-1])
    dashboard.tab("Overview")
    dashboard.click_folder(1)
    dashboard.opens_run(dashboard.button("Refine this folder").click)
    branch = leaves(dashboard)
    dashboard.opens_run(dashboard.button("Merge back").click)
    start = min(map(before.index, branch))
    assert leaves(dashboard) == before[:start] + branch + before[start + len(branch) :]
    assert dashboard.address["run"] != first
    dashboard.sees("The refined folders have new branches", "#run-notice")
    dashboard.button("Details").click()
    dashboard.sees("The refined folders keep their members", "#tab")
    expect(dashboard.column("coherences", "trees")).to_have_count(3)

    dashboard.open(run=first, k=3)
    assert leaves(dashboard) == before
    dashboard.tab("Refine all")
    dashboard.choose("What to refine", "Both")
    dashboard.opens_run(dashboard.button("Refine all").click)
    rows = dashboard.copied_table("coherences")[1:]
    assert abs(float(rows[0][1]) - coherence) < 0.0006
    assert (len(rows), rows[-1][0]) == (6, "Both merged trees")
    trees = dashboard.download(dashboard.button("Download the local gene trees").click).read_text()
    assert [line.count(",") for line in trees.splitlines()] == [35] * trees.count(";") != []

    dashboard.choose("What to refine", "Known classes")
    dashboard.choose("Clinical column", "er")
    dashboard.opens_run(dashboard.button("Refine all").click)
    dashboard.sees("no evidence", "#warnings")
    dashboard.tab("Overview")
    er = planted.clinical["er"][leaves(dashboard)]
    assert (er != er.shift()).sum() == 2


def test_a_second_cohort_is_placed_beside_the_first_and_then_organized(
    organized, planted, tmp_path
):
    dashboard, page = organized, organized.page
    names = {old: f"N{i}" for i, old in enumerate(planted.values.columns[:40])}
    values = planted.values[list(names)].rename(columns=names)
    clinical = planted.clinical.loc[list(names)].rename(index=names)
    files = {"few": values.iloc[:5], "one": values[["N3"]], "new": values.iloc[:5:-1]}
    for name, table in (files | {"patients": clinical}).items():
        table.to_csv(tmp_path / f"{name}.csv", index_label="id")

    dashboard.tab("Second cohort")
    dashboard.give("Upload a matrix", tmp_path / "few.csv")
    dashboard.sees("shares only 5 of the 36 genes", "#second-form")
    dashboard.give("Upload a matrix", tmp_path / "one.csv")
    dashboard.sees("1 sample, with 36 of", "#second-form")
    dashboard.button("Place its samples in these folders").click()
    dashboard.sees("1 sample of one.csv: 1 in folder", "#placed")
    dashboard.button("Remove").click()
    expect(page.locator("#placed")).to_be_empty()

    dashboard.give("Upload a matrix", tmp_path / "new.csv")
    dashboard.sees("40 samples, with 30 of this run's 36 genes (83%)", "#second-form")
    dashboard.give("Add its clinical table", tmp_path / "patients.csv")
    dashboard.sees("subtype", "#second-facts")
    dashboard.choose("Platform", "Another platform or normalisation")
    dashboard.button("Place its samples in these folders").click()
    dashboard.sees("Survival in new.csv", "#placed")
    expect(page.locator("#platform")).to_have_value("Another platform or normalisation")
    page.reload()
    page.get_by_text("How it was done").click()
    dashboard.sees("Scaled the new cohort by itself", "#placed")
    ours, theirs = (folder_sizes(dashboard, f"{side}-histograms") for side in ("first", "second"))
    counts = clinical["subtype"].value_counts().sort_index().tolist()
    assert theirs == [[str(n) * bool(own) for n, own in zip(counts, f, strict=True)] for f in ours]
    expect(page.locator("#second-curves .scatterlayer").first).to_be_attached()
    saved = dashboard.download(dashboard.button("Download each sample's folder").click)
    table = pd.read_csv(saved, sep="\t", index_col="sample")
    assert table["folder"].groupby(clinical["subtype"]).nunique().tolist() == [1, 1, 1]

    dashboard.opens_run(dashboard.button("Organize it with this gene tree").click)
    dashboard.sees("grouped in “planted.csv.gz”, on 30 shared genes", "#run-notice")
    dashboard.sees("ARI 1.00", "#scores")
