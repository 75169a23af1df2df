import numpy as np
import pandas as pd
import pytest
from scipy.stats.contingency import association, crosstab

from treeorg_core.analysis.batches import batch_columns
from treeorg_core.views.outcomes import batch_warning

from ..explored import explored

FOLDERS = np.arange(600) % 3


def test_folders_that_follow_a_batch_are_noticed():
    rng = np.random.default_rng(0)
    plate = np.where(rng.random(600) < 0.7, FOLDERS, rng.integers(3, size=600))
    clinical = {"site": rng.integers(4, size=600), "Plate_ID": plate, "subtype": FOLDERS}
    effect = batch_warning(explored(FOLDERS, clinical))
    assert effect.column == "Plate_ID"
    assert f"V {association(crosstab(FOLDERS, plate).count):.2f}" in effect.message


def test_one_folder_that_is_a_batch_is_named():
    folders = np.arange(600) % 15
    batch = np.where(
        folders == 4, "odd", np.random.default_rng(0).choice(list("abcdefghijklmn"), 600)
    )
    message = batch_warning(explored(folders, {"batch": batch})).message
    assert message.startswith("Folder 5 is 100% from one “batch” (“odd”), against 0% elsewhere.")


@pytest.mark.parametrize(("samples", "batches"), [(12, 2), (40, 15), (600, 100)])
def test_unrelated_batches_seldom_raise_a_warning(samples, batches):
    draws = np.random.default_rng(0).integers(batches, size=(40, samples))
    warned = [batch_warning(explored(FOLDERS[:samples], {"batch": batch})) for batch in draws]
    assert sum(map(bool, warned)) <= 1


def test_missing_batches_and_one_folder_raise_nothing():
    only_first = np.where(FOLDERS == 0, np.arange(600) % 2, np.nan)
    shown = explored(FOLDERS, {"batch": only_first, "plate": [np.nan] * 600, "site": FOLDERS})
    assert batch_warning(shown.cut(samples=1)) is None
    assert batch_warning(shown).column == "site"


def test_only_technical_columns_count():
    technical = [
        "batch",
        "SeqBatch",
        "plate_id",
        "site",
        "tissue_source_site",
        "Centre",
        "scan.date",
    ]
    others = ["platelets", "tumor_site", "PRIMARY_SITE", "label", "lymph_nodes", "centromere"]
    assert batch_columns(pd.DataFrame(columns=others + technical)) == technical
