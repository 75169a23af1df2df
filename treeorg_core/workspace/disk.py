"""Writes that are whole or absent whenever the process dies, and reads that explain failure."""

import errno
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..held_files import patiently
from .records import DiskFull, InUse, Unreadable

FORMAT_VERSION = 2
DELETED = "deleted"
DISK_FULL = (
    "The disk that holds treeorg's data is full. Nothing stored was harmed. "
    "Delete cohorts or runs you no longer need, or free some space, and try again."
)
IN_USE = (
    "Another program, such as a virus scanner or a backup, holds a file in treeorg's data folder, "
    "or the folder's permissions have changed. Nothing stored was harmed. Try again in a minute."
)

Json = dict[str, Any]


def read_record(path: Path, what: str) -> Json:
    """A versioned JSON file. A missing one raises FileNotFoundError."""
    return parse_record(path.read_bytes(), what)


def parse_record(text: bytes, what: str) -> Json:
    with reporting_damage(what):
        record: Json = json.loads(text)
        version = record.pop("format_version")
        if version > FORMAT_VERSION:
            raise Unreadable(
                f"This {what} was written by a newer treeorg (format {version}; this one reads "
                f"up to {FORMAT_VERSION}). Upgrade treeorg to open it."
            )
    return record


def record_text(record: Json) -> bytes:
    return json.dumps({"format_version": FORMAT_VERSION, **record}, indent=1).encode()


def write_record(path: Path, record: Json, *, durable: bool = True) -> None:
    """Replace `path` in one step. Its folder is never made, so what was deleted stays deleted."""
    draft = path.with_name(f".{secrets.token_hex(6)}.draft")
    try:
        draft.write_bytes(record_text(record))
        if durable:
            _flush(draft)
        # What need not last is soon written again.
        patiently(lambda: draft.replace(path), None if durable else 0.5)
        if durable:
            _flush(path.parent)
    finally:
        remove(draft)


def flush_tree(folder: Path) -> None:
    """See that a folder's contents would survive a power cut."""
    for path in [*folder.rglob("*"), folder]:
        _flush(path)


def publish(folder: Path, target: Path) -> bool:
    """Rename a whole folder into place, unless another got there first."""
    try:
        patiently(lambda: folder.rename(target))
    except OSError as error:
        if target.exists():
            return False
        if isinstance(error, PermissionError):
            raise InUse(IN_USE) from error
        raise
    _flush(target.parent)
    return True


def delete(record: Path) -> None:
    """Delete the folder that a record describes. It is gone for readers from the first step."""
    with suppress(FileNotFoundError):
        patiently(lambda: record.replace(record.with_name(DELETED)))
    finish_deleting(record.parent)


def finish_deleting(folder: Path) -> None:
    """The mark goes last, so that a sweep can finish what a crash or an open file held up."""
    with suppress(OSError):
        for path in folder.iterdir():
            if path.name != DELETED:
                remove(path)
        if {path.name for path in folder.iterdir()} <= {DELETED}:
            remove(folder)


def remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def is_disk_full(error: BaseException) -> bool:
    if not isinstance(error, OSError):
        return False
    # NumPy reports a short write in words, and without its cause.
    short_write = error.errno is None and " requested and " in str(error)
    return short_write or error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def reporting_full_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if is_disk_full(error):
            raise DiskFull(DISK_FULL) from error
        raise


def damaged(what: str) -> Unreadable:
    return Unreadable(
        f"This {what} is damaged and cannot be opened. Restore it from a backup, or make it again."
    )


@contextmanager
def reporting_damage(what: str) -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, EOFError) as error:
        raise damaged(what) from error


def _flush(path: Path) -> None:
    if os.name == "nt" and path.is_dir():
        return
    descriptor = patiently(lambda: os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR))
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some network file systems cannot flush a folder.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(descriptor)
