"""Resolve a user's choice of samples and genes to positions in a cohort."""

import re
from collections.abc import Container
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ..wording import counted, listed, quoted
from .columns import category_text, find_column, is_unstated
from .options import Selection

if TYPE_CHECKING:
    from .cohort import Cohort

Mask = NDArray[np.bool_]


def selection_notes(cohort: "Cohort", selection: Selection) -> list[str]:
    genes = kept_genes(cohort.symbols(), selection.gene_list)[1] if selection.gene_list else []
    return kept_samples(cohort.clinical, selection)[1] + genes


def kept_samples(clinical: pd.DataFrame, selection: Selection) -> tuple[Mask, list[str]]:
    """Which samples stay, and notes on those that do not."""
    if unknown := [name for name in selection.exclude_samples if name not in clinical.index]:
        raise InputError(
            f"Cannot leave out {listed(unknown)}: there is no such sample. "
            f"Sample ids look like {listed(clinical.index[:2])}."
        )
    dropped = clinical.index.isin(selection.exclude_samples)
    notes = []
    if dropped.any():
        names = clinical.index[dropped]
        notes.append(f"Left out {counted(len(names), 'sample')} by name: {listed(names)}.")
    for name, value in selection.exclude_where:
        hits = _samples_with(clinical[find_column(name, clinical.columns)], value)
        count = counted(int(hits.sum()), "sample")
        notes.append(f"Left out {count} where {quoted(name)} is {quoted(value)}.")
        dropped = dropped | hits
    if dropped.all():
        raise InputError("Every sample would be left out. Leave out fewer.")
    return ~dropped, notes


def _samples_with(column: pd.Series, value: str) -> Mask:
    texts = category_text(column)
    hits = texts == value
    if not hits.any():
        hits = texts.map(str.casefold, na_action="ignore") == value.strip().casefold()
    if not hits.any() and is_unstated(value):
        hits = texts.isna()  # the reader has cleared such words
    if not hits.any():
        raise InputError(
            f"No sample has {quoted(value)} in {quoted(column.name)}. "
            f"Its values are: {listed(texts.dropna().unique(), 10)}."
        )
    return np.asarray(hits)


def kept_genes(symbols: pd.Series, gene_list: tuple[str, ...]) -> tuple[Mask, list[str]]:
    """Which genes the list names, by id or symbol in any letter case, and notes on the rest."""
    wanted = {_gene_key(name): name for name in gene_list if name.strip()}
    if not wanted:
        return np.ones(len(symbols), dtype=bool), []
    keys = [{_gene_key(gene), *map(_gene_key, s.split("///"))} for gene, s in symbols.items()]
    kept = np.array([not names.isdisjoint(wanted) for names in keys])
    if not kept.any():
        raise InputError(
            f"No gene of the list ({listed(wanted.values(), 3)}) is in the matrix, whose genes "
            f"look like {listed(symbols.index[:3])}. Use such names, or add a table of symbols."
        )
    present = set().union(*keys)
    notes = [f"Kept {counted(int(kept.sum()), 'gene')} from the gene list."]
    if absent := [name for key, name in wanted.items() if key not in present]:
        notes.append(f"Listed but not in the matrix: {listed(absent, 10)}.")
    return kept, notes


def _gene_key(name: str) -> str:
    return without_version(name.strip()).casefold()


def without_version(gene: str) -> str:
    """An Ensembl or RefSeq id without its version; any other id as it is."""
    match = re.fullmatch(r"(ENS[A-Z]*\d+|[NX][MR]_\d+)\.\d+", gene)
    return match[1] if match else gene


def pasted_names(text: str | None, known: Container[str]) -> tuple[str, ...]:
    """Split at lines, then commas, then spaces, but never a piece that is a `known` name."""

    def split(piece: str, separators: tuple[str, ...]) -> list[str]:
        piece = piece.strip()
        if piece in known:
            return [piece]
        if not separators:
            return [piece.strip("\"'")]
        return [
            name for part in re.split(separators[0], piece) for name in split(part, separators[1:])
        ]

    return tuple(dict.fromkeys(filter(None, split(text or "", (r"[\r\n\t]", "[,;]", r"\s")))))
