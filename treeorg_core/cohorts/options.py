"""What a user can decide about a cohort, and what the reader found. Light to import."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

from ..errors import InputError

Orientation = Literal["genes-in-rows", "samples-in-rows"]
Scale = Literal["counts", "linear", "log"]
Quantity = Literal["counts", "linear", "log", "intensity", "ct"]
"""What a file's numbers are. Intensities are read as linear without their zeros, Ct as −Ct."""
Controls = Literal["keep", "drop"]
Decimal = Literal["point", "comma"]
Collapse = Literal["mean", "sum", "highest"]
TimeUnit = Literal["days", "months", "years"]


class AmbiguousInput(InputError):
    """A file can be read in several ways. Setting `option` to one of `choices` settles it."""

    def __init__(self, message: str, option: str, choices: Mapping[str, str]) -> None:
        super().__init__(message)
        self.option = option
        self.choices = dict(choices)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.option, self.choices)


@dataclass(frozen=True, kw_only=True)
class _Record:
    """Holds tuples where it is given lists, so that it survives a trip through JSON."""

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, _frozen(getattr(self, field.name)))

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        """Undo `dataclasses.asdict`."""
        return cls(**data)

    def _check(self, name: str, choices: Any) -> None:
        value, allowed = getattr(self, name), get_args(choices)
        if value is not None and value not in allowed:
            raise InputError(f"{name} cannot be {value!r}. Use one of: {', '.join(allowed)}.")


@dataclass(frozen=True, kw_only=True)
class ReadOptions(_Record):
    """How to read the files. None leaves the choice to the reader.

    `sheet` picks among the matrices that one file holds: a workbook's sheets, R's objects,
    layers, or the measures of each sample. `collapse` merges the rows of a repeated gene, which
    are otherwise all kept. `controls` keeps or drops every decoy, contaminant and control probe.
    `as_data` names columns to read as samples (or as genes, where samples are rows), and
    `as_annotation` columns that are neither.
    """

    orientation: Orientation | None = None
    scale: Quantity | None = None
    sheet: str | None = None
    clinical_sheet: str | None = None
    decimal: Decimal | None = None
    clinical_decimal: Decimal | None = None
    encoding: str | None = None
    collapse: Collapse | None = None
    controls: Controls | None = None
    as_data: tuple[str, ...] = ()
    as_annotation: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if both := set(self.as_data).intersection(self.as_annotation):
            raise InputError(f"{min(both)!r} cannot be both data and an annotation. Choose one.")
        self._check("controls", Controls)
        self._check("orientation", Orientation)
        self._check("scale", Quantity)
        self._check("decimal", Decimal)
        self._check("clinical_decimal", Decimal)
        self._check("collapse", Collapse)


@dataclass(frozen=True, kw_only=True)
class Roles(_Record):
    """The clinical columns that judge a result. `event_values` are the texts that mean "event"."""

    label: str | None = None
    time: str | None = None
    event: str | None = None
    event_values: tuple[str, ...] | None = None
    time_unit: TimeUnit | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("time_unit", TimeUnit)


@dataclass(frozen=True, kw_only=True)
class Selection(_Record):
    """Samples to leave out, by id or by (column, value), and the genes to keep (all, if empty)."""

    exclude_samples: tuple[str, ...] = ()
    exclude_where: tuple[tuple[str, str], ...] = ()
    gene_list: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Reading(_Record):
    """What the reader found, for the user to review.

    `other_columns` are the file's columns that hold no data; None where that was not recorded.
    `controls` counts the rows that are, or look like, decoys, contaminants or control probes.
    """

    format: str = ""
    orientation: Orientation = "genes-in-rows"
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    clinical_sheets: tuple[str, ...] = ()
    clinical_sheet: str | None = None
    decimal: Decimal = "point"
    matched: int = 0
    unmatched_samples: tuple[str, ...] = ()
    unmatched_clinical: tuple[str, ...] = ()
    missing: int = 0
    quantity: Quantity | None = None
    scale_guessed: bool = False
    other_columns: tuple[str, ...] | None = None
    controls: int = 0


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


Preset = Literal["robust", "paper"]
