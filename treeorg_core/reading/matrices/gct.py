"""GenePattern's GCT, versions 1.2 and 1.3."""

import re
from dataclasses import replace
from itertools import islice

from ...errors import InputError
from ..files.intake import Intake
from ..files.table import Row, Table
from .body import read_body
from .layout import Layout
from .matrix import Margin, Matrix

_MISSING_ANNOTATION = "-666"


def is_gct(head: list[Row]) -> bool:
    return head[0].filled == 1 and bool(re.fullmatch(r"#\s*1\.[23]", head[0].cells[0]))


def read_gct(table: Table, head: list[Row], intake: Intake) -> Matrix:
    """The sizes on the second line are compared with what is there, and never relied on."""
    version = head[0].cells[0][-3:]
    sizes = " ".join(head[1].cells).split() if len(head) > 2 else []
    if len(sizes) not in (2, 4) or not all(re.fullmatch(r"[0-9]{1,18}", size) for size in sizes):
        raise InputError(
            f"{table.place(head[0].line + 1)}: a GCT file gives its numbers of rows and columns "
            "here, and a header below. Add them, or download the file again."
        )
    default = [1, 0] if version == "1.2" else [0, 0]
    genes, samples, gene_fields, sample_fields = [*map(int, sizes), *default][:4]
    header = head[2]
    if len(sizes) == 4 and header.extent != 1 + gene_fields + samples:
        raise InputError(
            f"{table.place(header.line)} has {header.extent:,} columns, but the line above "
            f"announces {1 + gene_fields + samples:,}. Correct the numbers on that line."
        )
    if version == "1.2" and header.extent == samples + 1:
        described = header.cells[1:2] and header.cells[1].lower().startswith("desc")
        gene_fields = 1 if described else 0
    table.limits.check("clinical_cells", sample_fields * header.extent, table.name)
    annotations = list(islice(table.rows(header.line), sample_fields))
    layout = Layout(
        format=f"GCT {version}",
        names=header.cells[: header.extent],
        after=[header, *annotations][-1].line,
        text_columns=frozenset(range(1, min(1 + gene_fields, header.extent))),
        annotation_rows=annotations,
    )
    matrix = read_body(table, layout, intake)
    rows, columns = matrix.values.shape
    if (rows, columns) != (genes, samples):
        intake.note(
            f"{table.name} announces {genes:,} genes and {samples:,} samples, but holds "
            f"{rows:,} and {columns:,}. Check that it is complete."
        )
    return replace(matrix, rows=_blanked(matrix.rows), columns=_blanked(matrix.columns))


def _blanked(margin: Margin) -> Margin:
    return margin.annotated(
        {
            name: ["" if cell == _MISSING_ANNOTATION else cell for cell in cells]
            for name, cells in margin.annotations.items()
        }
    )
