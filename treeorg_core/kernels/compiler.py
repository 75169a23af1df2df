"""From a kernel's source to machine code. Only a kernel that is not in the cache loads this."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from .machine_code import MachineCode
from .signatures import Argument, Signature

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    # Enough to vectorise sums, while infinity and NaN keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    # Reference counts and wrappers that nobody calls would take most of the time to compile.
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}
_SIZE = cgutils.intp_t
# How numpy's C interface lays out an array: Python's header, data, ndim, shape and strides.
_ARRAY = ir.LiteralStructType(
    [
        ir.ArrayType(cgutils.int8_t, object.__basicsize__),
        cgutils.voidptr_t,
        cgutils.int32_t,
        _SIZE.as_pointer(),
        _SIZE.as_pointer(),
    ]
)


def compile_kernel(function: Callable[..., Any], signature: Signature) -> MachineCode:
    takes = tuple(map(_numba_type, signature))
    with global_compiler_lock:
        dispatcher = numba.njit(**_OPTIONS)(function)
        dispatcher.compile(takes)
        compiled = dispatcher.overloads[takes]
        if compiled.library.has_dynamic_globals:
            raise TypeError(f"{function.__name__} uses a global that is too large to compile in.")
        name = f"entry_{compiled.fndesc.mangled_name}"
        libraries = compiled.library, _entry(compiled, name)
        declared = [f.name for f in compiled.library._final_module.functions if f.is_declaration]
        return MachineCode(
            entry=name,
            objects=[library._get_compiled_object() for library in libraries],
            needs=[each for each in declared if not each.startswith("llvm.")],
            returns=_dtypes(compiled.signature.return_type),
        )


def part_type(function: Callable[..., Any]) -> Any:
    return _type_of(extending.register_jitable(**_OPTIONS)(function))


def intrinsic_type(function: Callable[..., Any]) -> Any:
    return _type_of(extending.intrinsic(function))


def provide_helpers() -> None:
    """Let the linker find the functions that numba brings."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


def _type_of(registered: Any) -> Any:
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(registered)


def _numba_type(argument: Argument) -> Any:
    number = numba.from_dtype(np.dtype(argument.dtype))
    if not argument.layout:
        return number
    layout: Any = argument.layout
    return types.Array(number, argument.ndim, layout, readonly=not argument.writeable)


def _dtypes(returned: Any) -> str | list[str] | None:
    if returned == types.none:
        return None
    if isinstance(returned, types.Tuple | types.UniTuple):
        return [np.dtype(str(types.unliteral(each))).name for each in returned]
    return np.dtype(str(types.unliteral(returned))).name


def _entry(compiled: Any, name: str) -> Any:
    """A library with the function that `MachineCode` describes."""
    context, signature = compiled.target_context, compiled.signature
    library = context.codegen().create_library(name)
    library.enable_object_caching()
    module = library.create_ir_module(name)
    takes = [
        _ARRAY.as_pointer() if isinstance(each, types.Array) else context.get_data_type(each)
        for each in signature.args
    ]
    results = context.get_data_type(signature.return_type).as_pointer()
    entry = ir.Function(module, ir.FunctionType(cgutils.int32_t, [results, *takes]), name)
    builder = ir.IRBuilder(entry.append_basic_block())
    arguments = [
        _unpacked(context, builder, kind, value)
        for kind, value in zip(signature.args, entry.args[1:], strict=True)
    ]
    callee = context.declare_function(module, compiled.fndesc)
    status, result = context.call_conv.call_function(
        builder, callee, signature.return_type, signature.args, arguments
    )
    if signature.return_type != types.none:
        context.pack_value(builder, signature.return_type, result, entry.args[0])
    builder.ret(builder.zext(status.is_error, cgutils.int32_t))
    library.add_ir_module(module)
    library.finalize()
    return library


def _unpacked(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if not isinstance(kind, types.Array):
        return context.data_model_manager[kind].from_data(builder, value)
    data, shape, strides = (
        builder.load(cgutils.gep_inbounds(builder, value, 0, field)) for field in (1, 3, 4)
    )
    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array,
        data=builder.bitcast(data, array.data.type),
        shape=[builder.load(builder.gep(shape, [_SIZE(axis)])) for axis in range(kind.ndim)],
        strides=[builder.load(builder.gep(strides, [_SIZE(axis)])) for axis in range(kind.ndim)],
        itemsize=context.get_abi_sizeof(context.get_data_type(kind.dtype)),
        meminfo=None,
    )
    return array._getvalue()
