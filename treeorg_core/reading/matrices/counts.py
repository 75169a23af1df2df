"""The output of read counters: featureCounts, and the files they write for one sample each."""

import re
from dataclasses import replace

from ...cohorts.sparse import dense
from ...wording import quoted
from ..files.intake import Intake
from ..files.source import Source
from ..files.table import Row, Table
from ..files.workbook import no_such_sheet
from ..names import names_ids
from ..numbers import is_number, is_word
from .body import read_body
from .layout import Layout
from .matrix import Matrix
from .measures import levels_among, stated_by

SUMMARY_ROW = re.compile(
    r"N_(unmapped|multimapping|noFeature|ambiguous)"
    r"|_*(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
    r"|(?i:(grand )?totals?:?|sum)"
)

_FEATURECOUNTS = ["geneid", "chr", "start", "end", "strand", "length"]
_STRANDS = ["unstranded", "forward", "reverse"]
# The columns by which each program's file is known. The first is the default.
_MEASURES = {
    "GDC STAR counts": ["unstranded", "stranded_first", "stranded_second"],
    "Salmon quantification": ["NumReads", "TPM"],
    "kallisto abundances": ["est_counts", "tpm"],
    "RSEM results": ["expected_count", "TPM", "FPKM"],
    "StringTie abundances": ["TPM", "FPKM", "Coverage"],
}
_ENDINGS = re.compile(
    r"(?i)([._-]?(ReadsPerGene|Aligned|sortedByCoord)"
    r"|[._-](gz|bz2|xz|txt|tsv|csv|tab|out|sf|bam|sam|sorted|htseq|counts?|featurecounts|genes"
    r"|results|quant|abundance|rna_seq|augmented_star_gene|rcc|fpkm_tracking))+$"
)
_STOCK_NAMES = {"", "quant", "abundance", "counts", "htseq", "genes", "isoforms"}


def is_counts(head: list[Row]) -> bool:
    return _counts_layout(head) is not None


def read_counts(table: Table, head: list[Row], intake: Intake) -> Matrix:
    layout = _counts_layout(head)
    assert layout is not None
    return read_body(table, layout, intake)


def _counts_layout(head: list[Row]) -> Layout | None:
    rows = [row for row in head if not row.is_comment]
    if not rows:
        return None
    first, names = rows[0], rows[0].cells[: rows[0].extent]
    if [name.lower() for name in names[:6]] == _FEATURECOUNTS:
        return Layout(
            format="featureCounts",
            names=names,
            after=first.line,
            text_columns=frozenset(range(6)),
            wordy_columns=frozenset(),
            stated="counts",
        )
    for program, measures in _MEASURES.items():
        if set(measures) <= set(names[1:]):
            wanted = re.compile("|".join([*measures, r"\w+_unstranded"]))
            others = frozenset(i for i, name in enumerate(names) if not wanted.fullmatch(name))
            return Layout(
                format=program, names=names, after=first.line, text_columns=others, one_sample=True
            )
    return _headerless_layout(rows)


def _headerless_layout(rows: list[Row]) -> Layout | None:
    """STAR and HTSeq write no header, though R adds one, V1 and so on, when it saves them again."""
    resaved = len(rows) > 1 and all(re.fullmatch(r"V\d", cell) for cell in rows[0].cells if cell)
    first = rows[resaved]
    cells, after = first.cells[: first.extent], first.line - 1
    if len(cells) == 4 and cells[0] == "N_unmapped":
        return Layout(format="STAR counts", names=["", *_STRANDS], after=after, one_sample=True)
    lone_count = 2 <= len(cells) <= 3 and is_number(cells[-1]) and not names_ids(cells[0])
    if lone_count and all(map(is_word, cells[1:-1])) and rows[-1].extent <= len(cells):
        return Layout(
            format="HTSeq counts",
            names=["", "gene_name", "count"] if len(cells) == 3 else ["", "count"],
            after=after,
            text_columns=frozenset(range(len(cells) - 1)),
            one_sample=True,
        )
    return None


def sample_name(source: Source) -> str:
    """A sample's name from its file, or from the folder if the program names all files alike."""
    stem = without_endings(source.name)
    return (source.folder or source.name) if stem.lower() in _STOCK_NAMES else stem


def without_endings(name: str) -> str:
    """A file's name without its folder and the endings that pipelines add."""
    return _ENDINGS.sub("", re.split(r"[/\\]", name)[-1][-255:])


def choose_measure(matrix: Matrix, wanted: str | None, intake: Intake) -> str:
    """The column to take from each sample's file."""
    measures = matrix.columns.ids
    if len(measures) == 1:
        return measures[0]
    if wanted is not None and wanted not in measures:
        raise no_such_sheet(wanted, measures, matrix.name)
    chosen = wanted or likely_measure(matrix)
    intake.note(f"The values are the {quoted(chosen)} column of each sample's file.")
    return chosen


def likely_measure(matrix: Matrix) -> str:
    """The counts, and for STAR those of the strand that has nearly all reads, if one does."""
    measures = matrix.columns.ids
    if measures != _STRANDS:
        return (_MEASURES.get(matrix.format) or levels_among(measures) or measures)[0]
    either, forward, reverse = dense(matrix.values).clip(0, 1e18).sum(axis=0)
    if max(forward, reverse) > 0.85 * max(forward + reverse, either):
        return "forward" if forward > reverse else "reverse"
    return "unstranded"


def as_sample(matrix: Matrix, measure: str, name: str) -> Matrix:
    """One measure of a sample's file, as a matrix of one column."""
    measures = matrix.columns.ids
    if measure not in measures:
        raise no_such_sheet(measure, measures, matrix.name)
    several = len(measures) > 1
    return replace(
        matrix,
        values=dense(matrix.values, columns=[measures.index(measure)]),
        columns=replace(matrix.columns.take([measures.index(measure)]), ids=[name]),
        stated=stated_by(measure) if several else matrix.stated,
        sheets=tuple(measures) if several else (),
        sheet=measure if several else None,
    )
