"""Lets kernels take many arrays as one pointer.

Numba passes a tuple of arrays by value, as seven words for each. With thirty arrays in every call, that would be most
of the time that it takes to compile, and much of the time that it takes to call a kernel.
"""

from functools import cached_property
from typing import Any, ClassVar, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox

from earnshop_models.engine.kernels.indexing import TableType, table_value

_WORD = ir.IntType(64)
_WORDS_PER_ARRAY = 4
"""An array's address, and up to three sizes."""


class Bundle:
    """The base of a frozen dataclass of contiguous arrays, which kernels read as its attributes.

    Each field is annotated as `Annotated[Table, dtype, dimensions]`.
    """

    _numba_type_: ClassVar["_BundleType"]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        kinds = {name: hints[name].__metadata__ for name in cls.__annotations__}
        cls._numba_type_ = _BundleType(cls.__name__, {name: (np.dtype(kind), n) for name, (kind, n) in kinds.items()})

    @cached_property
    def _directory(self) -> Any:
        """Where each array lies, and its shape. Kernels check nothing, so a wrong array is refused here."""
        words = []
        for name, (kind, dimensions) in self._numba_type_.kinds.items():
            array = getattr(self, name)
            if array.dtype != kind or array.ndim != dimensions or not array.flags.c_contiguous:
                raise TypeError(f"{name} must be a contiguous array of {kind} with {dimensions} dimensions")
            words += [array.ctypes.data, *array.shape, *[0] * (_WORDS_PER_ARRAY - 1 - dimensions)]
        return np.array(words, np.uint64)

    @cached_property
    def address(self) -> int:
        """What a kernel is given. It is valid for as long as the bundle lives."""
        return int(self._directory.ctypes.data)


class _BundleType(types.Type):
    """Numba's type for one class of bundles."""

    def __init__(self, name: str, kinds: dict[str, tuple[np.dtype[Any], int]]) -> None:
        self.kinds = kinds
        self.tables = {field: TableType(numba.from_dtype(kind), n, "C") for field, (kind, n) in kinds.items()}
        super().__init__(name=name)


@register_model(_BundleType)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    """In machine code, a bundle is the address of its directory."""

    def __init__(self, manager: Any, bundle: _BundleType) -> None:
        super().__init__(manager, bundle, _WORD.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    """Tells numba the type of each field."""

    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:
        """The field's type, or None if there is no such field."""
        return bundle.tables.get(name)


@unbox(_BundleType)  # type: ignore[untyped-decorator]
def _from_python(bundle: _BundleType, instance: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(instance, "address")
    failed = c.builder.icmp_unsigned("==", address, address.type(None))
    pointer = c.builder.alloca(_WORD.as_pointer())
    with c.builder.if_then(c.builder.not_(failed)):
        c.builder.store(c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer()), pointer)
        c.pyapi.decref(address)
    return NativeValue(c.builder.load(pointer), is_error=failed)


@lower_getattr_generic(_BundleType)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, bundle: _BundleType, directory: Any, name: str) -> Any:
    kind, first = bundle.tables[name], _WORDS_PER_ARRAY * list(bundle.kinds).index(name)

    def word(number: int) -> Any:
        value = builder.load(builder.gep(directory, [_WORD(first + number)], inbounds=True))
        # No store can change the directory, so the compiler may keep its words in registers.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    shape = [word(1 + n) for n in range(kind.ndim)]
    return table_value(context, builder, kind, word(0), shape)
