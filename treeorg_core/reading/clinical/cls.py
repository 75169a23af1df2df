"""GenePattern's CLS files, which list a class for each sample in the matrix's order."""

import re
from itertools import islice

from ...errors import InputError
from ...wording import listed
from ..files.table import Table


def is_cls(table: Table) -> bool:
    lines = [*_lines(table, 2), "", ""]
    categorical = re.fullmatch(r"[0-9]{1,9}[\s,]+[0-9]{1,9}[\s,]+1[\s,]*", lines[0])
    return bool(categorical and lines[1].startswith("#")) or lines[0].lower() == "#numeric"


def read_cls(table: Table) -> dict[str, list[str]]:
    """The column of classes, or the columns of a numeric file."""
    first, *rest = _lines(table, None)
    if first.startswith("#"):
        return _numeric_profiles(rest)
    count = int(_words(first)[0])
    names, labels = _words(rest[0][1:]), _words(" ".join(rest[1:]))
    if len(labels) != count:
        raise InputError(
            f"{table.name} announces {count:,} samples on its first line, but lists "
            f"{len(labels):,}. Correct the file."
        )
    return {"class": _named(labels, names, table)}


def _named(labels: list[str], names: list[str], table: Table) -> list[str]:
    used = list(dict.fromkeys(labels))
    if set(used) <= set(names):
        return labels
    numbered = {str(number): name for number, name in enumerate(names)}
    if set(used) <= set(numbered):
        return [numbered[label] for label in labels]
    if len(used) != len(names):
        raise InputError(
            f"{table.name} names the classes {listed(names)}, but uses {listed(used)}. "
            "Correct its second line."
        )
    # Labels of any other kind take the names in the order in which they first appear.
    if set(used) == {str(number + 1) for number in range(len(names))}:
        used.sort(key=int)
    meaning = dict(zip(used, names, strict=True))
    return [meaning[label] for label in labels]


def _numeric_profiles(lines: list[str]) -> dict[str, list[str]]:
    profiles: dict[str, list[str]] = {}
    name = "profile"
    for line in lines:
        if line.startswith("#"):
            name = line[1:].strip() or name
        else:
            profiles.setdefault(name, []).extend(line.split())
    return profiles


def _lines(table: Table, most: int | None) -> list[str]:
    return list(islice(filter(None, map(str.strip, table.text.lines())), most))


def _words(line: str) -> list[str]:
    return re.findall(r"[^\s,]+", line)
