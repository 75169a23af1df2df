"""Olink's wide export: a column for each assay, described by the rows above and below."""

import re

from ...cohorts.columns import name_key
from ...wording import listed
from ..files.intake import Intake
from ..files.table import Row, Table
from .body import read_body
from .layout import Layout
from .matrix import Matrix

_ABOVE = re.compile(r"panel(version)?|uniprot(id)?|olinkid|unit")
_BELOW = re.compile(
    r"(max|plate)?lod|[lu]loq|missingdatafreq|normalization|assaywarning|lowestquantifiablelevel"
)
_CONTROL_NAME = re.compile(r"(?i)(control[ _]sample|neg(ative)?[ _]?(ctrl|control)|ipc(\b|_)).*")
_MOST_ROWS_ABOVE = 12


def is_olink(head: list[Row]) -> bool:
    return {"assay", "olinkid"} <= {name_key(row.cells[0]) for row in head[:_MOST_ROWS_ABOVE]}


def read_olink(table: Table, head: list[Row], intake: Intake) -> Matrix:
    """Columns without an Olink id, such as the plate and the warnings, describe the samples."""
    top = {name_key(row.cells[0]): row for row in head[:_MOST_ROWS_ABOVE]}
    above = [row for key, row in top.items() if _ABOVE.fullmatch(key)]
    names, olink_ids = top["assay"].cells[: top["assay"].extent], top["olinkid"].cells
    after = max(row.line for row in [top["assay"], *above])
    below = [row for row in table.rows(after) if _BELOW.fullmatch(name_key(row.cells[0]))]
    layout = Layout(
        format="Olink NPX",
        names=names,
        after=after,
        text_columns=frozenset(i for i in range(len(names)) if not any(olink_ids[i : i + 1])),
        annotation_rows=above + below,
        orientation="samples-in-rows",
        stated="log" if any("npx data" in row.cells[0].lower() for row in head[:3]) else None,
    )
    matrix = read_body(table, layout, intake)
    return without_control_samples(matrix, matrix.rows.ids, intake)


def without_control_samples(matrix: Matrix, samples: list[str], intake: Intake) -> Matrix:
    """Drop the rows of each plate's controls. `samples` names the sample of each row."""
    if intake.options.controls == "keep":
        return matrix
    controls = set(filter(_CONTROL_NAME.fullmatch, set(samples)))
    for name, cells in matrix.rows.annotations.items():
        if name_key(name) == "sampletype":
            controls.update(
                s for s, c in zip(samples, cells, strict=True) if c.endswith("_CONTROL")
            )
    if not controls or controls == set(samples):
        return matrix
    intake.note(f"Left out the control samples {listed(sorted(controls), 3)}.")
    return matrix.without_rows([i for i, sample in enumerate(samples) if sample in controls])
