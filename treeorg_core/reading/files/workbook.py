"""The sheets of Excel and OpenDocument workbooks, and the objects in R's files, as tables."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...wording import listed, quoted
from .intake import Intake
from .isolation import convert
from .source import R_DATA, Source, open_archive
from .table import Table
from .text import open_text

_R_EXPORTS = {
    "Seurat": 'SeuratObject::GetAssayData(x, layer = "counts")',
    "seurat": "x@raw.data",
    "SingleCellExperiment": "counts(x)",
    "DESeqDataSet": "counts(x)",
    "DESeqTransform": "assay(x)",
    "RangedSummarizedExperiment": "assay(x)",
    "SummarizedExperiment": "assay(x)",
    "ExpressionSet": "exprs(x)",
    "DESeqResults": "as.data.frame(x)",
    "DFrame": "as.data.frame(x)",
    "dgTMatrix": 'as(x, "CsparseMatrix")',
    "dgeMatrix": "as.matrix(x)",
}
"""How to take the table out of an object of each class."""


@dataclass(frozen=True)
class Sheet:
    """A sheet that has been written out as text, unless it is a sparse `array`."""

    workbook: str
    name: str
    path: Path
    cells: int
    numbers: int
    hidden: bool = False
    format: str = "Excel workbook"
    noun: str = "sheet"
    array: dict[str, Any] | None = None

    @property
    def title(self) -> str:
        return f"{self.workbook}, {self.noun} {quoted(self.name)}" if self.name else self.workbook

    def table(self, intake: Intake) -> Table:
        name = self.title
        if self.array:
            raise InputError(f"{name} is a sparse matrix. Give it as the matrix.")
        intake.limits.check("cells", self.cells, name)
        text = open_text(Source(self.path, name), intake)
        return Table(name, self.format, text, "\t", intake.limits, typed=True)


def open_sheets(source: Source, intake: Intake) -> list[Sheet]:
    """The sheets that are not empty, hidden ones last."""
    path = source.on_disk(intake)
    if re.match(R_DATA, source.start()):
        return _r_objects(source.name, path, intake)
    if source.start().startswith(b"PK"):
        members = open_archive(path, source.name, intake).namelist()
        if not any(name.startswith(("xl/", "content.xml")) for name in members):
            raise InputError(
                f"{source.name} is a document, or an archive within another, and not a workbook. "
                "Give the table that it holds."
            )
    found, folder = convert("sheets_to_text.py", path, intake, most_cells=intake.limits.cells)
    if found is None:
        raise InputError(
            f"{source.name} cannot be read as a workbook. It is damaged or locked by a password, "
            "or a stray cell far from the table makes it too large (the limit is "
            f"{intake.limits.describe('cells')}). Save the table again, as .xlsx or CSV."
        )
    if not found:
        raise InputError(f"Every sheet of {source.name} is empty. Export the table again.")
    sheets = [Sheet(source.name, path=folder / about.pop("file"), **about) for about in found]
    return sorted(sheets, key=lambda sheet: sheet.hidden)


def _r_objects(file: str, path: Path, intake: Intake) -> list[Sheet]:
    most = intake.limits.cells
    found, folder = convert("r_to_tables.py", path, intake, most_cells=most, classes=[*_R_EXPORTS])
    if found is None:
        raise InputError(
            f"{file} is an R data file that cannot be read to its end. It is cut off, or holds "
            "more than tables. Save the matrix or data frame alone, with saveRDS()."
        )
    advice = [
        f"{file} holds an R object of class {quoted(name)}, which treeorg does not read. In R, "
        f'export its table with saveRDS({_R_EXPORTS[name]}, "table.rds").'
        for name in found["classes"]
        if name in _R_EXPORTS
    ]
    if not found["tables"]:
        raise InputError(
            advice[0]
            if advice
            else f"{file} is an R data file in which treeorg finds no matrix or data frame. Save "
            "the table alone, with saveRDS() or write.csv()."
        )
    for sentence in advice:
        intake.note(sentence)
    return [
        Sheet(file, path=folder / about.pop("file"), format="R data", noun="object", **about)
        for about in found["tables"]
    ]


def no_such_sheet(wanted: str, names: list[str], file: str) -> InputError:
    """The error for a choice of sheet, layer or column that the file does not offer."""
    return InputError(f"{file} has no {quoted(wanted)}. Choose one of: {listed(names, 20)}.")
