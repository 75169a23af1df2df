"""Matrices that a file stores as arrays, dense or sparse."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...cohorts.sparse import Sparse, Values, check_parts
from ...kernels.threads import in_threads
from ..files.intake import Intake
from .matrix import ROUNDING_NOTE, value_type


def check_size(shape: list[int], stored: int, name: str, intake: Intake) -> None:
    """Of a sparse matrix, only the cells that are stored count."""
    intake.limits.check("cells", stored, name)
    intake.limits.check("lines", max(shape), name)


def load_array(stem: Path, about: dict[str, Any], intake: Intake) -> Values:
    """What a converter wrote beside `stem`. Raises ValueError if the parts do not fit together."""
    kinds = about["parts"]
    loaded = in_threads(lambda part: np.fromfile(f"{stem}.{part}", kinds[part]), kinds)
    parts = dict(zip(kinds, loaded, strict=True))
    if about["storage"] == "dense":
        return as_held(parts["data"], parts["data"].size, intake).reshape(about["shape"])
    from scipy import sparse

    build = sparse.csc_array if about["storage"] == "csc" else sparse.csr_array
    matrix = build((parts["data"], parts["indices"], parts["indptr"]), shape=tuple(about["shape"]))
    check_parts(matrix)
    matrix.data = as_held(matrix.data, about["shape"][0] * about["shape"][1], intake)
    return Sparse.of(matrix)


def as_held(numbers: NDArray[Any], cells: int, intake: Intake) -> NDArray[Any]:
    """The numbers in the type that a matrix of so many cells is held in."""
    kind = np.float32 if numbers.dtype == np.float32 else value_type(cells)
    if kind is np.float32 and numbers.dtype != np.float32:
        intake.note(ROUNDING_NOTE)
    with np.errstate(over="ignore"):
        return numbers.astype(kind, copy=False)
