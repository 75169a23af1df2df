import pytest

from treeorg_core.cohorts.storage import load_cohort, save_cohort

from ..tables import assert_noted, cells, text

BARCODES = [f"TCGA-AA-000{end}A" for end in ("1-01", "1-11", "2-01", "2-11", "3-11")]
KINDS = ["tumour", "normal", "tumour", "normal", "normal"]


def patients(*ids):
    rows = zip(ids, ["LumA", "Basal", "LumA"], [50, 60, 70], [5, 6, 7], [1, 0, 1], strict=True)
    return text([["PATIENT_ID", "SUBTYPE", "AGE", "OS_MONTHS", "OS_STATUS"], *rows])


TCGA = patients("TCGA-AA-0001", "TCGA-AA-0002", "TCGA-AA-0003")


def assert_set_apart(cohort):
    samples = list(cohort.values)
    assert cells(cohort.labels()) == ["LumA", None, "Basal", None, None]
    assert list(cohort.clinical["AGE"]) == [50, 50, 60, 60, 70]
    assert list(cohort.clinical["tumour_or_normal"]) == KINDS
    assert list(cohort.survival().index) == [samples[0], samples[2]]
    (warning,) = cohort.warnings()
    assert (warning.kind, warning.samples) == ("normal-tissue", (samples[1], *samples[3:]))
    assert_noted(cohort, "3 of 5 samples are normal tissue", "leave out")


def test_a_normal_barcode_gets_the_patients_age_but_not_the_tumours_subtype(join, tmp_path):
    cohort = join(BARCODES, TCGA)
    assert_set_apart(cohort)
    save_cohort(cohort, tmp_path / "stored")
    assert_set_apart(load_cohort(tmp_path / "stored"))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("column", "tumour", "normal"),
    [
        ("SAMPLE_TYPE", "Primary", "Solid Tissue Normal"),
        ("tissue", "Liver Tumor", "Liver Non-Tumor"),
        ("source", "adenocarcinoma", "tumour-adjacent"),
    ],
)
def test_a_sample_table_can_tell_the_normal_tissue(join, step, column, tumour, normal):
    rows = zip("ABCDE", "ppqqr", [tumour, normal, tumour, normal, normal], strict=True)
    tables = [text([["SAMPLE_ID", "PATIENT_ID", column], *rows]), patients(*"pqr")]
    assert_set_apart(join(list("ABCDE"), *tables[::step]))


@pytest.mark.parametrize(("tumour", "normal"), [("_Tumor", "_Normal"), ("-T", "-N")])
def test_the_samples_names_can_tell_it(join, tumour, normal):
    samples = [f"P1{tumour}", f"P1{normal}", f"P2{tumour}", f"P2{normal}", f"P3{normal}"]
    assert_set_apart(join(samples, patients("P1", "P2", "P3")))


def test_the_warnings_way_to_leave_them_out_works_without_a_table(join):
    assert join(BARCODES).roles.label is None
    cohort = join(BARCODES, exclude_where={"tumour_or_normal": "normal"})
    assert (list(cohort.values), cohort.warnings()) == ([BARCODES[0], BARCODES[2]], [])


def test_a_subtype_copied_to_the_normals_own_rows_is_cleared_but_a_measured_one_stays(described):
    columns = {"subtype": list("xxyyx"), "PAM50": list("xnyyn"), "lane": list("aabbb")}
    clinical = described(columns, BARCODES).clinical
    assert cells(clinical["subtype"]) == ["x", None, "y", None, None]
    assert (list(clinical["PAM50"]), list(clinical["lane"])) == (list("xnyyn"), list("aabbb"))


def test_healthy_donors_keep_their_own_class_and_need_no_warning(join):
    samples = "sample,patient\nA,p\nB,q\nC,r\n"
    cohort = join(list("ABC"), samples, "patient,condition\np,healthy\nq,cancer\nr,cancer\n")
    assert list(cohort.labels()) == ["healthy", "cancer", "cancer"]
    assert cohort.warnings() == []


@pytest.mark.parametrize(
    "columns",
    [
        {"subtype": ["Normal", "Basal tumour", "LumA"]},
        {"group": ["Normal-like tumour", "Basal tumour", "LumA"]},
        {"condition": ["T", "N", "N"]},
        {"condition": ["normal diet", "high fat", "high fat"]},
    ],
)
def test_other_uses_of_the_word_normal_are_no_tissue(described, columns):
    assert list(described(columns).clinical) == list(columns)


def test_a_cohort_of_normal_tissue_keeps_its_patients_data(join):
    cohort = join([BARCODES[1], *BARCODES[3:]], TCGA)
    assert (list(cohort.labels()), len(cohort.survival())) == (["LumA", "Basal", "LumA"], 3)
    assert_noted(cohort, "all samples are normal tissue")
