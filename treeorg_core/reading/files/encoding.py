"""Tell which characters a file's bytes stand for."""

import codecs
import re

from ...cohorts.options import AmbiguousInput
from ...errors import InputError
from ...wording import quoted
from .intake import Intake

WESTERN_FALLBACK = "treeorg-windows-1252"
"""An error handler that reads the bytes that are not UTF-8 as Windows-1252."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_FOREIGN_WORD = re.compile(rb"[^\t,;\r\n]{0,20}[\x80-\xff][^\t,;\r\n]*")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(WESTERN_FALLBACK, _as_windows_1252)


def wide_encoding(start: bytes, name: str) -> str | None:
    """UTF-16 or UTF-32 if the first bytes say so, else None. Refuses what is not text."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(_CONTROL.findall(start)) > max(3, len(start) / 20):
        raise InputError(
            f"{name} is not a table that treeorg can read. Save it as CSV, TSV or .xlsx."
        )
    return None


def legacy_encoding(sample: bytes, name: str, intake: Intake) -> str | None:
    """The code page of text that is not valid UTF-8, or None for Western letters.

    `sample` is the part of the file from its first such byte.
    """
    if chosen := intake.options.encoding:
        if not _is_code_page(chosen):
            raise InputError(
                f"There is no encoding {quoted(chosen)}. Use one such as {', '.join(_CODE_PAGES)}."
            )
        return chosen
    escaped = sample.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", escaped))
    # Western text has single accented letters among plain ones; other scripts have runs of them.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x90][@-\xfc]){2,}", sample)))
    high = len(re.findall(rb"[\x80-\xff]", sample))
    if in_runs > high / 3 and stray > max(1, high / 4):
        raise _code_page_question(sample, name)
    intake.note(f"{name} is not in UTF-8. Its accented letters were read as Windows-1252.")
    return None


def _is_code_page(name: str) -> bool:
    try:
        known = codecs.lookup(name).name
    except (LookupError, ValueError):
        return False
    return known.startswith(("cp", "iso8859", "mac", "koi8", "gb", "big5", "shift", "euc", "utf-8"))


def _code_page_question(sample: bytes, name: str) -> AmbiguousInput:
    from charset_normalizer import from_bytes

    words = _FOREIGN_WORD.findall(sample)[:200]
    ranked = [m.encoding for m in from_bytes(b" ".join(words), cp_isolation=list(_CODE_PAGES))]
    choices = {
        page: f"{_CODE_PAGES[page]}: {quoted(words[0].decode(page, 'replace'))}"
        for page in [*ranked, *_CODE_PAGES]
        if page in _CODE_PAGES
    }
    return AmbiguousInput(
        f"{name} is not in UTF-8, and does not say which encoding it uses. "
        "Choose the one that reads right, or save the file as UTF-8.",
        "encoding",
        choices,
    )
