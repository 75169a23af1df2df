"""Tell whether a table's rows are genes or samples."""

import re
from collections.abc import Callable
from dataclasses import replace

from ...cohorts.columns import name_key
from ...wording import listed
from ..files.intake import Intake
from ..names import describes_genes, describes_samples, names_genes, names_samples
from .matrix import Matrix

KnownShare = Callable[[list[str]], float]
"""How well ids match those of the clinical tables, from 0 to 1."""

_SAMPLE = re.compile(
    r"(TCGA|TARGET|GTEX|MB|ACH)[-._]\w+.*|(GSM|[SED]R[RXS]|SAM[NE]A?)\d+.*|(.*[-_:])?[ACGT]{12,}.*"
    r"|(?i:(sample|patient|subject|cell|case|donor|tumou?r|normal|control|ctrl|pt|s)[-_. ]?\d+"
    r"([-_. ].*)?|.*[-_. ]rep[-_. ]?\d+|.*\.bam)"
)
_GENE_ID = re.compile(
    r"ENS[A-Z]*[GTP]\d+.*|.+_at|ILMN_\d+|A_\d+_P\d+|[NX][MR]_\d+.*|cg\d{8}|[a-z]{3}-(mi[rR]|let)-.+"
    r"|AT\dG\d+|FBgn\d+|WBGene\d+|Y[A-P][LR]\d{3}[WC].*|.+\|\d+"
    r"|(?i:(gene|probe|feature|transcript|protein|g)[-_. ]?\d+)"
)
# Large families and much-studied genes: enough that any list of symbols holds some.
_SYMBOL = re.compile(
    r"(?i)(ZNF|SLC|TMEM|CCDC|FAM|LINC|RP[LS]|KRT|COL|CXCL|CCL|MMP|CYP|CDK|CDH|MAPK|IL|CD|ATP|WNT"
    r"|FGF|SOX|GATA|BRCA|ERBB|ESR|STAT|CASP|NOTCH|SMAD|AKT|BCL|MED|RAB|USP|KIF|TRIM|NDUF[ABS]"
    r"|ABC[A-G]|FOX[A-P]|HOX[A-D]|ITG[AB]|CCN[A-E]|CDKN|TGFB|IGF|JAK)\d+[A-Z]?\d*|C\d+orf\d+"
    r"|TP53|EGFR|MYC|PTEN|[KNH]RAS|BRAF|ACTB|GAPDH|MKI67|PGR|VIM|TNF|VEGFA|PIK3CA|RB1|A1BG|A2M"
)
_MOST_IDS = 2000


def orient(matrix: Matrix, known_share: KnownShare, intake: Intake) -> Matrix:
    """The matrix with genes as rows. Its `orientation` then says how the file had them."""
    orientation = intake.options.orientation or matrix.orientation
    if orientation is None and intake.single_sample and len(matrix.rows.ids) == 1:
        orientation = "samples-in-rows"
    if orientation is None:
        evidence = _evidence_for_genes_in_rows(matrix, known_share)
        orientation = "samples-in-rows" if evidence < 0 else "genes-in-rows"
        rows, columns = matrix.values.shape
        if evidence < 0 or (evidence < 0.25 and columns > rows):
            what = "samples" if evidence < 0 else "genes"
            intake.note(f"The rows ({listed(matrix.rows.ids, 2)}) are taken to be {what}.")
    turned = matrix.transposed() if orientation == "samples-in-rows" else matrix
    return replace(turned, orientation=orientation)


def _evidence_for_genes_in_rows(matrix: Matrix, known_share: KnownShare) -> float:
    rows, columns = matrix.rows.ids, matrix.columns.ids
    by_ids = gene_likeness(rows) - gene_likeness(columns)
    by_clinical = _clinical_weight(columns, known_share) - _clinical_weight(rows, known_share)
    return by_ids + by_clinical + _evidence_of_headings(matrix)


def gene_likeness(ids: list[str]) -> float:
    """From 1, for ids that are plainly genes, to -1 for plainly samples."""
    some = ids[:: max(1, len(ids) // _MOST_IDS)]

    def share(pattern: re.Pattern[str]) -> float:
        return sum(bool(pattern.fullmatch(name[:100])) for name in some) / max(1, len(some))

    genes = max(share(_GENE_ID), min(1.0, 8 * share(_SYMBOL)))
    samples = share(_SAMPLE)
    return (genes if genes > 0.3 else 0.0) - (samples if samples > 0.3 else 0.0)


def looks_like_gene(name: str) -> bool:
    return bool(_GENE_ID.fullmatch(name[:100]) or _SYMBOL.fullmatch(name[:100]))


def _clinical_weight(ids: list[str], known_share: KnownShare) -> float:
    # Plain numbers match by chance: probes and patients are both counted from 1.
    return known_share(ids) * (0.4 if all(map(str.isdecimal, ids)) else 3.0)


def _evidence_of_headings(matrix: Matrix) -> float:
    rows, columns = matrix.values.shape
    evidence = 0.0
    if names_genes(matrix.corner):
        evidence += 0.5
    elif names_samples(matrix.corner):
        # Xena heads its column of genes "sample", meaning the names to the right.
        evidence -= 0.2 if name_key(matrix.corner) != "sample" or columns >= rows else 0.0
    for margin, sign in ((matrix.rows, 1), (matrix.columns, -1)):
        evidence += sign * 0.3 * any(map(describes_genes, margin.annotations))
        evidence -= sign * 0.3 * any(map(describes_samples, margin.annotations))
    return evidence
