"""Rows that are not genes of the samples: decoys, contaminants and control probes."""

import re
from dataclasses import replace

from ...cohorts.columns import name_key
from ...wording import counted, listed
from ..files.intake import Intake
from .matrix import Margin, Matrix
from .perseus import PERSEUS

_DECOY, _CONTAMINANT, _PROBE = "decoy", "contaminant", "control probe"
_YES = r"\+|true|yes|1"
# A kind of row, the annotation that marks it, and the cells that do.
_MARKS = (
    (_DECOY, "reverse|(is)?decoy", _YES),
    (_CONTAMINANT, "(potential|is)?contaminant", _YES),
    ("site-only identification", "onlyidentifiedbysite", _YES),
    (_PROBE, "codeclass|classname", "positive|negative|ligation|spike.?in|binding|purification"),
    (_PROBE, "controltype", "-?1|pos|neg"),
    (_PROBE, "assaytype", r"\w+_ctrl"),
)
# A kind of row, and how the ids of it begin.
_BEGINNINGS = {
    _DECOY: r"REV__|rev_(sp|tr)\||(?i:decoy)_|XXX_",
    _CONTAMINANT: r"CON__|contam_|(sp\|)?Cont_|(sp\|)?cRAP[-_\d]",
    _PROBE: r"(POS|NEG)_[A-H] ?\([\d.]+\)|(Inc|Det|Ext|Amp) Ctrl"
    r"|(Incubation|Extension|Amplification) control",
}
_ANY_BEGINNING = re.compile("|".join(_BEGINNINGS.values()))
# Published matrices often count these among their genes, so only the user leaves them out.
_SUSPECTS = re.compile(r"AFFX[-.]|ERCC[-._]\d{5}|(POS|NEG)_[A-H]$|NegProbe")


def without_controls(matrix: Matrix, intake: Intake) -> Matrix:
    """Leave out the rows that the file marks, and point out those that only look like controls."""
    ids, choice = matrix.rows.ids, intake.options.controls
    named = {i: _kind_of(gene) for i, gene in enumerate(ids) if _ANY_BEGINNING.match(gene)}
    # Rows are filtered in Perseus, so one that is left there without a mark was kept on purpose.
    marked = ({} if matrix.format == PERSEUS else named) | _marked(matrix.rows)
    suspects = [
        i for i, gene in enumerate(ids) if (i in named or _SUSPECTS.match(gene)) and i not in marked
    ]
    matrix = replace(matrix, controls=len(marked) + len(suspects))
    if choice == "keep" or matrix.controls == len(ids):
        return matrix
    if choice == "drop":
        marked |= dict.fromkeys(suspects, "likely control")
    elif suspects:
        intake.note(
            f"Kept {counted(len(suspects), 'row')} named like controls, spike-ins or decoys: "
            f"{listed([ids[i] for i in suspects], 3)}. The option for controls leaves them out."
        )
    for kind in dict.fromkeys(marked.values()):
        genes = [ids[i] for i in sorted(marked) if marked[i] == kind]
        intake.note(f"Left out {counted(len(genes), kind)}: {listed(genes, 3)}.")
    return matrix.without_rows(list(marked))


def _kind_of(gene: str) -> str:
    return next(kind for kind, start in _BEGINNINGS.items() if re.match(start, gene))


def _marked(genes: Margin) -> dict[int, str]:
    marked: dict[int, str] = {}
    for kind, column, mark in reversed(_MARKS):
        for name, cells in genes.annotations.items():
            if re.fullmatch(column, name_key(name)):
                marks = {cell for cell in set(cells) if re.fullmatch(mark, cell, re.IGNORECASE)}
                marked |= {i: kind for i, cell in enumerate(cells) if cell in marks}
    return marked
