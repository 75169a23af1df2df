"""Load only the Mantine components that the page uses. All of them take a third of a second."""

import re
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

_PACKAGE = "dash_mantine_components"


class _Chosen(ModuleType):
    """Stands in for the module in which the package imports each of its components."""

    def __init__(self, names: set[str]) -> None:
        super().__init__(f"{_PACKAGE}._imports_")
        self.__all__ = sorted(names)

    def __getattr__(self, name: str) -> object:
        if name not in self.__all__:
            raise AttributeError(name)
        return getattr(import_module(f"{_PACKAGE}.{name}"), name)


def load_used_components() -> None:
    """For a process that serves nothing else. It has no effect once the package is loaded."""
    sources = "".join(path.read_text("utf-8") for path in Path(__file__).parent.rglob("*.py"))
    chosen = _Chosen(set(re.findall(r"\bdmc\.([A-Z][a-z]\w*)", sources)))
    sys.modules.setdefault(chosen.__name__, chosen)
    import_module(_PACKAGE)
