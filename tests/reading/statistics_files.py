"""Tables as the bytes of SPSS, Stata and SAS transport files."""

import io
import tempfile
from datetime import datetime
from pathlib import Path

import pyreadstat


def sav(table, **options):
    return _written(pyreadstat.write_sav, table, options)


def xpt(table):
    return _written(pyreadstat.write_xport, table, {"file_format_version": 5})


def dta(table, **options):
    """Written by pandas, which shares no code with the reader."""
    buffer = io.BytesIO()
    table.to_stata(buffer, write_index=False, time_stamp=datetime(2020, 1, 1), **options)
    return buffer.getvalue()


def _written(write, table, options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table"
        write(table, str(path), **options)
        return path.read_bytes()
