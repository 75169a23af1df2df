"""Files that have arrived and belong to no cohort yet."""

import os
import re
import shutil
from io import BufferedRandom, FileIO
from pathlib import Path
from typing import Protocol
from urllib.parse import quote

from ..limits import Limits
from . import disk
from .layout import DataFolder, new_id
from .records import DiskFull, FileKind, NotFound, StoredFile

_BLOCK = 2**20
_LONGEST_NAME = 150
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"|?*]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


class Stream(Protocol):
    def read(self, size: int, /) -> bytes: ...


class Spool(BufferedRandom):
    """A request's body, which can become an upload without a copy. Closing it deletes it."""

    def __init__(self, data: DataFolder) -> None:
        self._path = data.scratch / new_id()
        super().__init__(FileIO(self._path, "x+"))

    def move_to(self, target: Path) -> None:
        # Windows renames no file that is open.
        super().close()
        _check_limit(target.name, self._path.stat().st_size)
        disk.publish(self._path, target)

    def close(self) -> None:
        try:
            super().close()
        finally:
            disk.remove(self._path)


def receive(data: DataFolder, stream: Stream, name: str) -> str:
    upload_id, name = new_id(), safe_name(name)
    with data.draft() as draft:
        if isinstance(stream, Spool):
            stream.move_to(draft / name)
        else:
            copy_within_limit(stream, draft / name)
        disk.flush_tree(draft)
        disk.publish(draft, data.upload(upload_id))
    return upload_id


def check(data: DataFolder, name: str, size: int) -> None:
    _check_limit(safe_name(name), size)
    # What is read from the file is stored beside it.
    if 2 * size > shutil.disk_usage(data.root).free:
        raise DiskFull(disk.DISK_FULL)


def copy_within_limit(stream: Stream, path: Path) -> None:
    with path.open("wb") as target:
        while block := stream.read(_BLOCK):
            _check_limit(path.name, target.tell() + len(block))
            target.write(block)


def describe(data: DataFolder, upload_id: str, kind: FileKind) -> StoredFile:
    path = file_in(data.upload(upload_id))
    return StoredFile(upload_id, path.name, kind, path.stat().st_size)


def file_in(folder: Path) -> Path:
    """Each file lies alone in a folder, under its own name, which readers may need."""
    paths = sorted(folder.glob("*"), key=lambda path: path.name.startswith("."))
    if not paths:
        raise NotFound("An uploaded file is no longer here. Upload it again.")
    return paths[0]


def safe_name(name: str) -> str:
    """The last part of a name, changed only as far as some file system demands."""
    last = _UNSAFE.sub("_", re.split(r"[/\\]", name)[-1])
    try:
        os.fsencode(last)
    except UnicodeEncodeError:
        # Escaped and not dropped, since a file's name may be all that tells its sample.
        last = "".join(c if c.isascii() else quote(c, errors="replace") for c in last)
    last = last.encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore").strip(" .")
    return f"_{last}" if _WINDOWS_DEVICE.match(last) else last or "upload"


def _check_limit(name: str, size: int) -> None:
    Limits.from_environment().check("upload_bytes", size, name)
