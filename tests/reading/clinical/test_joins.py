import pytest

from treeorg_core import InputError

from ..tables import assert_noted, cells, text, zipped

ABC = ["A", "B", "C"]
TABLE = "sample,subtype,time,event\nC,y,30.5,0\nA,x,10,1\nB,x,20,1\n"
COMMENTS = "#Identifier\tOther\tThird\n#STRING\tSTRING\tSTRING\n#1\t1\t1\n"
SPELLINGS = {
    "plain": TABLE,
    "semicolons and decimal commas": TABLE.replace(",", ";").replace(".", ","),
    "spaces": TABLE.replace(",", " "),
    "space after comma": TABLE.replace(",", ", "),
    "UTF-16": TABLE.replace(",", "\t").encode("utf-16"),
    "title": "Patients\n\n" + TABLE,
    "export details": "Exported,today\nBy,kim\n" + TABLE,
    "groups above the header": ",Pathology,Outcome,\n" + TABLE,
    "units below the header": TABLE.replace("event\n", "event\n,,(months),(0/1)\n"),
    "commented header": "#" + TABLE,
    "R's short header": TABLE.removeprefix("sample,"),
    "empty corner": TABLE.removeprefix("sample"),
    "row numbers": text([[n or "", line] for n, line in enumerate(TABLE.split())], ","),
    "ids last": text([line.split(",")[::-1] for line in TABLE.split()]),
    "ids last, unnamed": "event,time,subtype,\n0,30.5,y,C\n1,10,x,A\n1,20,x,B\n",
    "R's short header, saved by Excel": "subtype,time,event,remark,\n"
    "C,y,30.5,0,late\nA,x,10,1,early\nB,x,20,1,moved\n",
    "R's row numbers of bound tables": "subtype,time,event,sample,\n"
    "1,y,30.5,0,C\n1.1,x,10,1,A\n1.2,x,20,1,B\n",
    "trailing separators": TABLE.replace("\n", ",\n"),
    "samples as columns": text(zip(*(line.split(",") for line in TABLE.split()), strict=True)),
    "a row repeated": TABLE + "A,x,10,1\n",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_is_joined_by_id(join, spelling):
    cohort = join(ABC, SPELLINGS[spelling])
    assert list(cohort.labels()) == ["x", "x", "y"]
    assert cohort.survival().to_dict("list") == {
        "time": [10, 20, 30.5],
        "event": [True, True, False],
    }


def test_extra_and_absent_rows_are_listed(join):
    cohort = join(ABC, "sample,subtype\nZ,z\nC,y\nA,x\n")
    assert cells(cohort.labels()) == ["x", None, "y"]
    reading = cohort.reading
    assert reading.matched == 2
    assert (reading.unmatched_samples, reading.unmatched_clinical) == (("B",), ("Z",))
    assert_noted(cohort, "no row", "“B”")
    assert_noted(cohort, "not in the matrix", "“Z”")


def test_a_table_that_matches_nothing_shows_both_kinds_of_id(join):
    with pytest.raises(InputError, match=r"matrix has “A”.*table has “P1”"):
        join(ABC, "patient,subtype\nP1,x\nP2,y\nP3,y\n")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("MB-0001", "MB.0001"), ("8hr-1", "X8hr.1"), ("X8hr.1", "8hr 1"), ("ab", "AB"), ("ab", "ab ")],
)
def test_other_spellings_of_an_id_are_matched_with_a_note(join, ours, theirs):
    cohort = join([ours, "B"], f"sample,subtype\nB,y\n{theirs},x\n")
    assert cohort.labels().to_dict() == {ours: "x", "B": "y"}
    assert_noted(cohort, "spells differently", theirs)


def test_spaces_around_a_sample_name_in_the_matrix_are_dropped_with_a_note(join):
    cohort = join(["A ", "B"], "sample,subtype\nB,y\nA,x\n")
    assert cohort.labels().to_dict() == {"A": "x", "B": "y"}
    assert_noted(cohort, "Spaces around")


@pytest.mark.parametrize(
    ("ours", "theirs"), [(["a-1", "a_1"], ["a.1"]), (["a.1"], ["a-1", "a_1"]), (["ER+"], ["ER-"])]
)
def test_spellings_that_could_mean_another_sample_are_not_matched(join, ours, theirs):
    table = "sample,subtype\nB,y\n" + "".join(f"{name},x\n" for name in theirs)
    assert join([*ours, "B"], table).reading.unmatched_samples == tuple(ours)


