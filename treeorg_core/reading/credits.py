"""Who published a file, in which version, and on what terms."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice, takewhile
from pathlib import Path, PurePath

from . import gene_info

_LONGEST_LINE = 2**20
_MOST_GENES = 500_000
_NCBI = "NCBI sets no restriction, but submitters may hold rights"


@dataclass(frozen=True)
class Credit:
    """`terms` is the address of the licence. `version` is empty if the file does not say."""

    title: str
    version: str
    licence: str
    terms: str
    citation: str

    @property
    def edition(self) -> str:
        return ", ".join(filter(None, (self.title, self.version)))


@dataclass(frozen=True)
class Collection:
    """One of MSigDB's. Its files' names begin with a stem, and its sets' names with `prefix`."""

    title: str
    stems: dict[str, str]
    prefix: str
    citation: str


_MSIGDB = "Liberzon et al. 2015, Cell Systems 1:417"
_MOUSE_MSIGDB = "Castanza et al. 2023, Nature Methods 20:1619"
COLLECTIONS = {
    "Hallmark": Collection("Hallmark", {"human": "h.all", "mouse": "mh.all"}, "HALLMARK_", ""),
    "Reactome": Collection(
        "Reactome",
        {"human": "c2.cp.reactome", "mouse": "m2.cp.reactome"},
        "REACTOME_",
        "Milacic et al. 2024, Nucleic Acids Research 52:D672",
    ),
    "GO": Collection(
        "GO biological process",
        {"human": "c5.go.bp", "mouse": "m5.go.bp"},
        "GOBP_",
        "Gene Ontology Consortium 2023, Genetics 224:iyad031",
    ),
}


def gene_set_credit(file_name: str) -> Credit | None:
    """A GMT file says nothing of itself, so MSigDB's are known by their names."""
    match = re.match(r"(.+)\.v(20\d\d\.\d\.(?:Hs|Mm))\.(symbols|entrez)", PurePath(file_name).name)
    for collection in COLLECTIONS.values():
        for species, stem in collection.stems.items():
            if match and match[1] == stem:
                cited = collection.citation, _MSIGDB, _MOUSE_MSIGDB * (species == "mouse")
                return Credit(
                    f"{collection.title} ({species})",
                    f"MSigDB {match[2]}",
                    "CC BY 4.0, © Broad Institute, MIT and Regents of the University of California",
                    "https://www.gsea-msigdb.org/gsea/msigdb_license_terms.jsp",
                    "; ".join(filter(None, cited)),
                )
    return None


@lru_cache(32)
def file_credit(path: Path) -> Credit | None:
    """Of a stored file from GEO or NCBI Gene, by its content."""
    with suppress(*DAMAGE):
        if gene_info.is_header(next(raw_lines(path), "")):
            return _genes_credit(path)
    header = geo_header(path)
    terms = "https://www.ncbi.nlm.nih.gov/geo/info/disclaimer.html"
    if series := header.get("series_geo_accession"):
        paper = header.get("series_pubmed_id")
        citation = f"the study, PubMed {paper}" if paper else "the series by its accession"
        version = _dated(header.get("series_last_update_date"))
        return Credit(f"GEO series {series}", version, _NCBI, terms, citation)
    if platform := header.get("annotation_platform") or header.get("platform_geo_accession"):
        version = _dated(header.get("annotation_date") or header.get("platform_last_update_date"))
        return Credit(f"GEO platform {platform}", version, _NCBI, terms, "it by its accession")
    return None


DAMAGE = (OSError, EOFError, zlib.error)
"""What `raw_lines` raises for a broken file."""


def raw_lines(path: Path) -> Iterator[str]:
    """The lines of a plain or gzipped file, with their ends. A very long one comes in pieces."""
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        for line in iter(partial(stream.readline, _LONGEST_LINE), b""):
            yield line.decode(errors="replace")


def geo_header(path: Path) -> dict[str, str]:
    """The first value of each `!key` above a GEO file's table. Empty for any other file."""
    header: dict[str, str] = {}
    with suppress(*DAMAGE):
        if not next(raw_lines(path), "").startswith(("!", "^")):
            return header
        lines = islice(raw_lines(path), 1000)
        for line in takewhile(lambda line: "_table_begin" not in line, lines):
            if match := re.match(r'!(\w+)(?:\t| = )"?([^"\t\r\n]{1,40})', line):
                header.setdefault(match[1].lower(), match[2])
    return header


def _genes_credit(path: Path) -> Credit:
    lines = raw_lines(path)
    changed = gene_info.last_change(islice(lines, _MOST_GENES))
    return Credit(
        "NCBI Gene",
        "" if next(lines, None) else _dated(changed),
        _NCBI,
        "https://www.ncbi.nlm.nih.gov/home/about/policies/",
        "Brown et al. 2015, Nucleic Acids Research 43:D36",
    )


def _dated(date: str | None) -> str:
    return f"as of {date}" if date else ""
