"""How a run is computed from a cohort. Light to import."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass, field, replace
from functools import cache, reduce
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from ..cohorts.options import ReadOptions, Selection
from ..errors import InputError
from ..organization.settings import Axis, Settings

if TYPE_CHECKING:
    from pydantic import TypeAdapter

Method = Literal["tree-metric", "average-linkage", "unrecorded"]
"""A run is unrecorded if it came from a caller's own parts, or is older than its plan."""


@dataclass(frozen=True)
class GeneTree:
    """Another run's gene tree, whole, so that a plan outlives that run."""

    name: str
    genes: tuple[Hashable, ...]
    symbols: tuple[Hashable, ...]
    order: tuple[int, ...]
    splits: tuple[int, ...]
    heights: tuple[float, ...]
    level_sizes: tuple[int, ...]


@dataclass(frozen=True)
class Branch:
    """Go on with the folder at leaf positions `start:stop`, organized by itself.

    Its number, and the folders beside it, are those that were on view. They name the
    new folders and lead back, but change no tree.
    """

    axis: Axis
    start: int
    stop: int
    name: str = field(default="", compare=False)
    sample_folders: int = field(default=0, compare=False)
    feature_folders: int = field(default=0, compare=False)
    opened: str = field(default="", compare=False)
    step: Literal["branch"] = "branch"


@dataclass(frozen=True)
class RefineAll:
    """Refine every folder of a cut, and merge the branches back. None is the suggested cut."""

    axis: Axis | Literal["both"]
    sample_folders: int | None = None
    feature_folders: int | None = None
    step: Literal["refine-all"] = "refine-all"


@dataclass(frozen=True)
class RefineWithin:
    """Make the classes of a clinical column the top folders, and refine each."""

    column: str
    step: Literal["refine-within"] = "refine-within"


@dataclass(frozen=True)
class MergeBack:
    """Give a folder the tree of its refinement: the plan's first `fork` steps, then `steps`.

    There are no `steps` if it is not known how the folder was refined.
    """

    axis: Axis
    fork: int
    steps: tuple["Step", ...]
    step: Literal["merge-back"] = "merge-back"


Step = Branch | RefineAll | RefineWithin | MergeBack


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Select, centre, prepare and organize, under any `gene_trees`, and then take each step.

    `reading` is how the cohort came from its files.
    """

    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}

    reading: ReadOptions = field(default_factory=ReadOptions)
    selection: Selection = field(default_factory=Selection)
    batch: str | None = None
    prepare: bool = True
    method: Method = "tree-metric"
    settings: Settings = field(default_factory=Settings)
    gene_trees: tuple[GeneTree, ...] = ()
    steps: tuple[Step, ...] = ()

    def then(self, *steps: Step) -> "Plan":
        return replace(self, steps=(*self.steps, *steps))

    def up_to(self, step: int) -> "Plan":
        return replace(self, steps=self.steps[:step])

    def merge_of(self, refined: "Plan", axis: Axis) -> MergeBack:
        """The step that puts the folder which `refined` organizes back into this plan's run."""
        forks = range(min(len(self.steps) + 1, len(refined.steps)))
        fork = max((n for n in forks if self.up_to(n) == refined.up_to(n)), default=None)
        unknown = fork is None or refined == self
        return (
            MergeBack(axis, 0, ()) if unknown else MergeBack(axis, fork or 0, refined.steps[fork:])
        )

    def refined_by(self, merge: MergeBack) -> "Plan":
        """The plan of the folder that `merge` puts back into this one."""
        if not merge.steps:
            return Plan(method="unrecorded", batch="")
        return self.up_to(merge.fork).then(*merge.steps)

    @property
    def branches(self) -> list[Branch]:
        """The folders within which the run lies, outermost first."""
        return [step for step in self.steps if isinstance(step, Branch)]

    @property
    def is_supervised(self) -> bool:
        """Whether known classes shaped the sample tree."""
        return any(isinstance(step, RefineWithin) for step in _every_step(self.steps))

    @property
    def is_repeatable(self) -> bool:
        merges = (step for step in _every_step(self.steps) if isinstance(step, MergeBack))
        return self.method != "unrecorded" and all(merge.steps for merge in merges)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_json(record: object) -> "Plan":
        plan: Plan = checked(Plan, record)
        return plan


def merged_back(line: list[Plan], axis: Axis) -> Plan:
    """Merge a refined folder into its parent, and that into its own, up to the last of `line`."""
    return reduce(lambda inner, outer: outer.then(outer.merge_of(inner, axis)), line)


def checked(kind: Any, record: object) -> Any:
    """JSON as an instance of a dataclass, or an InputError that names the faulty entry."""
    from pydantic import ValidationError

    try:
        return _adapter(kind).validate_python(record)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        raise InputError(f"The plan has a fault at “{place}”: {fault['msg']}") from error


@cache
def _adapter(kind: type) -> "TypeAdapter[Any]":
    from pydantic import TypeAdapter

    return TypeAdapter(kind)


def _every_step(steps: tuple[Step, ...]) -> list[Step]:
    inner = (_every_step(step.steps) for step in steps if isinstance(step, MergeBack))
    return [*steps, *(step for each in inner for step in each)]
