"""Running a compiled kernel. That takes LLVM's linker, but not numba, which is slow to load."""

import ctypes
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding as llvm

from .signatures import Signature


class MachineCode(NamedTuple):
    """`entry(results, *arguments)` takes arrays as Python objects, and tells whether it failed."""

    entry: str
    objects: list[bytes]
    needs: list[str]
    """The functions that it calls and does not hold."""
    returns: str | list[str] | None
    """The dtype of a number, or those of a tuple."""


def linked(code: MachineCode, signature: Signature) -> Callable[..., Any]:
    """A function that runs the code without the GIL."""
    engine = _new_engine()
    if not all(map(llvm.address_of_symbol, code.needs)):
        import_module(".compiler", __package__).provide_helpers()
    for content in code.objects:
        engine.add_object_file(llvm.ObjectFileRef.from_data(content))
    engine.finalize_object()
    takes = [ctypes.py_object if each.layout else _c_type(each.dtype) for each in signature]
    prototype = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, *takes)
    entry: Any = prototype(engine.get_function_address(code.entry))
    entry.engine = engine  # It owns the code's memory.
    returns = code.returns
    dtypes = [returns] if isinstance(returns, str) else returns or []
    fields = [(f"value{place}", _c_type(dtype)) for place, dtype in enumerate(dtypes)]
    results_type = type("Results", (ctypes.Structure,), {"_fields_": fields})

    def run(*arguments: Any) -> Any:
        results = results_type()
        if entry(ctypes.byref(results), *arguments):
            raise RuntimeError(f"A kernel raised an exception ({code.entry}).")
        if returns is None:
            return None
        values = tuple(getattr(results, name) for name, _ in fields)
        return values[0] if isinstance(returns, str) else values

    return run


def processor() -> str:
    """What decides whether machine code runs here."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return f"{llvm.get_process_triple()} {llvm.get_host_cpu_name()} {features}"


def _new_engine() -> Any:
    """One for each kernel, since those compiled by different processes may share names."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)


def _c_type(dtype: str) -> Any:
    return np.ctypeslib.as_ctypes_type(np.dtype(dtype))
