"""SciPy touches every name in NumPy, which would load its Fortran wrapper and its test tools."""

from importlib import import_module
from types import ModuleType

_TOOLS = ("f2py", "testing")


class _Deferred(ModuleType):
    def __getattr__(self, name: str) -> object:
        return getattr(import_module(self.__name__), name)


def defer_numpy_tools() -> None:
    """Have them load on their first real use. For treeorg's own processes, before SciPy loads."""
    names = vars(import_module("numpy"))
    for tool in _TOOLS:
        names.setdefault(tool, _Deferred(f"numpy.{tool}"))