def test_number_like_ids_are_matched_as_text(join):
    ids = ["007", "07", "7", "1E5", "NA", "nan"]
    table = "sample,subtype\n" + "".join(f"{name},of {name}\n" for name in reversed(ids))
    assert list(join(ids, table).labels()) == [f"of {name}" for name in ids]


def test_numeric_ids_are_not_matched_with_row_numbers(join):
    cohort = join(["1", "2", "3"], ",sample,subtype\n1,3,c\n2,1,a\n3,9,z\n")
    assert cells(cohort.labels()) == ["a", None, "c"]


def test_a_table_without_a_header_loses_no_row(join):
    assert list(join(ABC, "C\ty\nA\tx\nB\tx\n").labels()) == ["x", "x", "y"]


def test_rows_that_contradict_each_other_are_refused(join):
    with pytest.raises(InputError, match="2 rows for “A”, which differ in “subtype”"):
        join(ABC, TABLE + "A,y,10,1\n")


def test_a_row_with_too_many_cells_is_refused(join):
    with pytest.raises(InputError, match=r"clinical1.txt, line 3"):
        join(ABC, TABLE.replace("A,x", "A,x, early"))


def test_a_long_row_does_not_shift_the_header(join):
    with pytest.raises(InputError, match="line 4"):
        join(ABC, TABLE.replace("B,x", "B,x, early"))


def test_rows_that_end_early_are_noted(join):
    cohort = join(ABC, TABLE.replace("A,x,10,1", "A,x"))
    assert cells(cohort.clinical["time"]) == [None, 20, 30.5]
    assert_noted(cohort, "too few cells", "line 3")


BARCODES = ["TCGA-AA-0001-11A", "TCGA-AA-0001-01A-11R", "TCGA-AA-0001-06A", "TCGA-BB-0002-01B"]


def test_patient_barcodes_reach_every_sample_but_count_once_in_survival(join):
    cohort = join(BARCODES, "id,subtype,time,event\ntcga.bb.0002,y,7,0\nTCGA-AA-0001,x,5,1\n")
    assert cells(cohort.labels()) == [None, "x", "x", "y"]
    assert list(cohort.survival().index) == ["TCGA-AA-0001-01A-11R", "TCGA-BB-0002-01B"]
    assert_noted(cohort, "counts once", "1 further sample")
    assert_noted(cohort, "leaves out 1 sample of normal tissue")


def test_a_tumour_row_is_not_given_to_the_normal_sample(join):
    cohort = join(BARCODES, "sample,subtype\nTCGA-AA-0001-01,x\nTCGA-BB-0002-01A,y\n")
    assert cells(cohort.labels()) == [None, "x", None, "y"]


def test_a_matrix_of_patients_takes_the_primary_tumours_rows(join):
    table = "sample,subtype\nTCGA-AA-0001-11,normal\nTCGA-AA-0001-01,x\nTCGA-BB-0002-01,y\n"
    assert list(join(["TCGA-AA-0001", "TCGA-BB-0002"], table).labels()) == ["x", "y"]


@pytest.mark.parametrize("step", [1, -1])
def test_cbioportal_files_are_joined_through_the_patient_in_any_order(join, step):
    patients = COMMENTS + "PATIENT_ID\tOS_MONTHS\tOS_STATUS\nP2\t9\t0:LIVING\nP1\t4\t1:DECEASED\n"
    samples = COMMENTS + "PATIENT_ID\tSAMPLE_ID\tSAMPLE_TYPE\n"
    samples += "P1\tA\tMetastasis\nP1\tB\tPrimary\nP2\tC\tPrimary\n"
    cohort = join(ABC, *[patients, samples][::step])
    assert list(cohort.clinical["OS_MONTHS"]) == [4, 4, 9]
    assert cohort.survival()["event"].to_dict() == {"B": True, "C": False}


def test_gdc_rows_for_each_treatment_give_one_record(join):
    table = "case_submitter_id\tsubtype\ttreatment\nA\tx\tdrug\nA\tx\tradiation\nB\ty\t'--\n"
    cohort = join(["A", "B"], table)
    assert list(cohort.labels()) == ["x", "y"]
    assert cells(cohort.clinical["treatment"]) == [None, None]


