import base64
import io
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import Circle
from matplotlib.text import Text
from PIL import Image

import treeorg_core as tc
from app import create_app
from treeorg_core.analysis.evidence import Evidence, Split
from treeorg_core.cohorts.options import Roles
from treeorg_core.export.downloads import DOWNLOADS, available
from treeorg_core.export.figures.catalogue import FIGURES, draft_legend
from treeorg_core.export.figures.compose import drawn as drawing
from treeorg_core.export.figures.sheet import Page, own_style
from treeorg_core.export.plan_file import read_plan
from treeorg_core.export.workbook import write_workbook
from treeorg_core.views import colours
from treeorg_core.views.figure_settings import PARTS, FigureSettings
from treeorg_core.views.tiles import Smoothing
from treeorg_core.views.tracks import ClassStyle
from treeorg_core.views.view import View
from treeorg_core.wording import p_value
from treeorg_core.workspace.store import Workspace

from ..explored import AWKWARD, given_run, view_of


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def pictures(svg):
    found = re.findall(rb"data:image/png;base64,([^\"]+)", svg)
    return [np.asarray(Image.open(io.BytesIO(base64.b64decode(one))))[..., :3] for one in found]


@pytest.fixture(scope="module")
def chequered():
    """A run too dense for a screen, whose cells are all at one end of the scale or the other."""
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (400, 2500))
    return given_run(pd.DataFrame(signs), np.arange(2500) % 2)


def test_users_text_is_drawn_as_it_is(download):
    drawn = texts(download("heatmap.svg"))
    for name in AWKWARD:
        assert drawn.count(name) >= 2
    named = {r"1: $\bad{$ <b>& (n = 12)", "G2: =cycle (n = 10)", "<i>kind</i>", "$b$", "_c"}
    assert named | {"30", "80", "missing", "value"} <= set(drawn)


def test_a_control_character_leaves_the_svg_readable(download):
    names = ((("samples", 0, 12), "a\x00b\x1b\nc"),)
    assert "Folder 1: a b  c" in texts(download("survival.svg", names=names))


def test_every_cell_is_in_the_vector_files_in_leaf_order(chequered, tmp_path):
    for name in ("heatmap.svg", "heatmap.pdf"):
        tc.save_file(chequered, name, tmp_path / name, colour_limit=1)
    cells = pictures((tmp_path / "heatmap.svg").read_bytes())[0]
    ordered = chequered.values.iloc[chequered.feature_tree.order, chequered.sample_tree.order]
    low, *_, high = colours.rgb(colours.EXPRESSION["blue-red"])
    np.testing.assert_array_equal(cells, np.where(ordered.to_numpy()[..., None] > 0, high, low))
    assert re.search(rb"/Width 2500\s+/Height 400", (tmp_path / "heatmap.pdf").read_bytes())


