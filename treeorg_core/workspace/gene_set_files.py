"""The files of gene sets that users have added. They serve every cohort."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..reading.gene_sets import GeneSets, read_gmt
from . import disk, uploads
from .layout import ID, DataFolder, names_in, not_found
from .records import NotFound, Unreadable

_ABOUT, _SETS = "about.json", "sets.json"
_WHAT = "file of gene sets"


@dataclass(frozen=True)
class GeneSetFile:
    id: str
    name: str
    count: int


def add(data: DataFolder, upload_id: str) -> str:
    """Keep an upload's sets, as read. The same file again gives the id that it already has."""
    upload = data.upload(upload_id)
    try:
        path = uploads.file_in(upload)
        sets = read_gmt(path)
    finally:
        disk.remove(upload)
    for known in listed(data):
        with suppress(NotFound, Unreadable):
            if known.name == path.name and load(data, known.id) == sets:
                return known.id
    with data.draft() as draft:
        disk.write_record(draft / _SETS, {"sets": sets})
        disk.write_record(draft / _ABOUT, {"name": path.name, "count": len(sets)})
        disk.publish(draft, data.gene_set_file(upload_id))
    return upload_id


def listed(data: DataFolder) -> list[GeneSetFile]:
    """By name. One that is damaged is left out, and can be added again."""
    files = []
    for file_id in names_in(data.gene_sets, ID):
        with suppress(NotFound, Unreadable):
            files.append(describe(data, file_id))
    return sorted(files, key=lambda file: file.name.casefold())


def describe(data: DataFolder, file_id: str) -> GeneSetFile:
    about = _read(data.gene_set_file(file_id) / _ABOUT)
    with disk.reporting_damage(_WHAT):
        return GeneSetFile(file_id, about["name"], about["count"])


def load(data: DataFolder, file_id: str) -> GeneSets:
    record = _read(data.gene_set_file(file_id) / _SETS)
    with disk.reporting_damage(_WHAT):
        return {name: tuple(genes) for name, genes in record["sets"].items()}


def remove(data: DataFolder, file_id: str) -> None:
    disk.delete(data.gene_set_file(file_id) / _ABOUT)


def _read(path: Path) -> disk.Json:
    try:
        return disk.read_record(path, _WHAT)
    except FileNotFoundError:
        raise not_found(_WHAT) from None
