"""Files as streams of bytes, taken out of gzip, bzip2, xz and zip."""

import bz2
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any, Literal, cast

from isal import igzip, igzip_lib

from ...errors import InputError
from .intake import Intake

Kind = Literal["text", "workbook", "parquet", "hdf5"]

CHUNK_BYTES = 2**20
_MOST_LAYERS = 3
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": igzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_KINDS: dict[bytes, Kind] = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "workbook",
    rb"PAR1\x15": "parquet",
    rb"\x89HDF": "hdf5",
}
STATISTICS_FILES = {
    "SPSS": rb"\$FL[23]",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
}
_FOREIGN = {
    b"|".join(STATISTICS_FILES.values()): (
        "a data file of SPSS, Stata or SAS. Give it as the clinical table, or export it as CSV"
    ),
    rb"(?s).{257}ustar|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": (
        "an archive that treeorg cannot open. Unpack it and give the files inside"
    ),
    rb"RD[XA]\d\n|X\n\x00\x00": "an R data file. Export the table from R with write.csv()",
    rb"%PDF|\x89PNG|\xff\xd8\xff": "a document or a picture. Give the table that it shows",
    rb"(?i)\s*<(!doctype|html|\?xml)": (
        "a web page or XML, not a table. Download it again, or save it as CSV or .xlsx"
    ),
    rb"%%MatrixMarket": "a Matrix Market file, which has no names. Save it as .h5ad or CSV",
}
_BY_PRODUCT = re.compile(
    r"(?i)^(\.|~\$|readme|licen[cs]e|manifest|thumbs\.db)|\.(md|pdf|summary|log)$|log\..*out$"
)
# zipfile raises RuntimeError for a password or an unknown method, ValueError for a bad name.
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    lzma.LZMAError,
    zipfile.BadZipFile,
    zlib.error,
    cast(type[Exception], igzip_lib.IsalError),  # its stub calls it an instance
)


@dataclass(frozen=True)
class Source:
    """A file, or a member of a zip archive, and the compression around it."""

    path: Path
    name: str
    archive: zipfile.ZipFile | None = None
    member: str = ""
    layers: tuple[Callable[[Any], Any], ...] = ()

    @property
    def folder(self) -> str:
        """The name of the folder that holds it."""
        return (PurePosixPath(self.member) if self.member else self.path.resolve()).parent.name

    def chunks(self, size: int = CHUNK_BYTES) -> Iterator[bytes]:
        """The unpacked bytes, from the start."""
        with _readable(self.name), ExitStack() as stack:
            packed = self.archive.open(self.member) if self.archive else self.path.open("rb")
            stream: Any = stack.enter_context(packed)
            for layer in self.layers:
                stream = stack.enter_context(layer(stream))
            while chunk := stream.read(size):
                yield chunk

    def start(self) -> bytes:
        """The first few unpacked bytes."""
        return next(self.chunks(4096), b"")

    def kind(self) -> Kind:
        """What it holds, judging by its content."""
        start = self.start()
        for pattern, what in _FOREIGN.items():
            if re.match(pattern, start):
                raise InputError(f"{self.name} is {what}.")
        return next((kind for mark, kind in _KINDS.items() if re.match(mark, start)), "text")

    def on_disk(self, intake: Intake) -> Path:
        """A plain file with its bytes, for formats that are not read from start to end."""
        if self.archive is None and not self.layers:
            return self.path
        # A dry run first, so that a file past the limit does not fill the disk.
        for chunk in self.chunks():
            intake.count_unpacked(len(chunk), self.name)
            intake.report()
        path = intake.new_folder() / "unpacked"
        with path.open("wb") as file:
            file.writelines(self.chunks())
        return path


def open_sources(path: Path, intake: Intake) -> list[Source]:
    """The file itself, or the data files in it if it is a zip archive."""
    if path.is_dir():
        raise InputError(f"{path.name or path} is a folder. Give the files in it.")
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the name and the folder.")
    intake.limits.check("unpacked_bytes", path.stat().st_size, path.name)
    source = Source(path, path.name)
    archive = open_archive(path, path.name, intake) if source.start().startswith(_ZIP) else None
    if archive is None or {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return [_decompressed(source)]
    inside = [
        _decompressed(Source(path, PurePosixPath(member).name, archive, member))
        for member in sorted(archive.namelist())
        if not member.endswith("/") and not _BY_PRODUCT.search(PurePosixPath(member).name)
    ]
    if not inside:
        raise InputError(f"The archive {path.name} holds no data file. Pack the table again.")
    return inside


def open_archive(path: Path, name: str, intake: Intake) -> zipfile.ZipFile:
    """A zip archive, open until the reading ends. Refused if it admits to being too large."""
    with _readable(name):
        archive = intake.open_files.enter_context(zipfile.ZipFile(path))
    intake.limits.check("unpacked_bytes", sum(m.file_size for m in archive.infolist()), name)
    return archive


def _decompressed(source: Source) -> Source:
    for _ in range(_MOST_LAYERS):
        start = source.start()
        layers = [layer for mark, layer in _DECOMPRESSORS.items() if re.match(mark, start)]
        if not layers:
            break
        source = replace(source, layers=(*source.layers, *layers))
    return source


@contextmanager
def _readable(name: str) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise InputError(
            f"{name} may not be read. Close it in other programs and check its permissions."
        ) from error
    except _DAMAGE as error:
        raise InputError(
            f"{name} cannot be unpacked: it is damaged, cut off or locked by a password. "
            "Download or save it again."
        ) from error
