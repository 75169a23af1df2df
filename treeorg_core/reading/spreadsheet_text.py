"""Keep spreadsheets from evaluating exported text, and get the text back."""

import re

_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _is_formula(text) else text


def unprotect(text: str) -> str:
    """Undo `protect`."""
    return text[1:] if text.startswith("'") and _is_formula(text) else text


def _is_formula(text: str) -> bool:
    # Looking past apostrophes gives "'=A1" a second one, so that it too comes back unchanged.
    bare = text.lstrip("'")
    if not bare.startswith(("=", "+", "-", "@")):
        return False
    return bare not in ("+", "-") and not _NUMBER.fullmatch(bare)
