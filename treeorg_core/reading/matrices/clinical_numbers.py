"""Tell clinical numbers from the genes that they stand beside."""

import re
from collections.abc import Iterable, Set

from ...cohorts.columns import name_words
from ...errors import InputError
from ...wording import listed
from ..names import describes_samples, is_clinical_phrase
from .orientation import gene_likeness, looks_like_gene

_CLINICAL_WORD = re.compile(
    r"age|sex|gender|bmi|weight|height|score|index|count|nodes?|stage|grade|size|survival|death"
    r"|dead|alive|relapse|recurrence|metastas[ie]s|[a-z]*therapy|treatment|surgery|smok(er|ing)"
    r"|purity|ploidy|cellularity|mut(ations?|ated)?|tmb|ecog|karnofsky|gleason|rin|cluster|batch"
    r"|days?|months?|years?|weeks?|visit|dose|cohort|status|response|diagnosis|followup|race"
)
_PROSE = re.compile(r"[A-Za-z][a-z]{2,}([ _.][a-z]+)*[ _.][a-z]{3,}([ _.].*)?")
_MOST_BETWEEN = 2
_NAMES_TRIED = 500


def clinical_among(names: list[str], in_columns: bool, text: Set[int] = frozenset()) -> list[int]:
    """The positions of clinical names among those of genes. `text` is known to hold no genes.

    Stock names count anywhere. Others count only in the runs at either end, where people add them.
    """
    phrases = {i for i, name in enumerate(names) if is_clinical_phrase(name)}
    # Where most have such names, they are what the user wants to organize.
    some = names[:: 1 + len(names) // _NAMES_TRIED]
    if gene_likeness([name for name in some if not _PROSE.fullmatch(name)]) <= 0:
        if len(phrases) > len(names) / 2:
            return [i for i in phrases if describes_samples(names[i])]
        return sorted(phrases)
    ends = range(len(names)), range(len(names) - 1, -1, -1)
    runs = {i for end in ends for i in _run(end, names, phrases | text, in_columns)}
    return sorted(phrases | runs if len(runs) < len(names) else phrases)


def refuse_clinical_table(file: str, numeric: list[str], described: list[str]) -> None:
    """A clinical table given in the matrix's place has a few columns of numbers too."""
    if len(numeric) < len(described) and gene_likeness(numeric) <= 0:
        raise InputError(
            f"{file} looks like a clinical table ({listed(described, 3)}), not an "
            "expression matrix. Give it as the clinical table, beside a matrix."
        )


def _run(order: Iterable[int], names: list[str], known: Set[int], in_columns: bool) -> list[int]:
    """An unknown name such as `psa` belongs to the run if a clinical one follows it."""
    run: list[int] = []
    between: list[int] = []
    for i in order:
        if i in known or _is_clinical(names[i], in_columns):
            run += [*between, i]
            between.clear()
        elif looks_like_gene(names[i]) or len(between) == _MOST_BETWEEN * in_columns:
            break
        else:
            between.append(i)
    return run


def _is_clinical(name: str, in_columns: bool) -> bool:
    # MUT and RIN1 are genes.
    if re.fullmatch(r"(?i)mut|[a-z]+\d\w?", name):
        return False
    worded = any(map(_CLINICAL_WORD.fullmatch, name_words(name)))
    return worded or (in_columns and bool(_PROSE.fullmatch(name)))
