"""The `--out` folder of an earlier `treeorg organize`, as input to another command."""

import json
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..export.run_folder import ORGANIZATION, SYMBOLS
from ..organization.result import Organization
from ..runs.storage import load_organization


@dataclass(frozen=True, eq=False)
class EarlierRun:
    result: Organization
    folders: int
    """The number of sample folders in its `samples.tsv`."""
    symbols: dict[str, str]


def open_earlier_run(folder: Path) -> EarlierRun:
    saved = folder / ORGANIZATION
    if not saved.is_dir():
        raise InputError(
            f"{folder} holds no run. Give the --out folder of an earlier `treeorg organize`."
        )
    result = load_organization(saved)
    try:
        folders = int(json.loads((folder / "summary.json").read_bytes())["settings"]["folders"])
        named = (saved / SYMBOLS).exists()
        symbols = dict(json.loads((saved / SYMBOLS).read_bytes())) if named else {}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"The run in {folder} is damaged ({error}). Organize again.") from error
    return EarlierRun(result, folders, symbols)
