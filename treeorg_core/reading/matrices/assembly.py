"""Make one matrix of genes by samples out of the files given."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...cohorts.options import AmbiguousInput
from ...cohorts.sparse import by_rows, joined, stored_count, taken
from ...errors import InputError
from ...wording import counted, listed, quoted
from ..files.header import distinct_names
from ..files.intake import Intake
from ..files.source import Source, open_sources
from ..names import is_detection_limit
from .clinical_numbers import clinical_among, refuse_clinical_table
from .controls import without_controls
from .counts import SUMMARY_ROW, as_sample, choose_measure, likely_measure, sample_name
from .formats import offering, read_matrix_file, split_choice
from .matrix import ROUNDING_NOTE, Margin, Matrix, value_type
from .moves import moved, rows_as_annotations
from .orientation import KnownShare, orient
from .tenx import files_in, is_run, run_name, with_name_lists

_START, _STOP = 0.05, 0.9
_FEWEST_NUMBERED_SAMPLES = 6


def assemble(paths: list[Path], known_share: KnownShare, intake: Intake) -> Matrix:
    """Read each file, turn it the right way, and set the files side by side."""
    files = [file for path in paths for file in files_in(path)]
    sources = with_name_lists([s for file in files for s in open_sources(file, intake)], intake)
    if len(sources) > 1 and len(files) == 1:
        matrix = _from_archive(sources, known_share, intake)
    else:
        matrix = _from_files(sources, intake.options.sheet, known_share, intake)
    matrix = without_controls(moved(matrix, intake), intake)
    _check_samples(matrix, intake)
    _warn_of_odd_samples([s for s in matrix.columns.ids if s not in intake.options.as_data], intake)
    return replace(matrix, values=by_rows(matrix.values))


def _from_archive(sources: list[Source], known_share: KnownShare, intake: Intake) -> Matrix:
    """An archive holds a file for each sample or run, or several of which one is the matrix."""
    members = {source.member: source for source in sources}
    member, wanted = split_choice(intake.options.sheet, list(members))
    if member is not None:
        matrix = _from_files([members[member]], wanted, known_share, intake)
        return offering(matrix, list(members), member)
    runs = [source for source in sources if is_run(source)]
    # Cell Ranger writes each run twice: with all barcodes, and with those that are cells.
    if runs and not any(re.search(r"(\b|_)raw_", source.member) for source in runs):
        if others := [source.name for source in sources if source not in runs]:
            intake.note(f"Other files in the archive were not read: {listed(others, 3)}.")
        return _from_files(runs, wanted, known_share, intake)
    if any(_holds_one_sample(source, intake) for source in (sources[0], sources[-1])):
        return _from_files(sources, wanted, known_share, intake)
    raise AmbiguousInput(
        f"{sources[0].path.name} holds several files. Choose the one with the matrix.",
        "sheet",
        {member: member for member in members},
    )


def _holds_one_sample(source: Source, intake: Intake) -> bool:
    try:
        matrix = read_matrix_file(source, None, replace(intake, notes=[]))
    except InputError:
        return False
    return matrix.one_sample or (matrix.values.shape[1] == 1 and not matrix.rows.annotations)


def _from_files(
    sources: list[Source], sheet: str | None, known_share: KnownShare, intake: Intake
) -> Matrix:
    parts: list[Matrix] = []
    measure, cells, step = None, 0, (_STOP - _START) / len(sources)
    for number, source in enumerate(sources):
        intake.begin(f"Reading {source.name}", _START + number * step, _START + (number + 1) * step)
        matrix = read_matrix_file(source, sheet, intake)
        matrix = _without_summaries(matrix, intake)
        if matrix.one_sample:
            measure = measure or choose_measure(matrix, sheet, intake)
            if (
                sheet is None
                and matrix.format == "STAR counts"
                and likely_measure(matrix) != measure != "unstranded"
            ):
                intake.note("The files differ in strandedness. Consider the “unstranded” column.")
            matrix = as_sample(matrix, measure, sample_name(source))
        elif matrix.values.shape[1] > 1:
            matrix = _genes_by_samples(matrix, known_share, intake)
        cells += stored_count(matrix.values)
        intake.limits.check("cells", cells, f"The matrix, with {source.name},")
        parts.append(_in_order_of(parts[0], matrix) if parts else matrix)
    return _side_by_side(parts, sources, intake) if len(parts) > 1 else parts[0]


def _without_summaries(matrix: Matrix, intake: Intake) -> Matrix:
    """Drop the rows that sum up others, and those with neither a name nor a value."""
    ids = matrix.rows.ids
    summaries = [i for i, name in enumerate(ids) if SUMMARY_ROW.fullmatch(name)]
    blank = [i for i, name in enumerate(ids) if not name and np.isnan(matrix.row(i)).all()]
    if summaries:
        intake.note(f"Left out summary rows: {listed(ids[i] for i in summaries)}.")
    return matrix.without_rows(summaries + blank)


def _genes_by_samples(matrix: Matrix, known_share: KnownShare, intake: Intake) -> Matrix:
    guessed = matrix.orientation is None and intake.options.orientation is None
    turned = orient(matrix, known_share, intake)
    if turned.orientation == "samples-in-rows":
        turned = _without_summaries(turned, intake)
    turned = _without_other_numbers(turned, intake)
    if guessed and turned.orientation == "samples-in-rows":
        refuse_clinical_table(matrix.name, turned.rows.ids, list(turned.columns.annotations))
    return turned


def _without_other_numbers(matrix: Matrix, intake: Intake) -> Matrix:
    """Make annotations of clinical numbers among genes, and of detection limits among samples."""
    in_columns, wanted = matrix.orientation == "samples-in-rows", intake.options.as_data
    genes, samples = matrix.rows.ids, matrix.columns.ids
    clinical = [i for i in clinical_among(genes, in_columns) if genes[i] not in wanted]
    matrix = rows_as_annotations(matrix, clinical)
    limits = [
        i for i, name in enumerate(samples) if is_detection_limit(name) and name not in wanted
    ]
    return rows_as_annotations(matrix.transposed(), limits).transposed()


def _in_order_of(first: Matrix, matrix: Matrix) -> Matrix:
    """The matrix with its genes in the first file's order. Both must have the same ones."""
    if matrix.rows.ids == first.rows.ids:
        return replace(matrix, rows=first.rows)
    wanted = distinct_names(first.rows.ids)
    positions = {gene: i for i, gene in enumerate(distinct_names(matrix.rows.ids))}
    if odd := sorted(set(wanted).symmetric_difference(positions)):
        raise InputError(
            f"{first.name} and {matrix.name} do not list the same genes: only one of them has "
            f"{listed(odd, 3)}. Give complete files that were made with the same annotation."
        )
    return replace(
        matrix, values=taken(matrix.values, [positions[g] for g in wanted]), rows=first.rows
    )


