"""Write the cells and value labels of an SPSS, Stata or SAS transport file as JSON."""

import datetime
import faulthandler
import json
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pyreadstat


def main(request: dict[str, Any]) -> None:
    faulthandler.dump_traceback_later(request["lifetime"], exit=True)
    try:
        result = _read(request)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        result = {"error": str(error)}
    Path("result.json").write_text(json.dumps(result), encoding="utf-8")


def _read(request: dict[str, Any]) -> dict[str, Any]:
    reader = getattr(pyreadstat, request["reader"])
    options = {"encoding": request["encoding"], "output_format": "dict"}
    # An open file, as the library cannot open every path on Windows.
    with Path(request["path"]).open("rb") as file:
        width = len(reader(file, metadataonly=True, **options)[1].column_names)
        file.seek(0)
        # One row past the limit is enough to refuse the file, whatever size it declares.
        data, about = reader(file, row_limit=request["most_cells"] // max(1, width) + 1, **options)
    columns = []
    for name, values in data.items():
        single = about.readstat_variable_types[name] == "float"
        labels = about.variable_value_labels.get(name, {})
        columns.append(
            {
                "name": name,
                "title": about.column_names_to_labels.get(name) or "",
                "cells": [_text(value, single) for value in values],
                "labels": {_text(value, single): label for value, label in labels.items()},
            }
        )
    return {"columns": columns}


def _text(value: object, single: bool) -> str:
    if isinstance(value, float):
        # Stata keeps most numbers in single precision, in which 12.3 is 12.300000190734863.
        digits = str(np.float32(value)) if single else repr(float(value))
        return "" if math.isnan(value) else digits.removesuffix(".0")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return "" if value is None else " ".join(str(value).splitlines())


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
