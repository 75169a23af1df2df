"""Matrices that a file stores as arrays, dense or sparse. A sparse one is made dense only here."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..files.intake import Intake
from .matrix import ROUNDING_NOTE, value_type

if TYPE_CHECKING:
    from scipy.sparse import sparray


def check_shape(shape: list[int], name: str, intake: Intake) -> None:
    intake.limits.check("cells", shape[0] * shape[1], name)
    intake.limits.check("lines", max(shape), name)


def load_array(stem: Path, about: dict[str, Any], intake: Intake) -> NDArray[Any]:
    """What a converter wrote beside `stem`. Raises ValueError if the parts do not fit together."""
    parts = {part: np.fromfile(f"{stem}.{part}", kind) for part, kind in about["parts"].items()}
    if about["storage"] == "dense":
        return _held(parts["data"], parts["data"].size, intake).reshape(about["shape"])
    from scipy import sparse

    build = sparse.csc_array if about["storage"] == "csc" else sparse.csr_array
    matrix = build((parts["data"], parts["indices"], parts["indptr"]), shape=tuple(about["shape"]))
    matrix.check_format(full_check=True)
    if (np.diff(matrix.indptr) < 0).any():
        raise ValueError("the rows or columns overlap")
    return densified(matrix, intake)


def densified(matrix: "sparray", intake: Intake) -> NDArray[Any]:
    matrix.data = _held(matrix.data, matrix.shape[0] * matrix.shape[1], intake)
    return np.asarray(matrix.toarray())


def _held(numbers: NDArray[Any], cells: int, intake: Intake) -> NDArray[Any]:
    """The numbers in the type that a matrix of so many cells is held in."""
    kind = np.float32 if numbers.dtype == np.float32 else value_type(cells)
    if kind is np.float32 and numbers.dtype != np.float32:
        intake.note(ROUNDING_NOTE)
    with np.errstate(over="ignore"):
        return numbers.astype(kind, copy=False)
