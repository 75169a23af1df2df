import json

import numpy as np
import plotly.graph_objects as go
import pytest

import treeorg_core as tc
from components.figures.base import told_apart
from components.figures.distributions import boxes
from components.figures.frame import Frame, Viewport
from components.figures.heatmap import Colouring, cells, surroundings
from components.figures.histograms import histograms
from components.figures.survival import survival_curves
from treeorg_core.views.view import Exploration

COLOURING = Colouring("blue-red", 2, "z")


@pytest.fixture(scope="module")
def shown():
    cohort = tc.simulated_cohort()
    return Exploration(tc.organize(cohort), cohort)


def frame(shown, marks=None, **sent):
    viewport = Viewport.from_page(shown, {"width": 900, "height": 600} | sent)
    return Frame(shown, viewport, shown.default_tracks if shown.label_track else [], marks or {})


def test_names_appear_when_they_fit_or_were_searched_for(shown):
    def gene_names(drawn):
        return surroundings(drawn, COLOURING, {"samples": 5, "features": 3}, None)["layout"][
            "yaxis"
        ]["ticktext"]

    assert gene_names(frame(shown)) == []
    assert gene_names(frame(shown, features=[30, 10])) == list(shown.ids["features"][10:30])
    assert gene_names(frame(shown, {"features": [7, 8]})) == [f"<b>{shown.ids['features'][7]}</b>"]


def test_an_update_stays_small_on_the_largest_screen():
    result = tc.organize(np.random.default_rng(0).normal(size=(640, 1000)), iterations=1)
    drawn = frame(Exploration(result, tc.Cohort(values=result.values)), width=3800, height=2000)
    parts = (
        cells(drawn, COLOURING, None),
        surroundings(drawn, COLOURING, {"samples": 20, "features": 20}, None),
    )
    assert len(json.dumps(parts)) < 1.5e6


@pytest.mark.parametrize("shape", [(2, 3), (3, 2), (5, 6)])
def test_the_smallest_runs_draw_at_every_cut(shape):
    result = tc.organize(np.random.default_rng(0).normal(size=shape))
    small = Exploration(result, tc.Cohort(values=result.values))
    for k in range(1, shape[1] + 1):
        chosen = small.folders("samples", k)[-1]
        figure = surroundings(frame(small), COLOURING, {"samples": k, "features": 2}, chosen)
        (bar,) = go.Figure(figure).select_traces({"name": "samples-folders"})
        assert (len(bar.width), sum(bar.width)) == (k, shape[1])


def test_histograms_and_numbers_at_risk_count_the_folders_own_samples(shown):
    folders = shown.folders("samples", 3)
    bars = go.Figure(histograms(shown, shown.label_track, folders, None)).data
    curves = go.Figure(survival_curves({f: shown.curve(f) for f in folders}, "months", None))
    for folder, bar, row in zip(folders, bars, curves.select_traces({"mode": "text"}), strict=True):
        patients = shown.cohort.clinical.loc[shown.members(folder)]
        counts = [(patients["subtype"] == name).sum() for name in shown.label_track.classes]
        assert [int(text or 0) for text in bar.text] == counts
        assert [int(text) for text in row.text] == [(patients["months"] >= t).sum() for t in row.x]


def test_a_box_gives_its_folders_quartiles(shown):
    (whole,) = shown.folders("samples", 1)
    values = np.append(np.arange(599.0), 5000)
    (box,) = go.Figure(boxes(values, [whole], None, "z")).select_traces({"type": "box"})
    assert (box.q1, box.median, box.upperfence) == ((149.75,), (299.5,), (598,))


def test_long_names_keep_the_part_in_which_they_differ():
    names = [f"project/mapped/{name}Aligned.sortedByCoord.out.bam" for name in ("WT_1", "KO_2")]
    assert told_apart(names, 20) == ["…ed/WT_1Ali…", "…ed/KO_2Ali…"]
    assert told_apart(["TP53", "TP63"], 20) == ["TP53", "TP63"]
