"""Whether each split of a sample tree is a gap, or a cut through a continuum or through noise."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

Verdict = Literal["distinct", "gradient", "noise", "untested"]

SENTENCES: Mapping[Verdict, str] = {
    "distinct": "The samples form separate groups here: a gap lies at this split, with few or no "
    "samples in it.",
    "gradient": "Genes vary together here, but no clear gap separates the two sides, so read the "
    "border as a convenient cut through a continuum, as it is for many published subtypes.",
    "noise": "Genes vary together here no more than they would by chance, so this split may "
    "mean nothing.",
    "untested": "This split was not judged: it has too few samples or genes, or lies too deep in "
    "the tree.",
}
NO_GROUPS = "No groups were found: the genes vary together no more than they would by chance."


@dataclass(frozen=True)
class Split:
    """The branch at positions start:stop of the leaf order, cut before `position`."""

    start: int
    position: int
    stop: int
    verdict: Verdict

    @property
    def sides(self) -> tuple[tuple[int, int], tuple[int, int]]:
        return (self.start, self.position), (self.position, self.stop)


@dataclass(frozen=True)
class Evidence:
    """The splits that were judged, coarsest first. All others are untested."""

    n_samples: int
    splits: tuple[Split, ...]

    def of_split(self, position: int) -> Verdict:
        """The verdict of the split before this position, as in `PartitionTree.splits`."""
        return next((s.verdict for s in self.splits if s.position == position), "untested")

    def of_folder(self, start: int, stop: int) -> Verdict:
        """The verdict of the split that made the folder. No split made the root."""
        return next((s.verdict for s in self.splits if (start, stop) in s.sides), "untested")

    @property
    def no_groups(self) -> bool:
        """Whether the whole cohort looks like noise. A cohort with a gradient does not."""
        whole = (s.verdict for s in self.splits if s.stop - s.start == self.n_samples)
        return "noise" in whole and all(s.verdict != "distinct" for s in self.splits)

    def hidden_groups(self, start: int, stop: int, share: float = 0.25) -> list[tuple[int, int]]:
        """Branches that a gap sets apart and that hold at most `share` of the folder start:stop.

        Each is the smaller side of a distinct split. They are in leaf order and do not overlap.
        """
        groups: list[tuple[int, int]] = []
        for split in self.splits:
            if split.verdict == "distinct" and start <= split.start and split.stop <= stop:
                first, last = min(split.sides, key=lambda side: side[1] - side[0])
                within_another = any(a <= first and last <= b for a, b in groups)
                if last - first <= share * (stop - start) and not within_another:
                    groups.append((first, last))
        return sorted(groups)

    def to_json(self) -> dict[str, Any]:
        return {"n_samples": self.n_samples, "splits": [dict(vars(s)) for s in self.splits]}

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> Self:
        return cls(record["n_samples"], tuple(Split(**split) for split in record["splits"]))
