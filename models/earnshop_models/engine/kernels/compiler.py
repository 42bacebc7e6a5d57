"""The marks that make a function a kernel.

As in C, each `inner` and `entry` kernel is compiled by itself, for the types that its annotations give. It calls the
others through their addresses, so nothing large is compiled twice, and `loading.py` can compile them side by side.
"""

import ctypes
import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numba
import numpy as np
from llvmlite import binding as llvm
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import BaseTuple
from numba.core.typing.templates import infer_global, make_concrete_template
from numba.extending import intrinsic, lower_builtin

F = TypeVar("F", bound=Callable[..., Any])

# Without the runtime, numba counts no references to arrays, which would cost more than the search itself.
OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
INLINED_OPTIONS: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
"""A process that only compiles adds to these, before it imports any kernel."""
_PLAIN_TYPES = {int: types.int64, float: types.float64, bool: types.boolean, type(None): types.none}


@dataclass
class Unit:
    """A kernel that is compiled by itself."""

    function: Callable[..., Any]
    signature: Any
    is_entry: bool
    address: ctypes.c_void_p = field(default_factory=ctypes.c_void_p)
    """Where its machine code lies, once that is loaded. Other kernels read it from here."""
    compiled: Any = None


UNITS: list[Unit] = []


def _numba_type(hint: Any) -> Any:
    """Numba's type for an annotation. `Annotated[Table, dtype, dimensions]` is an array or, with none, one row."""
    if get_origin(hint) is Annotated:
        dtype, dimensions = hint.__metadata__
        item = numba.from_dtype(np.dtype(dtype))
        return types.Array(item, dimensions, "C") if dimensions else item
    if get_origin(hint) is tuple:
        return BaseTuple.from_types([_numba_type(part) for part in get_args(hint)])
    if hasattr(hint, "_fields"):
        return BaseTuple.from_types([_numba_type(part) for part in get_type_hints(hint).values()], hint)
    if (kind := _PLAIN_TYPES.get(hint) or getattr(hint, "_numba_type_", None)) is None:
        raise TypeError(f"a kernel cannot take or return {hint}; annotate an array as Annotated[Table, dtype, 1]")
    return kind


def _unit(function: Callable[..., Any], *, is_entry: bool) -> Unit:
    *arguments, result = map(_numba_type, get_type_hints(function, include_extras=True).values())
    UNITS.append(Unit(function, result(*arguments), is_entry))
    return UNITS[-1]


def inlined(function: F) -> F:
    """Marks a kernel that is compiled into each of its callers. It suits a small one, or one with a single caller."""
    return cast(F, numba.njit(**INLINED_OPTIONS, **OPTIONS)(function))


def inner(function: F) -> F:
    """Marks a kernel that is compiled once, and that only other kernels call."""
    unit, symbol = _unit(function, is_entry=False), f"{function.__module__}.{function.__name__}"
    result, arguments = unit.signature.return_type, unit.signature.args
    llvm.add_symbol(symbol, ctypes.addressof(unit.address))
    infer_global(function, types.Function(make_concrete_template(symbol, function, [unit.signature])))

    @lower_builtin(function, *arguments)  # type: ignore[untyped-decorator]
    def call(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention, module = context.call_conv, builder.module
        pointer = convention.get_function_type(result, arguments).as_pointer()
        address = module.globals.get(symbol) or ir.GlobalVariable(module, pointer, symbol)
        status, value = convention.call_function(builder, builder.load(address), result, arguments, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return value

    return function


def entry(function: F) -> F:
    """Marks a kernel that Python calls. The first call of any loads them all."""
    unit = _unit(function, is_entry=True)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if unit.compiled is None:
            from earnshop_models.engine.kernels.loading import load

            load()
        return unit.compiled(*arguments)

    return cast(F, call)


@intrinsic  # type: ignore[untyped-decorator]
def _wide(typing: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: values[0]


wide = cast(Callable[[int], int], _wide)
"""Widens a number to 64 bits. Numba compiles an inlined kernel anew for each width of argument, and each constant."""
