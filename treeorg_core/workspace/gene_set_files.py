"""The files of gene sets that users have added. They serve every cohort."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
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


class GeneSetFiles:
    def __init__(self, data: DataFolder) -> None:
        self._data = data
        self._sets = lru_cache(4)(self._load)

    def add(self, upload_id: str) -> str:
        """Keep an upload's sets, as read. The same file again gives the id that it already has."""
        upload = self._data.upload(upload_id)
        try:
            path = uploads.file_in(upload)
            sets = read_gmt(path)
        finally:
            disk.remove(upload)
        for known in self.listed():
            with suppress(NotFound, Unreadable):
                if known.name == path.name and self.load(known.id) == sets:
                    return known.id
        with self._data.draft() as draft:
            disk.write_record(draft / _SETS, {"sets": sets})
            disk.write_record(draft / _ABOUT, {"name": path.name, "count": len(sets)})
            disk.publish(draft, self._data.gene_set_file(upload_id))
        return upload_id

    def listed(self) -> list[GeneSetFile]:
        """By name. One that is damaged is left out, and can be added again."""
        files = []
        for file_id in names_in(self._data.gene_sets, ID):
            with suppress(NotFound, Unreadable):
                files.append(self.describe(file_id))
        return sorted(files, key=lambda file: file.name.casefold())

    def describe(self, file_id: str) -> GeneSetFile:
        about = _read(self._data.gene_set_file(file_id) / _ABOUT)
        with disk.reporting_damage(_WHAT):
            return GeneSetFile(file_id, about["name"], about["count"])

    def load(self, file_id: str) -> GeneSets:
        return self._sets(self.describe(file_id).id)

    def _load(self, file_id: str) -> GeneSets:
        record = _read(self._data.gene_set_file(file_id) / _SETS)
        with disk.reporting_damage(_WHAT):
            return {name: tuple(genes) for name, genes in record["sets"].items()}

    def remove(self, file_id: str) -> None:
        disk.delete(self._data.gene_set_file(file_id) / _ABOUT)


def _read(path: Path) -> disk.Json:
    try:
        return disk.read_record(path, _WHAT)
    except FileNotFoundError:
        raise not_found(_WHAT) from None
