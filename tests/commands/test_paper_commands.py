"""`organize --refine`, `organize --gene-tree` and `insert`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from treeorg_core.cli import main

from ..planted import as_sets, planted_cohort

VALUES, _, SUBTYPES = planted_cohort(genes=60, samples=90)
VALUES = VALUES + 7
LABELS = pd.Series(np.array(["basal", "her2", "luminal"])[SUBTYPES], VALUES.columns, name="subtype")
OLD, NEW = VALUES.columns[:60], VALUES.columns[60:]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Two cohorts, a clinical table for both, and a run on the first."""
    folder = tmp_path_factory.mktemp("cohorts")
    tables = {"old": VALUES[OLD], "new": VALUES[NEW].iloc[:9:-1], "one": VALUES[NEW[:1]]}
    for name, table in (tables | {"few": VALUES[NEW].iloc[:8]}).items():
        table.to_csv(folder / f"{name}.tsv", sep="\t", index_label="gene")
    LABELS.to_csv(folder / "clinical.tsv", sep="\t", index_label="sample")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert treeorg("organize old.tsv --folders 3 --out run") == 0
        yield folder


def treeorg(line):
    return main(line.split())


def samples(out):
    return pd.read_csv(Path(out, "samples.tsv"), sep="\t", index_col="sample")


def summary(out):
    return json.loads(Path(out, "summary.json").read_text(encoding="utf-8"))


def test_insert_writes_the_runs_own_folder_numbers(files):
    expected = LABELS[NEW].map(samples("run")["folder"].groupby(LABELS).first())
    assert treeorg("insert run new.tsv --clinical clinical.tsv --out placed") == 0
    assert samples("placed")["folder"].to_dict() == expected.to_dict()
    assert list(samples("placed")) == ["position", "folder", "nearest", "distance", "far"]
    assert samples("placed")["distance"].equals(samples("placed")["distance"].round(3))
    assert summary("placed").items() >= {"ari": 1, "shared_genes": 50, "run_genes": 60}.items()

    assert treeorg("insert run one.tsv --out placed") == 0
    assert samples("placed")["folder"].to_dict() == expected[:1].to_dict()

    assert treeorg("insert run new.tsv --other-platform --folders 60 --out placed") == 0
    fine = samples("placed")
    assert (fine["folder"] - 1).tolist() == samples("run")["position"][fine["nearest"]].tolist()


def test_insert_recognises_another_platform_unless_a_flag_says_otherwise(files, capsys):
    new = pd.read_csv("new.tsv", sep="\t", index_col=0)
    (new + np.random.default_rng(0).normal(0, 4, (len(new), 1))).to_csv("moved.tsv", sep="\t")
    assert treeorg("insert run moved.tsv --clinical clinical.tsv --out placed") == 0
    assert (summary("placed")["settings"]["other_platform"], summary("placed")["ari"]) == (True, 1)
    assert "scaled by itself" in capsys.readouterr().err
    assert treeorg("insert run moved.tsv --same-platform --out placed") == 0
    assert summary("placed")["settings"]["other_platform"] is False
    assert "as you asked" in capsys.readouterr().err


def test_gene_trees_of_earlier_runs_organize_another_cohort(files):
    assert treeorg("organize new.tsv --gene-tree run --folders 3 --out external") == 0
    assert as_sets(samples("external")["folder"][NEW]) == as_sets(LABELS[NEW])
    before, after = (pd.read_csv(f"{d}/features.tsv", sep="\t") for d in ("run", "external"))
    assert after["feature"].tolist() == [g for g in before["feature"] if int(g[1:]) >= 10]
    assert any("50 of the 60 genes" in note for note in summary("external")["notes"])

    assert treeorg("organize old.tsv --gene-tree run --gene-tree external --out multi") == 0
    assert summary("multi")["features"] == 50
    assert summary("multi")["gene_trees"] == ["run", "external"]


def test_refining_reports_coherence_and_keeps_the_local_trees(files):
    line = "organize old.tsv --clinical clinical.tsv --folders 3 --out refined"
    assert treeorg(f"{line} --refine both --refine-folders 3 --refine-gene-folders 2") == 0
    found = summary("refined")
    assert found["refinement"]["coherence_before"] == summary("run")["coherence"]
    assert found["refinement"]["coherence_after"] == found["coherence"]
    assert samples("refined")["folder"].to_dict() == samples("run")["folder"].to_dict()
    trees = Path("refined/local_gene_trees.nwk").read_text().splitlines()
    assert [(tree[:4], tree.count("g")) for tree in trees] == [(f"[{i}](", 60) for i in (1, 2, 3)]
    assert Path("refined/local_sample_trees.nwk").read_text().count(";") == 2

    assert treeorg(f"{line} --refine-within subtype") == 0
    trees = Path("refined/local_gene_trees.nwk").read_text().splitlines()
    assert {tree.partition("]")[0][1:] for tree in trees} == set(LABELS)
    assert not Path("refined/local_sample_trees.nwk").exists()
    assert "no evidence" in Path("refined/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("insert nowhere new.tsv --out x", "holds no run"),
        ("insert run few.tsv --out x", "shares only 8 of the 60 genes"),
        ("insert run one.tsv --other-platform --out x", "at least 20 samples"),
        ("insert run new.tsv --folders 61 --out x", "from 1 to 60"),
        ("insert run new.tsv --out run", "would be spoilt"),
        ("organize few.tsv --gene-tree run --out x", "shares only 8"),
        ("organize new.tsv --gene-tree run --iterations 2 --out x", "one pass"),
        ("organize old.tsv --refine-folders 2 --out x", "needs --refine"),
        ("organize old.tsv --refine-within stage --out x", "no column “stage”"),
    ],
)
def test_bad_requests_are_explained_and_write_nothing(files, capsys, line, message):
    assert treeorg(line) == 2
    assert message in capsys.readouterr().err
    assert not Path("x").exists()
