"""One small matrix, and ways to write and check it."""

import io
import tarfile
import zipfile

import numpy as np
import openpyxl

GENES = ["TP53", "EGFR", "MYC", "PTEN"]
SAMPLES = ["A", "B", "C"]
VALUES = [[1.5, 2.25, 1046.5], [0.5, -3.75, 2.0], [7.125, 8.0, 10.5], [3.0, 2.5, 0.0]]
ROWS = [["gene", *SAMPLES], *([gene, *row] for gene, row in zip(GENES, VALUES, strict=True))]


def text(rows=ROWS, delimiter="\t", end="\n"):
    return "".join(delimiter.join(map(str, row)) + end for row in rows)


def assert_matrix(cohort, genes=GENES, samples=SAMPLES, values=VALUES):
    assert list(cohort.values.index) == genes
    assert list(cohort.values.columns) == samples
    np.testing.assert_array_equal(cohort.values.to_numpy(), values)


def assert_noted(cohort, *parts):
    assert any(all(part in note for part in parts) for note in cohort.notes), cohort.notes


def cells(column):
    """A column as a list, with None where it is missing."""
    return [None if value != value else value for value in column]


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def tarred(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in members.items():
            data = content.encode() if isinstance(content, str) else content
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def columns(named, corner="gene", genes=GENES):
    """A table of the given columns."""
    return text([[corner, *named], *zip(genes, *named.values(), strict=True)])


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
