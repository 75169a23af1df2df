import gzip
from datetime import date

import pandas as pd
import pytest

from treeorg_core import InputError

from ..statistics_files import dta, sav, xpt
from ..tables import cells

IDS = ["1", "2", "3", "4"]
TABLE = pd.DataFrame(
    {
        "id": [4.0, 3.0, 2.0, 1.0],
        "subtype": [1.0, 2.0, 9.0, 1.0],
        "months": [12.3, 999.0, 7.0, 30.5],
        "status": [1.0, 0.0, 0.0, 1.0],
    }
)
LABELS = {"subtype": {1: "Lüminal", 2: "Basal", 9: "Unknown"}, "status": {0: "Alive", 1: "Dead"}}


def assert_read(cohort):
    assert cells(cohort.labels()) == ["Lüminal", None, "Basal", "Lüminal"]
    assert cells(cohort.clinical["months"]) == [30.5, 7, None, 12.3]
    assert cohort.survival()["event"].to_dict() == {"1": True, "2": False, "4": True}


@pytest.mark.parametrize("options", [{}, {"compress": True}, {"row_compress": True}])
def test_spss_gives_its_labels_and_declared_missing_values(join, options):
    file = sav(TABLE, variable_value_labels=LABELS, missing_ranges={"months": [999]}, **options)
    assert_read(join(IDS, file))


@pytest.mark.parametrize("version", [114, 118])
def test_stata_gives_its_labels_and_single_precision_as_typed(join, version):
    table = TABLE.astype({"months": "float32", "subtype": "int8", "status": "int8"})
    labels = LABELS | {"months": {999: "not recorded", 7: "shortest"}}
    assert_read(join(IDS, gzip.compress(dta(table, version=version, value_labels=labels))))


def test_dates_and_made_up_names_of_spss_are_understood(join):
    table = pd.DataFrame(
        {
            "patient": ["A", "B"],
            "VAR00002": [date(2020, 1, 1), date(2020, 2, 1)],
            "VAR00003": [date(2020, 1, 31), date(2021, 2, 1)],
            "died": [1.0, 0.0],
        }
    )
    titles = {"VAR00002": "Date of surgery", "VAR00003": "Last follow-up"}
    assert list(join(["A", "B"], sav(table, column_labels=titles)).survival()["time"]) == [30, 366]


def test_a_sas_transport_file_is_read(join):
    table = pd.DataFrame({"USUBJID": ["B", "A"], "AVAL": [5.0, 700.0], "CNSR": [1.0, 0.0]})
    survival = join(["A", "B"], xpt(table)).survival()
    assert survival.to_dict("list") == {"time": [700, 5], "event": [True, False]}


def test_the_limit_on_cells_holds(join, monkeypatch):
    monkeypatch.setenv("TREEORG_MAX_CLINICAL_CELLS", "15")
    with pytest.raises(InputError, match="limit of 15 cells"):
        join(IDS, sav(TABLE))


def test_a_file_that_is_cut_off_is_refused(join):
    with pytest.raises(InputError, match="data file of SPSS"):
        join(IDS, sav(TABLE)[:-40])


def test_such_a_file_in_the_matrixs_place_is_told_where_it_goes(read):
    with pytest.raises(InputError, match=r"SPSS, Stata or SAS\. Give it as the clinical table"):
        read(dta(TABLE))
