"""Parquet files, as tables."""

from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv, parquet

from ...errors import InputError
from .intake import Intake
from .source import Source
from .table import Table
from .text import open_text

_BATCH_CELLS = 2_000_000


def parquet_table(source: Source, intake: Intake) -> Table:
    """The file written out as text, which keeps every digit, with a pandas index first."""
    path = intake.new_folder() / "table.tsv"
    try:
        with source.on_disk(intake).open("rb") as stream:
            _write_text(parquet.ParquetFile(stream), path, source.name, intake)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{source.name} cannot be read as a Parquet table. It is damaged, or has columns "
            "that hold lists. Export it again, with plain columns."
        ) from error
    text = open_text(Source(path, source.name), intake)
    return Table(source.name, "Parquet", text, "\t", intake.limits, typed=True)


def _write_text(file: parquet.ParquetFile, path: Path, name: str, intake: Intake) -> None:
    schema, limits = file.schema_arrow, intake.limits
    limits.check("cells", file.metadata.num_rows * (len(schema) - 1), name)
    limits.check("lines", file.metadata.num_rows, name)
    stored, counted = _pandas_index(schema)
    order = sorted(range(len(schema)), key=lambda i: schema.names[i] not in stored)
    names = ["" if n.startswith("__index_level_") else n for n in (schema.names[i] for i in order)]
    rows = 0
    with path.open("wb") as text:
        for batch in file.iter_batches(max(256, _BATCH_CELLS // max(1, len(schema)))):
            columns = [batch.column(i) for i in order]
            if counted:
                columns.insert(0, pa.array(counted[1][rows : rows + len(batch)]))
            header = [counted[0], *names] if counted else names
            options = csv.WriteOptions(include_header=rows == 0, delimiter="\t")
            csv.write_csv(pa.table(columns, names=header), text, options)
            rows += len(batch)
            limits.check("cells", rows * (len(schema) - 1), name)
            limits.check("unpacked_bytes", text.tell(), name)
            intake.report()


def _pandas_index(schema: pa.Schema) -> tuple[list[str], tuple[str, range] | None]:
    """The columns that hold a pandas index, or its name and values if it is stored as a range."""
    levels: list[Any] = (schema.pandas_metadata or {"index_columns": []})["index_columns"]
    for level in levels:
        if isinstance(level, dict) and (level["name"] or level["start"]):
            return [], (level["name"] or "", range(level["start"], level["stop"], level["step"]))
    return [level for level in levels if isinstance(level, str)], None
