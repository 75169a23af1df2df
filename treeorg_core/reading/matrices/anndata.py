"""AnnData's .h5ad files."""

import numpy as np

from ...errors import InputError
from ...wording import listed, quoted
from ..files.intake import Intake
from ..files.isolation import convert
from ..files.source import Source
from ..files.workbook import no_such_sheet
from .matrix import MOST_EXACT_CELLS, ROUNDING_NOTE, Margin, Matrix


def read_anndata(source: Source, layer: str | None, intake: Intake) -> Matrix:
    """X, or the named layer, with `obs` and `var` as annotations."""
    limits = intake.limits
    found, folder = convert(
        "anndata_to_arrays.py",
        source.on_disk(intake),
        intake,
        layer=layer,
        most_cells=limits.cells,
        most_lines=limits.lines,
        most_exact_cells=MOST_EXACT_CELLS,
    )
    if found is None or not found["layers"]:
        raise InputError(
            f"{source.name} is damaged, or is an HDF5 file that does not hold a whole AnnData "
            "object. Download it again, or save it with write_h5ad()."
        )
    if "shape" not in found:
        raise no_such_sheet(found["layer"], found["layers"], source.name)
    cells, genes = found["shape"]
    limits.check("cells", cells * genes, source.name)
    limits.check("lines", max(cells, genes), source.name)
    if others := [name for name in found["layers"] if name != found["layer"]]:
        intake.note(f"The values are {quoted(found['layer'])}. The file also has {listed(others)}.")
    if found["rounded"]:
        intake.note(ROUNDING_NOTE)
    values = np.fromfile(folder / "values", found["dtype"])
    return Matrix(
        name=source.name,
        format="AnnData",
        values=values.reshape((cells, genes), order=found["order"]),
        rows=Margin(found["obs"]["index"], found["obs"]["columns"]),
        columns=Margin(found["var"]["index"], found["var"]["columns"]),
        orientation="samples-in-rows",
        sheets=tuple(found["layers"]) if others else (),
        sheet=found["layer"] if others else None,
    )
