"""Find what separates a text file's cells, and split lines at it."""

import csv
import re
from collections import Counter
from collections.abc import Iterable

from ..spreadsheet_text import unprotect

DELIMITER_NAMES = {
    "\t": "tab-separated",
    ";": "semicolon-separated",
    ",": "comma-separated",
    " ": "space-separated",
    "|": "bar-separated",
}
_SAMPLE_LINES = 60
_FEWEST_SAMPLE_LINES = 10
_SAMPLE_CHARACTERS = 100_000
_DECLARATION = re.compile(r'"?sep=([\t;,|])"?[\t;,]*', re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_OTHER_SEPARATOR = re.compile(r'[\t;,]|\d -?\d|" "')
_QUOTED_OR_SPACES = re.compile(r'("[^"]*")|[ \t]+')


def find_delimiter(lines: Iterable[str]) -> str:
    """The separator that a `sep=` line declares, or that splits the first lines most evenly."""
    sample: list[str] = []
    for line in lines:
        if not sample and (declared := _DECLARATION.fullmatch(line)):
            return declared[1]
        if line.strip() and not line.startswith(("#", "!", "^", '"#', '"!')):
            sample.append(line[:_SAMPLE_CHARACTERS])
        enough = len(sample) >= _FEWEST_SAMPLE_LINES and sum(map(len, sample)) > _SAMPLE_CHARACTERS
        if enough or len(sample) == _SAMPLE_LINES:
            break
    if all("\t" in line.strip() for line in sample[len(sample) // 2 :]) and _fit(sample, "\t") > 0:
        return "\t"
    return max(DELIMITER_NAMES, key=lambda delimiter: _fit(sample, delimiter))


def _fit(lines: list[str], delimiter: str) -> float:
    """High if every line splits, into equally many cells, which hold no other separator."""
    rows = [split(squeeze(line) if delimiter == " " else line, delimiter) for line in lines]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return -2.0
    cells = [cell for row in rows for cell in row[:20]]
    mixed = sum(
        bool(_OTHER_SEPARATOR.search(cell)) and not _NUMBER.fullmatch(cell.strip())
        for cell in cells
    )
    # Spaces and bars are common inside names, so they must fit clearly better.
    handicap = 0.1 if delimiter in " |" else 0.0
    evenness = (widths.total() + max(widths.values())) / (2 * len(rows))
    return evenness - mixed / len(cells) - handicap


def is_declaration(line: str) -> bool:
    """Whether this is the line by which a file tells Excel its separator."""
    return bool(_DECLARATION.fullmatch(line))


def squeeze(line: str) -> str:
    """A space-separated line with one space between cells."""
    if '"' not in line:
        return " ".join(filter(None, line.replace("\t", " ").split(" ")))
    return _QUOTED_OR_SPACES.sub(lambda match: match[1] or " ", line.strip(" \t"))


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line. Quotation marks that do not enclose a cell are kept as text."""
    if '"' not in line:
        return line.split(delimiter)
    tidy = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', line) if delimiter != " " else line
    # Spreadsheets double a quotation mark within a cell; R puts a backslash before it.
    for text, escape in ((line, None), (line, "\\"), (tidy, None)):
        reader = csv.reader(
            [text], delimiter=delimiter, escapechar=escape, skipinitialspace=True, strict=True
        )
        try:
            return next(reader)
        except csv.Error:
            continue
    return [_unquoted(cell) for cell in line.split(delimiter)]


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def clean(cell: str) -> str:
    """A cell's text without padding, and without the guards against spreadsheets."""
    text = cell.strip().strip("\0\ufeff\u200b")
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1]
    return unprotect(text)
