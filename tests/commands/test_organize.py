import json
import os
import subprocess
import sys
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import treeorg_core as tc
from treeorg_core.cli import main

from ..conftest import ROOT
from ..explored import page_parts, repeat
from ..planted import planted_cohort

VALUES, MODULES, SUBTYPES = planted_cohort(genes=60, samples=48)
MATRIX, CLINICAL = "my 'matrix' $HOME.tsv", "-clinical;.tsv"
TABLES = ("samples.tsv", "features.tsv", "folders.tsv", "markers.tsv", "summary.json")


@pytest.fixture
def organize(tmp_path, monkeypatch):
    """Runs the command on planted files with awkward names, in the folder that holds them."""
    monkeypatch.chdir(tmp_path)
    VALUES.to_csv(MATRIX, sep="\t", index_label="gene")
    clinical = {
        "sub type": np.array(["a", "b", "c"])[SUBTYPES],
        "er": np.where(np.arange(48) < 4, "-", "+"),
        "plate": np.arange(48) % 2,
        "months": np.arange(1, 49) * (SUBTYPES + 1),
        "outcome": np.where(np.arange(48) % 3, "it's over", "-"),
    }
    pd.DataFrame(clinical, VALUES.columns).to_csv(CLINICAL, sep="\t", index_label="sample")
    (tmp_path / "sets.gmt").write_text("\t".join(["module", "", *VALUES.index[MODULES == 0]]))
    (tmp_path / "genes.txt").write_text("\n".join(VALUES.index[5:]))
    return lambda *flags, out="out": main(
        ["organize", MATRIX, f"--clinical={CLINICAL}", "--out", out, *flags]
    )


def table(name):
    return pd.read_csv(f"out/{name}.tsv", sep="\t")


def test_a_new_process_leaves_the_figures_to_another_and_gives_the_same_report(organize, tmp_path):
    code = "import sys, treeorg_core.cli as cli; cli.main(sys.argv[1:]); print(*sys.modules)"
    arguments = ["organize", MATRIX, f"--clinical={CLINICAL}", "--out", "out"]
    environment = os.environ | {"NUMBA_NUM_THREADS": "2", "PYTHONPATH": str(ROOT)}
    said = subprocess.check_output([sys.executable, "-c", code, *arguments], env=environment)
    assert {b"pandas", b"matplotlib", b"scipy.stats"} & set(said.split()) == {b"pandas"}
    aside = (tmp_path / "out" / "report.html").read_bytes()
    import_module("matplotlib")  # With that loaded, the command draws by itself.
    assert organize() == 0
    assert (tmp_path / "out" / "report.html").read_bytes() == aside


def test_it_writes_folders_markers_and_stability(organize, tmp_path):
    assert organize("--folders", "3", "--stability") == 0
    samples, folders, markers = table("samples"), table("folders"), table("markers")
    assert list(folders.columns) == ["folder", "size", "stability", "evidence"]
    assert folders["size"].tolist() == samples["folder"].value_counts().sort_index().tolist()
    assert (folders["stability"] > 0.9).all()
    assert list(markers.columns) == ["folder", "feature", "effect", "log2_fold_change"]
    for number, ranked in markers.groupby("folder"):
        (subtype,) = set(
            SUBTYPES[VALUES.columns.isin(samples["sample"][samples["folder"] == number])]
        )
        assert set(ranked["feature"].head(20)) == set(VALUES.index[subtype == MODULES])
    assert "20 repeats" in page_parts((tmp_path / "out/report.html").read_bytes()).texts["methods"]


def test_a_second_run_leaves_nothing_of_the_first_and_all_of_the_users(organize, tmp_path):
    assert organize("--gene-sets", "sets.gmt", "--refine", "samples") == 0
    assert table("enrichment")["q"].min() < 1e-9
    (tmp_path / "out/mine.tsv").write_text("kept")
    assert organize("--folders", "1") == 0
    names = {path.name for path in (tmp_path / "out").iterdir()}
    assert names == {*TABLES, "report.html", "plan.json", "organization", "mine.tsv"}
    assert list(table("folders").columns) == ["folder", "size", "evidence"]
    assert table("markers").empty


SURVIVAL = ["--time", "months", "--event", "outcome", "--event-value", "it's over"]


def test_a_time_cutoff_censors_the_log_rank_test(organize, tmp_path):
    assert organize(*SURVIVAL, "--time-cutoff", "30", "--folders", "3") == 0
    clinical = pd.read_csv(CLINICAL, sep="\t")
    seen = (clinical["outcome"] != "-") & (clinical["months"] <= 30)
    expected = tc.log_rank(clinical["months"].clip(upper=30), seen, SUBTYPES).p
    assert json.loads((tmp_path / "out/summary.json").read_bytes())["logrank_p"] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    "flags",
    [
        [
            *(*SURVIVAL, "--time-cutoff", "30.5", "--label", "sub type", "--exclude-where", "er=-"),
            *("--exclude-sample", "s9", "--gene-list", "genes.txt", "--preset", "paper"),
            *(
                "--alpha=-1e-05",
                "--beta",
                "1",
                "--iterations",
                "auto",
                "--genes",
                "50",
                "--seed",
                "7",
            ),
            *("--centre-batches", "plate", "--gene-sets", "sets.gmt", "--gene-folders", "2"),
        ],
        ["--gene-tree", "first", "--refine", "both", "--refine-folders", "2", "--label", ""],
        ["--average-linkage", "--stability", "--branch", "features:0:60", "--folders", "7"],
    ],
    ids=["every choice", "external and refined", "a branch of the baseline"],
)
def test_the_reports_command_repeats_the_run(organize, tmp_path, flags):
    if "first" in flags:
        assert organize("--genes", "40", out="first") == 0
    assert organize(*flags, "--all-tables") == 0
    again = repeat((tmp_path / "out/report.html").read_bytes(), tmp_path)
    for name in (*TABLES, "report.html", "plan.json"):
        assert (again / name).read_bytes() == (tmp_path / "out" / name).read_bytes(), name


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--folders", "49"], "from 1 to the number of samples, 48"),
        (["--gene-folders", "0"], "from 1 to the number of genes, 60"),
        (["--branch", "samples:1:47"], "is not a folder"),
        (["--centre-batches", "months"], "does not sort the samples into batches"),
        (["--centre-batches", "nothing"], "no clinical column"),
        (["--gene-sets", MATRIX], "where a gene should be"),
        (["--gene-sets", "absent.gmt"], "There is no file"),
        (["--time", "", "--time-cutoff", "5"], "needs survival"),
        (["--stability", "--refine", "samples"], "--stability cannot go with --refine"),
        (["--average-linkage", "--gene-tree", "x"], "cannot go with --gene-tree"),
        (["--weighting", "data", "--beta", "1"], "no effect"),
        (["--out", MATRIX], "is a file"),
    ],
)
def test_bad_input_exits_2_with_the_reason_and_writes_nothing(
    organize, tmp_path, capsys, flags, message
):
    assert organize(*flags) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
