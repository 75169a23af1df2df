"""The data files of SPSS, Stata and SAS, as columns of text."""

import re
from typing import Any

from ...cohorts.columns import is_unstated
from ...errors import InputError
from ..files.header import distinct_names
from ..files.intake import Intake
from ..files.isolation import convert
from ..files.source import STATISTICS_FILES, Source

_READERS = {"SPSS": "read_sav", "Stata": "read_dta", "SAS transport": "read_xport"}
_STOCK_NAME = re.compile(r"(?i)(v|var)\d+")


def statistics_program(source: Source) -> str | None:
    """The program whose data file this is, judging by its content."""
    start = source.start()
    return next((name for name, mark in STATISTICS_FILES.items() if re.match(mark, start)), None)


def statistics_columns(source: Source, program: str, intake: Intake) -> dict[str, list[str]]:
    """Each variable's cells, with labels for coded values and "" for those declared missing."""
    found, _ = convert(
        "statistics_to_json.py",
        source.on_disk(intake),
        intake,
        reader=_READERS[program],
        encoding=intake.options.encoding,
        most_cells=intake.limits.clinical_cells,
    )
    if found is None or "error" in found:
        reason = (
            f"The reader says: {found['error'].rstrip('.')}." if found else "It may be cut off."
        )
        raise InputError(
            f"{source.name} cannot be read as a data file of {program}. {reason} Save it again, "
            "or export it as CSV."
        )
    columns = found["columns"]
    cells = sum(len(column["cells"]) for column in columns)
    intake.limits.check("clinical_cells", cells, source.name)
    if not cells:
        raise InputError(f"{source.name} has no cases. Export the table again.")
    names = distinct_names([_name(column) for column in columns])
    return dict(zip(names, map(_labelled, columns), strict=True))


def _name(column: dict[str, Any]) -> str:
    """A variable's name, or its label if the program made the name up."""
    name: str = column["name"] or "unnamed"
    return (column["title"].strip() or name) if _STOCK_NAME.fullmatch(name) else name


def _labelled(column: dict[str, Any]) -> list[str]:
    """A measurement stays a number, though a few of its values have labels such as "unknown"."""
    labels = {code: label for code, label in column["labels"].items() if code and label.strip()}
    unknown = {code: label for code, label in labels.items() if is_unstated(label)}
    if len(set(column["cells"]) - set(labels) - {""}) > len(labels) - len(unknown):
        labels = unknown
    return [labels.get(cell, cell) for cell in column["cells"]]
