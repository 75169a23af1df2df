"""An organization that knows how it was made."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.evidence import Evidence
from ..analysis.markers import with_gaps_filled
from ..analysis.weighing import weigh_splits
from ..cohorts.cohort import Cohort
from ..cohorts.columns import batches_of
from ..cohorts.normalised import Normalised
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
    stored_evidence: Evidence | None = None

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

    @cached_property
    def evidence(self) -> Evidence:
        """Whether each split of the sample tree is a gap, a gradient or noise."""
        if self.stored_evidence:
            return self.stored_evidence
        if (levels := self.in_real_units()) is None:
            return Evidence(self.sample_tree.n_leaves, ())
        # The pseudocount of the trees, of which the levels of counts hold 1, and centred ones all.
        steps, floor = self.whole_preparation, 0.0
        if steps and steps.log and self.levels is not None and not self.plan.batch:
            floor = steps.pseudocount - bool(steps.library_size)
        filled = with_gaps_filled(levels)
        return weigh_splits(filled, self.sample_tree, floor=floor, seed=self.settings.seed)

    def normalised(self, cohort: Cohort) -> Normalised | None:
        """Every gene of the cohort in the whole run's samples, if it still has them."""
        if not self.population.isin(cohort.values.columns).all():
            return None
        cohort = cohort.as_seen_among(cohort.values.columns.isin(self.population))
        genes = Normalised.of(cohort, self.population)
        if self.plan.batch not in cohort.clinical:
            return genes
        return genes.centred_within(
            batches_of(cohort.clinical[self.plan.batch][self.population])[0]
        )

    def with_levels_from(self, cohort: Cohort) -> "Run":
        """A run of release 0.1.0 kept none, and takes them from its cohort."""
        known = self.values.index.isin(cohort.values.index).all()
        if self.levels is not None or not self.plan.prepare or not known:
            return self
        if (genes := self.normalised(cohort)) is None:
            return self
        rows, columns = (
            genes.genes.get_indexer(self.values.index),
            genes.samples.get_indexer(self.values.columns),
        )
        return replace(self, levels=genes.matrix(rows, columns))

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
    as_given = result.preparation is None and result.levels is None
    return Run.of(result, Plan(method="unrecorded", prepare=not as_given, settings=result.settings))


def gene_tree_of(result: Organization, name: str, symbols: Mapping[str, str]) -> GeneTree:
    tree, genes = result.feature_tree, tuple(result.values.index.tolist())
    arrays = (tuple(array.tolist()) for array in (tree.order, tree.splits, tree.heights))
    order, splits, heights = arrays
    named = tuple(symbols.get(gene, gene) for gene in genes)
    return GeneTree(name, genes, named, order, splits, heights, tuple(map(int, tree.level_sizes)))
