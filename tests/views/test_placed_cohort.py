import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.cohorts.options import Roles
from treeorg_core.views import outcomes

from ..explored import explored


def placed(labels, positions):
    run = explored([0] * 3 + [1] * 2 + [2] * 4, {"age": range(9)})
    ids = [f"s{i}" for i in range(len(labels))]
    clinical = pd.DataFrame({"label": labels, "time": range(1, len(ids) + 1), "dead": 1}, ids)
    cohort = tc.Cohort(values=pd.DataFrame(columns=ids), clinical=clinical)
    cohort = cohort.with_roles(Roles(label="label", time="time", event="dead", event_values=("1",)))
    return run.of_placed(cohort, pd.Series(positions, ids))


def test_a_second_cohort_is_counted_in_the_runs_folders_with_its_colours():
    first = placed(["b", "c", "d"], [0, 1, 2]).label_track
    second = placed(["d", "a", None, "d", "a"], [8, 2, 0, 5, 2])
    folders, track = second.folders(), second.label_track.like(first)
    assert [folder.size for folder in folders] == [3, 0, 2]
    assert track.classes == ["b", "c", "d", "a"]
    assert track.colours[:3] == first.colours
    assert len(set(track.colours)) == 4
    counts = [track.counts(folder.positions).tolist() for folder in folders]
    assert counts == [[0, 0, 0, 2], [0, 0, 0, 0], [0, 0, 2, 0]]
    curves = {folder.number: curve for folder, curve in outcomes.curves(second).items()}
    assert list(curves) == ["1", "3"]
    assert curves["3"].at([0.5, 2, 4]).tolist() == pytest.approx([1, 0.5, 0])
    assert outcomes.scores(second)["ari"] == 1
