"""Text files: one quick pass to check their size and encoding, then their lines."""

import codecs
import io
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from .encoding import WESTERN_FALLBACK, legacy_encoding, wide_encoding
from .intake import Intake
from .source import CHUNK_BYTES, Source

_ENCODING_SAMPLE = 2**16


@dataclass(frozen=True)
class Text:
    """A text file that is within the limits."""

    source: Source
    encoding: str
    errors: str
    line_count: int

    def lines(self) -> Iterator[str]:
        """Each line without its end, be that LF, CRLF or CR."""
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        unfinished: list[str] = []
        for text in _decoded(self.source, self.encoding, self.errors):
            *whole, rest = newlines.decode(text).split("\n")
            if whole:
                whole[0] = "".join([*unfinished, whole[0]])
                unfinished.clear()
                yield from whole
            unfinished.append(rest)
        if last := "".join(unfinished):
            yield last


def open_text(source: Source, intake: Intake) -> Text:
    """Go through the whole file in constant memory, so that a huge one is refused at no cost."""
    start = source.start()
    if not start:
        raise InputError(f"{source.name} is empty. Export or download it again.")
    wide = wide_encoding(start, source.name)
    lines = _LineCounter(source.name, start, intake)
    if wide:
        for text in _decoded(source, wide, "strict"):
            lines.add(text.encode())
        return Text(source, wide, "strict", lines.count)
    utf8 = codecs.getincrementaldecoder("utf-8")()
    not_utf8 = None
    for chunk in source.chunks():
        lines.add(chunk)
        if not_utf8 is None and (not chunk.isascii() or utf8.getstate()[0]):
            try:
                utf8.decode(chunk)
            except UnicodeDecodeError as error:
                line_start = max(error.object.rfind(b"\n", 0, error.start), error.start - 200, 0)
                not_utf8 = error.object[line_start : line_start + _ENCODING_SAMPLE]
    if not_utf8 and (code_page := legacy_encoding(not_utf8, source.name, intake)):
        return Text(source, code_page, "strict", lines.count)
    return Text(source, "utf-8-sig", WESTERN_FALLBACK, lines.count)


def _decoded(source: Source, encoding: str, errors: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    try:
        for chunk in source.chunks():
            yield decoder.decode(chunk)
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise InputError(
            f"{source.name} is damaged, or is not in the encoding {encoding}. Save it as UTF-8."
        ) from error


class _LineCounter:
    """Counts lines (never too few) and checks the limits on bytes, lines and cells."""

    def __init__(self, name: str, start: bytes, intake: Intake) -> None:
        self.count = 1
        self._name, self._intake = name, intake
        self._separator = max(b"\t,;", key=start.count)
        self._separators = self._open_line = 0

    def add(self, chunk: bytes) -> None:
        self._intake.count_unpacked(len(chunk), self._name)
        self._intake.report()
        # No line within a piece can be too long, so only those that span pieces are measured.
        size = min(CHUNK_BYTES, self._intake.limits.line_bytes)
        for start in range(0, len(chunk), size):
            self._add_piece(chunk[start : start + size])

    def _add_piece(self, piece: bytes) -> None:
        codes = np.frombuffer(piece, np.uint8)
        ends = [end for end in (b"\n", b"\r") if end in piece]
        self._open_line += min(map(piece.find, ends), default=len(piece))
        limits = self._intake.limits
        limits.check("line_bytes", self._open_line, f"{self._name}, line {self.count},")
        if ends:
            self._open_line = len(piece) - max(map(piece.rfind, ends)) - 1
            feeds = codes == ord("\n")
            self.count += int(np.count_nonzero(feeds))
        if b"\r" in ends:
            alone = codes == ord("\r")
            alone[:-1] &= ~feeds[1:]
            self.count += int(np.count_nonzero(alone))
        self._separators += int(np.count_nonzero(codes == self._separator))
        limits.check("lines", self.count - 1, self._name)
        # Names and annotations have separators too. The exact check comes once the header is read.
        limits.check("cells", self._separators * 4 // 5, self._name)
