"""The public cohorts, the stored scores of other methods on them, and tables of results."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import treeorg_core as tc
from treeorg_core.cohorts.cohort import Cohort

SHARED = Path(os.environ.get("TREEORG_SHARED", Path(__file__).parents[2] / "shared"))
GENES, SAMPLES = 2000, 1981


def shared(path: str) -> Path:
    if not (SHARED / path).exists():
        raise SystemExit(f"Skipped: there is no {SHARED / path}. Set TREEORG_SHARED.")
    return SHARED / path


@cache
def baselines() -> pd.DataFrame:
    """A row for each cohort: its part ("tune", "confirm" or "classic"), k, and others' ARIs."""
    wide, index, classic = (
        pd.read_csv(shared(path), sep="\t", index_col=0)
        for path in ("wide/baselines.tsv", "wide/index.tsv", "cohorts/baselines.tsv")
    )
    return pd.concat([wide.assign(part=index.part), classic.assign(part="classic")])


def by_part(scores: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Rows indexed by cohort, for each part and for the whole wide panel."""
    part = baselines().part[scores.index].to_numpy()
    for name in ("confirm", "tune", "wide", "classic"):
        rows = scores[part != "classic" if name == "wide" else part == name]
        yield f"{name} ({len(rows)})", rows


@cache
def cohort_named(name: str) -> Cohort:
    folder = SHARED / "wide" / name
    folder = folder if folder.is_dir() else shared(f"cohorts/{name}")
    return tc.read_cohort(folder / "expression.tsv.gz", folder / "clinical.tsv", label="subtype")


def zeisel(samples: int = SAMPLES) -> tuple[np.ndarray, np.ndarray]:
    """A matrix for timing with that many samples, and their classes."""
    cohort, rng = cohort_named("sc_zeisel"), np.random.default_rng(0)
    top = cohort.values.loc[cohort.values.var(axis=1).nlargest(GENES).index].to_numpy()
    cells = rng.choice(top.shape[1], samples, replace=samples > top.shape[1])
    values = top.take(cells, axis=1)
    if samples > top.shape[1]:
        for row in values:
            row += rng.standard_normal(samples)
    return values, cohort.labels().to_numpy()[cells]


def subsample(cohort: Cohort, size: int, seed: int) -> Cohort:
    kept = cohort.values.sample(size, axis=1, random_state=seed)
    return Cohort(values=kept, clinical=cohort.clinical, scale=cohort.scale, roles=cohort.roles)


def class_count(cohort: Cohort) -> int:
    return cohort.labels().nunique()


def ari(cohort: Cohort, folders: pd.Series | np.ndarray) -> float:
    """Against the published classes, over the samples that have one."""
    labels = cohort.labels()
    return adjusted_rand_score(labels.dropna(), np.asarray(folders)[labels.notna()])


def centred(values: pd.DataFrame) -> np.ndarray:
    """The 2000 most variable genes, centred, with missing values as 0."""
    top = values.loc[values.var(axis=1).nlargest(2000).index]
    return top.sub(top.mean(axis=1), axis=0).fillna(0).to_numpy()


def paired(differences: pd.Series) -> str:
    """The mean of the cohorts' differences, and its standard error."""
    error = f" ± {differences.sem():.3f}" if len(differences) > 1 else ""
    return f"{differences.mean():+.3f}{error}".replace("-", "−")


def print_table(rows: dict[str, dict[str, object]], corner: str = "") -> None:
    """As Markdown."""
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    print(f"| {corner} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for name, row in rows.items():
        cells = (row.get(column, "") for column in columns)
        texts = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells)
        print(f"| {name} | {' | '.join(texts)} |")
    print(flush=True)
