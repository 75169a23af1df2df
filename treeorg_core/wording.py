"""Names and numbers as they are written for readers."""

from collections.abc import Iterable

_LONGEST_QUOTE = 60


def quoted(text: object) -> str:
    """A user's text in quotation marks, cut short and without control characters."""
    whole = str(text)
    shown = "".join(c if c.isprintable() else "?" for c in whole[:_LONGEST_QUOTE])
    return f"“{shown}…”" if len(whole) > _LONGEST_QUOTE else f"“{shown}”"


def listed(texts: Iterable[object], most: int = 5) -> str:
    """The first few texts, quoted, and how many more there are."""
    items = list(texts)
    shown = ", ".join(map(quoted, items[:most]))
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def counted(count: int, noun: str) -> str:
    """For example "1 gene" or "1,200 genes"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def p_value(p: float) -> str:
    """Two significant digits. A p that underflowed is given as a bound, never as 0."""
    if p >= 0.001:
        return f"{p:#.2g}"
    if p < 1e-300:
        return "< 10⁻³⁰⁰"
    digits, exponent = f"{p:.1e}".split("e")
    return f"{digits} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def p_equals(p: float) -> str:
    """For a sentence: "p = 0.012"."""
    text = p_value(p)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def percent(share: float) -> str:
    """Never 0% of some, nor 100% of not all."""
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"
