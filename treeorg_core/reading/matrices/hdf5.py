"""AnnData's .h5ad, 10x's .h5 and loom."""

import shutil

from ...errors import InputError
from ...wording import listed, quoted
from ..files.intake import Intake
from ..files.isolation import convert
from ..files.source import Source
from ..files.workbook import no_such_sheet
from .arrays import check_size, load_array
from .matrix import MOST_EXACT_CELLS, ROUNDING_NOTE, Margin, Matrix
from .tenx import one_feature_type

_PROBLEMS = {
    "linked": "does not hold a whole AnnData object or matrix: its data are in another file. Save "
    "it again as one file",
    "filter": "is compressed by an HDF5 plugin that treeorg lacks. Save it again with gzip",
    "foreign": "is an HDF5 file, but not AnnData, 10x or loom: it holds {}. Export the matrix as "
    ".h5ad or CSV",
}


def read_hdf5(source: Source, wanted: str | None, intake: Intake) -> Matrix:
    """The main matrix, or the named layer, with the tables that describe its cells and genes."""
    limits = intake.limits
    found, folder = convert(
        "hdf5_to_arrays.py",
        source.on_disk(intake),
        intake,
        layer=wanted,
        most_cells=limits.cells,
        most_lines=limits.lines,
        most_exact_cells=MOST_EXACT_CELLS,
    )
    damaged = InputError(f"{source.name} is damaged or cut off. Download or save it again.")
    if found is None:
        raise damaged
    if "problem" in found:
        raise InputError(
            f"{source.name} {_PROBLEMS[found['problem']].format(listed(found['top']))}."
        )
    if "shape" not in found:
        raise no_such_sheet(found["layer"], found["layers"], source.name)
    check_size(found["shape"], found["stored"], source.name, intake)
    if others := [name for name in found["layers"] if name != found["layer"]]:
        intake.note(f"The values are {quoted(found['layer'])}. The file also has {listed(others)}.")
    if found["rounded"]:
        intake.note(ROUNDING_NOTE)
    try:
        values = load_array(folder / "values", found, intake)
    except ValueError as error:
        raise damaged from error
    # Now and not at the end, since what follows needs as much room again.
    shutil.rmtree(folder, ignore_errors=True)
    rows, columns = (
        Margin(found[side]["index"], found[side]["columns"]) for side in ("rows", "columns")
    )
    matrix = Matrix(
        name=source.name,
        format=found["format"],
        values=values,
        rows=rows,
        columns=columns,
        orientation="samples-in-rows" if found["format"] == "AnnData" else "genes-in-rows",
        stated="counts" if found["whole"] and found["format"] != "AnnData" else None,
        sheets=tuple(found["layers"]) if others else (),
        sheet=found["layer"] if others else None,
    )
    return one_feature_type(matrix, wanted, intake) if found["format"] == "10x HDF5" else matrix
