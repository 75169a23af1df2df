"""Which samples come from one patient, and which of them stands for the patient."""

import re

import pandas as pd

from .columns import category_text, name_key

_BARCODE = re.compile(
    r"(TCGA[-._]\w\w[-._][A-Z0-9]{4}|TARGET[-._]\d\d[-._][A-Z0-9]{6})(?:[-._](\d\d)([A-Z]?).*)?",
    re.IGNORECASE,
)
_PATIENT_COLUMN = re.compile(
    r"(bcr)?(patient|subject|individual|donor|participant)(id|identifier|barcode|number|no)?"
    r"|(cases)?case(submitter)?id|casessubmitterid|u?subjid"
)
_SAMPLE_TYPE_COLUMN = re.compile(r"(sample|tissue|specimen)?type|tissue|sampleclass|condition")
_NORMAL_KIND = re.compile(r"normal|adjacent|control|non.?tumou?r")
_LATER_KIND = re.compile(r"metasta|recurr|relapse")
_PRIMARY_CODES = {"01", "03", "09"}

TISSUE, TUMOUR, NORMAL = "tumour_or_normal", "tumour", "normal"
"""The column that the reader adds where normal samples stand beside tumours, and its values."""


def barcode_prefixes(sample: str) -> list[str]:
    """A TCGA or TARGET barcode cut to its vial, its sample and its patient; [] for other ids."""
    match = _BARCODE.fullmatch(sample.strip())
    if not match:
        return []
    patient, code, vial = match.groups()
    longer = [f"{patient}-{code}{vial}", f"{patient}-{code}"] if code else []
    return [re.sub("[._]", "-", prefix.upper()) for prefix in dict.fromkeys([*longer, patient])]


def tissue_by_barcode(sample: str) -> str | None:
    """`TUMOUR` or `NORMAL`, if the id is a barcode that says so."""
    match = _BARCODE.fullmatch(sample)
    if not match or not match[2] or match[2] == "20":
        return None
    return NORMAL if match[2].startswith("1") else TUMOUR


def is_normal(clinical: pd.DataFrame) -> pd.Series:
    """Which samples are marked as normal tissue."""
    return clinical[TISSUE] == NORMAL if TISSUE in clinical else pd.Series(False, clinical.index)


def without_normals(clinical: pd.DataFrame) -> pd.DataFrame:
    """The rows that are not marked as normal tissue, or all rows if there are no others."""
    normal = is_normal(clinical)
    return clinical[~normal] if normal.any() and not normal.all() else clinical


def is_patient_column(name: str) -> bool:
    """Whether a column's name says that it identifies patients."""
    return bool(_PATIENT_COLUMN.fullmatch(name_key(name)))


def describes_sample_type(name: str) -> bool:
    """Whether a column's name says that it tells primary tumours from other samples."""
    return bool(_SAMPLE_TYPE_COLUMN.fullmatch(name_key(name)))


def one_sample_per_patient(clinical: pd.DataFrame, preferred: pd.Series | None = None) -> pd.Index:
    """The ids of the samples that stand for their patients: primary tumours where known.

    A sample for which `preferred` is true goes before any for which it is not.
    """
    table = pd.DataFrame({"patient": patients_of(clinical), "rank": _ranks(clinical)})
    # Ties go to the first id, so that the choice does not depend on the order of the file.
    ranked = table.sort_index().sort_values("rank", kind="stable")
    if preferred is not None:
        ranked = ranked.loc[
            preferred[ranked.index].sort_values(ascending=False, kind="stable").index
        ]
    repeats = ranked.index[ranked["patient"].notna() & ranked["patient"].duplicated()]
    return clinical.index[~clinical.index.isin(repeats)]


def patients_of(clinical: pd.DataFrame) -> pd.Series:
    """Each sample's patient, or a missing value where that is not known."""
    barcodes = [barcode_prefixes(str(sample)) for sample in clinical.index]
    if not all(barcodes):
        for name in filter(is_patient_column, clinical.columns):
            patients = category_text(clinical[name])
            # A "patient" column of yes and no, or of a few donors' cells, is not a list of cases.
            if patients.nunique() > 2 or patients.nunique() * 3 > patients.count():
                return patients
    return pd.Series([cuts[-1] if cuts else None for cuts in barcodes], clinical.index, object)


def _ranks(clinical: pd.DataFrame) -> list[int]:
    columns = [name for name in clinical.columns if describes_sample_type(name)]
    kinds = clinical[columns].astype(str).to_numpy().tolist()
    return [primary_rank(str(s), " ".join(k)) for s, k in zip(clinical.index, kinds, strict=True)]


def primary_rank(sample: str, kind: str) -> int:
    """0 for a primary tumour, then unknown, then metastases and recurrences, then normals."""
    match, kind = _BARCODE.fullmatch(sample), kind.lower()
    if match and match[2]:
        return 0 if match[2] in _PRIMARY_CODES else 2 if match[2] < "10" else 3
    if _NORMAL_KIND.search(kind):
        return 3
    if _LATER_KIND.search(kind):
        return 2
    return 0 if "primary" in kind else 1
