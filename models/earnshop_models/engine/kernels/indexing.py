"""Lets kernels index a bundle's arrays as C does: a negative index does not count from the end.

Numba's own indexing tests for one, which is a third of the time in the hottest loops. It also writes some thirty
instructions for each access, and clearing those away is much of the time that it takes to compile.

With `NUMBA_BOUNDSCHECK=1` an index outside its array raises `IndexError`.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import BaseTuple
from numba.extending import lower_builtin, models, register_model

_WORD = ir.IntType(64)


class TableType(types.Array):
    """Numba's type for a contiguous array in a bundle."""

    def __init__(self, dtype: Any, ndim: int, layout: Any) -> None:
        super().__init__(dtype, ndim, layout, name=f"table({dtype}, {ndim}d)")


register_model(TableType)(models.ArrayModel)


def table_value(context: Any, builder: Any, kind: TableType, address: Any, shape: list[Any]) -> Any:
    """The machine value of an array of that shape at that address."""
    model, size = context.data_model_manager[kind], context.get_abi_sizeof(context.get_data_type(kind.dtype))
    strides = [_WORD(size)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    fields = {
        "data": builder.inttoptr(address, context.get_data_type(kind.dtype).as_pointer()),
        "nitems": builder.mul(shape[0], builder.udiv(strides[0], _WORD(size))) if shape[1:] else shape[0],
        "itemsize": _WORD(size),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides),
    }
    value = model.get_value_type()(None)
    for name, field in fields.items():
        value = model.set(builder, value, field, name)
    return value


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of the item that an array and an index, the first two arguments, name."""
    (kind, index_kind), (table, index) = signature.args[:2], arguments[:2]
    model, offset = context.data_model_manager[kind], None
    is_tuple = isinstance(index_kind, BaseTuple)
    indexes = zip(cgutils.unpack_tuple(builder, index), index_kind, strict=True) if is_tuple else [(index, index_kind)]
    for axis, (number, number_kind) in enumerate(indexes):
        number = context.cast(builder, number, number_kind, types.int64)
        if axis or context.enable_boundscheck:
            length = builder.extract_value(model.get(builder, table, "shape"), axis)
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, number, length, axis)
        offset = builder.add(builder.mul(offset, length), number) if axis else number
    if axis + 1 != kind.ndim:
        raise NotImplementedError("a kernel must give an index for each dimension of a bundle's array")
    return builder.gep(model.get(builder, table, "data"), [offset], inbounds=True)


@lower_builtin(operator.getitem, TableType, types.Integer)  # type: ignore[untyped-decorator]
@lower_builtin(operator.getitem, TableType, BaseTuple)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.unpack_value(builder, signature.args[0].dtype, _pointer(context, builder, signature, arguments))


@lower_builtin(operator.setitem, TableType, types.Integer, types.Any)  # type: ignore[untyped-decorator]
@lower_builtin(operator.setitem, TableType, BaseTuple, types.Any)  # type: ignore[untyped-decorator]
def _write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    kind = signature.args[0].dtype
    value = context.cast(builder, arguments[2], signature.args[2], kind)
    context.pack_value(builder, kind, value, _pointer(context, builder, signature, arguments))


@lower_builtin(len, TableType)  # type: ignore[untyped-decorator]
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    shape = context.data_model_manager[signature.args[0]].get(builder, arguments[0], "shape")
    return builder.extract_value(shape, 0)
