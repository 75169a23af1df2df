import base64
import io
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import treeorg_core as tc
from treeorg_core.export.downloads import DOWNLOADS
from treeorg_core.views import colours
from treeorg_core.views.tiles import Smoothing
from treeorg_core.wording import p_value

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
    ticks = [float(text) for text in drawn[: drawn.index("Time (months)")]]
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
    zoomed = svg(marks={"features": (5, 77)})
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
