"""Tell normal tissue from tumours, and keep what is known of a tumour from its normal sample."""

import re
from collections.abc import Callable

import pandas as pd

from ...cohorts.columns import name_key, name_words
from ...cohorts.endpoints import endpoints
from ...cohorts.patients import (
    NORMAL,
    TISSUE,
    TUMOUR,
    is_patient_column,
    patients_of,
    tissue_by_barcode,
)
from ...wording import counted, listed, quoted

_TISSUE_COLUMN = re.compile(
    r"tissue|sample|specimen|source|^type$|definition|normal|group|condition|disease|histolog"
)
_NOT_OF_THE_SAMPLE = re.compile(r"subtype|pam50|matched|paired|available")
_NORMAL = re.compile(
    r"\b(normal(?! like)|adjacent|nat|healthy"
    r"|(non|para|peri) ?(tumou?r|cancer|malign|neoplas)\w*)\b"
)
_TUMOUR = re.compile(
    r"tumou?r|cancer|primary|metasta|recurr|malignan|neoplas|leuka?emia|(?<!str)omas?\b"
)
_SUBTYPE = re.compile(r"subtype|subgroup|pam50|histolog|^cms|cluster")
_OF_THE_PERSON = {
    *("age", "sex", "gender", "race", "ethnicity", "ancestry", "birth", "height", "weight", "bmi"),
    *("smoking", "smoker", "tobacco", "alcohol", "menopause", "menopausal", "country", "hospital"),
    *("centre", "center", "cohort", "study", "project", "batch", "vital", "death"),
}


def with_normals_marked(
    clinical: pd.DataFrame, inherited: pd.DataFrame, note: Callable[[str], None]
) -> pd.DataFrame:
    """Add `TISSUE` if normal samples stand beside tumours, and clear what they inherited.

    `inherited` is true for the cells that came from the patient's row, not from the sample's.
    """
    inherited = inherited.reindex(columns=clinical.columns, fill_value=False)
    outcomes = {name for end in endpoints(clinical) for name in (end.time, end.event)}
    of_tumours = bool(outcomes) or any(_SUBTYPE.search(name_key(name)) for name in clinical)
    own, source = _tissues(clinical.mask(inherited), of_tumours)
    tissues, source = (own, source) if source else _tissues(clinical, of_tumours)
    if source is None:
        if (tissues == NORMAL).all():
            note("By their barcodes, all samples are normal tissue.")
        return clinical
    for name in _copied_subtypes(clinical, own):
        inherited[name] = True
    lost = inherited.mul(own == NORMAL, axis=0).astype(bool) & clinical.notna()
    lost[[name for name in clinical if name in outcomes or _is_personal(name)]] = False
    if lost.any(axis=None):
        note(
            f"What may describe the patient's tumour is left empty for "
            f"{counted(lost.any(axis=1).sum(), 'normal sample')}: "
            f"{listed(clinical.columns[lost.any()], 3)}."
        )
        clinical = clinical.mask(lost)
    if TISSUE in clinical:
        return clinical
    note(f"{quoted(TISSUE)} was added, going by {source}.")
    return clinical.assign(**{TISSUE: tissues})


def _copied_subtypes(clinical: pd.DataFrame, tissues: pd.Series) -> list[str]:
    """The subtype columns in which every normal sample only repeats its patient's tumour."""
    patients, copied = patients_of(clinical), []
    for name in filter(lambda name: _SUBTYPE.search(name_key(name)), clinical.columns):
        pairs = pd.DataFrame({"patient": patients, "value": clinical[name]})
        normal, tumour = (pairs[tissues == kind].dropna() for kind in (NORMAL, TUMOUR))
        both = normal.merge(tumour, on="patient")
        if len(both) > 1 and (both["value_x"] == both["value_y"]).all():
            copied.append(name)
    return copied


def _is_personal(name: str) -> bool:
    return is_patient_column(name) or not _OF_THE_PERSON.isdisjoint(name_words(name))


def _tissues(clinical: pd.DataFrame, of_tumours: bool) -> tuple[pd.Series, str | None]:
    """Each sample's kind, and what tells it. Nothing does unless there are both kinds."""
    ids = clinical.index.to_series()
    by_barcode = ids.map(tissue_by_barcode)
    if by_barcode.nunique() == 2:
        return by_barcode, "the barcodes"
    sources = {
        quoted(name): column
        for name, column in clinical.items()
        if column.dtype == object
        and _TISSUE_COLUMN.search(name_key(name))
        and not _NOT_OF_THE_SAMPLE.search(name_key(name))
    }
    if by_barcode.isna().any():
        for source, column in (sources | {"the samples' names": ids}).items():
            kinds = column.map({text: _tissue(str(text)) for text in column.dropna().unique()})
            # Outside a study of tumours, T could mean "treated".
            if of_tumours and kinds.isna().all():
                kinds = _by_letter(column)
            if kinds.nunique() == 2:
                return kinds, source
    return by_barcode, None


def _by_letter(column: pd.Series) -> pd.Series:
    """T and N, if every value ends in one of them."""
    letters = column.astype(str).str.extract(r"(?:^|[\d\W_])([TN])$", expand=False)
    return letters.map({"T": TUMOUR, "N": NORMAL} if letters.count() == column.count() else {})


def _tissue(text: str) -> str | None:
    words = " ".join(name_words(text))
    return NORMAL if _NORMAL.search(words) else TUMOUR if _TUMOUR.search(words) else None
