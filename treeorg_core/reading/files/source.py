"""Files as streams of bytes, taken out of gzip, bzip2, xz, zip and tar."""

import bz2
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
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
_TAR = re.compile(rb"(?s).{257}ustar")
R_DATA = rb"RD[XAB][23]\r?\n|X\n\x00{3}[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n"
_KINDS: dict[bytes, Kind] = {
    R_DATA: "workbook",  # Its objects are read as sheets are.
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
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": (
        "an archive that treeorg cannot open. Unpack it and give the files inside"
    ),
    rb"\[CEL\]|@\0\0\0\x04\0\0\0|;\x01\0\0\0\x01|IDAT\x03": (
        "the raw scan of one array (CEL or IDAT). Give the matrix that was computed from the scans"
    ),
    rb"BAM\x01|CRAM[\x02-\x04]|@HD\tVN|@.+\n[ACGTN]{20,}\r?\n\+": (
        "sequencing reads (FASTQ, SAM or BAM). Give the table of counts that was made from them"
    ),
    rb"MATLAB \d\.\d|\x93NUMPY|\x80[\x02-\x05][\x95c]|ARROW1|SQLite format": (
        "a MATLAB, NumPy, pickle, Feather or SQLite file. Export the table as CSV or Parquet"
    ),
    rb"%PDF|\x89PNG|\xff\xd8\xff": "a document or a picture. Give the table that it shows",
    rb"(?i)\s*<(!doctype|html|\?xml)": (
        "a web page or XML, not a table. Download it again, or save it as CSV or .xlsx"
    ),
    rb"%%MatrixMarket": "a Matrix Market file. Give it as the matrix",
}
_BY_PRODUCT = re.compile(
    r"(?i)^(\.|~\$|readme|licen[cs]e|manifest|thumbs\.db)|\.(md|pdf|summary|log)$|log\..*out$"
)
# zipfile raises ValueError for a bad name.
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    cast(type[Exception], igzip_lib.IsalError),  # its stub calls it an instance
)


@dataclass(frozen=True)
class Source:
    """A file, or a member of an archive, and the compression around it.

    `parts` are the further files of a format that has several.
    """

    path: Path
    name: str
    open_member: Callable[[], Any] | None = None
    member: str = ""
    layers: tuple[Callable[[Any], Any], ...] = ()
    parts: tuple["Source", ...] = ()

    @property
    def place(self) -> tuple[Path, str]:
        """Equal for the files of one folder, be that in an archive or not."""
        inside = str(PurePosixPath(self.member).parent)
        return (self.path, inside) if self.member else (self.path.resolve().parent, "")

    @property
    def folder(self) -> str:
        """The name of the folder that holds it."""
        return (PurePosixPath(self.member) if self.member else self.path.resolve()).parent.name

    def chunks(self, size: int = CHUNK_BYTES) -> Iterator[bytes]:
        """The unpacked bytes, from the start."""
        with _readable(self.name), ExitStack() as stack:
            packed = self.open_member() if self.open_member else self.path.open("rb")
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

    def on_disk(self, intake: Intake, counted: bool = True) -> Path:
        """A plain file with its bytes, for formats that are not read from start to end.

        An outer archive's bytes are not `counted` towards all files, since its members' will be.
        """
        if self.open_member is None and not self.layers:
            return self.path
        # A dry run first, so that a file past the limit does not fill the disk.
        size = 0
        for chunk in self.chunks():
            size += len(chunk)
            intake.count_unpacked(len(chunk) * counted, self.name)
            intake.limits.check("unpacked_bytes", size, self.name)
            intake.report()
        path = intake.new_folder() / "unpacked"
        with path.open("wb") as file:
            file.writelines(self.chunks())
        return path


def open_sources(path: Path, intake: Intake) -> list[Source]:
    """The file itself, or the data files in it if it is a zip or tar archive."""
    if path.is_dir():
        raise InputError(f"{path.name or path} is a folder. Give the files in it.")
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the name and the folder.")
    intake.limits.check("unpacked_bytes", path.stat().st_size, path.name)
    source = Source(path, path.name)
    archive = open_archive(path, path.name, intake) if source.start().startswith(_ZIP) else None
    if archive is None or {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        inside = _untarred(_decompressed(source), intake)
    else:
        members = {name: partial(archive.open, name) for name in archive.namelist()}
        inside = _members(source, members)
    if not inside:
        raise InputError(f"The archive {path.name} holds no data file. Pack the table again.")
    return inside


def _members(archive: Source, members: Mapping[str, Callable[[], Any]]) -> list[Source]:
    inside = archive.member + "/" if archive.member else ""
    return [
        _decompressed(Source(archive.path, PurePosixPath(name).name, members[name], inside + name))
        for name in sorted(members)
        if not name.endswith("/") and not _BY_PRODUCT.search(PurePosixPath(name).name)
    ]


def _untarred(source: Source, intake: Intake) -> list[Source]:
    """The file, or what it holds if it is a tar archive. Nothing is written under its own name."""
    if not _TAR.match(source.start()):
        return [source]
    path = source.on_disk(intake, counted=bool(source.member))
    with _readable(source.name):
        archive = intake.open_files.enter_context(tarfile.open(path, "r:"))  # noqa: SIM115
        files = {member.name.removeprefix("./"): member for member in archive if member.isfile()}
    intake.limits.check("unpacked_bytes", sum(m.size for m in files.values()), source.name)
    inside = _members(source, {n: partial(archive.extractfile, m) for n, m in files.items()})
    if source.member:
        return inside
    # GEO packs a study as a tar of each sample's tar.
    return [each for member in inside for each in _untarred(member, intake)]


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
    except NotImplementedError as error:
        raise InputError(
            f"{name} is packed by a method that treeorg lacks. Unpack it and give the files inside."
        ) from error
    except RuntimeError as error:
        raise InputError(f"{name} is locked by a password. Unpack it first.") from error
    except _DAMAGE as error:
        raise InputError(
            f"{name} cannot be unpacked: it is damaged or cut off. Download or save it again."
        ) from error
