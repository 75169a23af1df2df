"""Repeat the experiments of Mishne et al. on the public breast cohorts, and print their tables.

python benchmarks/paper_experiments.py [--preset paper|robust]
"""

import argparse
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

import treeorg_core as tc
from treeorg_core.cohorts.options import Selection

ROOT = Path(__file__).parent.parent
COHORTS = Path(os.environ.get("TREEORG_SHARED", ROOT.parent / "shared")) / "cohorts"
FOLDERS = 5
PRESETS = ("paper", "robust")
AGILENT, RNASEQ = "tcga_brca_agilent", "tcga_brca_rnaseq_shared"
HALVES = {"discovery": "validation", "validation": "discovery"}
WEIGHTINGS = {"data-driven": {}} | {
    f"α = {alpha}, β = {beta}".replace("-", "−"): {
        "weighting": "structural",
        "alpha": alpha,
        "beta": beta,
    }
    for alpha, beta in ((0, 0), (0, -1), (0, 1), (-1, 0), (0.5, 0))
}
CONTROL = "control: by itself, on the shared genes"
BASELINES = {"dynamic tree cut": "dynamic_tree_cut", "sparseBC": "sparse_bc"}

# As printed in the paper, row by row: RI, ARI, VI and log-rank p, or the four coherences.
PUBLISHED = {
    "metabric": """.79 .45 1.48 4.35e-21; .72 .30 1.77 1.11e-17; .72 .23 1.98 8.48e-10;
        .69 .20 1.94 1.46e-12; .74 .30 1.84 1.11e-16; .72 .26 1.90 5.23e-11;
        .74 .19 2.45 5.54e-22; .76 .33 1.74 2.6e-19""",
    AGILENT: """.75 .38 1.38 .0004; .75 .37 1.39 .0073; .74 .36 1.37 .0028; .72 .35 1.33 .0773;
        .74 .34 1.56 .0010; .74 .35 1.45 .0130; .75 .35 1.63 .0853; .76 .38 1.49 .0269""",
    "refinement": """.7039 .6103 .5908 .5463; .7066 .6107 .5928 .5480; .7051 .6118 .5921 .5472;
        .7028 .6130 .5972 .5668; .7051 .6119 .5927 .5487; .7075 .6141 .5934 .5497""",
    "external": """.74 .30 1.77 3.71e-19; .73 .29 1.87 7.78e-16; .72 .26 1.87 1.77e-16;
        .73 .28 1.83 4.25e-14; .72 .27 1.89 7.02e-6; .73 .25 1.98 3.33e-16""",
    "discovery": ".75 .33 1.81 1.82e-11; .74 .34 1.66 2.93e-9; .75 .35 1.63 3.18e-13",
    "validation": ".77 .33 1.82 3.07e-4; .76 .30 1.98 9.08e-8; .76 .34 1.73 4.24e-9",
}

Row = list[str]
Cells = dict[tuple[str, str], str]
"""What was measured, by table and row."""


@dataclass(frozen=True)
class Task:
    preset: str
    weighting: str


@cache
def cohort(name: str) -> tc.Cohort:
    if name in HALVES:
        return cohort("metabric").select(Selection(exclude_where=(("set", HALVES[name]),)))
    return tc.read_cohort(COHORTS / name / "expression.tsv.gz", COHORTS / name / "clinical.tsv")


def scored(result: tc.Organization | tc.Insertion, name: str) -> str:
    folders, survival = result.sample_folders(FOLDERS), cohort(name).survival()
    match = tc.agreement(folders, cohort(name).labels())
    test = tc.log_rank(survival["time"], survival["event"], folders[survival.index])
    return scores_text(match.ri, match.ari, match.vi, test.p)


def scores_text(ri: float, ari: float, vi: float, p: float) -> str:
    return f"{ri:.2f} / **{ari:.2f}** / {vi:.2f} / {p:.1g}".replace("e-0", "e-")


def refinement_text(refinement: tc.Refinement) -> str:
    genes, samples = refinement.axes["features"], refinement.axes["samples"]
    after = (genes.merged_coherence, samples.merged_coherence, refinement.organization.coherence)
    local = (genes.local_coherence, samples.local_coherence)
    before = refinement.coherence_before
    merged = f"{before:.4f} | {changes(before, after)}"
    return f"{merged} | {changes(before, local)} | {genes.folders} / {samples.folders}"


def changes(before: float, after: tuple[float, ...]) -> str:
    return " / ".join(f"{value / before - 1:+.2%}".replace("-", "−") for value in after)


def measure(task: Task) -> Cells:
    """Every experiment of one preset and weighting."""
    options = {"preset": task.preset, **WEIGHTINGS[task.weighting]}
    runs = {name: tc.organize(cohort(name), **options) for name in ("metabric", AGILENT, RNASEQ)}
    cells = {(name, task.weighting): scored(runs[name], name) for name in ("metabric", AGILENT)}
    external = tc.organize_external(cohort("metabric"), runs[RNASEQ], **options)
    cells["external", task.weighting] = scored(external, "metabric")
    if task.weighting == "data-driven":
        row = f"{CONTROL} ({len(external.values)} genes)"
        cells["external", row] = on_same_genes(external, "metabric")
        cells |= dict(between_halves(task.preset, runs))
        cells |= dict(neighbours(runs["metabric"]))
    refined = ["metabric", AGILENT] if task.weighting == "data-driven" else ["metabric"]
    for name in refined if task.preset == "paper" or task.weighting == "data-driven" else []:
        refinement = tc.refine_all(runs[name], axis="both")
        cells["refinement", f"{name}, {task.weighting}"] = refinement_text(refinement)
    return cells


