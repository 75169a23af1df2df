"""Where a table keeps its names, annotations and numbers."""

from dataclasses import dataclass, field

from ...cohorts.options import Orientation
from ..files.table import Row
from .measures import Stated


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Positions count from 0. The numbers start below line `after`.

    `text_columns` are annotations for certain. `wordy_columns` look like annotations at the top
    of the file; it is None where the format leaves no doubt. `end` is the line that must close
    the table, if there is one. `unread_columns` are text columns that are not even kept: the
    other `measures` than `measure`. `unmethylated` names a second column of each sample. With
    `repetitive`, each row is one cell of the matrix.
    """

    format: str
    names: list[str]
    after: int
    id_column: int = 0
    text_columns: frozenset[int] = frozenset()
    wordy_columns: frozenset[int] | None = None
    annotation_rows: list[Row] = field(default_factory=list)
    end: str | None = None
    orientation: Orientation | None = "genes-in-rows"
    one_sample: bool = False
    by_vendor: bool = False
    stated: Stated | None = None
    unread_columns: frozenset[int] = frozenset()
    measures: tuple[str, ...] = ()
    measure: str | None = None
    unmethylated: dict[str, str] = field(default_factory=dict)
    repetitive: bool = False

    @property
    def label_columns(self) -> list[int]:
        """The columns that are read as text, the ids among them."""
        return sorted({self.id_column, *self.text_columns, *(self.wordy_columns or ())})

    @property
    def value_columns(self) -> list[int]:
        labels = set(self.label_columns)
        return [column for column in range(len(self.names)) if column not in labels]
