"""Clinical columns: the words of their names, and their values as categories."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..errors import InputError
from ..wording import listed, quoted

_NOT_IN_KEYS = re.compile(r"[\W_]+")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
SMALLEST_BATCH = 3
_TECHNICAL = re.compile(
    r"\b((\w*batch|plate|site|cent(er|re)|lab|lane|flow ?cell|chip|slide|platform|instrument"
    r"|sequencer|institution|hospital|study|cohort|data ?set|series|run|pool)(e?s|id)?"
    r"|laboratory|tss|(scan|hybridi[sz]ation|processing|extraction|sequencing) date)\b"
)
_ANATOMICAL_SITE = re.compile(
    r"\b(tumou?r|primary|metasta\w+|mets?|anatomic\w*|biopsy|body|disease|cancer|organ|icd|"
    r"recurrence|relapse|resection|lesion|origin|tissue(?! source))\b"
)
_UNSTATED = re.compile(
    r"[?.]|unk|unknown|missing|unspecified|undetermined|unavailable|no (data|information|value)"
    r"|(data )?not (reported|available|recorded|known|applicable|specified|stated|provided"
    r"|collected|evaluated|assessed|determined|done|performed|tested|allowed to collect)"
)
_MISSING_CODE = re.compile(r"-?(9+(\.9+)?|9{2,}[78]|8{3,}|7{3,})")


def name_words(name: str) -> list[str]:
    """The lower-case words of a name such as `OS_MONTHS`, `os.time` or `SurvivalDays`."""
    return [word.lower() for word in _WORD.findall(name)]


def name_key(name: str) -> str:
    """A name without case, spaces or punctuation."""
    return _NOT_IN_KEYS.sub("", name.casefold())


def is_technical(name: str) -> bool:
    """Whether a column's name says batch, plate, collection site or the like."""
    words = " ".join(name_words(str(name)))
    found = {match[0] for match in _TECHNICAL.finditer(words)}
    return bool(found - {"site", "sites"} if _ANATOMICAL_SITE.search(words) else found)


def batches_of(column: pd.Series) -> tuple[np.ndarray, int]:
    """Each sample's batch from 0, and how many samples were pooled."""
    own = column.map(column.value_counts()) >= SMALLEST_BATCH
    batches = pd.factorize(column.where(own), use_na_sentinel=False)[0]
    if batches.max() == 0 or own.mean() < 0.5:
        raise InputError(
            f"{quoted(column.name)} does not sort the samples into batches: that needs two or "
            f"more, with most samples in one of at least {SMALLEST_BATCH}. Choose another column."
        )
    return batches, int((~own).sum())


def category_text(column: pd.Series) -> pd.Series:
    """The values as text ("1", not "1.0"), with NaN where they are missing."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "if":
        codes, distinct = pd.factorize(column.to_numpy())
        texts = np.array([*map(value_text, distinct.tolist()), np.nan], object)
        return pd.Series(texts[codes], column.index, object, column.name)
    return column.astype(object).map(value_text, na_action="ignore").astype(object)


def value_text(value: object) -> str:
    """One value as text, without the ".0" of a whole number."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return str(value)


def is_unstated(text: str) -> bool:
    """Whether a cell says in words that its value is not known."""
    return bool(_UNSTATED.fullmatch(text.lower().replace("_", " ").strip("[]() ")))


def is_missing_code(value: float) -> bool:
    """Whether a number is of the kind that forms use for "not known": 99, 999, -999, 888."""
    return bool(_MISSING_CODE.fullmatch(value_text(float(value))))


def find_column(name: str, columns: Iterable[str]) -> str:
    """The clinical column that a user means by `name`."""
    known = list(columns)
    if name in known:
        return name
    alike = [column for column in known if column.casefold() == name.strip().casefold()]
    if len(alike) == 1:
        return alike[0]
    fix = f"Choose one of: {listed(known, 30)}." if known else "Add a clinical table that has it."
    raise InputError(f"There is no clinical column {quoted(name)}. {fix}")


def natural_order(text: str) -> list[str | int]:
    """A sort key under which "stage 2" comes before "stage 10"."""
    parts = re.split(r"([0-9]{1,18})", text.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


_MOST_NUMERIC_CLASSES = 10


def is_amount(column: pd.Series) -> bool:
    """Whether a column measures something, unlike a grade or a site number."""
    return bool(pd.api.types.is_numeric_dtype(column) and column.nunique() > _MOST_NUMERIC_CLASSES)
