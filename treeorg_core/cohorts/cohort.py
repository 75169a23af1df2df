"""An expression matrix with what is known about its samples and genes."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..kernels.arrays import Indices
from ..wording import listed
from .columns import category_text
from .depth import Depths, Reference, measure_depths
from .faults import Finding
from .options import Reading, Roles, Scale, Selection
from .patients import one_sample_per_patient
from .quality import Quality, measure_quality
from .role_warnings import RoleWarning, role_warnings
from .roles import complete_roles, follow_up, role_notes
from .scale import SCALE_NOTES, guess_scale
from .selection import Mask, kept_genes, kept_samples
from .sparse import ALL, Values, taken
from .sparse_table import cut, held

SYMBOL = "symbol"
"""The column of `Cohort.gene_annotations` that holds gene symbols, where they are known."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Cohort:
    """Values as read (genes by samples, NaN where missing), and tables aligned with them.

    `clinical` has a row per sample and `gene_annotations` a row per gene; either may have no
    columns. `notes` say what the reader guessed or left out. Once a gene list has narrowed raw
    counts, `library_sizes` keeps each sample's size as measured on all genes, and `reference`
    what it was measured against (None for totals).

    The values of a sparse file stay sparse until a program asks `values` for more than its ids
    and shape.
    """

    values: pd.DataFrame
    clinical: pd.DataFrame = field(default_factory=pd.DataFrame)
    gene_annotations: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[str] = field(default_factory=list)
    scale: Scale = "log"
    roles: Roles = field(default_factory=Roles)
    reading: Reading = field(default_factory=Reading)
    library_sizes: pd.Series | None = None
    reference: Reference | None = None
    # No argument, so that `replace` forgets it: it would not be true of other values.
    _quality: Quality | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        genes, samples = self.values.axes
        object.__setattr__(self, "clinical", self.clinical.reindex(samples))
        object.__setattr__(self, "gene_annotations", self.gene_annotations.reindex(genes))

    def __repr__(self) -> str:
        genes, samples = self.values.shape
        return f"<Cohort of {genes} genes by {samples} samples, {self.scale}>"

    def matrix(self) -> Values:
        """The values as they are held: an array, or sparse."""
        return held(self.values)

    def labels(self) -> pd.Series | None:
        """Each sample's known class as text (NaN if missing), or None without a label column."""
        return category_text(self.clinical[self.roles.label]) if self.roles.label else None

    def survival(self) -> pd.DataFrame | None:
        """`time` and `event` of the usable samples, one per patient, or None if there are none."""
        usable = follow_up(self.clinical, self.roles)
        if usable is None or usable.empty:
            return None
        return usable.loc[one_sample_per_patient(self.clinical.loc[usable.index])]

    def warnings(self) -> list[RoleWarning]:
        """What must not be overlooked about these samples, their classes and their survival."""
        return role_warnings(self.clinical, self.roles)

    def symbols(self) -> pd.Series:
        """Each gene's symbol, or its id where no symbol is known."""
        ids = self.values.index.to_series()
        if SYMBOL not in self.gene_annotations:
            return ids
        known = category_text(self.gene_annotations[SYMBOL])
        return known.where(known.notna(), ids)

    def quality(self) -> Quality:
        """Each sample's numbers, and the samples that seem faulty. Measured once."""
        return self._quality or self.remember(self._measured(np.arange(self.values.shape[1])))

    def remember(self, quality: Quality) -> Quality:
        """Keep a quality that was measured on these samples before."""
        object.__setattr__(self, "_quality", quality)
        return quality

    def sample_warnings(self, samples: Iterable[Hashable] | None = None) -> tuple[Finding, ...]:
        """What is wrong among all samples, or among those of a run."""
        ids = self.values.columns
        chosen = np.ones(len(ids), bool) if samples is None else ids.isin(list(samples))
        if chosen.all():
            return self.quality().findings
        return self.as_seen_among(chosen)._measured(np.flatnonzero(chosen)).findings

    def _measured(self, columns: Indices) -> Quality:
        return measure_quality(self, columns, self._quality)

    def with_quality_notes(self) -> "Cohort":
        """The cohort with a note on each of its faulty samples."""
        quality = self.quality()
        return self._renoted(replace(self, notes=self._notes_with(quality.findings)), [], quality)

    def _notes_with(self, findings: tuple[Finding, ...]) -> list[str]:
        """The notes, with these findings in place of the cohort's own."""
        outdated = self._quality.notes if self._quality else []
        lasting = [note for note in self.notes if note not in outdated]
        return [*(finding.message for finding in findings), *lasting]

    def depths(self, columns: Indices | None = None) -> Depths | None:
        """The library sizes of all samples or of those numbered, if the values are raw counts."""
        if self.scale != "counts":
            return None
        columns = np.arange(self.values.shape[1]) if columns is None else columns
        if self.library_sizes is None:
            return measure_depths(self.matrix(), self.symbols(), columns)
        sizes = self.library_sizes.reindex(self.values.columns).to_numpy(np.float64)
        return Depths(sizes[columns], self.reference)

    def with_depths_of(self, columns: Indices | None = None) -> "Cohort":
        """The cohort that remembers these samples' library sizes. The others then have none."""
        if not (depths := self.depths(columns)):
            return self
        sizes = pd.Series(depths.sizes, self.values.columns[ALL if columns is None else columns])
        return replace(self, library_sizes=sizes, reference=depths.reference)

    def narrowed(self, rows: Indices, columns: Indices | None = None) -> "Cohort":
        """The cohort on some rows and columns. Counts keep the library sizes of all genes."""
        measured = self.library_sizes is not None or len(rows) < len(self.values)
        whole = self.with_depths_of(columns) if measured else self
        return replace(whole, values=cut(self.values, rows, ALL if columns is None else columns))

    def with_roles(self, roles: Roles) -> "Cohort":
        """The cohort under other roles. An open event coding or time unit is guessed."""
        changed = replace(self, roles=complete_roles(self.clinical, roles))
        return self._renoted(changed, [], self._quality)

    def select(self, selection: Selection) -> "Cohort":
        """The cohort without the excluded samples, and with only the listed genes."""
        if selection == Selection():
            return self
        samples, sample_notes = kept_samples(self.clinical, selection)
        genes, gene_notes = kept_genes(self.symbols(), selection.gene_list)
        whole = self.as_seen_among(samples)
        if whole is not self:
            said = SCALE_NOTES.get(whole.scale, "The values that are left look logged.")
            sample_notes.append(said)
        selected = whole.narrowed(np.flatnonzero(genes), np.flatnonzero(samples))
        # Measured now, while there are all the genes to go by.
        quality = whole._measured(np.flatnonzero(samples))
        notes = self._notes_with(quality.findings)
        notes = [note for note in notes if whole is self or note not in SCALE_NOTES.values()]
        guessed = self.reading.scale_guessed and bool(genes.all())
        selected = replace(
            selected, notes=notes, reading=replace(self.reading, scale_guessed=guessed)
        )
        return self._renoted(selected, sample_notes + gene_notes, quality)

    def about(self, samples: pd.Index, *, renoted: bool = False) -> "Cohort":
        """What is known of these samples, without their values."""
        no_genes = pd.DataFrame(np.empty((0, len(samples))), columns=samples)
        part = replace(self, values=no_genes, library_sizes=None)
        if not renoted:
            return part
        notes = self._notes_with(self.sample_warnings(samples))
        return self._renoted(replace(part, notes=notes), [], None)

    def check_holds(self, samples: pd.Index) -> None:
        if len(absent := samples.difference(self.values.columns)):
            raise InputError(
                f"The cohort lacks the run's samples {listed(absent)}. Give the run's own."
            )

    def as_seen_among(self, samples: Mask) -> "Cohort":
        """A guessed scale is guessed again without columns that may have been no samples."""
        if samples.all() or self.values.empty or not self.reading.scale_guessed:
            return self
        scale = guess_scale(taken(self.matrix(), ALL, np.flatnonzero(samples)))
        return self if scale == self.scale else replace(self, scale=scale)

    def _renoted(self, changed: "Cohort", added: list[str], quality: Quality | None) -> "Cohort":
        """Swap this cohort's notes on labels and survival for those true of `changed`."""
        outdated = role_notes(self)
        lasting = [note for note in changed.notes if note not in outdated]
        renoted = replace(changed, notes=lasting + added + role_notes(changed))
        if quality:
            renoted.remember(quality)
        return renoted