def test_tables_fill_each_others_gaps_and_never_overwrite(join):
    cohort = join(ABC, "id,age,site\nA,50,x\nB,60,y\n", "id,age,site\nB,60,z\nC,70,z\n")
    assert list(cohort.clinical["age"]) == [50, 60, 70]
    assert cells(cohort.clinical["site"]) == ["x", "y", None]
    assert cells(cohort.clinical["site (clinical2.txt)"]) == [None, "z", "z"]


def test_a_dash_and_none_are_values(join):
    cohort = join(
        ABC, "id,er,treatment,code\nA,-,None,007\nB,+,tamoxifen,7\nC,NA,[Not Available],\n"
    )
    assert cells(cohort.clinical["er"]) == ["-", "+", None]
    assert cells(cohort.clinical["treatment"]) == ["None", "tamoxifen", None]
    assert cells(cohort.clinical["code"]) == ["007", "7", None]


def test_a_samples_own_row_is_used_although_the_patient_column_finds_more(join):
    rows = [[f"TCGA-AA-0001-{code}", "TCGA-AA-0001", f"of {code}"] for code in ("01", "06")]
    cohort = join(BARCODES[:3], text([["sampleID", "_PATIENT", "subtype"], *rows]))
    assert cells(cohort.labels()) == [None, "of 01", "of 06"]


def test_rs_short_header_over_columns_of_words_keeps_its_names(join):
    cohort = join(ABC, "patient\tsubtype\nA\tp\tx\nB\tq\ty\nC\tr\tx\n")
    assert cohort.clinical.to_dict("list") == {"patient": list("pqr"), "subtype": list("xyx")}


def test_a_column_of_partners_is_not_taken_for_the_ids(join):
    table = "id,partner,subtype\nA,B,a\nB,A,b\nC,D,c\nE,C,e\n"
    assert cells(join([*ABC, "D"], table).clinical["subtype"]) == ["a", "b", "c", None]


def test_whole_numbers_that_pandas_wrote_as_floats_match(join):
    cohort = join(["7", "8", "9"], "sample,subtype\n9.0,y\n7.0,x\n8.0,x\n")
    assert list(cohort.labels()) == ["x", "x", "y"]
    assert_noted(cohort, "spells differently")


def test_files_that_differ_on_a_column_are_pointed_out(join):
    cohort = join(ABC, TABLE, TABLE.replace("30.5", "99"))
    assert_noted(cohort, "differ on “time”", "“time (clinical2.txt)”")


def test_nested_folder_numbers_stay_distinct_while_measurements_stay_numbers(join):
    rows = [f"S{i}\t3.{i}\t{i / 10:.2f}" for i in range(1, 12)]
    cohort = join([f"S{i}" for i in range(1, 12)], "\n".join(["sample\tfolder\tpurity", *rows]))
    assert list(cohort.clinical["folder"]) == [f"3.{i}" for i in range(1, 12)]
    assert list(cohort.clinical["purity"]) == [i / 10 for i in range(1, 12)]


def test_measurements_with_a_stray_trailing_zero_stay_numbers(join):
    sizes = [*(f"3.{i}" for i in range(1, 11)), "4"]
    rows = [f"S{i}\t{size}" for i, size in enumerate(sizes)]
    cohort = join([f"S{i}" for i in range(11)], "\n".join(["sample\tsize", *rows]))
    assert list(cohort.clinical["size"]) == list(map(float, sizes))


NAMES = ["S1", "S2", "S10"]
ADDITIONS = [
    *("{}.CEL", "{}.CEL.gz", "D:\\runs\\{}.raw", "{}.d", "{}.mzML", "{}.RCC", "{}_FPKM"),
    *("LFQ intensity {}", "LFQ.intensity.{}", "{} MaxLFQ Intensity", "{}_S2_L001_R1_001.fastq.gz"),
    *("GSM10{i}_{}.CEL.gz", "2023041{i}_QE_{}_DIA.raw", "{}_(HuGene-1_0-st).CEL", "Area: {}"),
]