def on_same_genes(external: tc.Organization, name: str) -> str:
    """Without any imported tree, to tell what the choice of genes does by itself."""
    values = cohort(name).values.loc[external.values.index]
    return scored(tc.organize(values, preset=external.settings.preset), name)


def between_halves(
    preset: str, others: dict[str, tc.Organization]
) -> Iterator[tuple[tuple[str, str], str]]:
    runs = {name: tc.organize(cohort(name), preset=preset) for name in HALVES}
    for name, other in HALVES.items():
        trees = {
            "multi-tree of four cohorts": [*runs.values(), others[RNASEQ], others[AGILENT]],
            "multi-tree of both halves": list(runs.values()),
            f"gene tree of {other}": [runs[other]],
        }
        yield (name, "by itself"), scored(runs[name], name)
        yield (name, f"inserted into {other}"), scored(tc.insert(runs[other], cohort(name)), name)
        for row, sources in trees.items():
            result = tc.organize_external(cohort(name), sources, preset=preset)
            yield (name, f"{row} ({len(result.values)} genes)"), scored(result, name)
            if len(sources) == 4:
                control = f"{CONTROL} ({len(result.values)} genes)"
                yield (name, control), on_same_genes(result, name)


def neighbours(run: tc.Organization) -> Iterator[tuple[tuple[str, str], str]]:
    for column in ("subtype", "pam50_claudin"):
        labels = cohort("metabric").clinical[column]
        accuracies = (tc.cross_validate(run, labels, neighbours=k).accuracy for k in (1, 5, 15))
        commonest = labels.value_counts(normalize=True).max()
        row = f"`{column}` (commonest class {commonest:.0%})"
        yield ("neighbours", row), " / ".join(f"{accuracy:.0%}" for accuracy in accuracies)


def published(table: str) -> list[list[float]]:
    return [list(map(float, row.split())) for row in PUBLISHED[table].split(";")]


def score_table(table: str, found: dict[str, Cells]) -> list[Row]:
    names = [row for name, row in next(iter(found.values())) if name == table]
    if table == "external":
        names.sort(key=lambda name: name.startswith(CONTROL))
    rows = [[name, *(cells[table, name] for cells in found.values())] for name in names]
    if table in ("metabric", AGILENT):
        stored = pd.read_csv(COHORTS / "baselines.tsv", sep="\t", index_col=0).loc[table]
        for name, column in BASELINES.items():
            rows.append([name, *[f"ARI **{stored[column]:.2f}**"] * len(found)])
    printed = [scores_text(*row) for row in published(table)] + ["–"] * len(rows)
    head = ["", "Published", *(f"`{preset}` preset" for preset in found)]
    return [head, *([row[0], text, *row[1:]] for row, text in zip(rows, printed, strict=False))]


def refinement_table(found: dict[str, Cells]) -> list[Row]:
    merged, local = "Merged: genes / samples / both", "Local: genes / samples"
    rows = [["", "Before", merged, local, "Folders: genes / samples"]]
    for name, (before, *after) in zip(WEIGHTINGS, published("refinement"), strict=True):
        rows.append([f"Published, {name}", f"{before:.4f}", changes(before, after), "–", "–"])
    for preset, cells in found.items():
        own = [(row, text) for (table, row), text in cells.items() if table == "refinement"]
        rows += [[f"`{preset}`, {row}", text] for row, text in sorted(own, key=_by_cohort)]
    return rows


def _by_cohort(cell: tuple[str, str]) -> str:
    return cell[0].partition(",")[0]


def neighbour_table(found: dict[str, Cells]) -> list[Row]:
    names = [row for table, row in next(iter(found.values())) if table == "neighbours"]
    head = ["Label", *(f"`{preset}` preset" for preset in found)]
    return [head, *([n, *(cells["neighbours", n] for cells in found.values())] for n in names)]


def markdown(rows: list[Row]) -> str:
    head, *body = rows
    return "".join(f"| {' | '.join(row)} |\n" for row in [head, ["---"] * len(head), *body])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--preset", choices=PRESETS, help="only this one")
    args = parser.parse_args()
    if not (COHORTS / "metabric").is_dir():
        parser.exit(message=f"Skipped: no cohorts at {COHORTS}. Set TREEORG_SHARED.\n")
    found: dict[str, Cells] = {preset: {} for preset in ([args.preset] if args.preset else PRESETS)}
    tasks = [Task(preset, weighting) for weighting in WEIGHTINGS for preset in found]
    # A process per core, with one thread each, is quicker than threads on matrices this small.
    os.environ |= dict.fromkeys(("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 4), get_context("spawn")) as pool:
        for task, cells in zip(tasks, pool.map(measure, tasks), strict=True):
            found[task.preset] |= cells
    tables = {name: score_table(name, found) for name in PUBLISHED if name != "refinement"}
    tables |= {"refinement": refinement_table(found), "neighbours": neighbour_table(found)}
    for name, rows in tables.items():
        print(f"## {name}\n\n{markdown(rows)}")


if __name__ == "__main__":
    main()
