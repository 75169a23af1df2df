"""NanoString's RCC file of one sample, and the sheet that collects them below their lanes."""

from dataclasses import replace

from ...cohorts.columns import name_key
from ...errors import InputError
from ..files.header import distinct_names
from ..files.intake import Intake
from ..files.table import Row, Table
from .body import read_body
from .layout import Layout
from .matrix import Matrix

_RCC_FIELDS = {
    ("<Sample_Attributes>", "ID"): "Sample ID",
    ("<Sample_Attributes>", "Date"): "Sample Date",
    ("<Lane_Attributes>", "CartridgeID"): "Cartridge ID",
    ("<Lane_Attributes>", "BindingDensity"): "Binding Density",
}
_PROBE_COLUMNS = ["codeclass", "name", "accession"]
_NAMING_ROWS = ("sampleid", "id", "samplename", "filename")


def is_rcc(head: list[Row]) -> bool:
    return head[0].cells[0] == "<Header>"


def read_rcc(table: Table, head: list[Row], intake: Intake) -> Matrix:
    section, about = "", dict[str, list[str]]()
    for row in head:
        if section == "<Code_Summary>" and {"Name", "Count"} <= set(row.cells):
            names = row.cells[: row.extent]
            layout = Layout(
                format="NanoString RCC",
                names=names,
                after=row.line,
                id_column=names.index("Name"),
                text_columns=frozenset(i for i, name in enumerate(names) if name != "Count"),
                end="</code_summary>",
                one_sample=True,
                stated="counts",
            )
            matrix = read_body(table, layout, intake)
            return replace(matrix, columns=matrix.columns.annotated(about))
        section = row.cells[0] if row.cells[0].startswith("<") else section
        if (field := _RCC_FIELDS.get((section, row.cells[0]))) and row.extent > 1:
            about[field] = [row.cells[1]]
    raise InputError(
        f"{table.name} is a NanoString RCC file without its counts. Copy it again from the "
        "instrument."
    )


def is_collector(head: list[Row]) -> bool:
    return _collector_header(head) is not None


def read_collector(table: Table, head: list[Row], intake: Intake) -> Matrix:
    """The rows above the probes' header describe the samples, and one of them names them."""
    position, first = _collector_header(head) or 0, len(_PROBE_COLUMNS)
    header = head[position]
    lanes = [row for row in head[:position] if any(row.cells[:first]) and row.extent > first]
    labels = distinct_names([next(filter(None, row.cells)) for row in lanes])
    width = max(row.extent for row in head[position:])
    cells = {
        name_key(label): (row.cells + [""] * width)[first:width]
        for label, row in reversed(list(zip(labels, lanes, strict=True)))
    }
    offered = [header.cells[first:width], *(cells[key] for key in _NAMING_ROWS if key in cells)]
    samples = next((row for row in offered if len(set(row) - {""}) == width - first), None)
    if samples is None:
        raise InputError(
            f"{table.place(header.line)}: no row above “Code Class” gives each sample a name of "
            "its own. Write the names in this row."
        )
    layout = Layout(
        format="NanoString counts",
        names=[*header.cells[:first], *samples],
        after=header.line,
        id_column=1,
        text_columns=frozenset(range(first)),
        annotation_rows=[
            Row(row.line, [label] * first + row.cells[first:])
            for label, row in zip(labels, lanes, strict=True)
            if row.cells[first:width] != samples
        ],
    )
    return read_body(table, layout, intake)


def _collector_header(head: list[Row]) -> int | None:
    first = len(_PROBE_COLUMNS)
    for position, row in enumerate(head):
        if (
            row.cells[0][:4].lower() == "code"
            and [*map(name_key, row.cells[:first])] == _PROBE_COLUMNS
        ):
            return position if any(above.extent > first for above in head[:position]) else None
    return None
