"""Find the column of a plain table that names its rows. Usually it is the first."""

import re

from ...cohorts.patients import is_patient_column
from ...errors import InputError
from ...wording import quoted
from ..files.table import Table
from ..names import describes_genes, names_genes, names_ids, names_samples
from ..numbers import is_word, is_wordy
from .orientation import gene_likeness


def find_id_column(table: Table, names: list[str], columns: list[list[str]]) -> int:
    """The position of the ids, given the columns' names and their first cells."""
    first = next((i for i, cells in enumerate(columns) if names[i] or any(cells)), 0)
    name, cells = names[first], columns[first]
    if names_genes(name) or (names_samples(name) and not is_patient_column(name)):
        return first
    if not any(map(is_word, cells)) and not is_patient_column(name):
        return _beside_numbers(table, names, columns, first)
    # A study, a patient or a chromosome may come before the column that tells the rows apart.
    if not _is_distinct(cells) or is_patient_column(name) or _is_position(name):
        later = range(first + 1, len(names))
        named = (i for i in later if _is_id_name(names[i]) and _is_distinct(columns[i]))
        alike = (i for i in later if gene_likeness(columns[i]) > 0.5 and _is_distinct(columns[i]))
        spare = (
            next((i for i in alike if is_wordy(columns[i])), first) if _is_position(name) else first
        )
        return min(named, key=lambda i: is_patient_column(names[i]), default=spare)
    return first


def _beside_numbers(table: Table, names: list[str], columns: list[list[str]], first: int) -> int:
    """The first column holds numbers: row numbers, numeric ids, or a sample's values."""
    name, cells = names[first], columns[first]
    others = [
        i
        for i in range(first + 1, len(names))
        if _is_id_name(names[i]) or (is_wordy(columns[i][:20]) and _is_distinct(columns[i]))
    ]
    counted = [str(number) for number in range(len(cells) + 1)]
    # R and pandas keep the old row numbers of a table that was filtered or sorted.
    outranked = (
        not name and first + 1 in others and _are_own_ids(names[first + 1], columns[first + 1])
    )
    if others and (cells in (counted[1:], counted[:-1]) or outranked or not names_ids(name)):
        return others[0]
    could_be_ids = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
    if names_ids(name) or (could_be_ids and not begins_a_series(names[first:])):
        return first
    raise InputError(
        f"{table.name} has no column of gene names: its first column, {quoted(name)}, holds "
        "numbers. Add the names as a first column, or head it “gene” if these are the names."
    )


def begins_a_series(names: list[str]) -> bool:
    """Whether the first name is numbered as a later one is, as samples are: S1, S2."""
    patterns = [re.sub(r"\d+", "0", name) for name in names]
    return len(patterns) > 1 and "0" in patterns[0] and patterns[0] in patterns[1:]


def _is_id_name(name: str) -> bool:
    return names_genes(name) or names_samples(name)


def _are_own_ids(name: str, cells: list[str]) -> bool:
    """Symbols or patients would rather describe numeric ids, such as those of Entrez."""
    describes = "symbol" in name.lower() or is_patient_column(name)
    return _is_id_name(name) and _is_distinct(cells) and not describes


def _is_position(name: str) -> bool:
    return describes_genes(name) and not names_ids(name)


def _is_distinct(cells: list[str]) -> bool:
    return len(set(cells)) > 0.9 * len(cells)
