import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.cohorts.options import Roles
from treeorg_core.views.folders import Folder
from treeorg_core.views.placed_cohort import PlacedCohort

FOLDERS = [
    Folder("samples", i, start, stop, str(i + 1), "", "#000000")
    for i, (start, stop) in enumerate([(0, 3), (3, 5), (5, 9)])
]


def placed(labels, positions, like=None):
    ids = [f"s{i}" for i in range(len(labels))]
    clinical = pd.DataFrame({"label": labels, "time": range(1, len(ids) + 1), "dead": 1}, ids)
    cohort = tc.Cohort(values=pd.DataFrame(columns=ids), clinical=clinical)
    cohort = cohort.with_roles(Roles(label="label", time="time", event="dead", event_values=("1",)))
    return PlacedCohort(cohort, pd.Series(positions, ids), like)


def test_a_second_cohort_is_counted_in_the_runs_folders_with_its_colours():
    first = placed(["b", "c", "d"], [0, 1, 2])
    second = placed(["d", "a", None, "d", "a"], [8, 2, 0, 5, 2], first.track)
    folders = [second.folder(folder) for folder in FOLDERS]
    assert [folder.size for folder in folders] == [3, 0, 2]
    assert second.track.classes == ["b", "c", "d", "a"]
    assert second.track.colours[:3] == first.track.colours
    assert len(set(second.track.colours)) == 4
    counts = [second.class_counts(folder).tolist() for folder in folders]
    assert counts == [[0, 0, 0, 2], [0, 0, 0, 0], [0, 0, 2, 0]]
    curves = {folder.number: curve for folder, curve in second.curves(folders).items()}
    assert list(curves) == ["1", "3"]
    assert curves["3"].at([0.5, 2, 4]).tolist() == pytest.approx([1, 0.5, 0])
    assert second.scores(folders)["ari"] == 1
