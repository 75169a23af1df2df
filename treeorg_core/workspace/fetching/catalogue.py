"""Every address that treeorg can ask for. Only a checked accession ever becomes part of one."""

import re
from dataclasses import dataclass

from ...errors import InputError
from ...reading.credits import COLLECTIONS
from ...wording import quoted

_BROAD, _NCBI_FILES, _NCBI = HOSTS = (
    "data.broadinstitute.org",
    "ftp.ncbi.nlm.nih.gov",
    "www.ncbi.nlm.nih.gov",
)
MSIGDB_RELEASE = "2025.1"
SPECIES = {"human": ("Hs", "Homo_sapiens"), "mouse": ("Mm", "Mus_musculus")}
PLATFORM = re.compile(r"GPL[1-9][0-9]{0,8}")
SERIES = re.compile(rf"(GSE[1-9][0-9]{{0,8}})(?:-({PLATFORM.pattern}))?")
_MIB = 2**20


@dataclass(frozen=True)
class Remote:
    """A publisher's file. `place` is its path in a mirror, and `largest` is in bytes."""

    url: str
    place: str
    largest: int

    @property
    def name(self) -> str:
        return self.place.rpartition("/")[2]


def gene_sets(collection: str, species: str) -> Remote:
    if collection not in COLLECTIONS or species not in SPECIES:
        raise InputError("treeorg knows no such collection of gene sets.")
    release = f"{MSIGDB_RELEASE}.{SPECIES[species][0]}"
    name = f"{COLLECTIONS[collection].stems[species]}.v{release}.symbols.gmt"
    return _at(f"{_BROAD}/gsea-msigdb/msigdb/release/{release}/{name}", 64 * _MIB)


def symbols(species: str) -> Remote:
    if species not in SPECIES:
        raise InputError("treeorg fetches the symbols of human and mouse genes only.")
    name = f"{SPECIES[species][1]}.gene_info.gz"
    return _at(f"{_NCBI_FILES}/gene/DATA/GENE_INFO/Mammalia/{name}", 64 * _MIB)


def accession(typed: str) -> str:
    """A series such as GSE14520, or its part on one platform, GSE14520-GPL571."""
    if not (typed.isascii() and SERIES.fullmatch(text := typed.strip().upper())):
        fault = f"{quoted(typed)} is not the accession of a GEO series. " * bool(typed.strip())
        raise InputError(f"{fault}Type GSE and a number, such as GSE2034.")
    return text


def series_matrix(series: str) -> Remote:
    return _at(f"{series_folder(series).place}{accession(series)}_series_matrix.txt.gz", 2**31)


def series_folder(series: str) -> Remote:
    """A page that lists the series' matrices."""
    return _at(f"{_geo_folder('series', accession(series).partition('-')[0])}/matrix/", _MIB)


def platform_tables(platform: str) -> tuple[Remote, Remote]:
    """GEO's own annotation, which only some platforms have, and then the submitter's table."""
    if not PLATFORM.fullmatch(platform):
        raise InputError(f"{quoted(platform)} is not the accession of a GEO platform.")
    return (
        _at(f"{_geo_folder('platforms', platform)}/annot/{platform}.annot.gz", 512 * _MIB),
        Remote(
            f"{geo_page(platform)}&targ=self&form=text&view=full",
            f"{_NCBI}/geo/{platform}.txt",
            512 * _MIB,
        ),
    )


def geo_page(record: str) -> str:
    return f"https://{_NCBI}/geo/query/acc.cgi?acc={record.partition('-')[0]}"


def _geo_folder(kind: str, record: str) -> str:
    return f"{_NCBI_FILES}/geo/{kind}/{record[:3]}{record[3:-3]}nnn/{record}"


def _at(place: str, largest: int) -> Remote:
    return Remote(f"https://{place}", place, largest)