def test_a_png_has_a_pixel_for_every_cell(chequered, tmp_path):
    tc.save_file(chequered, "heatmap.png", tmp_path / "a.png", folders=1, colour_limit=1)
    with Image.open(tmp_path / "a.png") as image:
        assert image.info["dpi"][0] > 300
        line = np.asarray(image)[image.height // 2, :, :3]
    ends = colours.rgb(colours.EXPRESSION["blue-red"])[[0, -1]]
    signs = (line[:, None] == ends).all(axis=2) @ [-1, 1]
    changes = np.count_nonzero(np.diff(signs[signs != 0]))
    rows = chequered.values.to_numpy()[chequered.feature_tree.order][:, chequered.sample_tree.order]
    assert changes in np.count_nonzero(np.diff(rows[150:220]), axis=1)


def test_a_matrix_that_is_averaged_says_so(chequered, tmp_path, monkeypatch):
    monkeypatch.setattr("treeorg_core.export.figures.heatmap.MOST_CELLS", 500_000)
    tc.save_file(chequered, "heatmap.svg", tmp_path / "a.svg")
    assert "400 genes × 2,500 samples; each cell is the mean of 2 samples" in texts(
        (tmp_path / "a.svg").read_bytes()
    )


def test_folders_and_tracks_have_the_pages_colours(download, subject):
    heatmap, survival = download("heatmap.svg"), download("survival.svg")
    for folder in subject.folders():
        assert f"fill: {folder.colour.lower()}".encode() in heatmap
        assert f"stroke: {folder.colour.lower()}".encode() in survival
    track, strip = subject.label_track, pictures(heatmap)[1][0]
    np.testing.assert_array_equal(
        strip[:: len(strip) // 36], colours.rgb(track.colours)[track.codes]
    )


def test_the_survival_plot_has_the_test_and_the_numbers_at_risk(download, subject):
    drawn, clinical = texts(download("survival.svg")), subject.cohort.clinical
    # The ticks of time come first, and then those of the other axis, from 0.
    ticks = [float(text) for text in drawn[: drawn.index("0", 1)]]
    assert len(ticks) > 3
    for folder in subject.folders():
        times, row = clinical["os_months"][subject.members(folder)], drawn.index(folder.title)
        assert drawn[row + 1 :][: len(ticks)] == [str((times >= tick).sum()) for tick in ticks]
    test = tc.log_rank(clinical["os_months"], clinical["os_event"], clinical["<i>kind</i>"])
    assert {f"Log-rank p = {p_value(test.p)}", "Overall survival (%)"} <= set(drawn)


def test_a_plot_without_events_says_why_it_has_no_test(download):
    drawn = texts(download("survival.svg", horizon=0.5))
    assert {"There are no events, so there is no test.", "Time (months), censored at 0.5"} <= set(
        drawn
    )


@pytest.mark.parametrize("name", ["heatmap.pdf", "survival.pdf"])
def test_a_pdf_embeds_its_text_as_truetype(download, name):
    assert b"/FontFile2" in download(name)
    assert b"/Type3" not in download(name)


def test_threads_and_the_users_style_change_nothing(download):
    names = ["survival.svg", "survival.pdf", "heatmap.svg"]
    alone = [download(name) for name in names]
    with (
        matplotlib.rc_context({"text.usetex": True, "font.size": 30}),
        ThreadPoolExecutor(3) as pool,
    ):
        assert list(pool.map(download, names)) == alone
        assert matplotlib.rcParams["font.size"] == 30


def test_the_scale_and_its_range_are_the_users(download):
    svg = download("heatmap.svg", scale="purple-orange", limit=0.25)
    assert {"−0.25", "0.25"} <= set(texts(svg))
    assert (pictures(svg)[0] == colours.rgb(["#2D004B"])).all(axis=2).mean() > 0.1


def test_the_heatmap_follows_the_zoom_the_marks_and_folder_averages(chequered):
    view, genes = view_of(chequered), chequered.feature_tree

    def svg(**choices):
        DOWNLOADS["heatmap.svg"].write(view.choose(limit=1, **choices), stream := io.BytesIO())
        return stream.getvalue()

    view = view.choose(zoom={"features": (350.5, 20), "samples": (100, 500)})
    view = replace(view, run=replace(view.run, values=view.run.values.rename("gene{}".format)))
    view = replace(view, cohort=tc.Cohort(values=view.run.values), memo={})
    zoomed = svg(marks={"features": tuple(view.ids("features")[[5, 77]])})
    assert "331 of 400 genes × 400 of 2,500 samples" in texts(zoomed)
    assert [t for t in texts(zoomed) if t.startswith("gene")] == [f"gene{genes.order[77]}"]
    part = chequered.values.iloc[genes.order[20:351], chequered.sample_tree.order[100:500]]
    low, *_, high = colours.rgb(colours.EXPRESSION["blue-red"])
    expected = np.where(part.to_numpy()[..., None] > 0, high, low)
    np.testing.assert_array_equal(pictures(zoomed)[0], expected)
    averaged = svg(smoothing=Smoothing(False, 1, 1))
    # The means of signs in large folders are near zero, where the scale is palest.
    assert pictures(averaged)[0].min() > 230
    assert Smoothing(False, 1, 1).value_name in texts(averaged)


LONG = "a name that a biologist found worth spelling out"


@pytest.fixture(scope="module")
def crowded():
    """Something for every figure, with long names, tiny folders and folders at two depths."""
    rng = np.random.default_rng(0)
    folders = np.repeat(np.arange(6), [500, 400, 290, 7, 2, 1])
    genes, samples = (
        [f"{noun}_of_the_study_{i}" for i in range(n)]
        for noun, n in (("gene", 120), ("sample", 1200))
    )
    signal = 3 * (np.arange(120)[:, None] % 6 == folders)
    values = pd.DataFrame(rng.normal(size=(120, 1200)) + signal, genes, samples)
    clinical = {
        "kind": np.array(["Basal", "LumA", LONG])[np.minimum(folders, 2)],
        "age_at_the_first_diagnosis_in_years": rng.uniform(20, 90, 1200),
        "days": rng.uniform(1, 12_000, 1200),
        "died": rng.integers(0, 2, 1200),
    }
    cohort = tc.Cohort(
        values=values,
        clinical=pd.DataFrame(clinical, samples),
        gene_annotations=pd.DataFrame({"chromosome": rng.choice(["1p", "8q"], 120)}, genes),
    ).with_roles(Roles(label="kind", time="days", event="died", time_unit="days"))
    result = replace(given_run(values, folders), sample_embedding=rng.normal(size=(1200, 3)))
    view = view_of(result, cohort, samples=6)
    first = view.folders()[0]
    view = view.split(first)
    view = view.choose(
        names=((first.place, "Outer"), (view.folders()[0].place, LONG)),
        marks={"features": tuple(view.ids("features")[:9]), "samples": tuple(samples[-4:])},
        tracks=tuple(clinical)[:2],
        gene=genes[0],
        gene_tracks=(genes[1],),
        annotations=("chromosome",),
        horizon=9000,
    )
    other = replace(view.cut(samples=3).choose(names=()), title=LONG)
    placed = view.of_placed(cohort, pd.Series(np.arange(1200), view.ids("samples"))[:800:2])
    return replace(view, other_run=lambda: other, second_cohort=lambda: placed)


def laid_out(view, name):
    """The figure, and each of its texts with the box that matplotlib finds for it, in points."""
    with own_style():
        figure = drawing(view, name, Page("svg", 50, is_preview=False))
        figure.set_dpi(288)
        renderer = FigureCanvasAgg(figure).get_renderer()
        labels = [
            label
            for axes in figure.axes
            if axes.axison
            for label in (*axes.get_xticklabels(), *axes.get_yticklabels())
        ]
        written = [text for text in (*figure.texts, *labels) if text.get_text()]
        return figure, [(text, text.get_window_extent(renderer).extents / 4) for text in written]


def faults(view, name):
    figure, written = laid_out(view, name)
    boxes = np.array([box for _, box in written])
    beyond = (boxes[:, :2] < 0).any(axis=1) | (boxes[:, 2:] > figure.bbox.size / 4).any(axis=1)
    shared = np.minimum(boxes[:, None, 2:], boxes[:, 2:]) - np.maximum(
        boxes[:, None, :2], boxes[:, :2]
    )
    # A line's box has room for accents and tails, which close lines may share.
    pairs = np.argwhere(np.triu((shared > 0.5).all(axis=2), 1))
    return [[written[i][0].get_text() for i in found] for found in (*np.argwhere(beyond), *pairs)]


@pytest.mark.parametrize("name", [n for n in FIGURES if n not in ("histograms", "survival")])
@pytest.mark.parametrize(("width", "size"), [(89, 10), (183, 5), (183, 9)])
def test_no_text_overlaps_another_or_leaves_the_page(crowded, name, width, size):
    assert faults(crowded.choose(figure=FigureSettings(width, size)), name) == []


@pytest.mark.parametrize(
    "choices", [{"rows": "markers"}, {"rows": "marked", "group_by": "kind"}, {"group_by": "days"}]
)
def test_nor_does_it_in_a_rearranged_heatmap(crowded, choices):
    assert faults(crowded.choose(figure=FigureSettings(89, 8), **choices), "heatmap") == []


def test_a_pdf_has_the_journals_width_and_the_chosen_font_size(download, subject):
    settings = FigureSettings(120, 9)
    page = re.search(rb"/MediaBox \[ 0 0 (\S+)", download("figure.pdf", figure=settings))
    assert float(page[1]) * 25.4 / 72 == pytest.approx(120)
    figure, _ = laid_out(subject.choose(figure=settings), "survival")
    assert {t.get_fontsize() for t in figure.findobj(Text) if t.get_text()} == {9}


def test_a_figure_is_offered_only_with_its_subject(crowded, subject, download):
    assert {f"{name}.png" for name in FIGURES} <= set(available(crowded))
    assert {"gene.pdf", "map.pdf", "flow.pdf", "placed.pdf"}.isdisjoint(available(subject))
    with pytest.raises(tc.InputError, match="empty"):
        download("figure.pdf", figure=FigureSettings(omit=PARTS))


def test_the_heatmap_names_both_depths_and_the_marked_genes(crowded, download):
    written = texts(download("heatmap.svg", crowded))
    assert {"1: Outer", "1: Outer (n = 500)", "chromosome", "8q"} <= set(written)
    assert set(crowded.choices.marks["features"]) <= set(written)
    bare = texts(download("heatmap.svg", crowded, figure=FigureSettings(omit=PARTS)))
    assert "1: Outer" in bare
    assert {"chromosome", "kind", "Folders", *crowded.choices.marks["features"]}.isdisjoint(bare)


def test_each_judged_split_has_its_dot_on_its_branch(subject, monkeypatch):
    outline = subject.outline("samples")
    inner, root = sorted(outline.above(subject.choices.bounds["samples"]))
    cuts = [int(outline.stop[outline.children[node - outline.n][0]]) for node in (inner, root)]
    judged = Evidence(36, (Split(0, cuts[0], 36, "noise"), Split(0, cuts[1], 36, "distinct")))
    monkeypatch.setitem(vars(subject.run), "evidence", judged)
    figure, written = laid_out(subject, "heatmap")
    dots = figure.findobj(Circle)
    assert [dot.get_facecolor()[0] == 1 for dot in dots] == [True, False, False, True]
    cells = figure.axes[0].transData
    for dot, node in zip(dots, (inner, root), strict=False):
        x, _ = cells.inverted().transform(dot.get_window_extent().corners().mean(axis=0))
        assert x == pytest.approx(outline.centre(node), abs=0.01)
    assert {"distinct", "noise"} <= {text.get_text() for text, _ in written}
    assert "full, a gap between the sides; empty, " in draft_legend(subject, "heatmap")


def test_histograms_and_the_flow_count_the_samples(crowded, download):
    written, kinds = texts(download("histograms.svg", crowded)), crowded.cohort.clinical["kind"]
    counts = [written[at + 1] for at, text in enumerate(written) if text.startswith("n = ")]
    assert counts == [
        f"{kinds[crowded.members(f)].value_counts().item()}" for f in crowded.folders()
    ]
    moved = " ".join(texts(download("flow.svg", crowded)))
    assert all(f"{f.number} ({f.size:,})" in moved for f in crowded.other_run().folders())


def test_a_box_has_its_folders_median(crowded):
    figure, _ = laid_out(crowded, "gene")
    medians = [line.get_ydata()[0] for line in figure.axes[0].lines if line.get_linewidth() > 1]
    values = crowded.cohort.values.loc[crowded.choices.gene]
    expected = [values[crowded.members(folder)].median() for folder in crowded.folders()]
    assert medians == pytest.approx(expected, abs=1e-5)


def test_the_legend_is_true_to_the_view(crowded, download):
    clinical = crowded.cohort.clinical
    events = clinical["died"][clinical["days"] <= 9000].sum()
    _, a, b, c = download("legend.txt", crowded, zoom={"features": (0, 30)}).decode().splitlines()
    assert a.startswith("(a) Heatmap of 30 of 120 genes")
    assert b.startswith("(b) Classes of kind")
    assert f"1,200 patients with {events} events, with follow-up censored at 9000 days" in c
    assert all(words in c for words in ("95%", "Log-rank p"))
    fewer = FigureSettings(omit=("histograms", "bands", "statistics", "sample-tree", "gene-tree"))
    _, a, b = download("legend.txt", crowded, figure=fewer).decode().splitlines()
    assert b.startswith("(b) Survival")
    assert not any(words in a + b for words in ("95%", "Log-rank", "split"))
    written = texts(download("figure.svg", crowded, figure=fewer))
    assert [text for text in written if text in ("a", "b", "c")] == ["a", "b"]
    assert b in " ".join(written)


def test_classes_take_the_users_order_and_colours_everywhere(crowded, download):
    styles = (ClassStyle("kind", (("LumA", "#123456"), ("gone", "#000000"))),)
    before, track = crowded.label_track, crowded.choose(class_styles=styles).label_track
    assert track.classes == ["LumA", *(name for name in before.classes if name != "LumA")]
    kinds = crowded.cohort.clinical["kind"][crowded.ids("samples")]
    assert np.array(track.classes)[track.codes].tolist() == kinds.tolist()
    for name in ("heatmap.svg", "histograms.svg", "placed.svg"):
        svg = download(name, crowded, class_styles=styles, group_by="kind")
        assert b"fill: #123456" in svg
        order = [text for text in texts(svg) if text in ("LumA", "Basal")]
        assert order == ["LumA", "Basal"] * (len(order) // 2)


def test_figure_settings_go_through_the_plan_and_are_checked(download, subject, tmp_path):
    choices = {
        "figure": FigureSettings(89, 6, ("bands",)),
        "class_styles": (ClassStyle("<i>kind</i>", (("_c", "#123456"),)),),
    }
    text, path = download("plan.json", **choices).decode(), tmp_path / "plan.json"
    path.write_text(text)
    repeated = read_plan(path).shown(View.of(subject.run, subject.cohort)).choices
    assert {key: getattr(repeated, key) for key in choices} == choices
    for good, bad in (('"width": 89', '"width": 90'), ("#123456", "red"), ("bands", "bans")):
        path.write_text(text.replace(good, bad))
        with pytest.raises(tc.InputError):
            read_plan(path)


def test_a_cell_too_long_for_excel_says_that_it_was_cut():
    given = ["x" * 32_767, "x" * 32_768, "🧬" * 20_000]
    write_workbook({"Long": pd.DataFrame({"text": given})}, stream := io.BytesIO())
    _, whole, *cut = (row[0] for row in openpyxl.load_workbook(stream)["Long"].values)
    assert whole == given[0]
    for text in cut:
        assert "[cut: " in text[-100:]
        assert 32_760 < len(text.encode("utf-16-le")) / 2 <= 32_767


def test_an_address_alone_gives_the_flow_and_the_placed_cohort_of_a_stored_run(tmp_path):
    stored = Path(__file__).parents[1] / "fixtures" / "0.1.0" / "data"
    workspace = Workspace(shutil.copytree(stored, tmp_path / "data"))
    runs = (run for cohort in workspace.cohorts() for run in workspace.runs(cohort.id))
    run = next(run for run in runs if workspace.jobs_of(run.id, "insert"))
    client = create_app(workspace).server.test_client()

    def svg(name, **address):
        query = {"run": run.id} | address
        with client.get(f"/api/downloads/{name}.svg", query_string=query) as response:
            assert response.status_code == 200, response.json
            return response.data

    assert "This run" in texts(svg("flow"))
    assert any(text.startswith("Placed: ") for text in texts(svg("placed")))
    assert "Number at risk" not in texts(svg("placed", omit='["at-risk"]'))
    odd = {"width": "90", "font": "1e9", "omit": "[{}, 3]", "classes": '[{"column": 1}]'}
    assert svg("placed", **odd) == svg("placed") != svg("placed", font="9")