def _side_by_side(parts: list[Matrix], sources: list[Source], intake: Intake) -> Matrix:
    samples = [sample for part in parts for sample in part.columns.ids]
    if len(samples) == len(parts) and len(set(samples)) == 1:
        # Each file heads its one column alike, "count" say.
        samples = [sample_name(source) for source in sources]
    runs = [run_name(s) for s, part in zip(sources, parts, strict=True) for _ in part.columns.ids]
    by_run = all(part.format.startswith("10x") for part in parts)
    if by_run:
        # Every run draws its barcodes from the same list.
        samples = [f"{run}_{barcode}" for run, barcode in zip(runs, samples, strict=True)]
    annotations = {
        name: [
            cell
            for part in parts
            for cell in part.columns.annotations.get(name, [""] * len(part.columns.ids))
        ]
        for name in dict.fromkeys(name for part in parts for name in part.columns.annotations)
    }
    kind = value_type(sum(part.values.size for part in parts))
    if kind is np.float32:
        intake.note(ROUNDING_NOTE)
    intake.note(f"Merged {len(parts):,} files into one matrix.")
    return replace(
        parts[0],
        name="the files given",
        values=joined([part.values for part in parts], 1, kind),
        columns=Margin(samples, annotations | ({"run": runs} if by_run else {})),
        stated=parts[0].stated if len({part.stated for part in parts}) == 1 else None,
    )


def _check_samples(matrix: Matrix, intake: Intake) -> None:
    samples = matrix.columns.ids
    if len(samples) == 1 and not intake.single_sample:
        raise InputError(
            f"{matrix.name} holds only one sample. Give the files of all samples together, "
            "and they are merged into one matrix."
        )
    if not matrix.values.size:
        raise InputError(f"There are no genes or no samples in {matrix.name}. Export it again.")
    if "" in samples:
        position = samples.index("")
        where = f"after {quoted(samples[position - 1])}" if position else "that comes first"
        raise InputError(f"The sample {where} in {matrix.name} has no name. Name it or remove it.")
    if repeated := [sample for sample, count in Counter(samples).items() if count > 1]:
        raise InputError(
            f"{counted(len(repeated), 'sample name')} in {matrix.name} "
            f"{'is' if len(repeated) == 1 else 'are'} used more than once: {listed(repeated)}. "
            "Give each sample its own name, or remove the copies."
        )


def _warn_of_odd_samples(samples: list[str], intake: Intake) -> None:
    """Annotations that no list of names foresees still stand apart from numbered samples."""
    numbered = [i for i, name in enumerate(samples) if any(map(str.isdecimal, name))]
    if len(numbered) < max(_FEWEST_NUMBERED_SAMPLES, len(samples) / 2):
        return
    odd = samples[: numbered[0]] + samples[numbered[-1] + 1 :]
    if odd and len(odd) + len(numbered) == len(samples):
        intake.note(
            f"Read as samples, although named unlike the others: {listed(odd)}. "
            "Mark as an annotation any that is not a sample."
        )
