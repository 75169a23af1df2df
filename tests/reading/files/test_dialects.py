import bz2
import gzip
import lzma

import pytest

from treeorg_core import InputError, read_cohort
from treeorg_core.cohorts.options import AmbiguousInput

from ..tables import GENES, ROWS, assert_matrix, assert_noted, text, zipped

CSV = text(delimiter=",")
QUOTED = [[f'"{cell}"' for cell in row] for row in ROWS]
SPELLINGS = {
    "tabs": text(),
    "commas": CSV,
    "semicolons": text(delimiter=";"),
    "bars": text(delimiter="|"),
    "spaces": text(delimiter=" "),
    "aligned": "".join("".join(f"{cell!s:>9}" for cell in row) + "\n" for row in ROWS),
    "space after comma": text(delimiter=", "),
    "decimal commas, semicolons": text(delimiter=";").replace(".", ","),
    "decimal commas, tabs": text().replace(".", ","),
    "decimal commas, spaces": text(delimiter=" ").replace(".", ","),
    "decimal commas, quoted": text(QUOTED, ",").replace(".", ","),
    "thousands commas": CSV.replace("1046.5", '"1,046.5"'),
    "thousands points": text().replace(".", ",").replace("1046", "1.046"),
    "thousands spaces": text().replace("1046", "1\xa0046"),
    "typographic minus": text().replace("-", "−"),
    "exponents": text().replace("1046.5", "1.0465E+03"),
    "all quoted": text(QUOTED, ","),
    "quoted with spaces": text(QUOTED, " , "),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "byte-order mark, quoted": text(QUOTED, ",").encode("utf-8-sig"),
    "UTF-16": text().encode("utf-16"),
    "UTF-16 without a mark": text().encode("utf-16-be"),
    "UTF-32": text().encode("utf-32"),
    "CRLF": text(end="\r\n"),
    "bare CR": text(end="\r"),
    "doubled CR": text(end="\r\r\n"),
    "mixed line ends": text().replace("\n", "\r\n", 2),
    "no last line end": text().rstrip(),
    "title": "Table S1. Expression, as measured\n\n" + text(),
    "title with commas": "Table S1. Expression, as measured\n" + CSV,
    "padded title": "Table S1,,,\n,,,\n" + CSV,
    "export details": "Exported:,2024-01-05\nUser,kim\n\n" + CSV,
    "comments": "# made by a pipeline\n#\tversion\t2\t3\n" + text() + "# the end\n",
    "commented header": "# about\n#" + text(),
    "separator line": "sep=;\n" + text(delimiter=";"),
    "code fence": "```csv\n" + CSV + "```\n",
    "empty rows": "\n" + CSV.replace("\nMYC", "\n\n  \n,,,\nMYC") + ",,,\n\n",
    "trailing separators": text(delimiter=",", end=",,\n"),
    "trailing separators below the header": text(ROWS[:1]) + text(ROWS[1:], end="\t\n"),
    "trailing separator in the header": text(ROWS[:1], end="\t\n") + text(ROWS[1:]),
    "empty first column": text([["", *row] for row in ROWS], ","),
    "empty column in the middle": text([[*row[:2], "", *row[2:]] for row in ROWS], ","),
    "empty corner": CSV.removeprefix("gene"),
    "R's short header": text().removeprefix("gene\t"),
    "R's short header, quoted": '"A" "B" "C"\n'
    + text([[f'"{r[0]}"', *r[1:]] for r in ROWS[1:]], " "),
    "R's short header, saved by Excel": "A,B,C,\n" + text(ROWS[1:], ","),
    "row numbers": text([[n or "", *row] for n, row in enumerate(ROWS)], ","),
    "row numbers under #": text([[n or "#", *row] for n, row in enumerate(ROWS)]),
    "comment above spaces": "# three plain words\n" + text(delimiter=" "),
    "ids last": text([[*row[1:], row[0]] for row in ROWS]),
    "total row": text() + "Total\t12.125\t9\t1059\n",
    "gzip": gzip.compress(CSV.encode()),
    "gzip twice": gzip.compress(gzip.compress(CSV.encode())),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "zip": zipped({"data/m.csv": CSV, "__MACOSX/data/._m.csv": "x", "README.txt": "Hello"}),
    "gzip in zip": zipped({"m.csv.gz": gzip.compress(CSV.encode())}),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_reads_as_the_clean_file(read, spelling):
    assert_matrix(read(SPELLINGS[spelling]))


@pytest.mark.parametrize("name", ["matrix", "matrix.xlsx", "matrix.GZ", "матрица (1).h5ad"])
def test_the_extension_does_not_matter(write, name):
    assert_matrix(read_cohort(str(write(CSV, name))))


def test_an_ordinary_file_has_no_notes(read):
    assert read("gene,A,B\nTP53,1.5,2\nMYC,3,4.25\n").notes == []


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_a_number_that_could_be_either_is_asked_about(read, delimiter):
    content = text([["gene", "A", "B"], ["TP53", '"1,046"', 7], ["MYC", 12, '"2,500"']], delimiter)
    with pytest.raises(AmbiguousInput, match="1,046") as question:
        read(content)
    assert question.value.option == "decimal"
    assert list(question.value.choices) == ["point", "comma"]
    assert read(content, decimal="point").values.to_numpy().tolist() == [[1046, 7], [12, 2500]]
    assert read(content, decimal="comma").values.to_numpy().tolist() == [[1.046, 7], [12, 2.5]]


def test_points_that_could_be_thousands_are_asked_about(read):
    with pytest.raises(AmbiguousInput, match=r"1\.046"):
        read("gene;A;B\nTP53;1.046;7\nMYC;12;2.500\n")


@pytest.mark.parametrize(("last", "first"), [("1,5", 1.046), ("1.5", 1046), ("1,234,567", 1046)])
def test_a_number_far_down_settles_the_decimal_mark(read, last, first):
    filler = "".join(f"g{i}\t{'1' * 14}\t{'2' * 14}\n" for i in range(35_000))
    cohort = read(f"gene\tA\tB\nTP53\t1,046\t7\n{filler}MYC\t{last}\t3\n")
    assert cohort.values.iloc[0, 0] == first


def test_one_decimal_comma_does_not_turn_the_other_values_into_thousands(read):
    with pytest.raises(InputError, match="decimal"):
        read("gene\tA\tB\tC\nTP53\t7.125\t8.250\t6.500\nMYC\t1,5\t9.375\t5.625\n")


def test_mixed_decimal_marks_are_refused_with_the_place(read):
    with pytest.raises(InputError, match=r"line 3, column 3 \(“B”\): “-3,75”.*decimal point"):
        read(text().replace("-3.75", "-3,75"))


def test_decimal_commas_that_split_a_csv_are_refused(read):
    with pytest.raises(InputError, match="line 2"):
        read("gene,A,B,C\nTP53,1,5,2,5,3,5\nMYC,4,5,6,5,7,5\nEGFR,1,2,3,4,5,6\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_accents_survive_each_encoding(read, encoding):
    cohort = read(text().replace("\tA", "\tMüller’s").encode(encoding))
    assert cohort.values.columns[0] == "Müller’s"
    assert any("Windows-1252" in note for note in cohort.notes) == (encoding == "cp1252")


def test_one_stray_byte_does_not_spoil_utf8(read):
    cohort = read(text().replace("\tA", "\tÄ").encode().replace(b"\tB", b"\tB\xe9"))
    assert list(cohort.values.columns) == ["Ä", "Bé", "C"]


@pytest.mark.parametrize(("name", "encoding"), [("Опухоль", "cp1251"), ("腫瘍表", "cp932")])
def test_other_code_pages_are_asked_about(read, name, encoding):
    content = text().replace("\tA", f"\t{name}").encode(encoding)
    with pytest.raises(AmbiguousInput) as question:
        read(content)
    assert name in question.value.choices[encoding]
    assert read(content, encoding=encoding).values.columns[0] == name


def test_an_unknown_encoding_is_refused(read):
    with pytest.raises(InputError, match="no encoding “klingon”"):
        read(b"gene,\xe9,B\nTP53,1,2\n", encoding="klingon")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ('"a, b"', "a, b"),
        ('"a ""b"""', 'a "b"'),
        ('"a \\"b\\", c"', 'a "b", c'),
        ('"a\nb"', "a\nb"),
        ('5" UTR', '5" UTR'),
        ('"unclosed', '"unclosed'),
        ('="007"', "007"),
        ("'=A1", "=A1"),
    ],
)
def test_quoting_is_undone(read, written, meant):
    assert_matrix(read(CSV.replace("EGFR", written)), genes=["TP53", meant, "MYC", "PTEN"])


