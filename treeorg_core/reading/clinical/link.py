"""Find the column by which a clinical table names the samples."""

from dataclasses import dataclass, replace

from ...cohorts.columns import name_words
from ...cohorts.patients import is_patient_column
from ..files.dialect import clean
from ..files.header import distinct_names
from ..names import names_genes, names_ids, names_samples
from .matching import Matches, match_ids, match_parts
from .records import Records

_MANY_IDS = 30


@dataclass(frozen=True)
class Link:
    """`keys` has a text for each sample, which `matches` finds in the table's `column`."""

    records: Records
    column: str
    keys: list[str]
    matches: Matches

    @property
    def matched(self) -> int:
        return sum(key in self.matches.rows for key in self.keys)


def best_link(records: Records, keys: list[str]) -> Link | None:
    """The link that finds the most samples, or None if none finds any."""
    link = _by_columns(records, keys)
    in_header = len(match_ids(keys, list(records.header)).rows)
    if in_header > max(1, link.matched if link else 0):
        return _by_columns(_transposed(records), keys) or link
    if link and in_header == 1:
        position = list(records.columns).index(link.column)
        if not names_ids(records.header[position]):
            headless = _by_columns(_with_header_as_row(records), keys)
            if headless and headless.matched > link.matched:
                return headless
    return link or _by_parts(records, keys)


def _by_parts(records: Records, keys: list[str]) -> Link | None:
    """The last resort, so only for the columns that surely hold ids."""
    links = (
        Link(records, name, keys, match_parts(keys, records.columns[name], is_patient_column(name)))
        for name in id_columns(records, only_certain=True)
    )
    return next((link for link in links if link.matched), None)


def _by_columns(records: Records, keys: list[str]) -> Link | None:
    links = []
    for name in id_columns(records, all(map(str.isdecimal, filter(None, keys)))):
        links.append(Link(records, name, keys, match_ids(keys, records.columns[name])))
        if quality(links[0]) == (True, len(keys), 0):
            break  # No other column can beat it.
    best = max((one for one in links if not _crosses(one, links[0])), key=quality, default=None)
    return best if best and best.matched else None


def _crosses(link: Link, likeliest: Link) -> bool:
    """Whether a column names other samples than each row's own, as "matched_normal" does."""
    ours, theirs = link.matches.rows, likeliest.matches.rows
    crossed = sum(set(rows).isdisjoint(theirs[key]) for key, rows in ours.items() if key in theirs)
    return crossed > len(ours) / 2


def quality(link: Link) -> tuple[bool, int, int]:
    """A sample's own row beats its patient's, which may describe another sample."""
    by_sample = names_samples(link.column) and not is_patient_column(link.column)
    shared = sum(len(rows) - 1 for rows in link.matches.rows.values())
    inexact = len(link.matches.by_barcode) + len(link.matches.by_part)
    return (
        by_sample and link.matched > 0 and not link.matches.by_part,
        link.matched,
        -shared - inexact,
    )


def id_columns(records: Records, only_certain: bool) -> list[str]:
    """The columns that may hold ids, likeliest first.

    Ids that are plain numbers would match ages or row numbers: ask for `only_certain` ones then.
    """
    names = list(records.columns)
    named = sorted(filter(names_samples, names), key=is_patient_column)
    certain = named or [name for name in names if name.lower().endswith("id")][:1] or names[:1]
    if only_certain:
        return certain
    # With a row for each treatment, the ids may be few beside the rows.
    varied = [
        name
        for name, cells in records.columns.items()
        if len(set(cells)) > min(len(cells) / 4, _MANY_IDS) or name_words(name)[-1:] == ["id"]
    ]
    return list(dict.fromkeys([*certain, *names[:1], *varied]))


def _transposed(records: Records) -> Records:
    """A table that has a column for each sample, as Firehose writes them."""
    fields, *samples = records.columns.values()
    names = distinct_names(["sample", *(clean(field) or "unnamed" for field in fields)])
    rows = [list(records.header[1:]), *map(list, zip(*samples, strict=True))]
    note = f"{records.name} has its samples as columns."
    return replace(records, columns=dict(zip(names, rows, strict=True)), notes=(note,), header=())


def _with_header_as_row(records: Records) -> Records:
    pairs = enumerate(zip(records.header, records.columns.values(), strict=True), 1)
    note = f"{records.name} has no header, so its columns are called “column 2” and so on."
    return replace(
        records,
        columns={f"column {number}": [first, *cells] for number, (first, cells) in pairs},
        notes=(*records.notes, note),
    )


def known_share(files: list[list[Records]], ids: list[str]) -> float:
    """How well `ids` match the ids of any of the tables, from 0 to 1."""
    shares = [0.0]
    for records in (records for tables in files for records in tables):
        for name in [] if records.by_position else id_columns(records, only_certain=True):
            if names_genes(name):
                continue
            cells = records.columns[name]
            shares.append(len(match_ids(ids, cells).rows) / max(1, min(len(ids), len(cells))))
    return min(1.0, max(shares))
