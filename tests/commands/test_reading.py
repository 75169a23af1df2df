import argparse
import shlex

import pytest

from treeorg_core import InputError
from treeorg_core.cohorts.options import Roles
from treeorg_core.commands.reading import (
    add_reading_arguments,
    given_selection,
    read_from_arguments,
)

from ..reading.tables import text


@pytest.fixture
def run(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(text(), "m.tsv")
    write("id,kind,t,state\nA,x,5,p\nB,y,6,q\nC,z,7,p\n", "c.csv")

    def run(line):
        parser = argparse.ArgumentParser()
        add_reading_arguments(parser)
        args = parser.parse_args(shlex.split(line))
        return read_from_arguments(args, None).select(given_selection(args))

    return run


def test_options_reach_the_reader(run, write):
    write("myc, TP53\r\n".encode("utf-16"), "genes.txt")
    cohort = run(
        "m.tsv --clinical c.csv --label kind --time t --event state --event-value q "
        "--time-unit days --scale counts --exclude-where kind=z --gene-list genes.txt"
    )
    assert cohort.roles == Roles(
        label="kind", time="t", event="state", event_values=("q",), time_unit="days"
    )
    assert cohort.values.to_dict() == {
        "A": {"TP53": 1.5, "MYC": 7.125},
        "B": {"TP53": 2.25, "MYC": 8},
    }
    assert cohort.scale == "counts"


def test_a_question_names_the_option_that_answers_it(run, write):
    write("gene\tA\tB\nTP53\t1,046\t2\nMYC\t3\t4\n", "either.tsv")
    with pytest.raises(InputError, match=r"--decimal point .*1046\)\n  --decimal comma .*1\.046"):
        run("either.tsv")
    with pytest.raises(InputError, match="--event-value"):
        run("m.tsv --clinical c.csv --time t --event state")
