import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.organization.batch_centring import on_record

from ..planted import planted_cohort

VALUES, _, SUBTYPES = planted_cohort()
BATCH = np.arange(90) % 3
SHIFTED = VALUES + np.random.default_rng(1).normal(0, 2, (120, 3))[:, BATCH]


def cohort_of(values, batch=BATCH, **options):
    return tc.Cohort(
        values=values, clinical=pd.DataFrame({"batch": batch}, values.columns), **options
    )


def test_centring_uncovers_the_subtypes_under_a_batch_effect():
    cohort = cohort_of(SHIFTED)
    before = tc.organize(cohort).sample_folders(3)
    after = tc.organize(tc.centre_within_batches(cohort, "batch")).sample_folders(3)
    assert tc.agreement(before.to_numpy(), BATCH).ari > 0.9
    assert tc.agreement(after.to_numpy(), SUBTYPES).ari > 0.9


@pytest.mark.parametrize("preset", ["robust", "paper"])
def test_counts_are_scaled_and_logged_as_in_a_plain_run_and_gaps_stay(preset):
    counts = (2 ** (SHIFTED + 6)).round()
    counts.iloc[0, 0] = np.nan
    cohort = cohort_of(counts, scale="counts")
    centred = tc.centre_within_batches(cohort, "batch", preset=preset)
    plain = tc.organize(cohort, preset=preset).preparation
    sizes = plain.reference.sizes(counts)
    logged = np.log2(counts / sizes * np.median(sizes) + plain.pseudocount)
    for batch in range(3):
        part = logged.loc[:, batch == BATCH]
        expected = part.sub(part.mean(axis=1) - logged.mean(axis=1), axis=0)
        np.testing.assert_allclose(centred.values.loc[:, batch == BATCH], expected, atol=1e-5)
    result = on_record(tc.organize(centred, preset=preset), cohort, centred)
    assert (result.preparation.log, result.preparation.pseudocount) == (True, plain.pseudocount)
    assert "Centred each gene within each of the 3 batches of “batch”." in result.notes


def test_a_sample_alone_in_its_batch_is_not_flattened():
    batch = ["alone", None, None, *map(str, BATCH[3:])]
    centred = tc.centre_within_batches(cohort_of(VALUES, batch), "batch")
    assert np.corrcoef(centred.values["s0"], VALUES["s0"])[0, 1] > 0.5
    assert "pools 3 samples" in centred.notes[-1]


@pytest.mark.parametrize("batch", [["one"] * 90, range(90), [None] * 90])
def test_a_column_that_is_no_batch_is_refused(batch):
    with pytest.raises(tc.InputError, match="does not sort the samples into batches"):
        tc.centre_within_batches(cohort_of(VALUES, batch), "batch")