def test_stray_quotation_marks_do_not_swallow_rows(read):
    notes = ["note", "kinase", '"', "other", '"']
    assert_matrix(read(text([[*row, note] for row, note in zip(ROWS, notes, strict=True)])))


def test_skipped_titles_are_noted(read):
    assert_noted(read("Table S1\n" + text()), "Skipped 1 line", "Table S1")


def test_an_archive_of_several_tables_asks_which(read):
    content = zipped({"a.csv": CSV.replace("TP53", "X"), "b.csv": CSV})
    with pytest.raises(AmbiguousInput) as question:
        read(content)
    assert list(question.value.choices) == ["a.csv", "b.csv"]
    assert list(read(content, sheet="b.csv").values.index) == GENES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\n\n", "holds no table"),
        (b"gene,A,B\n", "no rows"),
        (b"TP53\nMYC\nEGFR\n", "one column"),
        (gzip.compress(CSV.encode())[:-12], "cut off"),
        (zipped({"m.csv": CSV})[:-30], "cut off"),
        (zipped({}), "no data file"),
        (b"<!DOCTYPE html><html>Not found</html>", "web page"),
        (gzip.compress(b"X\n\x00\x00\x00\x03"), "R data file"),
        (b"%PDF-1.7", "document"),
        (b"7z\xbc\xaf'\x1c", "Unpack it"),
        (b"@read1\nACGTACGTACGTACGTACGTACGT\n+\n", "sequencing reads"),
        (b"[CEL]\nVersion=3\n", "raw scan"),
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "is a document"),
        (bytes(range(256)), "not a table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_matrix_is_refused_by_name(read, content, cause):
    with pytest.raises(InputError, match=f"matrix.txt.*{cause}"):
        read(content)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no file"):
        read_cohort(tmp_path / "absent.tsv")
    with pytest.raises(InputError, match="is a folder"):
        read_cohort(tmp_path)