@pytest.mark.parametrize("form", ADDITIONS)
@pytest.mark.parametrize("in_matrix", [True, False])
def test_ids_match_through_what_instruments_add(join, form, in_matrix):
    longer = [form.format(name, i=i) for i, name in enumerate(NAMES)]
    ours, theirs = (longer, NAMES) if in_matrix else (NAMES, longer)
    cohort = join(ours, text([["sample", "subtype"], *zip(theirs[::-1], "zyx", strict=True)]))
    assert list(cohort.labels()) == ["x", "y", "z"]
    assert_noted(cohort, "Matched 3 ids")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (["ctrl_1", "ctrl_2"], ["1", "2"]),
        (["P1_tumour", "P2_tumour"], ["P1_normal", "P2_normal"]),
        (["S1_a", "S1_b", "S2_a", "S2_b"], ["S1", "S2"]),
        (["S1_vs_S2", "S2_vs_S1"], ["S1", "S2"]),
        (["x_S1_L001", "y_S2_L001"], ["S1", "S2"]),
        (["m1_CD4+_a", "m2_CD4+_a"], ["m1_CD4-", "m2_CD4-"]),
    ],
)
def test_a_part_that_could_mean_another_sample_is_not_matched(join, ours, theirs):
    with pytest.raises(InputError, match="No id"):
        join(ours, text([["sample", "subtype"], *zip(theirs, "uv", strict=True)]))


def test_a_patients_id_within_the_samples_reaches_each_of_them(join):
    table = "patient,time,event\nP1,5,1\nP2,6,0\nP3,7,1\n"
    cohort = join(["P1_a", "P1_b", "P2_a", "P3_a"], table)
    assert cohort.survival()["time"].to_dict() == {"P1_a": 5, "P2_a": 6, "P3_a": 7}


@pytest.mark.parametrize(
    ("column", "repeated"), [("fastq_1", "A"), ("visit", "A"), ("anything", "ABC")]
)
def test_a_samples_rows_are_merged_where_they_agree(join, column, repeated):
    rows = [["A", "x", "u", "Not reported"], ["B", "x", "v", "f"], ["C", "y", "w", "m"]]
    rows += [[name, "", "other", "m" if name == "A" else ""] for name in repeated]
    cohort = join(ABC, text([["sample", "subtype", column, "sex"], *rows]))
    assert (list(cohort.labels()), list(cohort.clinical["sex"])) == (list("xxy"), list("mfm"))
    assert list(cohort.clinical[column].isna()) == [name in repeated for name in ABC]
    assert_noted(cohort, "merged", f"“{column}”")


def test_a_gdc_download_is_read_by_the_primary_diagnosis_and_the_last_visit(join):
    names = ["project.project_id", "cases.submitter_id", "demographic.vital_status"]
    names += ["demographic.days_to_death", "diagnoses.diagnosis_is_primary_disease"]
    rows = [[*names, "diagnoses.primary_diagnosis"]]
    for case in (["A", "Dead", 90], ["B", "Alive", "'--"]):
        rows += [["X", *case, "false", "earlier"], *[["X", *case, "true", f"of {case[0]}"]] * 5]
    visits = [["cases.submitter_id", "follow_ups.days_to_follow_up"], ["B", 80], ["B", 700]]
    tables = {"clinical.tsv": rows, "follow_up.tsv": visits, "exposure.tsv": [names]}
    cohort = join(["A", "B"], zipped({name: text(table) for name, table in tables.items()}))
    assert list(cohort.clinical["diagnoses.primary_diagnosis"]) == ["of A", "of B"]
    assert cohort.survival().to_dict("list") == {"time": [90, 700], "event": [True, False]}
    assert_noted(cohort, "no rows", "“exposure.tsv”")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('[{\n  "case_id": "A",\n  "age": 5\n}]', "is JSON"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "is a document"),
        (bytes(12) + b"\xc2\xea\x81\x60" + bytes(99), "is a SAS data set"),
        ("id,subtype\n1,x\n2,y\n", "leading zeros"),
        ("gene,log2FC\nTP53,1\nMYC,2\n", "seem to be genes"),
        ("id,subtype\n", "no rows below its header"),
    ],
    ids=lambda value: value if len(value) < 25 else "",
)
def test_a_table_that_cannot_be_used_is_told_the_true_cause(join, table, cause):
    with pytest.raises(InputError, match=cause):
        join(["001", "002"], table)
