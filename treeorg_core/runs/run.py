"""An organization that knows how it was made."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from ..cohorts.preparation import Preparation
from ..organization.refinement_result import RefinedAxis, Refinement
from ..organization.result import Organization
from ..organization.settings import AXES, Axis
from .plan import GeneTree, Plan


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Run(Organization):
    plan: Plan
    population: pd.Index
    """The samples of the whole run, of which this may be one folder. A patient counts once here."""
    whole_preparation: Preparation | None
    coherence_before: float = 0.0
    refined_axes: dict[Axis, RefinedAxis] = field(default_factory=dict)
    """What the last step merged, if it merged anything."""
    folder: Path | None = None
    """Where it is saved."""

    @staticmethod
    def of(result: Organization | Refinement, plan: Plan, before: "Run | None" = None) -> "Run":
        """What a plan gave. `before` is the run that its last step started from."""
        record: dict[str, Any] = {}
        if isinstance(result, Refinement):
            record = {"coherence_before": result.coherence_before, "refined_axes": result.axes}
            result = result.organization
        return Run(
            **{each.name: getattr(result, each.name) for each in fields(Organization)},
            **record,
            plan=plan,
            population=before.population if before else result.values.columns,
            whole_preparation=before.whole_preparation if before else result.preparation,
        )

    @property
    def refinement(self) -> Refinement | None:
        merged = self.refined_axes
        return Refinement(self, self.coherence_before, merged) if merged else None

    @property
    def fingerprint(self) -> str:
        """The same for two runs whose trees have the same ids in the same branches."""
        trees = [
            (list(map(str, self.ids(axis)[tree.order])), tree.splits.tolist())
            for axis, tree in zip(AXES, map(self.tree, AXES), strict=True)
        ]
        return f"{zlib.crc32(ascii(trees).encode()):08x}"


def as_run(result: Organization) -> Run:
    """Any Organization as a Run, also one that a caller put together."""
    if isinstance(result, Run):
        return result
    return Run.of(result, Plan(method="unrecorded", settings=result.settings))


def gene_tree_of(result: Organization, name: str, symbols: Mapping[str, str]) -> GeneTree:
    tree, genes = result.feature_tree, tuple(result.values.index.tolist())
    arrays = (tuple(array.tolist()) for array in (tree.order, tree.splits, tree.heights))
    order, splits, heights = arrays
    named = tuple(symbols.get(gene, gene) for gene in genes)
    return GeneTree(name, genes, named, order, splits, heights, tuple(map(int, tree.level_sizes)))
