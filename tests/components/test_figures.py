import json

import numpy as np
import plotly.graph_objects as go
import pytest

import treeorg_core as tc
from components.address import group_keys
from components.figures.base import told_apart
from components.figures.distributions import boxes
from components.figures.frame import Frame
from components.figures.heatmap import cells, surroundings
from components.figures.histograms import histograms
from components.figures.survival import survival_curves
from treeorg_core.views import heatmap, outcomes

from ..explored import view_of


@pytest.fixture(scope="module")
def shown():
    cohort = tc.simulated_cohort()
    return view_of(tc.organize(cohort), cohort, samples=5, features=3)


def test_names_appear_when_they_fit_or_were_searched_for(shown):
    def gene_names(**choices):
        return surroundings(Frame(shown.choose(**choices)))["layout"]["yaxis"]["ticktext"]

    assert gene_names() == []
    assert gene_names(zoom={"features": (30, 10)}) == list(shown.ids("features")[10:30])
    gene = shown.ids("features")[17]
    assert (
        gene_names(marks={"features": (gene,)}, zoom={"features": (10, 30)})[7] == f"<b>{gene}</b>"
    )
    (label,) = surroundings(Frame(shown.choose(marks={"features": (gene,)})))["layout"][
        "annotations"
    ]
    assert (label["text"], label["y"]) == (gene, 17.5)


def test_top_markers_keep_their_names_when_one_is_labelled(shown):
    markers = shown.choose(rows="markers")
    ids = heatmap.side(markers, "features").ids
    drawn = surroundings(Frame(markers.choose(marks={"features": (ids[0],)}), 760, 560))
    assert drawn["layout"]["yaxis"]["ticktext"] == [f"<b>{ids[0]}</b>", *ids[1:]]


def test_an_update_stays_small_on_the_largest_screen():
    result = tc.organize(np.random.default_rng(0).normal(size=(640, 1000)), iterations=1)
    drawn = Frame(view_of(result, samples=20, features=20).choose(limit=2), 3800, 2000)
    parts = cells(drawn), surroundings(drawn)
    assert len(json.dumps(parts)) < 1.5e6


@pytest.mark.parametrize("shape", [(2, 3), (3, 2), (5, 6)])
def test_the_smallest_runs_draw_at_every_cut(shape):
    result = tc.organize(np.random.default_rng(0).normal(size=shape))
    for k in range(1, shape[1] + 1):
        small = view_of(result, samples=k, features=2)
        figure = surroundings(Frame(small.choose(selected=small.folders()[-1].place)))
        (bar,) = go.Figure(figure).select_traces({"name": "samples-folders"})
        assert (len(bar.width), sum(bar.width)) == (k, shape[1])


def test_histograms_and_numbers_at_risk_count_the_folders_own_samples(shown):
    shown = shown.cut(samples=3)
    folders = shown.folders()
    bars = go.Figure(histograms(shown.label_track, group_keys(shown))).data
    curves = go.Figure(survival_curves(outcomes.curves(shown), "months", group_keys(shown)))
    for folder, bar, row in zip(folders, bars, curves.select_traces({"mode": "text"}), strict=True):
        patients = shown.cohort.clinical.loc[shown.members(folder)]
        counts = [(patients["subtype"] == name).sum() for name in shown.label_track.classes]
        assert [int(text or 0) for text in bar.text] == counts
        assert [int(text) for text in row.text] == [(patients["months"] >= t).sum() for t in row.x]


def test_a_box_gives_its_folders_quartiles(shown):
    (whole,) = shown.cut(samples=1).folders()
    values = np.append(np.arange(599.0), 5000)
    (box,) = go.Figure(boxes(values, [whole], [], "z")).select_traces({"type": "box"})
    assert (box.q1, box.median, box.upperfence) == ((149.75,), (299.5,), (598,))


def test_long_names_keep_the_part_in_which_they_differ():
    names = [f"project/mapped/{name}Aligned.sortedByCoord.out.bam" for name in ("WT_1", "KO_2")]
    assert told_apart(names, 20) == ["project/mapped/WT_1…", "project/mapped/KO_2…"]
    assert told_apart(names, 14) == ["proj…/WT_1Ali…", "proj…/KO_2Ali…"]
    assert told_apart(["TP53", "TP63"], 20) == ["TP53", "TP63"]
