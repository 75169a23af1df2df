"""What is known about each program's table. Names are without case and punctuation."""

import re
from dataclasses import dataclass

from ...cohorts.columns import name_key
from .measures import Stated


@dataclass(frozen=True)
class Vendor:
    """A table that has every column of `marks`, and a row for each gene.

    `ids` are tried in order. `annotations` are numeric columns that are not samples. Where any
    column matches `samples`, only those are samples.
    """

    name: str
    marks: tuple[str, ...]
    ids: tuple[str, ...]
    annotations: str = ""
    samples: str = ""
    stated: Stated | None = None

    def id_column(self, names: list[str]) -> int | None:
        keys = list(map(name_key, names))
        return next((keys.index(key) for key in self.ids if key in keys), None)

    def annotation_columns(self, names: list[str]) -> set[int]:
        keys = dict(enumerate(map(name_key, names)))
        samples = {i for i, key in keys.items() if key and re.fullmatch(self.samples, key)}
        if samples:
            return keys.keys() - samples
        known = "|".join([self.annotations, *self.marks, *self.ids])
        return {i for i, key in keys.items() if key and re.fullmatch(known, key)}


_MAXQUANT = (
    "peptidecounts.*|numberofproteins|(razorunique|unique)?peptides|.*sequencecoverage|score|pep"
    "|molweightkda|sequencelengths?|intensity|ibaq|msmscount|reverse|(potential)?contaminant"
    "|onlyidentifiedbysite|.*ids|bestmsms|.*sitepositions|fraction(average|\\d+)"
)
_FRAGPIPE = (
    "proteingroup|subgroup|coverage|.*probability|proteinexistence|.*peptides|numberpsm"
    "|maxpepprob|referenceintensity|(combined|summarized).*"
)
_DIA_NN = "n(proteotypic)?sequences|proteotypic|precursorcharge"
_NSOLVER = "(avg|min|max)count|cv|stddev|samplesabovethreshold|.*flag|nsprobeid"
_VENDORS = (
    Vendor("MaxQuant", ("majorityproteinids",), ("proteinids", "majorityproteinids"), _MAXQUANT),
    Vendor("MaxQuant", ("leadingrazorprotein", "sequence"), ("sequence",), _MAXQUANT),
    Vendor("FragPipe", ("proteinprobability",), ("protein", "proteinid"), _FRAGPIPE),
    Vendor("FragPipe", ("referenceintensity", "index"), ("index",), _FRAGPIPE),
    Vendor(
        "DIA-NN",
        ("proteingroup", "proteinnames", "genes"),
        ("precursorid", "proteingroup"),
        _DIA_NN,
        stated="intensity",
    ),
    Vendor("DIA-NN", ("genes", "nsequences"), ("genes",), _DIA_NN, stated="intensity"),
    Vendor("Spectronaut", ("pgproteingroups",), ("pgproteingroups",), "pg.*"),
    Vendor("Proteome Discoverer", ("accession", "psms"), ("accession",), "(unique)?peptides|aas"),
    Vendor(
        "Cufflinks",
        ("trackingid", "geneshortname"),
        ("trackingid",),
        "coverage|tssid|classcode|nearestrefid",
    ),
    Vendor("Cuffdiff", ("testid", "value1", "value2"), ("testid",), "sample[12]|teststat|log2.*"),
    Vendor("NanoString", ("codeclass", "name"), ("name",), _NSOLVER, ".+rcc"),
    Vendor("NanoString", ("classname", "probename"), ("probename",), _NSOLVER, ".+rcc"),
)
_NAMES_TRIED = 200


def vendor_of(names: list[str]) -> Vendor | None:
    """The program that wrote a table with these columns."""
    keys = set(map(name_key, names[:_NAMES_TRIED] + names[-_NAMES_TRIED:]))
    return next((vendor for vendor in _VENDORS if keys.issuperset(vendor.marks)), None)
