"""An expression matrix with what is known about its samples and genes."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..wording import listed
from .columns import category_text
from .options import Reading, Roles, Scale, Selection
from .patients import one_sample_per_patient
from .roles import complete_roles, follow_up, role_notes
from .scale import SCALE_NOTES, guess_scale
from .selection import Mask, kept_genes, kept_samples

SYMBOL = "symbol"
"""The column of `Cohort.gene_annotations` that holds gene symbols, where they are known."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Cohort:
    """Values as read (genes by samples, NaN where missing), and tables aligned with them.

    `clinical` has a row per sample and `gene_annotations` a row per gene; either may have no
    columns. `notes` say what the reader guessed or left out. `library_sizes` keeps each sample's
    total count over all genes once a gene list has narrowed raw counts.
    """

    values: pd.DataFrame
    clinical: pd.DataFrame = field(default_factory=pd.DataFrame)
    gene_annotations: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[str] = field(default_factory=list)
    scale: Scale = "log"
    roles: Roles = field(default_factory=Roles)
    reading: Reading = field(default_factory=Reading)
    library_sizes: pd.Series | None = None

    def __post_init__(self) -> None:
        genes, samples = self.values.axes
        object.__setattr__(self, "clinical", self.clinical.reindex(samples))
        object.__setattr__(self, "gene_annotations", self.gene_annotations.reindex(genes))

    def __repr__(self) -> str:
        genes, samples = self.values.shape
        return f"<Cohort of {genes} genes by {samples} samples, {self.scale}>"

    def labels(self) -> pd.Series | None:
        """Each sample's known class as text (NaN if missing), or None without a label column."""
        return category_text(self.clinical[self.roles.label]) if self.roles.label else None

    def survival(self) -> pd.DataFrame | None:
        """`time` and `event` of the usable samples, one per patient, or None if there are none."""
        usable = follow_up(self.clinical, self.roles)
        if usable is None or usable.empty:
            return None
        return usable.loc[one_sample_per_patient(self.clinical.loc[usable.index])]

    def symbols(self) -> pd.Series:
        """Each gene's symbol, or its id where no symbol is known."""
        ids = self.values.index.to_series()
        if SYMBOL not in self.gene_annotations:
            return ids
        known = category_text(self.gene_annotations[SYMBOL])
        return known.where(known.notna(), ids)

    def with_roles(self, roles: Roles) -> "Cohort":
        """The cohort under other roles. An open event coding or time unit is guessed."""
        return self._renoted(replace(self, roles=complete_roles(self.clinical, roles)), [])

    def select(self, selection: Selection) -> "Cohort":
        """The cohort without the excluded samples, and with only the listed genes."""
        if selection == Selection():
            return self
        samples, sample_notes = kept_samples(self.clinical, selection)
        genes, gene_notes = kept_genes(self.symbols(), selection.gene_list)
        sizes, scale, notes = self.library_sizes, self.scale_among(samples), self.notes
        if scale != self.scale:
            notes = [note for note in notes if note not in SCALE_NOTES.values()]
            sample_notes.append(SCALE_NOTES.get(scale, "The values that are left look logged."))
        if sizes is None and scale == "counts" and not genes.all():
            sizes = self.values.sum()
        selected = replace(
            self,
            values=self.values.loc[genes, samples],
            scale=scale,
            notes=notes,
            library_sizes=None if sizes is None else sizes[samples],
            reading=replace(
                self.reading, scale_guessed=self.reading.scale_guessed and genes.all().item()
            ),
        )
        return self._renoted(selected, sample_notes + gene_notes)

    def about(self, samples: pd.Index, *, renoted: bool = False) -> "Cohort":
        """What is known of these samples, without their values."""
        no_genes = pd.DataFrame(np.empty((0, len(samples))), columns=samples)
        part = replace(self, values=no_genes, library_sizes=None)
        return self._renoted(part, []) if renoted else part

    def check_holds(self, samples: pd.Index) -> None:
        if len(absent := samples.difference(self.values.columns)):
            raise InputError(
                f"The cohort lacks the run's samples {listed(absent)}. Give the run's own."
            )

    def scale_among(self, samples: Mask) -> Scale:
        """A guessed scale is guessed again without columns that may have been no samples."""
        if samples.all() or self.values.empty or not self.reading.scale_guessed:
            return self.scale
        return guess_scale(self.values.to_numpy()[:, samples])

    def _renoted(self, changed: "Cohort", added: list[str]) -> "Cohort":
        """Swap this cohort's notes on labels and survival for those true of `changed`."""
        outdated = role_notes(self)
        lasting = [note for note in changed.notes if note not in outdated]
        return replace(changed, notes=lasting + added + role_notes(changed))
