"""The sheets of Excel and OpenDocument workbooks, as tables."""

from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ...wording import listed, quoted
from .intake import Intake
from .isolation import convert
from .source import Source, open_archive
from .table import Table
from .text import open_text


@dataclass(frozen=True)
class Sheet:
    """A sheet that has been written out as text."""

    workbook: str
    name: str
    path: Path
    cells: int
    numbers: int
    hidden: bool

    def table(self, intake: Intake) -> Table:
        name = f"{self.workbook}, sheet {quoted(self.name)}"
        intake.limits.check("cells", self.cells, name)
        text = open_text(Source(self.path, name), intake)
        return Table(name, "Excel workbook", text, "\t", intake.limits, typed=True)


def open_sheets(source: Source, intake: Intake) -> list[Sheet]:
    """The sheets that are not empty, hidden ones last."""
    path = source.on_disk(intake)
    if source.start().startswith(b"PK"):
        open_archive(path, source.name, intake)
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


def no_such_sheet(wanted: str, names: list[str], file: str) -> InputError:
    """The error for a choice of sheet, layer or column that the file does not offer."""
    return InputError(f"{file} has no {quoted(wanted)}. Choose one of: {listed(names, 20)}.")
