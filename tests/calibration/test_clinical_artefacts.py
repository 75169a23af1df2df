"""Inputs on which a right formula says false things, as a user would meet them."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import treeorg_core as tc
from treeorg_core.analysis.associations import associations
from treeorg_core.export.methods import methods_paragraph
from treeorg_core.export.report import write_report
from treeorg_core.views import outcomes, tables

from ..explored import explored, view_of

FOLLOWED = {"time": "time", "event": "event", "event_values": ("1",)}


def in_five_folders(shared, name):
    folder = shared / "cohorts" / name
    cohort = tc.read_cohort(folder / "expression.tsv.gz", folder / "clinical.tsv")
    return view_of(tc.organize(cohort), cohort, samples=5)


@pytest.fixture(scope="module")
def metabric(shared):
    return in_five_folders(shared, "metabric")


def report(view):
    stream = io.BytesIO()
    write_report(view, stream)
    return stream.getvalue().decode()


def test_coin_flips_for_the_patients_of_liver_metastases_are_seldom_significant(shared):
    view = in_five_folders(shared, "crc_liver_mets")
    rng, patient = np.random.default_rng(0), view.cohort.clinical["patient"]
    number = pd.factorize(patient)[0]
    own = rng.normal(size=(40, number.max() + 1))[:, number]
    columns = {f"coin{i}": values > 0 for i, values in enumerate(own)}
    columns |= {f"amount{i}": rng.normal(values, 0.3) for i, values in enumerate(own)}
    largest = view.run.sample_folders(5).mode()[0]
    columns["planted"] = rng.normal(own[0] + (view.run.sample_folders(5) == largest), 0.3)
    cohort = tc.Cohort(
        values=view.cohort.values, clinical=pd.DataFrame({"patient": patient, **columns})
    )
    table = tc.clinical_associations(view.run, cohort, 5)
    for kind in ("coin", "amount"):
        p = table["p"][table["variable"].str.startswith(kind)]
        # A test that is true at 5% exceeds this once in twenty seeds.
        assert (p < 0.05).sum() <= binom.isf(0.05, len(p), 0.05)
    assert table.set_index(["folder", "variable"])["p"][largest, "planted"] < 0.001


def test_one_patient_with_many_samples_is_one_patient():
    patient = np.append([0] * 14, np.arange(1, 61))
    clinical = {"patient": patient, "sex": np.where(patient % 2, "F", "M"), "batch": patient % 4}
    view = explored(np.repeat([0, 1], [14, 60]), clinical, label="sex")
    row = tables.folder_associations(view, view.folders()[0]).set_index("variable").loc["sex"]
    assert (row.inside, row.p, row.samples, row.patients) == ("M: 100% of patients", 1, 14, 1)
    assert outcomes.batch_warning(view) is None
    summary = tables.folder_summary(view)
    assert summary.drop(columns="evidence").to_dict("list") == {
        "folder": ["1", "2"],
        "size": [14, 60],
        "patients": [1, 60],
    }
    assert "each patient counted once" in methods_paragraph(view)
    assert "one sample of each of 61 patients" in report(view)


def test_patients_are_not_counted_where_each_has_one_sample():
    view = explored(np.arange(20) % 2, {"patient": np.arange(20)})
    assert outcomes.patients(view, view.folders()[0]) is None
    assert "patients" not in tables.folder_summary(view)


def test_a_patient_in_several_folders_counts_once_and_is_its_own_control():
    patient = np.arange(40) // 2
    clinical = {"patient": patient, "tissue": ["normal", "tumour"] * 20, "age": 40.5 + patient}
    view = explored(np.arange(40) % 2, clinical)
    (row,) = tables.folder_associations(view, view.folders()[1]).itertuples()
    assert (row.variable, row.inside) == ("tissue", "tumour: 100% of samples")
    assert (row.test, row.p) == ("Mantel–Haenszel, within patients", pytest.approx(2 / 2**20))


def test_draws_of_samples_do_not_depend_on_their_order():
    rng = np.random.default_rng(0)
    view = explored(np.arange(90) // 30, {"patient": np.arange(90) // 3, "x": rng.normal(size=90)})
    sides = pd.Series(np.arange(90) < 31, view.cohort.clinical.index)
    backwards = replace(view.cohort, values=view.cohort.values.iloc[:, ::-1])
    assert associations(backwards, sides[::-1]).equals(associations(view.cohort, sides))


def test_two_random_patients_seldom_differ_from_the_rest(metabric):
    rng, followed = np.random.default_rng(0), metabric.cohort.survival()[:300]
    draws = (rng.permutation(300) < 2 for _ in range(1000))
    p = np.array([tc.log_rank(followed["time"], followed["event"], two).p for two in draws])
    assert (p < 0.001).mean() <= 0.002
    assert (p < 0.05).mean() <= 0.05


def test_the_report_names_the_tests_that_small_folders_were_given():
    clinical = {"time": np.arange(200) * 37 % 101 + 1, "event": np.ones(200, int)}
    small = explored(np.repeat([0, 1], [3, 197]), clinical, **FOLLOWED)
    text = report(small)
    assert "(exact test)" in text
    assert "exact Mantel–Haenszel" in text
    assert "Fewer than 10 patients are followed in folder 1" in text
    large = methods_paragraph(explored(np.arange(200) % 2, clinical, **FOLLOWED))
    assert "Wald" in large
    assert "small" not in large


def test_a_folder_of_metabric_from_one_site_is_told(metabric):
    folders, third = metabric.run.sample_folders(5), metabric.cohort.clinical["site"] == 3
    shares = third.groupby(folders).mean()
    rest = third[folders != shares.idxmax()].mean()
    told = f"is {shares.max():.0%} from one “site” (“3”), against {rest:.0%} elsewhere."
    assert told in outcomes.batch_warning(metabric).message


def test_each_technical_column_is_told_even_within_a_few_donors():
    rng, folders = np.random.default_rng(0), np.arange(400) % 2
    lane, plate = (np.where(rng.random(400) < share, folders, 2) for share in (0.9, 0.5))
    clinical = {"donor": np.arange(400) // 100, "lane": lane, "plate": plate}
    effect = outcomes.batch_warning(explored(folders, clinical | {"site": rng.permutation(lane)}))
    assert effect.column == "lane"
    assert [name in effect.message for name in ("“lane”", "“plate”", "“site”")] == [1, 1, 0]


@pytest.mark.parametrize(
    ("subtype", "ratio", "in_r"),
    [("Basal", 0.81304886, 8.8875716e-16), ("Her2", 1.4935694, 0.0051366507)],
)
def test_adjusted_subtypes_of_metabric_drift_as_in_cox_zph(shared, subtype, ratio, in_r):
    table = pd.read_csv(shared / "cohorts/metabric/clinical.tsv", sep="\t")
    table = table.dropna(subset=["time", "event", "subtype"])
    fit = tc.hazard_ratio(
        table["time"], table["event"], table["subtype"] == subtype, covariates=table[["age", "er"]]
    )
    assert (fit.ratio, fit.proportional_p) == pytest.approx((ratio, in_r), rel=1e-4, abs=0)


def test_the_her2_folder_of_metabric_is_cautioned_when_adjusted(metabric):
    folder = metabric.folders()[tables.class_counts(metabric)["Her2"].argmax()]
    fit = outcomes.folder_hazard(metabric.choose(covariates=("age", "er")), folder.node)
    assert any("changes over time" in caution for caution in fit.cautions)


def test_an_outlier_and_one_patient_are_too_small_to_judge():
    view = explored(np.repeat([0, 1, 2], [1, 8, 31]), {"patient": [0, *[1] * 8, *range(2, 33)]})
    result, cohort = view.run, view.cohort
    stability = tc.measure_stability(result, repeats=3)
    assert stability.sample_folders(3).isna().tolist() == [True, False, False]
    assert stability.sample_folders(3, cohort).isna().tolist() == [True, True, False]
    view = replace(view, stability=stability)
    assert [tables.stability(view, f) is None for f in view.folders()] == [True, True, False]
    assert report(view).count("too small to judge</strong>") == 2


def test_a_failed_library_by_itself_is_not_called_stable(shared):
    folder = shared / "inputs/failed_library"
    result = tc.organize(tc.read_cohort(folder / "counts.csv", folder / "samples.csv"), genes=300)
    stability = tc.measure_stability(result, repeats=2)
    k = next(k for k in range(2, 30) if result.sample_folders(k).value_counts().min() == 1)
    sizes = result.sample_folders(k).value_counts()
    assert np.isnan(stability.sample_folders(k)[sizes.idxmin()])
